-- Shallow water and nozzle flows typed as raw physics, with exact solutions that owe nothing to the
-- program.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local flows = {}

-- y(b) for y' = slope(x, y) and y(a) = y, by the classical Runge-Kutta method.
function flows.integrate(slope, a, y, b)
  local steps = 2000
  local dx = (b - a) / steps
  for i = 0, steps - 1 do
    local x = a + i * dx
    local k1 = slope(x, y)
    local k2 = slope(x + dx / 2, y + dx / 2 * k1)
    local k3 = slope(x + dx / 2, y + dx / 2 * k2)
    y = y + dx / 6 * (k1 + 2 * k2 + 2 * k3 + slope(x + dx, y + dx * k3))
  end
  return y
end

local function with(fields, changes)
  for name, value in pairs(changes or {}) do fields[name] = value end
  return fields
end

local g = 9.81
flows.g = g
flows.jump = { x = 11.6656183843154, left = 0.0759702737134, right = 0.2593217976608 }

-- Each case lists depths at some x.
flows.bump_cases = {
  { name = "subcritical", q = 4.42, depth = 2, depths = { [10] = 1.70734746791503 } },
  { name = "transcritical", q = 1.53,
    depths = { [0] = 1.01444679830102, [25] = 0.405780945345036 } },
  { name = "with a jump", q = 0.18, depth = 0.33, depths = { [0] = 0.413735730584503 },
    shock = flows.jump.x },
  { name = "still", q = 0, depth = 0.5, depths = { [3] = 0.5, [9] = 0.35, [10] = 0.3 } },
}

function flows.expect_bump(s, case)
  t.equal(#s.shocks, case.shock and 1 or 0, "the number of jumps")
  for x, h in pairs(case.depths) do
    t.near(s:at(x).h, h, 1e-9, "the depth at " .. x)
    t.near(s:at(x).q, case.q, 1e-9, "the discharge at " .. x)
  end
  if not case.shock then return end
  t.near(s.shocks[1].x, case.shock, 1e-9, "the jump's place")
  t.near(s.shocks[1].left.h, flows.jump.left, 1e-9)
  t.near(s.shocks[1].right.h, flows.jump.right, 1e-9)
end

function flows.bump(x) return math.max(0, 0.2 - 0.05 * (x - 10) ^ 2) end

function flows.bump_slope(x) return math.abs(x - 10) < 2 and -0.1 * (x - 10) or 0 end

function flows.still_water(level)
  return function(x) return { level - flows.bump(x), 0 } end
end

function flows.water_flux(_, u) return { u[2], u[2] ^ 2 / u[1] + g * u[1] ^ 2 / 2 } end

-- Water over the bump. With no depth it leaves freely.
function flows.water(q, depth, changes)
  return lg.conservation_law(with({
    domain = { 0, 25 },
    components = { "h", "q" },
    flux = flows.water_flux,
    source = function(x, u) return { 0, -g * u.h * flows.bump_slope(x) } end,
    left = function(_, u) return { u.h, q } end,
    right = depth and function(_, u) return { depth, u.q } end or lg.outflow,
  }, changes))
end

-- The depth that carries q with this specific energy.
function flows.depth(q, energy, supercritical)
  local critical = (q ^ 2 / g) ^ (1 / 3)
  local function excess(h) return h + q ^ 2 / (2 * g * h ^ 2) - energy end
  if supercritical then return laws.root(function(h) return -excess(h) end, 0, critical) end
  return laws.root(excess, critical, energy)
end

-- The equation of gradually varied flow down a constant slope, with Manning friction.
function flows.backwater(q, manning, fall)
  return function(_, h)
    return (fall - (manning * q) ^ 2 / h ^ (10 / 3)) / (1 - q ^ 2 / (g * h ^ 3))
  end
end

flows.short = { domain = { 0, 3 }, throat = 1.5, exit_pressure = 0.6784, shock = 2.09933057609974,
  machs = { 2.07000575109, 0.56588946629 } }
function flows.short.area(x) return 1 + 2.2 * (x - 1.5) ^ 2 end

flows.long = { domain = { 0, 10 }, throat = 5, exit_pressure = 0.7, shock = 7.93957010837583,
  machs = { 2.00268770248, 0.57689128095 }, inlet = "static" }
function flows.long.area(x) return 3 - 2 * x * (10 - x) / 25 end

-- Ways to hold the gas: from density, velocity, pressure and area to the state, and back.
local function variables(gamma)
  local function pack(rho, v, p, a)
    return { a * rho, a * rho * v, a * (p / (gamma - 1) + rho * v ^ 2 / 2) }
  end
  local function unpack(u, a)
    return u[1] / a, u[2] / u[1], (gamma - 1) * (u[3] - u[2] ^ 2 / (2 * u[1])) / a
  end
  return {
    weighted = { pack, unpack },
    primitive = { function(rho, v, p) return { rho, v, p } end,
      function(u) return u[1], u[2], u[3] end },
    conserved = { function(rho, v, p) return pack(rho, v, p, 1) end,
      function(u) return unpack(u, 1) end },
  }
end

-- A nozzle's law, a function from a Mach number to a uniform guess, and one from x and a state to
-- the Mach number. The options are exit_pressure, gamma, the inlet's pressure and density,
-- variables, and free_exit.
function flows.nozzle(shape, options)
  local o = with({ exit_pressure = shape.exit_pressure, gamma = 1.4, pressure = 1, density = 1,
    variables = "conserved" }, options)
  local gamma, area, slope = o.gamma, shape.area, lg.derivative(shape.area)
  local pack, unpack = table.unpack(variables(gamma)[o.variables])
  local law = lg.conservation_law {
    domain = shape.domain,
    components = { "u1", "u2", "u3" },
    flux = function(x, u)
      local a = area(x)
      local rho, v, p = unpack(u, a)
      return { a * rho * v, a * (rho * v ^ 2 + p),
        a * v * (gamma / (gamma - 1) * p + rho * v ^ 2 / 2) }
    end,
    source = function(x, u) return { 0, select(3, unpack(u, area(x))) * slope(x), 0 } end,
    left = function(x, u)
      local _, v = unpack(u, area(x))
      local cooling = shape.inlet == "static" and 1
        or 1 - (gamma - 1) / (2 * gamma) * v ^ 2 * o.density / o.pressure
      return pack(o.density * cooling ^ (1 / (gamma - 1)), v,
        o.pressure * cooling ^ (gamma / (gamma - 1)), area(x))
    end,
    right = o.free_exit and lg.outflow or function(x, u)
      local rho, v = unpack(u, area(x))
      return pack(rho, v, o.exit_pressure * o.pressure, area(x))
    end,
  }
  local function guess(mach)
    local v = mach * math.sqrt(gamma * o.pressure / o.density)
    return function(x) return pack(o.density, v, o.pressure, area(x)) end
  end
  return law, guess, function(x, u)
    local rho, v, p = unpack(u, area(x))
    return v / math.sqrt(gamma * p / rho)
  end
end

-- The exact Mach number as a function of x, and the shock's place, for a stagnation pressure of 1.
-- A choked mass flow gives the exit's Mach number in closed form, and that the loss in the shock.
function flows.nozzle_exact(shape, exit_pressure, gamma)
  gamma = gamma or 1.4
  local k, area, b = (gamma - 1) / 2, shape.area, shape.domain[2]
  local function widening(m) return ((1 + k * m * m) / (1 + k)) ^ ((gamma + 1) / (4 * k)) / m end
  local function mach(ratio, supersonic)
    if supersonic then return laws.root(function(m) return widening(m) - ratio end, 1, 50) end
    return laws.root(function(m) return ratio - widening(m) end, 0, 1)
  end
  local function loss(m)
    return ((1 + k) * m * m / (1 + k * m * m)) ^ (gamma / (2 * k))
      * ((1 + k) / (gamma * m * m - k)) ^ (1 / (2 * k))
  end
  local throat = area(shape.throat)
  local sonic = area(b) / widening(math.sqrt((exit_pressure ^ (-2 * k / gamma) - 1) / k))
  if sonic <= throat and exit_pressure > (1 + k) ^ (-gamma / (2 * k)) then
    return function(x) return mach(area(x) / sonic) end
  end
  local flow = throat / (area(b) * exit_pressure) * (1 + k) ^ (-(gamma + 1) / (4 * k))
  local exit = math.sqrt((math.sqrt(1 + 4 * k * flow ^ 2) - 1) / (2 * k))
  sonic = area(b) / widening(exit)
  local function excess(x) return throat / sonic - loss(mach(area(x) / throat, true)) end
  local shock = exit < 1 and excess(b) > 0 and laws.root(excess, shape.throat, b) or nil
  return function(x)
    if shock and x > shock then return mach(area(x) / sonic) end
    return mach(area(x) / throat, x > shape.throat)
  end, shock
end

-- Compares a solution with the exact flow. `mach` gives its Mach number at x.
function flows.expect_nozzle(s, mach, shape, exit_pressure, gamma)
  local exact, shock = flows.nozzle_exact(shape, exit_pressure, gamma)
  local what = "exit pressure " .. exit_pressure
  t.equal(#s.shocks, shock and 1 or 0, what)
  if shock then t.near(s.shocks[1].x, shock, 1e-9, what) end
  for i = 0, 7 do
    local x = shape.domain[2] * i / 7
    t.near(mach(x), exact(x), 1e-8, what)
  end
end

return flows
