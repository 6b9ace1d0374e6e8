-- Why an attempt gave no answer. Attempts return these, and the weightiest makes the message.

local util = require "lugal.base.util"

---@alias lugal.Cause "unconverged"|"refused"|"singular"|"inaccurate"|"impossible"|"bad_input"

---@class lugal.Reason
---@field cause lugal.Cause
---@field text string
---@field iterate? lugal.Iterate where the attempt ended
---@field estimate? number the best error estimate that it reached
---@field share? number the same, for the solution's size
---@field is_final? boolean a better start would not help
---@field hint? string

local reason = {}

-- The further an attempt got, the more its end says about the problem.
local WEIGHTS =
  { unconverged = 1, refused = 2, singular = 3, bad_input = 4, inaccurate = 5, impossible = 6 }

---@param why lugal.Reason
---@return number
local function weight(why) return why.is_final and math.huge or WEIGHTS[why.cause] end

---@param cause lugal.Cause
---@param iterate lugal.Iterate?
---@param format string
---@return lugal.Reason
function reason.new(cause, iterate, format, ...)
  local text = format:format(...)
  if cause ~= "unconverged" then util.log("refused: %s", text) end
  return { cause = cause, iterate = iterate, text = text }
end

--- The weightier of two, or the later of equals. It keeps any hint, and the best estimate.
---@param earlier lugal.Reason?
---@param later lugal.Reason?
---@return lugal.Reason?
function reason.prefer(earlier, later)
  if not (earlier and later) then return earlier or later end
  local chosen = util.merge(weight(earlier) > weight(later) and earlier or later)
  local estimates = util.join({ earlier.estimate }, { later.estimate })
  chosen.hint = later.hint or earlier.hint
  chosen.estimate = estimates[1] and math.min(table.unpack(estimates))
  return chosen
end

--- The same reason with a hint, if there is one.
---@param why lugal.Reason?
---@param hint string?
---@return lugal.Reason
function reason.with_hint(why, hint)
  return util.merge(why or reason.new("unconverged", nil, "no solution was found"), { hint = hint })
end

return reason
