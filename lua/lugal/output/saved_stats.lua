-- The statistics of a solution as plain data, and back.

local check = require "lugal.base.check"
local util = require "lugal.base.util"

local saved_stats = {}

--- Statistics as JSON can hold them: without numbers that are not finite.
---@param stats table
---@return table
function saved_stats.pack(stats)
  local kept = util.merge(stats)
  for name, value in pairs(stats) do
    if type(value) == "number" and not check.is_finite(value) then kept[name] = nil end
  end
  return kept
end

--- The reverse: checks them, and takes a missing residual as infinite.
---@param stats any
---@return table
function saved_stats.unpack(stats)
  check.table(stats, "'stats'")
  for _, name in ipairs { "unknowns", "newton_steps" } do
    check.integer(0, math.maxinteger)(stats[name], name)
  end
  for _, name in ipairs { "residual", "error_estimate", "round_off", "imbalance", "seconds" } do
    if stats[name] ~= nil then check.number(stats[name], "'" .. name .. "'") end
  end
  return util.merge({ residual = math.huge }, stats)
end

return saved_stats
