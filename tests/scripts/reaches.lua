-- Random surveyed reaches, with straight lines between the stations. Their answers follow from
--
--   h' = (S0 - Sf + Q^2 A_x / (g A^3)) / (1 - Q^2 T / (g A^3)),   Sf = n^2 Q^2 P^(4/3) / A^(10/3),
--
-- for the area A, the top width T and the wetted perimeter P. A wide channel has A = h, T = P = 1.

local lg = require "lugal"
local march = require "march"

local reaches = {}

local G, draw = 9.81, march.draw

---@class reaches.Reach
---@field discharge number
---@field manning number
---@field depth? number at the outlet
---@field bed number[][]
---@field width? number[][] nil for a wide channel
---@field side_slope? number[][]

--- The line through two neighbouring points: its value at the first, and its slope.
local function line(points, i)
  local a, b = points[i], points[i + 1]
  return a[2], (b[2] - a[2]) / (b[1] - a[1])
end

local function wide_stretch(reach, i)
  local q2, n2, fall = reach.discharge ^ 2, reach.manning ^ 2, -select(2, line(reach.bed, i))
  local critical = (q2 / G) ^ (1 / 3)
  return {
    from = reach.bed[i][1],
    to = reach.bed[i + 1][1],
    rates = function(_, h) return fall - n2 * q2 / h ^ (10 / 3), 1 - q2 / (G * h * h * h) end,
    critical = function() return critical end,
    momentum = function(_, h) return q2 / h + G * h * h / 2 end,
  }
end

local function critical_depth(discharge, b, m)
  local h = (discharge ^ 2 / (G * b * b)) ^ (1 / 3)
  for _ = 1, 40 do
    h = (discharge ^ 2 * (b + 2 * m * h) / G) ^ (1 / 3) / (b + m * h)
  end
  return h
end

local function trapezium_stretch(reach, i)
  local q2, n2, fall = reach.discharge ^ 2, reach.manning ^ 2, -select(2, line(reach.bed, i))
  local from = reach.bed[i][1]
  local b0, db = line(reach.width, i)
  local m0, dm = line(reach.side_slope, i)
  local function section(x) return b0 + db * (x - from), m0 + dm * (x - from) end
  return {
    from = from,
    to = reach.bed[i + 1][1],
    samples = 16,
    rates = function(x, h)
      local b, m = section(x)
      local area, perimeter = (b + m * h) * h, b + 2 * h * math.sqrt(1 + m * m)
      local inertia = q2 / (G * area * area * area)
      local friction = n2 * q2 / (area * area) * (perimeter / area) ^ (4 / 3)
      return fall - friction + inertia * (db + dm * h) * h, 1 - inertia * (b + 2 * m * h)
    end,
    critical = function(x) return critical_depth(reach.discharge, section(x)) end,
    momentum = function(x, h)
      local b, m = section(x)
      return q2 / ((b + m * h) * h) + G * h * h * (b / 2 + m * h / 3)
    end,
  }
end

---@param reach reaches.Reach
---@return march.Flow
function reaches.answer(reach)
  local stretches = {}
  for i = 1, #reach.bed - 1 do
    stretches[i] = (reach.width and trapezium_stretch or wide_stretch)(reach, i)
  end
  return march.flow(stretches, reach.depth, 3)
end

--- Slopes are drawn relative to the critical one. Only a bed that may rise may begin steep.
local function draw_bed(stations, critical, critical_slope, rising_share)
  local spacing, steep_share = draw(10, 200), math.max(0, 0.65 * math.random() - 0.15)
  local bed = { { 0, 100 } }
  for i = 2, stations do
    local run, slope = spacing * draw(0.5, 2), critical_slope * draw(0.03, 0.8)
    if math.random() < steep_share and (i > 2 or rising_share > 0) then
      slope = critical_slope * draw(1.3, 10)
    elseif math.random() < rising_share then
      slope = -math.min(critical_slope * draw(0.05, 4), 2 * critical / run)
    end
    bed[i] = { bed[i - 1][1] + run, bed[i - 1][2] - slope * run }
  end
  return bed
end

local function draw_sections(reach, b, m)
  local spread = draw(1.1, 1.8)
  reach.width, reach.side_slope = {}, {}
  for i, station in ipairs(reach.bed) do
    reach.width[i] = { station[1], b * draw(1 / spread, spread) }
    reach.side_slope[i] = { station[1], m * draw(0.8, 1.25) }
  end
  local last = #reach.bed
  return critical_depth(reach.discharge, reach.width[last][2], reach.side_slope[last][2])
end

---@param kind "falling"|"rising"|"trapezium"
---@param seed integer
---@param stations integer? by default from 3 to 60
---@return reaches.Reach
function reaches.draw(kind, seed, stations)
  math.randomseed(seed, #kind)
  local usual, tailwater = math.floor(draw(3, 61)), draw(0.7, 3)
  local b, m = draw(2, 20), math.random() < 0.25 and 0 or draw(0.5, 3)
  local reach = { discharge = draw(0.3, 8), manning = draw(0.012, 0.04) }
  local h = (reach.discharge ^ 2 / G) ^ (1 / 3)
  local area, perimeter = h, 1
  if kind == "trapezium" then
    reach.discharge = b * reach.discharge
    h = critical_depth(reach.discharge, b, m)
    area, perimeter = (b + m * h) * h, b + 2 * h * math.sqrt(1 + m * m)
  end
  local critical_slope = (reach.manning * reach.discharge / area) ^ 2 * (perimeter / area) ^ (4 / 3)
  reach.bed = draw_bed(stations or usual, h, critical_slope, kind == "rising" and 0.4 or 0)
  if kind == "trapezium" then h = draw_sections(reach, b, m) end
  reach.depth = tailwater > 1 and tailwater * h or nil
  return reach
end

--- Each way to solve a reach returns the solution, and its depth as a function of x.
local function by_model(reach, options)
  local inputs = { interpolation = "linear" }
  for name, value in pairs(reach) do
    inputs[name] = value
  end
  local model = lg.models[reach.width and "open_channel" or "shallow_water"](inputs)
  local s = model:solve(options)
  return s, function(x) return model.outputs(s, x).depth end
end

local function by_hand(reach, options)
  local q, n = reach.discharge, reach.manning
  local rise = lg.derivative(lg.profile(reach.bed, { interpolation = "linear" }))
  local critical = (q * q / G) ^ (1 / 3)
  local all = { guess = { 1.5 * critical, q } }
  for name, value in pairs(options or {}) do
    all[name] = value
  end
  local s = lg.conservation_law {
    domain = { 0, reach.bed[#reach.bed][1] },
    components = { "h", "q" },
    flux = function(_, u) return { u.q, u.q ^ 2 / u.h + G * u.h ^ 2 / 2 } end,
    source = function(x, u)
      return { 0, -G * (u.h * rise(x) + n ^ 2 * u.q * math.abs(u.q) / u.h ^ (7 / 3)) }
    end,
    left = function(_, u) return { u.h, q } end,
    right = function(_, u) return { reach.depth or critical, u.q } end,
  }:solve(all)
  return s, function(x) return s:at(x).h end
end

---@param kind "falling"|"rising"|"trapezium"
---@param is_typed boolean? as a law of the user's own, not as a model
---@return families.Family
function reaches.family(kind, is_typed)
  local function case(seed, stations)
    local reach, depths, flow = reaches.draw(kind, seed, stations), {}, nil
    local self = { inputs = reach, size = #reach.bed }
    function self.solve(options)
      local s, depth = (is_typed and by_hand or by_model)(reach, options)
      depths[s] = depth
      return s
    end
    function self.answer()
      flow = flow or reaches.answer(reach)
      return flow
    end
    function self.check(s, tolerance)
      return march.compare(self.answer(), s, depths[s], tolerance or 1e-6)
    end
    return self
  end
  return { case = case }
end

return reaches
