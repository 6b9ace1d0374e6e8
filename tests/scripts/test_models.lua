-- The ready-made models, their outputs and their exact solutions.

local flows = require "flows"
local laws = require "laws"
local models = require "lugal.models"
local t = require "harness"

local g = flows.g

for _, case in ipairs(flows.bump_cases) do
  t.case("the shallow-water model: " .. case.name, function()
    local model = models.shallow_water { domain = { 0, 25 }, bed = flows.bump, discharge = case.q,
      depth = case.depth }
    local s = model:solve { tolerance = 1e-10 }
    flows.expect_bump(s, case)
    for x, h in pairs(case.depths) do
      t.near(model.exact(x).h, h, 1e-12)
      t.near(model.outputs(s, x).froude, case.q / math.sqrt(g * h ^ 3), 1e-8)
      t.near(model.outputs(s, x).level, h + flows.bump(x), 1e-9)
    end
    if case.shock then t.near(model.shock, case.shock, 1e-12) end
    t.at_most(s:error(model.exact, "max"), case.q == 0 and 1e-13 or 1e-9)
  end)
end

local function river(fall, inputs)
  inputs.domain, inputs.discharge = { 0, inputs.length }, 2
  inputs.bed, inputs.length = function(x) return -fall * x end, nil
  return models.shallow_water(inputs):solve { tolerance = 1e-10 },
    flows.backwater(2, inputs.manning, fall)
end

t.case("backwater and drawdown curves with Manning friction", function()
  for _, depth in ipairs { 3, 0.9 } do
    local s, slope = river(0.001, { length = 1000, manning = 0.03, depth = depth })
    t.equal(#s.shocks, 0)
    for _, x in ipairs { 0, 700 } do
      t.near(s:at(x).h, flows.integrate(slope, 1000, depth, x), 1e-8)
    end
  end
end)

t.case("supercritical inflow down a steep chute", function()
  local s, slope = river(0.05, { length = 100, manning = 0.015, inlet_depth = 0.6 })
  t.near(s:at(100).h, flows.integrate(slope, 0, 0.6, 100), 1e-8)
end)

t.case("friction slows supercritical inflow until it jumps", function()
  local s, slope = river(0.001, { length = 100, manning = 0.02, inlet_depth = 0.3, depth = 1 })
  local function momentum(from, depth, x)
    return flows.water_flux(x, { flows.integrate(slope, from, depth, x), 2 })[2]
  end
  t.equal(#s.shocks, 1)
  t.near(s.shocks[1].x,
    laws.root(function(x) return momentum(100, 1, x) - momentum(0, 0.3, x) end, 0, 40), 1e-7)
end)

t.case("deep tailwater drowns a supercritical inlet, and the discharge holds", function()
  local s, slope = river(0.001, { length = 100, manning = 0.02, inlet_depth = 0.5, depth = 2 })
  t.near(s:at(50).q, 2, 1e-8)
  t.near(s:at(50).h, flows.integrate(slope, 100, 2, 50), 1e-8)
end)

t.case("a mild slope that turns steep is critical at the break", function()
  local s = models.shallow_water { bed = { { 0, 3 }, { 500, 2.5 }, { 600, 0.5 } },
    interpolation = "linear", discharge = 2, manning = 0.02 }:solve { tolerance = 1e-10 }
  local slope = flows.backwater(2, 0.02, 0.001)
  local function run(h, x) return 1 / slope(x, h) end
  t.near(flows.integrate(run, (4 / g) ^ (1 / 3), 500, s:at(0).h), 0, 1e-2)
end)

t.case("still water over a step in the bed is level", function()
  local s = models.shallow_water { domain = { 0, 10 }, breakpoints = { 5 }, discharge = 0,
    depth = 1, bed = function(x) return x < 5 and 0 or 0.3 end }:solve()
  t.near(s:at(0).h, 1.3, 1e-8)
end)

local function nozzle(shape, inputs)
  inputs.domain, inputs.area, inputs.inlet = shape.domain, shape.area, shape.inlet
  local model = models.nozzle(inputs)
  return model, model:solve { tolerance = 1e-10 }
end

for _, name in ipairs { "short", "long" } do
  t.case(("the nozzle model: the %s nozzle"):format(name), function()
    local shape = flows[name]
    local model, s = nozzle(shape, { exit_pressure = shape.exit_pressure })
    local x = s.shocks[1].x
    t.near(x, shape.shock, 1e-9)
    t.near(model.shock, shape.shock, 1e-12)
    t.near(model.outputs(s, x, "left").mach, shape.machs[1], 1e-8)
    t.near(model.outputs(s, x, "right").mach, shape.machs[2], 1e-8)
    t.near(model.outputs(s, shape.domain[2]).pressure, shape.exit_pressure, 1e-9)
    t.at_most(s:error(model.exact, "max"), 1e-9)
  end)
end

t.case("the nozzle model in each regime, in SI units, for helium", function()
  for _, ratio in ipairs { 0.05, 0.5, 0.98, 0.998 } do
    local model, s = nozzle(flows.short, { exit_pressure = ratio * 5e5, inlet_pressure = 5e5,
      inlet_density = 0.8, gamma = 5 / 3 })
    flows.expect_nozzle(s, function(x) return model.outputs(s, x).mach end, flows.short, ratio,
      5 / 3)
    t.at_most(s:error(model.exact, "max"), 1e-9 * 5e5)
  end
end)

t.case("a converging nozzle chokes at its exit", function()
  local model = models.nozzle { domain = { 0, 1 }, area = function(x) return 2 - x end,
    exit_pressure = 0.3 }
  local s = model:solve { tolerance = 1e-10 }
  t.near(model.outputs(s, 0.5).mass_flow, math.sqrt(1.4) / 1.2 ^ 3, 1e-10)
  t.near(model.outputs(s, 1).mach, 1, 1e-9)
  t.at_most(s:error(model.exact), 2e-10 * s:magnitude())
end)

t.case("the channel model", function()
  local model = models.channel { integral = -0.25 }
  local s = model:solve { tolerance = 1e-10 }
  t.near(s.shocks[1].x, 0.7980743274811892, 1e-10)
  t.near(model.shock, 0.7980743274811892, 1e-14)
  t.near(model.outputs(s, 0.2).mass_flow, 0.25, 1e-10)
  model = models.channel { integral = -0.6 }
  t.at_most(model:solve { tolerance = 1e-10 }:error(model.exact, "max"), 1e-9)
end)

t.case("the Burgers model", function()
  local model = models.burgers { left = 1, right = -0.1,
    potential = function(x) return 3 * x ^ 2 - 3 * x end }
  local shock = (1 - math.sqrt(0.4)) / 2 -- where 6 x (1 - x) = left + right
  t.near(model.shock, shock, 1e-14)
  t.at_most(model:solve { tolerance = 1e-10 }:error(model.exact, "max"), 1e-9)
end)

t.case("inputs that make no sense are named", function()
  local function short(name, value)
    return function() nozzle(flows.short, { exit_pressure = 0.5, [name] = value }) end
  end
  t.raises(short("exit_pressure", 1.2), "'exit_pressure'", "below")
  t.raises(short("gamma", 1), "'gamma'")
  t.raises(short("gama", 1.3), "gama")
  t.raises(function()
    models.shallow_water { domain = { 0, 25 }, bed = flows.bump, discharge = 0, depth = 0.1 }
  end, "dry")
end)

t.main()
