-- Random round ducts with a change of area, wall friction and heating, in SI units. The heat is
-- given for each kilogram, so the stagnation temperature T0(x) is known, and
--
--   M' / M = (1 + (k - 1) M^2 / 2) (-2 A' / A + k M^2 f / D + (1 + k M^2) T0' / T0) / (2 - 2 M^2)
--
-- holds whatever the mass flow. The exit's Mach number is drawn, and the back pressure follows.

local lg = require "lugal"
local march = require "march"

local ducts = {}

local R, draw = 287, march.draw

--- By the seed's remainder on division by four, from 1.
ducts.regimes = { "unchoked", "supersonic exit", "choked exit", "shock" }

local function draw_duct()
  local length = draw(0.3, 5)
  local duct = {
    length = length,
    gamma = ({ 1.3, 1.4, 5 / 3 })[math.random(3)],
    pressure = draw(1e5, 5e6),
    temperature = draw(250, 1500),
    narrowest = math.pi / 4 * (length / draw(8, 60)) ^ 2,
    throat = length * (math.random() < 0.15 and 1.1 or draw(0.2, 0.6)),
    spread = length * draw(0.15, 0.6),
    inlet_flare = draw(1, 4),
    exit_flare = draw(0.3, 3),
    friction = math.random() < 0.15 and 0 or draw(0.002, 0.03), -- Darcy's f
  }
  duct.heat_capacity = duct.gamma * R / (duct.gamma - 1)
  local warming = math.random() < 0.15 and 0
    or draw(0.02, 0.6) * (math.random() < 0.2 and -0.5 or 1)
  duct.heating = warming * duct.heat_capacity * duct.temperature / length -- J / (kg m)
  return duct
end

--- A and A'.
local function area_of(duct, x)
  local flare = x < duct.throat and duct.inlet_flare or duct.exit_flare
  local bell = math.exp(-((x - duct.throat) / duct.spread) ^ 2)
  return duct.narrowest * (1 + flare * (1 - bell)),
    duct.narrowest * flare * bell * 2 * (x - duct.throat) / duct.spread ^ 2
end

local function stagnation_temperature(duct, x)
  return duct.temperature + duct.heating * x / duct.heat_capacity
end

--- The march's y is 1 / M.
local function stretch(duct, from, to)
  local k = duct.gamma
  return {
    from = from,
    to = to,
    samples = 199,
    rates = function(x, y)
      local m2, area, widening = 1 / (y * y), area_of(duct, x)
      local drive = -2 * widening / area
        + k * m2 * duct.friction / math.sqrt(4 * area / math.pi)
        + (1 + k * m2) * duct.heating / (duct.heat_capacity * stagnation_temperature(duct, x))
      return -y * (1 + (k - 1) / 2 * m2) * drive / 2, 1 - m2
    end,
    critical = function() return 1 end,
    momentum = function(_, y) return (y * y + k) / math.sqrt(y * y + (k - 1) / 2) end,
  }
end

--- The pressure at the exit if its Mach number is `mach`: the mass flow is that of the inlet.
local function exit_pressure(duct, inlet_mach, mach)
  local k = duct.gamma
  local function flow_per_pascal(x, m)
    local temperature = stagnation_temperature(duct, x) / (1 + (k - 1) / 2 * m * m)
    return area_of(duct, x) * m * math.sqrt(k / (R * temperature))
  end
  local inlet = duct.pressure * (1 + (k - 1) / 2 * inlet_mach ^ 2) ^ (k / (1 - k))
  return inlet * flow_per_pascal(0, inlet_mach) / flow_per_pascal(duct.length, mach)
end

local function regime_of(duct, flow)
  local control = flow.controls[#flow.controls]
  if flow.inlet < 1.1 then return nil end -- the inlet is all but choked
  if not control then return "unchoked" end
  if control.x == duct.length then return "choked exit" end
  return flow.outlet < 1 and "supersonic exit" or "shock"
end

--- Draws until the flow is of the seed's regime.
---@param seed integer
---@return table duct, march.Flow
function ducts.draw(seed)
  math.randomseed(seed)
  local regime = ducts.regimes[(seed - 1) % 4 + 1]
  while true do
    local duct = draw_duct()
    local is_free = regime == "choked exit" or regime == "supersonic exit"
    local mach = is_free and 1 or draw(0.05, 0.95)
    local flow = march.flow({ stretch(duct, 0, duct.length) }, not is_free and 1 / mach or nil, 20)
    if regime_of(duct, flow) == regime then
      duct.regime = regime
      duct.back_pressure = exit_pressure(duct, 1 / flow.inlet, mach)
        * (is_free and draw(0.1, 0.9) or 1)
      return duct, flow
    end
  end
end

local function pressure(duct, u) return (duct.gamma - 1) * (u.E - u.m ^ 2 / (2 * u.rho)) end

local function solve(duct, options)
  local k = duct.gamma
  local function state(rho, v, p) return { rho, rho * v, p / (k - 1) + rho * v ^ 2 / 2 } end
  local function from_reservoir(v)
    local temperature = duct.temperature - v ^ 2 / (2 * duct.heat_capacity)
    local p = duct.pressure * (temperature / duct.temperature) ^ (k / (k - 1))
    return state(p / (R * temperature), v, p)
  end
  local all = { guess = from_reservoir(0.1 * math.sqrt(k * R * duct.temperature)) }
  for name, value in pairs(options or {}) do
    all[name] = value
  end
  return lg.conservation_law {
    domain = { 0, duct.length },
    components = { "rho", "m", "E" },
    flux = function(x, u)
      local area, v, p = area_of(duct, x), u.m / u.rho, pressure(duct, u)
      return { area * u.m, area * (u.m * v + p), area * v * (u.E + p) }
    end,
    source = function(x, u)
      local area, widening = area_of(duct, x)
      local shear = duct.friction / 8 * u.m * math.abs(u.m) / u.rho
      local force = pressure(duct, u) * widening - shear * math.sqrt(4 * math.pi * area)
      return { 0, force, area * u.m * duct.heating }
    end,
    left = function(_, u) return from_reservoir(u.m / u.rho) end,
    right = function(_, u) return state(u.rho, u.m / u.rho, duct.back_pressure) end,
  }:solve(all)
end

---@param seed integer
---@return families.Case
function ducts.case(seed)
  local duct, flow = ducts.draw(seed)
  return {
    inputs = duct,
    size = 1,
    solve = function(options) return solve(duct, options) end,
    answer = function() return flow end,
    check = function(s, tolerance)
      local function slowness(x)
        local u = s:at(x)
        return math.sqrt(duct.gamma * pressure(duct, u) * u.rho) / u.m
      end
      return march.compare(flow, s, slowness, tolerance or 1e-6)
    end,
  }
end

return ducts
