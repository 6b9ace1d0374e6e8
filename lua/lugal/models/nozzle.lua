-- Quasi-one-dimensional flow of a perfect gas through a nozzle of area A:
--
--   (A rho v)' = 0,   (A (rho v^2 + p))' = p A',   (A v (E + p))' = 0.

local lg = require "lugal"
local through_sonic_point = require "lugal.models.sonic"

local check = lg.check

--- The relations of isentropic flow and of a normal shock, by Mach number.
---@param gamma number
---@return table<string, function>
local function perfect_gas(gamma)
  local gas = {}
  function gas.heating(mach) return 1 + (gamma - 1) / 2 * mach ^ 2 end -- T0 / T
  function gas.pressure(mach) return gas.heating(mach) ^ (gamma / (1 - gamma)) end -- p / p0
  function gas.area(mach) -- A / A*
    return (gas.heating(mach) / gas.heating(1)) ^ ((gamma + 1) / (2 * gamma - 2)) / mach
  end
  function gas.mach(area, fast)
    return lg.find_root(function(mach) return gas.area(mach) > area end, 1, fast and 100 or 0)
  end
  function gas.recovery(mach) -- of stagnation pressure across a shock
    local behind = math.sqrt(gas.heating(mach) / (gamma * mach ^ 2 - (gamma - 1) / 2))
    return gas.area(behind) / gas.area(mach)
  end
  return gas
end

--- The Mach number and the stagnation pressure along the nozzle, for p0 = 1 at the inlet.
---@return function?, number?
local function exact_flow(gas, area, throat, single, exit_pressure)
  local narrowest, b = area.at(throat), area.domain[2]
  local function exit_behind(recovery) -- the sonic area grows as stagnation pressure is lost
    return recovery * gas.pressure(gas.mach(area.at(b) / narrowest * recovery))
  end
  if exit_pressure >= exit_behind(1) then
    local exit = lg.find_root(function(mach) return gas.pressure(mach) < exit_pressure end, 0, 1)
    return function(x) return gas.mach(area.at(x) / area.at(b) * gas.area(exit)), 1 end
  end
  if not single then return nil end
  local function recovery_at(x) return gas.recovery(gas.mach(area.at(x) / narrowest, true)) end
  local function is_behind(x) return exit_behind(recovery_at(x)) < exit_pressure end
  local shock = is_behind(b) and lg.find_root(is_behind, throat, b) or nil
  local recovery = shock and recovery_at(shock)
  local choked = through_sonic_point(
    function(x) return gas.mach(area.at(x) / narrowest, x > throat) end,
    throat,
    area.domain
  )
  return function(x)
    if shock and x >= shock then return gas.mach(area.at(x) / narrowest * recovery), recovery end
    return choked(x), 1
  end,
    shock
end

---@return (fun(x: number): lugal.State)?, number?
local function exact_solution(inputs, area, gamma, conserved)
  if area.steps[1] then return nil end
  local gas, p0, rho0 = perfect_gas(gamma), inputs.inlet_pressure, inputs.inlet_density
  local throat, _, single = area.lowest()
  if inputs.inlet == "static" then -- choked, so the areas give the inlet's Mach number
    local mach = gas.mach(area.at(area.domain[1]) / area.at(throat))
    p0, rho0 = p0 / gas.pressure(mach), rho0 / gas.pressure(mach) ^ (1 / gamma)
  end
  local flow, shock = exact_flow(gas, area, throat, single, inputs.exit_pressure / p0)
  if not flow or (inputs.inlet == "static" and flow(throat) < 1 - 1e-6) then return nil end
  return function(x)
    local mach, recovery = flow(x)
    local p = recovery * p0 * gas.pressure(mach)
    local rho = p / p0 * rho0 * gas.heating(mach)
    local u = conserved(rho, mach * math.sqrt(gamma * p / rho), p)
    u.rho, u.m, u.E = u[1], u[2], u[3]
    return u
  end,
    shock
end

--- A step's force is whatever leaves the stagnation pressure unchanged, as a short ramp does.
---@param area lugal.Shape
---@param gamma number
---@param pressure fun(u: table): number
---@return table[]
local function step_forces(area, gamma, pressure)
  local function momentum(u) return u.m ^ 2 / u.rho + pressure(u) end
  local function stagnation(u)
    local heating = 1 + (gamma - 1) / (2 * gamma) * u.m ^ 2 / (u.rho * pressure(u))
    return pressure(u) * heating ^ (gamma / (gamma - 1))
  end
  local sources = {}
  for i, step in ipairs(area.steps) do
    local function strength(left, right)
      local jump = step.right * momentum(right) - step.left * momentum(left)
      local gain = stagnation(right) - stagnation(left)
      return { 0, jump - (step.left + step.right) / 2 * gain, 0 }
    end
    sources[i] = { at = step.x, strength = strength }
  end
  return sources
end

---@param inputs table
---@return lugal.Model
return function(inputs)
  inputs = check.options(inputs, "models.nozzle", {
    area = check.anything,
    exit_pressure = check.positive,
    inlet_pressure = check.positive,
    inlet_density = check.positive,
    inlet = check.choice { "stagnation", "static" },
    gamma = check.positive,
    domain = check.domain,
    breakpoints = check.numbers,
    interpolation = check.choice { "cubic", "linear" },
  }, { "area", "exit_pressure" })
  inputs.inlet_pressure, inputs.inlet_density =
    inputs.inlet_pressure or 1, inputs.inlet_density or 1
  local area, gamma = lg.shape(inputs, "area", { steps = true }), inputs.gamma or 1.4
  check.expect(gamma > 1, "'gamma'", "above 1", gamma)
  check.expect(
    inputs.inlet == "static" or inputs.exit_pressure < inputs.inlet_pressure,
    "'exit_pressure'",
    ("below the inlet's, %g"):format(inputs.inlet_pressure),
    inputs.exit_pressure
  )
  local throat, narrowest = area.lowest()
  check.positive(narrowest, ("the area at x = %g"):format(throat))
  local function pressure(u) return (gamma - 1) * (u.E - u.m ^ 2 / (2 * u.rho)) end
  local function conserved(rho, v, p) return { rho, rho * v, p / (gamma - 1) + rho * v ^ 2 / 2 } end
  local sound = math.sqrt(gamma * inputs.inlet_pressure / inputs.inlet_density)
  return lg.model {
    problem = lg.conservation_law {
      domain = area.domain,
      breakpoints = area.breakpoints,
      components = { "rho", "m", "E" },
      parameters = {
        exit_pressure = inputs.exit_pressure,
        inlet_pressure = inputs.inlet_pressure,
        inlet_density = inputs.inlet_density,
      },
      flux = function(x, u)
        local a, v, p = area.at(x), u.m / u.rho, pressure(u)
        return { a * u.m, a * (u.m * v + p), a * v * (u.E + p) }
      end,
      capacity = function(x) return area.at(x) end,
      source = function(x, u) return { 0, pressure(u) * area.slope(x), 0 } end,
      point_sources = step_forces(area, gamma, pressure),
      left = function(_, u, p)
        local v, cooling = u.m / u.rho, 1 -- T / T0
        if inputs.inlet ~= "static" then
          cooling = 1 - (gamma - 1) / (2 * gamma) * v ^ 2 * p.inlet_density / p.inlet_pressure
        end
        local thinning = cooling ^ (1 / (gamma - 1))
        return conserved(p.inlet_density * thinning, v, p.inlet_pressure * thinning * cooling)
      end,
      right = function(_, u, p) return conserved(u.rho, u.m / u.rho, p.exit_pressure) end,
    },
    guess = conserved(inputs.inlet_density, 0.05 * sound, inputs.inlet_pressure),
    outputs = function(s, x, side)
      local u = s:at(x, side)
      local v, p = u.m / u.rho, pressure(u)
      return {
        density = u.rho,
        velocity = v,
        pressure = p,
        area = area.beside(x, side),
        mach = v / math.sqrt(gamma * p / u.rho),
        mass_flow = area.beside(x, side) * u.m,
      }
    end,
    positive = { density = function(u) return u.rho end, pressure = pressure },
    closed_form = function() return exact_solution(inputs, area, gamma, conserved) end,
  }
end
