-- Continuation in a parameter, with shocks and round folds.

local flows = require "flows"
local laws = require "laws"
local lg = require "lugal"
local models = require "lugal.models"
local t = require "harness"

-- A reactor u' = rate u^2 that feeds a quarter of its output back. With a = u(0),
-- rate = 1 / a - 1 / (4 (a - 1)), which is greatest, 1/4, at a = 2.
local function reactor()
  return lg.conservation_law {
    domain = { 0, 1 },
    parameters = { rate = 0.1, inlet = lg.unknown(1.4) },
    flux = laws.identity,
    source = function(_, u, p) return p.rate * u ^ 2 end,
    left = function(_, _, p) return p.inlet end,
    right = lg.outflow,
    constraints = { { at = 1, value = function(_, u, p) return p.inlet - u / 4 end, equals = 1 } },
  }
end

t.case("continuation goes round a fold and locates it", function()
  for _, options in ipairs { { tolerance = 1e-10 }, { cells = 16, degree = 6 } } do
    options.parameter, options.to = "rate", 0.3
    local branch = reactor():continuation(options)
    t.equal(branch.complete, true)
    t.equal(#branch.folds, 1)
    t.near(branch.folds[1].value, 0.25, 1e-9)
    t.near(branch.folds[1].solution:at(0), 2, 1e-4)
    for _, point in ipairs(branch) do
      local a = point.solution:at(0)
      t.near(point.value, 1 / a - 1 / (4 * (a - 1)), 1e-7)
    end
    t.near(branch[#branch].solution:at(0), (8.5 + math.sqrt(8.5 ^ 2 - 40)) / 2, 1e-6)
  end
end)

t.case("max_step bounds the steps, stop ends the branch, and it is saved as CSV", function()
  local branch = reactor():continuation { parameter = "rate", to = 0.3, max_step = 0.01,
    stop = function(s) return s.parameters.rate > 0.2 end }
  t.near(branch[#branch].value, 0.205, 0.005)
  local path = t.folder() .. "/branch.csv"
  branch:save(path, function(s) return s:at(0) end)
  local rates, inlets = table.unpack(lg.read_table(path))
  t.equal(#rates, #branch)
  for i = 2, #rates do
    t.near(rates[i] - rates[i - 1], 0.005, 0.00501)
    t.near(rates[i], 1 / inlets[i] - 1 / (4 * (inlets[i] - 1)), 1e-7)
  end
end)

t.case("the channel's shock follows its integral", function()
  local branch = models.channel { integral = -0.35 }:continuation { parameter = "integral",
    to = -0.05 }
  t.equal(branch[#branch].value, -0.05)
  t.equal(#branch.folds, 0)
  for _, point in ipairs(branch) do
    t.near(laws.mass(laws.standard, point.solution.shocks[1].x), point.value, 1e-7)
  end
end)

for _, range in ipairs { { "is born", 0.998, 0.9 }, { "travels", 0.9, 0.3 },
  { "leaves", 0.3, 0.15 } } do
  t.case(("a nozzle's shock %s as the exit pressure falls"):format(range[1]), function()
    local shape = flows.short
    local branch = models.nozzle { domain = shape.domain, area = shape.area,
      exit_pressure = range[2] }:continuation { parameter = "exit_pressure", to = range[3] }
    t.equal(branch[#branch].value, range[3])
    t.equal(#branch.folds, 0)
    for _, point in ipairs(branch) do
      local _, shock = flows.nozzle_exact(shape, point.value)
      t.equal(#point.solution.shocks, shock and 1 or 0, "at " .. point.value)
      if shock then t.near(point.solution.shocks[1].x, shock, 1e-6) end
    end
  end)
end

t.case("a hydraulic jump is born as the tailwater falls", function()
  local branch = models.shallow_water { domain = { 0, 25 }, bed = flows.bump, discharge = 0.18,
    depth = 0.5 }:continuation { parameter = "depth", to = 0.33 }
  t.equal(branch[#branch].value, 0.33)
  t.near(branch[#branch].solution.shocks[1].x, flows.jump.x, 1e-6)
end)

t.case("a shock's place folds where the stable and the unstable shock meet", function()
  local model = models.burgers { left = 1, right = -0.1,
    potential = function(x) return 3 * x ^ 2 - 3 * x end }
  local branch = model:continuation { parameter = "left", to = 2, guess = model.exact }
  t.equal(#branch.folds, 1)
  t.near(branch.folds[1].value, 1.6, 1e-7) -- left + right = 6 x (1 - x)
end)

-- u = cosh(k x) / cosh(k), with k the root of the rate. A step beyond 'to' would make q negative.
t.case("an elliptic problem follows its parameter to the edge of what it allows", function()
  local branch = lg.elliptic {
    domain = { -1, 1 },
    parameters = { rate = 9 },
    q = function(_, p) return p.rate end,
    left = 1,
    right = 1,
  }:continuation { parameter = "rate", to = 0, max_step = 1 }
  t.equal(branch.complete, true)
  t.equal(#branch.folds, 0)
  t.equal(branch[#branch].value, 0)
  for i, point in ipairs(branch) do
    t.near(point.solution:at(0), 1 / math.cosh(math.sqrt(point.value)), 2e-8)
    t.at_most((branch[i - 1] or point).value - point.value, 1.001)
  end
end)

t.case("continuation's mistakes are named", function()
  local function follow(options) return function() reactor():continuation(options) end end
  t.raises(follow { parameter = "rat", to = 1 }, "rat", "rate")
  t.raises(follow { parameter = "rate" }, "'to'")
  t.raises(follow { parameter = "inlet", to = 1 }, "'inlet'", "lg.unknown")
end)

t.main()
