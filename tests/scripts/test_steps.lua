-- Steps in a model's bed, width or area, which cost no head and no stagnation pressure.

local flows = require "flows"
local lg = require "lugal"
local t = require "harness"

local G, FINE = flows.g, { tolerance = 1e-10 }

local function stepped(before, after)
  return { { 0, before }, { 4, before }, { 4, after }, { 10, after } }
end

t.case("slow water keeps its head over a step, from a table or a function", function()
  local head = 0.3 + 2 + 4 / (2 * G * 4)
  for _, bed in ipairs { stepped(0, 0.3), function(x) return x <= 4 and 0 or 0.3 end } do
    local model =
      lg.models.shallow_water { domain = { 0, 10 }, bed = bed, discharge = 2, depth = 2 }
    local s = model:solve(FINE)
    t.equal(#s.shocks, 0)
    t.near(model.outputs(s, 4, "left").level, flows.depth(2, head), 1e-9)
    t.near(model.outputs(s, 4, "right").level, 2.3, 1e-9)
    t.equal(model.exact, nil)
  end
end)

t.case("fast water keeps its head down a step", function()
  local s =
    lg.models.shallow_water { bed = stepped(0.3, 0), discharge = 2, inlet_depth = 0.4 }:solve(FINE)
  t.near(s:at(7).h, flows.depth(2, 0.3 + 0.4 + 4 / (2 * G * 0.16), true), 1e-9)
end)

t.case("a sill between two steps is a control", function()
  local bed = { { 0, 0 }, { 4, 0 }, { 4, 0.5 }, { 5, 0.6 }, { 6, 0.5 }, { 6, 0 }, { 10, 0 } }
  local s = lg.models.shallow_water { bed = bed, discharge = 1 }:solve(FINE)
  local head = 0.6 + 1.5 * (1 / G) ^ (1 / 3)
  t.near(s:at(1).h, flows.depth(1, head), 1e-9)
  t.near(s:at(9).h, flows.depth(1, head, true), 1e-9)
end)

t.case("a canal keeps its head where its bed, width and banks step together", function()
  local model = lg.models.open_channel {
    bed = stepped(0.2, 0),
    width = function(x) return x < 4 and 3 or x < 7 and 5 or 4 end,
    side_slope = stepped(0, 2),
    discharge = 8,
    depth = 2,
  }
  local s, head = model:solve(FINE), 2 + (8 / 16) ^ 2 / (2 * G)
  t.near(model.outputs(s, 1).depth, flows.depth(8 / 3, head - 0.2), 1e-9)
  for _, x in ipairs { 4, 7 } do
    t.near(model.outputs(s, x, "left").head, head, 1e-9)
    t.near(model.outputs(s, x, "right").head, head, 1e-9)
  end
end)

t.case("a short crest between vertical faces sets the head upstream", function()
  local weir = lg.models.open_channel { width = 3, discharge = 6, interpolation = "linear",
    bed = { { 0, 0 }, { 20, 0 }, { 20, 1.2 }, { 22, 1.2 }, { 23, 0 }, { 30, 0 } } }
  local head = 1.2 + 1.5 * (4 / 9.81) ^ (1 / 3)
  t.near(weir.outputs(weir:solve { tolerance = 1e-10 }, 5).head, head, 1e-9)
end)

t.case("gas passes a sudden contraction isentropically", function()
  local function area_ratio(mach) return ((1 + 0.2 * mach ^ 2) / 1.2) ^ 3 / mach end
  local model = lg.models.nozzle { area = stepped(2, 1), exit_pressure = 1.05 ^ -3.5 }
  local s = model:solve(FINE)
  local before, after = model.outputs(s, 4, "left"), model.outputs(s, 4, "right")
  t.near(after.mach, 0.5, 1e-8)
  t.near(area_ratio(before.mach), 2 * area_ratio(0.5), 1e-7)
  t.near(before.mass_flow, after.mass_flow, 1e-9)
end)

t.case("the channel's mass flow passes a step in its area", function()
  -- A (1 - u^2) = 0.72 gives u = -0.8 where A = 2, and -0.6 where A = 9/8.
  local model = lg.models.channel { area = stepped(2, 1.125), integral = -0.8 * 4 - 0.6 * 6 }
  local s = model:solve(FINE)
  t.near(s:at(1), -0.8, 1e-9)
  t.near(model.outputs(s, 4, "left").mass_flow, 0.36, 1e-9)
end)

t.case("a step in Burgers' potential is refused", function()
  t.raises(
    function() lg.models.burgers { potential = stepped(0, 1), left = 1, right = 1 } end,
    "'potential' has a step at x = 4"
  )
end)

t.main()
