-- Conservation laws with known solutions. Each constructor returns the problem, the exact solution
-- and the places of its shocks.

local lg = require "lugal"

local laws = {}

laws.fluxes = { "engquist_osher", "godunov", "rusanov", "roe", "hll" }

function laws.identity(_, u) return u end
function laws.burgers(_, u) return u * u / 2 end
function laws.cubic(_, u) return u ^ 3 / 3 - u end

-- u' = 0 on [0, 1] with u(0) = 0, but for the fields that are given.
function laws.new(fields)
  local all = { domain = { 0, 1 }, flux = laws.identity, left = 0, right = lg.outflow }
  for key, value in pairs(fields) do all[key] = value end
  return lg.conservation_law(all)
end

-- The root of an increasing function.
function laws.root(f, low, high)
  for _ = 1, 60 do
    local middle = (low + high) / 2
    if f(middle) < 0 then low = middle else high = middle end
  end
  return (low + high) / 2
end

-- A channel's shape: the area, the throat, the speed m = sqrt(1 - A(throat) / A) with the sign of
-- x - throat, and a primitive of m.
function laws.parabola(least, k, throat)
  local function area(x) return least + k * (x - throat) ^ 2 end
  return {
    area = area,
    throat = throat,
    speed = function(x) return (x - throat) * math.sqrt(k / area(x)) end,
    primitive = function(x) return math.sqrt(area(x) / k) end,
  }
end

function laws.catenary(k, throat)
  return {
    area = function(x) return math.cosh(k * (x - throat)) ^ 2 end,
    throat = throat,
    speed = function(x) return math.tanh(k * (x - throat)) end,
    primitive = function(x) return math.log(math.cosh(k * (x - throat))) / k end,
  }
end

laws.standard = laws.parabola(0.5, 2, 0.5)

-- The integral of u when the shock is at x.
function laws.mass(shape, x)
  return 2 * shape.primitive(x) - shape.primitive(0) - shape.primitive(1)
end

-- (A (1 - u^2) / 2)' = 0 with the integral of u equal to `mass`.
function laws.channel(mass, shape)
  shape = shape or laws.standard
  local shock = laws.root(function(x) return laws.mass(shape, x) - mass end, shape.throat, 1)
  return laws.new {
    flux = function(x, u) return shape.area(x) * (1 - u ^ 2) / 2 end,
    orientation = -1,
    left = lg.outflow,
    right = lg.unknown(-0.5),
    constraints = { { integral = laws.identity, equals = mass } },
  }, function(x) return x < shock and shape.speed(x) or -shape.speed(x) end, { shock }
end

-- (u^2 / 2)' = (6x - 3) u. A shock can stand where 6x^2 - 6x + 0.9 = 0; the first root is stable.
-- On [0, 1] the solution with no shock is stable too. If the domain ends before the second root,
-- only the first shock is left.
function laws.two_steady_shocks(length)
  local shock = (1 - math.sqrt(0.4)) / 2
  local function exact(x) return 3 * x * (x - 1) + (x < shock and 1 or -0.1) end
  return laws.new {
    domain = { 0, length },
    flux = laws.burgers,
    source = function(x, u) return (6 * x - 3) * u end,
    left = 1,
    right = exact(length),
  }, exact, { shock }
end

-- An expansion through u = 0 between two shocks.
function laws.two_shocks()
  local function exact(x)
    if math.abs(x) < 1 then return x end
    return (x < -1.6 and -1.2 or x < 0 and -2 or x < 1.3 and 2 or 0.6) - x
  end
  return laws.new {
    domain = { -2, 2 },
    flux = laws.burgers,
    source = function(x, u) return (math.abs(x) < 1 and 2 * x or 0) - u end,
    breakpoints = { -1, 1 },
    left = 0.8,
    right = -1.4,
  }, exact, { -1.6, 1.3 }
end

-- u' = -1/2 on both sides of a shock that crosses the inflection of F = u^3 / 3 - u.
function laws.non_convex()
  local shock, before, after = 0.6, (0.5 + math.sqrt(11.25)) / 2, -0.5
  local function exact(x) return (x < shock and before or after) - (x - shock) / 2 end
  return laws.new {
    flux = laws.cubic,
    source = function(_, u) return (1 - u * u) / 2 end,
    left = exact(0),
    right = exact(1),
  }, exact, { shock }
end

-- (u^2 / 2)' = U U' + U - u, for a positive U with the given slope.
function laws.manufactured(exact, slope)
  return laws.new {
    flux = laws.burgers,
    source = function(x, u) return exact(x) * (slope(x) + 1) - u end,
    left = exact(0),
  }, exact, {}
end

function laws.wave(k)
  return laws.manufactured(function(x) return 2 + math.sin(k * x) end,
    function(x) return k * math.cos(k * x) end)
end

-- A smooth fall from 3 to 1.
function laws.layer(width)
  local function step(x) return math.tanh((x - 0.43) / width) end
  return laws.manufactured(function(x) return 2 - step(x) end,
    function(x) return (step(x) ^ 2 - 1) / width end)
end

-- u' = -k u.
function laws.decay(k)
  return laws.new { source = function(_, u) return -k * u end, left = 1 },
    function(x) return math.exp(-k * x) end, {}
end

-- u' = δ(x - at).
function laws.step(at)
  return laws.new { point_sources = { { at = at, strength = 1 } } },
    function(x) return x < at and 0 or 1 end, {}
end

-- u' = U' on [0, 2], where U has an infinite slope, a jump and a steep layer.
function laws.three_features()
  local function exact(x)
    if x < 0.5 then return 1 - math.sqrt(0.5 - x) end
    return x < 1 and 1 or math.tanh(200 * (x - 1.5))
  end
  return laws.new {
    domain = { 0, 2 }, source_primitive = exact, breakpoints = { 0.5, 1 }, left = exact(0),
  }, exact, {}
end

return laws
