-- A solve that found no answer.

local core = require "lugal.core"

---@class lugal.Failure
---@field reason string the cause, what was tried, and where the residual is largest
---@field last? lugal.Solution the last iterate, which is no solution
---@field error_estimate? number the best reached, if a tolerance was not met

local failure = {}

local records = setmetatable({}, { __mode = "k" })
local latest -- the record of the latest failure that was raised

local Failure = { __name = "a failure" }
function Failure.__tostring(self) return records[self].message end
function Failure.__concat(a, b) return tostring(a) .. tostring(b) end

---@param fields lugal.Failure
---@param is_bad_input? boolean the script is at fault, not the solver
---@return lugal.Failure
function failure.new(fields, is_bad_input)
  local self = setmetatable(fields, Failure)
  records[self] = {
    message = core.script_place() .. (is_bad_input and "" or "the solve failed: ") .. self.reason,
    reason = self.reason,
    status = is_bad_input and 1 or 3,
  }
  latest = records[self]
  return self
end

--- Raises the failure as a string, like every other error.
---@param self lugal.Failure
function failure.raise(self)
  latest = records[self]
  error(latest.message, 0)
end

--- The exit status for an error that ends the program.
---@param raised any
---@return integer
function failure.exit_status(raised)
  if records[raised] then return records[raised].status end
  if latest and type(raised) == "string" and raised:find(latest.reason, 1, true) then
    return latest.status
  end
  return 1
end

return failure
