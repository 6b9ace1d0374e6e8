-- Ends, orientations, parameters, constraints and breakpoints of a scalar law.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local fine = { cells = 4, degree = 10 }
local function loss(_, u) return -u end

t.case("orientation -1 takes its data from the right", function()
  local s = laws.new { source = loss, orientation = -1, left = lg.outflow, right = 1 }:solve(fine)
  t.at_most(s:error(function(x) return math.exp(1 - x) end), 1e-12)
end)

t.case("a state where the flow leaves has no effect", function()
  local s = laws.new { source = loss, left = 1, right = 7 }:solve(fine)
  t.at_most(s:error(function(x) return math.exp(-x) end), 1e-12)
end)

t.case("an end can be a function of the state inside", function()
  local s = laws.new {
    source = loss,
    parameters = { feed = 1 },
    left = function(x, u, p) return x + p.feed + u / 2 end,
  }:solve(fine)
  t.near(s:at(0), 2, 1e-12)
end)

t.case("a point constraint determines an unknown end", function()
  for _, at in ipairs { 0, 0.3, 0.5, 1 } do
    local s = laws.new {
      source = loss,
      left = lg.unknown(1),
      constraints = { { at = at, value = function(_, u) return u * u end, equals = 4 } },
    }:solve(fine)
    t.near(s.parameters.left, 2 * math.exp(at), 1e-11, "at " .. at)
  end
end)

t.case("two constraints determine an end and a parameter", function()
  local s = laws.new {
    source = function(_, u, p) return -p.rate * u end,
    parameters = { rate = lg.unknown(1) },
    left = lg.unknown(1),
    constraints = {
      { integral = function(_, u, p) return p.rate * u end, equals = 3 - 3 * math.exp(-2) },
      { at = 1, value = laws.identity, equals = 3 * math.exp(-2) },
    },
  }:solve(fine)
  t.near(s.parameters.rate, 2, 1e-11)
  t.near(s.parameters.left, 3, 1e-11)
end)

t.case("parameters are overridden for one solve", function()
  local law = laws.new { source = function(_, _, p) return p.k end, parameters = { k = 1 } }
  t.near(law:solve { cells = 2, parameters = { k = 5 } }:at(1), 5, 1e-13)
  t.near(law:solve { cells = 2 }:at(1), 1, 1e-13)
end)

t.case("integrals are split at breakpoints, and automatic meshes have a node there", function()
  local function source(x) return x < 0.3 and 1 or -2 end
  local law = laws.new { source = source, breakpoints = { 0.3 } }
  t.near(law:solve { cells = 2, degree = 1 }:at(1), -1.1, 1e-13)
  local s = law:solve()
  t.near(select(2, s:locate(0.3)), 0, 0)
  t.at_most(s:error(function(x) return math.min(x, 0.9 - 2 * x) end), 1e-12)
end)

t.case("every method reaches the same answer", function()
  local law, exact = laws.wave(3)
  for _, method in ipairs { "auto", "newton", "pseudo_time", "regularised" } do
    t.at_most(law:solve { cells = 8, degree = 8, method = method, guess = 2 }:error(exact), 1e-11,
      method)
  end
end)

t.main()
