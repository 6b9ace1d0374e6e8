-- Scalar laws from applications, solved with no guess and no mesh.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

-- None of these has a shock. The solutions are of size 1 or less.
local function smooth(name, tolerance, fields, exact)
  t.case(name, function()
    local s = laws.new(fields):solve { tolerance = tolerance }
    t.at_most(s:error(exact), 2 * tolerance)
    t.equal(#s.shocks, 0, "shocks")
  end)
end

-- Traffic on a road whose capacity is halved at x = 1/2, with a queue before that place.
local function queue(name, tolerance, lanes)
  smooth(name, tolerance, {
    flux = function(x, u) return lanes(x) * u * (1 - u) end, left = 0.3, right = 0,
  }, function(x) return (1 + (x < 0.5 and 1 or -1) * math.sqrt(1 - 0.5 / lanes(x))) / 2 end)
end

queue("a bottleneck", 1e-10, function(x) return 1 - math.exp(-100 * (x - 0.5) ^ 2) / 2 end)
queue("a lane that ends", 1e-10, function(x) return x < 0.5 and 1 or 0.5 end)

local ramp = {
  flux = function(_, u) return u * (1 - u) end,
  point_sources = { { at = 0.43, strength = 0.09 } },
  left = 0.3,
  right = 0,
}
local function jam(x) return x < 0.43 and 0.8 or 0.5 end
smooth("a ramp that fills the road", 1e-10, ramp, jam)

smooth("a triangular flux", 1e-8, {
  flux = function(_, u) return math.min(u, (1 - u) / 3) end,
  source = function() return 0.05 end,
  left = 0.1,
  right = 0.7,
}, function(x) return 0.85 - 0.15 * x end)

local function water(_, u) return u * u / (u * u + (1 - u) ^ 2 / 2) end
smooth("Buckley-Leverett with a sink", 1e-8,
  { flux = water, source = function() return -0.8 end, left = 0.9 },
  function(x)
    return laws.root(function(u) return water(x, u) - water(0, 0.9) + 0.8 * x end, 0, 1)
  end)

smooth("rain on a dry slope", 1e-8,
  { flux = function(_, u) return u ^ (5 / 3) end, source = function() return 0.1 end },
  function(x) return (0.1 * x) ^ 0.6 end)

smooth("a reactant that runs out", 1e-8,
  { source = function(_, u) return -4 * math.sqrt(math.max(u, 0)) end, left = 1 },
  function(x) return math.max(0, 1 - 2 * x) ^ 2 end)

smooth("Michaelis-Menten kinetics", 1e-8,
  { source = function(_, u) return -3 * u / (0.01 + u) end, left = 1 },
  function(x)
    return math.exp(laws.root(function(v) return math.exp(v) + v / 100 - 1 + 3 * x end, -300, 1))
  end)

smooth("a source that switches with u", 1e-8,
  { source = function(_, u) return u < 0.5 and 2 or 0.5 end },
  function(x) return math.min(2 * x, 0.375 + x / 2) end)

smooth("a flow away from a stagnation point", 1e-8, {
  domain = { -1, 1 }, flux = function(x, u) return x * u end, source = math.cos, left = lg.outflow,
}, function(x) return x == 0 and 1 or math.sin(x) / x end)

smooth("a flow towards a stagnation point", 1e-8, {
  domain = { -1, 1 },
  flux = function(x, u) return -x * u end,
  source = function(_, u) return -3 * u end,
  left = 1,
  right = 1,
}, function(x) return x * x end)

local speeds = { 1, 3, 2, 5, 1, 4, 2 }
local function speed(x) return speeds[math.min(7, math.floor(7 * x) + 1)] end
local function layered(x, u) return speed(x) * u end
local function density(x) return 1 / speed(x) end

smooth("layers from a table, with breakpoints", 1e-8,
  { flux = layered, left = 1, breakpoints = { 1 / 7, 2 / 7, 3 / 7, 4 / 7, 5 / 7, 6 / 7 } }, density)

t.case("layers from a table, on a mesh with a node at each", function()
  t.at_most(laws.new { flux = layered, left = 1 }:solve { cells = 14 }:error(density, "L1"), 1e-12)
end)

for _, domain in ipairs { { 1e6, 1e6 + 1 }, { 0, 1e-9 }, { -1e12, 0 } } do
  local start, length = domain[1], domain[2] - domain[1]
  smooth(("decay on [%.7g, %.7g]"):format(start, domain[2]), 1e-8,
    { domain = domain, source = function(_, u) return -u / length end, left = 1 },
    function(x) return math.exp((start - x) / length) end)
end

t.case("growth by a factor of e^40 meets the tolerance or fails", function()
  local law, exact = laws.decay(-40)
  local s = law:try_solve { tolerance = 1e-8 }
  if s then t.at_most(s:error(exact) / exact(1), 2e-8) end
end)

t.main()
