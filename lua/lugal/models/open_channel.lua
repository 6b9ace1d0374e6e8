-- Flow to the right in a channel whose section is a trapezium of bottom width b and side slope m,
-- over a bed z with Manning friction. At the depth h the area is A = (b + m h) h, and
--
--   Q' = 0,   (Q^2 / A + g (b h^2 / 2 + m h^3 / 3))'
--               = g (b' h^2 / 2 + m' h^3 / 3) - g A z' - g n^2 Q |Q| P^(4/3) / A^(7/3),
--
-- where P = b + 2 h sqrt(1 + m^2) is the wetted perimeter.

local lg = require "lugal"

local check = lg.check

local NEWTON_STEPS = 10 -- a fixed number can be traced; these reach round-off from 1 um to 1 km

local function area_at(h, b, m) return (b + m * h) * h end
local function depth_of(area, b, m) return 2 * area / (b + math.sqrt(b * b + 4 * m * area)) end
local function perimeter_at(h, b, m) return b + 2 * h * math.sqrt(1 + m * m) end

--- The force of the water on a section, over its weight per volume.
local function thrust(h, b, m) return h * h * (b / 2 + m * h / 3) end

--- The depth at which A^i / (b + k h)^j is `target`, by Newton's method on the logarithms.
---@return number
local function depth_where(target, i, j, k, b, m)
  local h = 1
  for _ = 1, NEWTON_STEPS do
    local power = i * (b + 2 * m * h) / (b + m * h) - j * k * h / (b + k * h)
    h = h * (target * (b + k * h) ^ j / area_at(h, b, m) ^ i) ^ (1 / power)
  end
  return h
end

--- Q^2 T = g A^3, with the top width T = b + 2 m h.
---@return number
local function critical_depth(q, g, b, m)
  return q * q > 0 and depth_where(q * q / g, 3, 1, 2 * m, b, m) or 0
end

--- Manning's formula: (n Q)^3 P^2 = A^5 fall^(3/2).
---@return number
local function normal_depth(q, n, fall, b, m)
  return depth_where((n * q / math.sqrt(fall)) ^ 3, 5, 2, 2 * math.sqrt(1 + m * m), b, m)
end

--- A width or a side slope, which may be a number, and the least that it gets.
---@param inputs table
---@param name string
---@return lugal.Shape, number
local function read_bank(inputs, name)
  local given = inputs[name] or 0
  if type(given) ~= "number" then
    local bank = lg.shape(inputs, name, { steps = true })
    local x, least = bank.lowest()
    return bank, check.not_negative(least, ("'%s' at x = %g"):format(name, x))
  end
  check.not_negative(given, ("'%s' in models.open_channel"):format(name))
  local function at() return given end
  local bank = { at = at, beside = at, slope = function() return 0 end }
  bank.breakpoints, bank.steps = {}, {}
  return bank, given
end

---@class lugal.Canal
---@field bed lugal.Shape
---@field width lugal.Shape
---@field side_slope lugal.Shape
---@field g number
---@field section fun(x: number): number, number b and m

---@param inputs table
---@return lugal.Canal
local function read_canal(inputs)
  local bed = lg.shape(inputs, "bed", { steps = true })
  inputs.domain = bed.domain
  local width, narrowest = read_bank(inputs, "width")
  local side_slope, steepest = read_bank(inputs, "side_slope")
  if narrowest == 0 and steepest == 0 then
    check.fail "the channel is closed: 'width' may be 0 only if 'side_slope' is positive throughout"
  end
  return {
    bed = bed,
    width = width,
    side_slope = side_slope,
    g = inputs.gravity or 9.81,
    section = function(x) return width.at(x), side_slope.at(x) end,
  }
end

---@param canal lugal.Canal
---@return number
local function momentum(canal, area, q, b, m)
  return q * q / area + canal.g * thrust(depth_of(area, b, m), b, m)
end

--- A step's force is whatever leaves the head unchanged, as a short ramp does. Steps in several
--- shapes at one place, but for round-off, are one.
---@param canal lugal.Canal
---@return table[]
local function step_forces(canal)
  local places, sources, domain, g = {}, {}, canal.bed.domain, canal.g
  for _, shape in ipairs { canal.bed, canal.width, canal.side_slope } do
    for _, step in ipairs(shape.steps) do
      table.insert(places, step.x)
    end
  end
  table.sort(places)
  local function side_of(x, side)
    local z, b = canal.bed.beside(x, side), canal.width.beside(x, side)
    local m = canal.side_slope.beside(x, side)
    return function(u)
      local head = z + depth_of(u.area, b, m) + (u.discharge / u.area) ^ 2 / (2 * g)
      return momentum(canal, u.area, u.discharge, b, m), head
    end
  end
  local first = 1
  for last, x in ipairs(places) do
    if (places[last + 1] or math.huge) - x > 1e-12 * (domain[2] - domain[1]) then
      local before, after = side_of(places[first], "left"), side_of(x, "right")
      local function strength(left, right)
        local flux_in, head_in = before(left)
        local flux_out, head_out = after(right)
        return { 0, flux_out - flux_in - g * (left.area + right.area) / 2 * (head_out - head_in) }
      end
      sources[#sources + 1], first = { at = x, strength = strength }, last + 1
    end
  end
  return sources
end

--- The discharge is given. So is a supercritical depth, unless the water downstream drowns it.
---@param canal lugal.Canal
---@param inputs table
---@return function
local function inlet(canal, inputs)
  local b, m = canal.section(canal.bed.domain[1])
  if not inputs.inlet_depth then
    return function(_, u, p) -- in time, an area that only copied a fast flow's would drift
      local least = p.time and area_at(critical_depth(p.discharge, canal.g, b, m), b, m)
      return { least and math.max(u.area, least) or u.area, p.discharge }
    end
  end
  local critical = critical_depth(inputs.discharge, canal.g, b, m)
  local expected = ("below the critical depth, %.6g"):format(critical)
  check.expect(inputs.inlet_depth < critical, "'inlet_depth'", expected, inputs.inlet_depth)
  return function(_, u, p)
    local q, jet = p.discharge, area_at(p.inlet_depth, b, m)
    local drowned = canal.g * u.area ^ 3 > q * q * (b + 2 * m * depth_of(u.area, b, m))
      and momentum(canal, u.area, q, b, m) > momentum(canal, jet, q, b, m)
    return { drowned and u.area or jet, q }
  end
end

--- The depth beyond the outlet, from the parameters; nil for a free overfall.
---@param canal lugal.Canal
---@param inputs table
---@return (fun(p: table): number)?
local function tailwater(canal, inputs)
  if inputs.depth ~= "normal" then return inputs.depth and function(p) return p.depth end end
  local from, to = canal.bed.domain[1], canal.bed.domain[2]
  local fall = -canal.bed.slope(to - 1e-14 * math.max(to - from, math.abs(to))) -- from upstream
  if fall <= 0 then
    local message = "there is no normal depth, as the bed %s at the outlet (x = %g); give 'depth' "
      .. "as a number, or leave it out for a free overfall"
    check.fail(message, fall < 0 and "rises" or "is level", to)
  elseif (inputs.manning or 0) == 0 then
    check.fail "there is no normal depth without friction; give 'manning'"
  end
  local b, m = canal.section(to)
  return function(p) return normal_depth(p.discharge, p.manning, fall, b, m) end
end

--- Still water is level, and must cover the bed.
---@param canal lugal.Canal
---@param depth any
---@return function
local function still_water(canal, depth)
  if type(depth) ~= "number" then check.fail "still water needs 'depth', as a number" end
  local level, crest, height = canal.bed.at(canal.bed.domain[2]) + depth, canal.bed.highest()
  if level <= height then
    check.fail("the bed at x = %g is above the still water; dry ground is not modelled", crest)
  end
  return function(x) return { area_at(level - canal.bed.at(x), canal.section(x)), 0 } end
end

---@param canal lugal.Canal
---@param u table
---@param x number
---@param side string?
---@return table
local function outputs(canal, u, x, side)
  local b, m, g = canal.width.beside(x, side), canal.side_slope.beside(x, side), canal.g
  local z, h, v = canal.bed.beside(x, side), depth_of(u.area, b, m), u.discharge / u.area
  return {
    depth = h,
    discharge = u.discharge,
    velocity = v,
    level = z + h,
    bed = z,
    area = u.area,
    froude = math.abs(v) / math.sqrt(g * u.area / (b + 2 * m * h)),
    energy = h + v * v / (2 * g),
    head = z + h + v * v / (2 * g),
    critical_depth = critical_depth(u.discharge, g, b, m),
  }
end

---@param canal lugal.Canal
---@return number[]
local function breakpoints(canal)
  local all, seen = {}, {}
  for _, shape in ipairs { canal.bed, canal.width, canal.side_slope } do
    for _, x in ipairs(shape.breakpoints) do
      if not seen[x] then table.insert(all, x) end
      seen[x] = true
    end
  end
  return all
end

---@type table<string, lugal.Checker>
local checkers = {
  bed = check.anything,
  width = check.anything,
  side_slope = check.anything,
  discharge = check.not_negative,
  depth = function(value, what)
    local is_depth = type(value) == "number" and value > 0 and value < math.huge
    return check.expect(is_depth or value == "normal", what, 'a positive number or "normal"', value)
  end,
  inlet_depth = check.positive,
  manning = check.not_negative,
  gravity = check.positive,
  domain = check.domain,
  breakpoints = check.numbers,
  interpolation = check.choice { "cubic", "linear" },
}

---@param given table
---@return lugal.Model
return function(given)
  local inputs =
    check.options(given, "models.open_channel", checkers, { "bed", "width", "discharge" })
  local canal = read_canal(inputs)
  local bed, g, q = canal.bed, canal.g, inputs.discharge
  local parameters = {
    discharge = q,
    depth = inputs.depth ~= "normal" and inputs.depth or nil,
    inlet_depth = inputs.inlet_depth,
    manning = inputs.manning or 0,
  }
  local still = q == 0 and still_water(canal, inputs.depth)
  local depth_beyond, b, m = tailwater(canal, inputs), canal.section(bed.domain[2])
  local guessed_depth =
    math.max(depth_beyond and depth_beyond(parameters) or 0, 1.5 * critical_depth(q, g, b, m))
  return lg.model {
    problem = lg.conservation_law {
      domain = bed.domain,
      breakpoints = breakpoints(canal),
      components = { "area", "discharge" },
      parameters = parameters,
      flux = function(x, u)
        return { u.discharge, momentum(canal, u.area, u.discharge, canal.section(x)) }
      end,
      source = function(x, u, p)
        local h = depth_of(u.area, canal.section(x))
        local banks = thrust(h, canal.width.slope(x), canal.side_slope.slope(x))
        local drag = p.manning ^ 2 * u.discharge * math.abs(u.discharge) / u.area
        local friction = drag * (perimeter_at(h, canal.section(x)) / u.area) ^ (4 / 3)
        return { 0, g * (banks - u.area * bed.slope(x) - friction) }
      end,
      point_sources = step_forces(canal),
      left = inlet(canal, inputs),
      right = function(_, u, p)
        if depth_beyond then return { area_at(depth_beyond(p), b, m), u.discharge } end
        local critical = area_at(critical_depth(p.discharge, g, b, m), b, m)
        return { math.min(u.area, critical), u.discharge }
      end,
    },
    guess = still or { area_at(guessed_depth, b, m), q },
    positive = { depth = function(u) return u.area end },
    outputs = function(s, x, side) return outputs(canal, s:at(x, side), x, side) end,
  }
end
