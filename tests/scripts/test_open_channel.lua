-- The model of a channel whose section is a trapezium.

local lg = require "lugal"
local reaches = require "reaches"
local t = require "harness"

local G = 9.81
local FINE = { tolerance = 1e-10 }

---@param changes table false takes an input away
---@return lugal.Model
local function canal(changes)
  local inputs = { bed = { { 0, 3 }, { 3000, 0 } }, width = 4, side_slope = 2, manning = 0.02 }
  inputs.discharge, inputs.depth = 12, 2.5
  for name, value in pairs(changes) do
    inputs[name] = value or nil
  end
  return lg.models.open_channel(inputs)
end

local function manning_discharge(h, b, m)
  local area = (b + m * h) * h
  return area * (area / (b + 2 * h * math.sqrt(1 + m * m))) ^ (2 / 3) * math.sqrt(0.001) / 0.02
end

t.case("uniform flow has the normal depth, and every output", function()
  local q = manning_discharge(1.5, 4, 2)
  local model = canal { discharge = q, depth = "normal" }
  local s = model:solve(FINE)
  local at, v = model.outputs(s, 1000), q / 10.5
  for name, expected in pairs {
    depth = 1.5,
    area = 10.5,
    discharge = q,
    velocity = v,
    bed = 2,
    level = 3.5,
    froude = v / math.sqrt(G * 10.5 / 10),
    energy = 1.5 + v * v / (2 * G),
    head = 3.5 + v * v / (2 * G),
  } do
    t.near(at[name], expected, 1e-9, name)
  end
  local h = at.critical_depth
  t.near(q * q * (4 + 4 * h) / (G * ((4 + 2 * h) * h) ^ 3), 1, 1e-9)
  t.near(s:at(0).area, 10.5, 1e-9)
  t.equal(s.stats.positive, true)
end)

t.case("normal and critical depths are right for any shape and size", function()
  local s = { at = function(self) return self end } -- stands for a solution
  for _, section in ipairs { { 1, 0 }, { 0, 1 }, { 0.01, 0.01 }, { 1e3, 0.1 }, { 1e-3, 50 } } do
    for power = -6, 3 do
      local h, b, m = 10.0 ^ power, section[1], section[2]
      local area, q = (b + m * h) * h, manning_discharge(h, b, m)
      local model = canal { width = b, side_slope = m, discharge = q, depth = "normal" }
      s.area, s.discharge = area, math.sqrt(G * area ^ 3 / (b + 2 * m * h))
      t.near(model.outputs(s, 0).critical_depth / h, 1, 1e-14)
      s.discharge = q
      local start = math.max(h, 1.5 * model.outputs(s, 0).critical_depth) -- clear of critical
      t.near(model.guess[1] / ((b + m * start) * start), 1, 1e-14)
    end
  end
end)

t.case("the normal depth follows the discharge in a continuation", function()
  local model = canal { depth = "normal" }
  local branch = model:continuation { parameter = "discharge", to = manning_discharge(2, 4, 2) }
  t.near(model.outputs(branch[#branch].solution, 3000).depth, 2, 1e-7)
end)

t.case("without friction the head is constant, however the banks and bed vary", function()
  local model = canal {
    domain = { 0, 100 },
    bed = function(x) return 0.2 * math.sin(x / 9) end,
    width = { { 0, 4 }, { 30, 3 }, { 70, 6 }, { 100, 4 } },
    side_slope = function(x) return 1 + x / 100 end,
    manning = false,
  }
  local s = model:solve(FINE)
  local head = 0.2 * math.sin(100 / 9) + 2.5 + (12 / 22.5) ^ 2 / (2 * G)
  for x = 0, 100, 7 do
    t.near(model.outputs(s, x).head, head, 1e-9)
  end
end)

t.case("a backwater curve between varying banks agrees with a march", function()
  local reach = { discharge = 12, manning = 0.02, depth = 2.5 }
  reach.bed = { { 0, 3 }, { 900, 2 }, { 3000, 0 } }
  reach.width = { { 0, 4 }, { 900, 7 }, { 3000, 3 } }
  reach.side_slope = { { 0, 2 }, { 900, 0.5 }, { 3000, 1 } }
  local flow = reaches.answer(reach)
  local model = canal {
    bed = reach.bed,
    width = reach.width,
    side_slope = reach.side_slope,
    interpolation = "linear",
  }
  local s = model:solve(FINE)
  t.equal(#flow.points, 6)
  for _, point in ipairs(flow.points) do
    t.near(model.outputs(s, point.x).depth, point.y, 1e-8)
  end
end)

t.case("a jet from a gate jumps where the momenta match, unless it is drowned", function()
  local function gate(depth)
    local model = canal { bed = { { 0, 0.1 }, { 100, 0 } }, inlet_depth = 0.35, depth = depth }
    return model, model:solve(FINE)
  end
  local model, s = gate(1.3)
  local function momentum(side)
    local h = model.outputs(s, s.shocks[1].x, side).depth
    return 144 / ((4 + 2 * h) * h) + G * (2 * h ^ 2 + 2 * h ^ 3 / 3)
  end
  t.equal(#s.shocks, 1)
  t.near(model.outputs(s, 0).depth, 0.35, 1e-9)
  t.near(momentum "left", momentum "right", 1e-7)
  model, s = gate(3)
  t.equal(#s.shocks, 0)
  t.near(model.outputs(s, 0).level, 3, 0.01)
end)

t.case("still water is level", function()
  local model = canal { discharge = 0, depth = 4, width = { { 0, 4 }, { 3000, 9 } } }
  t.near(model.outputs(model:solve(FINE), 700).level, 4, 1e-9)
end)

t.case("inputs that make no sense are named", function()
  local function refuses(changes, ...)
    t.raises(function() canal(changes) end, "test_open_channel.lua:", ...)
  end
  refuses({ depth = "normal", bed = { { 0, 1 }, { 9, 1 } } }, "no normal depth", "is level")
  refuses({ depth = "normal", bed = { { 0, 1 }, { 9, 2 } } }, "no normal depth", "rises")
  refuses({ depth = "normal", manning = false }, "no normal depth", "'manning'")
  refuses({ depth = "critical" }, "'depth'", '"normal"')
  refuses({ discharge = 0 }, "x = 0", "dry ground")
  refuses({ discharge = 0, depth = false }, "still water needs 'depth'")
  refuses({ width = false }, "needs 'width'")
  refuses({ width = -1 }, "'width'", "zero or more")
  refuses({ width = 0, side_slope = 0 }, "closed")
  refuses({ side_slope = { { 0, 1 }, { 50, -1 }, { 3000, 1 } } }, "'side_slope' at x = 50")
  refuses({ width = { { 0, 1 }, { 50, 1 } } }, "'width' covers [0, 50]")
  refuses({ inlet_depth = 2 }, "'inlet_depth'", "below the critical depth")
end)

t.main()
