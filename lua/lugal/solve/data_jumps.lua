-- Where a function jumps as x changes, found from its values alone.

local callback = require "lugal.base.callback"
local core = require "lugal.core"
local root = require "lugal.base.root"
local util = require "lugal.base.util"

---@alias lugal.Step { x: number, left: number, right: number }

local data_jumps = {}

data_jumps.SAME_PLACE = 1e-12 -- of the domain: nearer places are one
local BESIDE = 1e-14 -- of x or the domain: clear of round-off in a step's place

local VARIABLES = {} -- any ordinary state will do
for i = 1, 3 * core.max_waves do -- any further ones are 0
  VARIABLES[i] = 0.3 + 0.07 * (i % 2)
end

---@return number
local function change(f, from, to)
  local low, high = f:at(0, util.join({ from }, VARIABLES)), f:at(0, util.join({ to }, VARIABLES))
  local largest = 0
  for c = 1, low and high and #low or 0 do
    local difference = math.abs(high[c] - low[c])
    if difference > 1e-13 * math.abs(low[c]) then largest = math.max(largest, difference) end
  end
  return largest
end

--- A jump keeps its size as the interval round it shrinks.
---@param f userdata
---@param x number
---@param a number the domain
---@param b number
---@return boolean
function data_jumps.is_jump(f, x, a, b)
  local step = BESIDE * math.max(math.abs(x), b - a)
  return change(f, math.max(a, x - step), math.min(b, x + step))
    > 0.9 * change(f, math.max(a, x - 1e3 * step), math.min(b, x + 1e3 * step))
end

--- Where a function that is not traced jumps: each narrow feature is bisected towards its greater
--- change.
---@param f userdata
---@param a number
---@param b number
---@return number[]
function data_jumps.find(f, a, b)
  local features, places = f:sampled_features(a, b, VARIABLES), {}
  local function is_past_jump(x, from, to) return change(f, from, x) > change(f, x, to) end
  for i = 1, #features, 2 do
    local x, reach = features[i], 2 * features[i + 1]
    local _, to = root.narrow(is_past_jump, x - reach, x + reach, 56)
    places[#places + 1] = data_jumps.is_jump(f, to, a, b) and to or nil
  end
  return places
end

--- The steps of a function of x alone, in order. It can jump only where it switches or, if it is
--- not traced, where sampling finds that it does.
---@param f fun(x: number): number
---@param what string
---@param a number
---@param b number
---@return lugal.Step[]
function data_jumps.steps(f, what, a, b)
  local compiled, steps = callback.compile(what, f, { groups = 0 }), {}
  local sampled = compiled:traced() and {} or data_jumps.find(compiled, a, b)
  local places = util.join(compiled:switches(a, b), sampled)
  table.sort(places)
  for _, x in ipairs(places) do
    local room = math.min(x - (steps[1] and steps[#steps].x or a), b - x)
    if room > data_jumps.SAME_PLACE * (b - a) and data_jumps.is_jump(compiled, x, a, b) then
      local reach = BESIDE * math.max(math.abs(x), b - a)
      steps[#steps + 1] = { x = x, left = f(x - reach), right = f(x + reach) }
    end
  end
  return steps
end

return data_jumps
