-- Where a function jumps as x changes, found from its values alone.

local core = require "lugal.core"
local root = require "lugal.base.root"
local util = require "lugal.base.util"

local data_jumps = {}

local VARIABLES = {} -- any ordinary state will do
for i = 1, 2 * core.max_components + core.max_parameters do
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
  local step = 1e-14 * math.max(math.abs(x), b - a)
  return change(f, math.max(a, x - step), math.min(b, x + step))
    > 0.9 * change(f, math.max(a, x - 1e3 * step), math.min(b, x + 1e3 * step))
end

--- Bisects each narrow feature towards its greater change.
---@param f userdata
---@param a number
---@param b number
---@return number[]
function data_jumps.find(f, a, b)
  local places, spacing = f:features(a, b, VARIABLES)
  local function is_past_jump(x, from, to) return change(f, from, x) > change(f, x, to) end
  return util.map(places, function(x)
    local _, to = root.narrow(is_past_jump, x - 2 * spacing, x + 2 * spacing, 56)
    return data_jumps.is_jump(f, to, a, b) and to or nil
  end)
end

return data_jumps
