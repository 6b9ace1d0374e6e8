-- The record of one solve's runs of the Newton driver. Only this file writes to it.

local util = require "lugal.base.util"

---@class lugal.Attempts
---@field steps integer of all runs together
---@field began number when the work that this solve is part of did
---@field ever_defined boolean the equations were defined at the start of some run
---@field last? lugal.Iterate where the latest failed run stopped
---@field first_fault? string why the first failed run stopped
---@field complaint? string the first error that a user's function made in a failed run
---@field private tried string[]
---@field private is_listed table<string, boolean>
local Attempts = {}
Attempts.__index = Attempts

local METHOD_NAMES = {
  newton = "Newton",
  pseudo_time = "pseudo-time",
  regularised = "regularised Newton",
  trajectory = "Newton's trajectory",
}

-- The first attempts show what the guess did, and the last how far the search came.
local FIRST_SHOWN, LAST_SHOWN = 4, 3

---@param began number
---@return lugal.Attempts
function Attempts.new(began)
  local fields = { steps = 0, began = began, ever_defined = false, tried = {}, is_listed = {} }
  return setmetatable(fields, Attempts)
end

---@param iterate lugal.Iterate what a run ended with
---@param fault string? why that will not do
---@param complaint string?
function Attempts:add(iterate, fault, complaint)
  local report = iterate.report --[[@as table]]
  self.steps, self.ever_defined = self.steps + report.steps, self.ever_defined or report.defined
  if not (fault or util.is_listening(self.began)) then return end
  local cells, _, degree = iterate.field:size()
  local what = ("%s on %d cells of degree %d%s"):format(
    METHOD_NAMES[iterate.settings.method],
    cells,
    degree,
    iterate.turns and #iterate.turns > 0 and ", tracking" or ""
  )
  util.progress(self.began, what)
  local outcome = fault and "; " .. fault or ""
  util.log("%s: %d steps, residual %.1e%s", what, report.steps, report.residual, outcome)
  if not fault then return end
  if not self.is_listed[what] then table.insert(self.tried, what .. ": " .. fault) end
  self.is_listed[what] = true
  self.first_fault, self.complaint = self.first_fault or fault, self.complaint or complaint
  if report.defined or not self.last then self.last = iterate end
end

---@param iterate lugal.Iterate
---@return string
local function worst_place(iterate)
  local field, worst = iterate.field, iterate.report.worst
  if worst > field:cells() then return "in constraint " .. worst - field:cells() end
  return ("near x = %.6g"):format((field:node(worst) + field:node(worst + 1)) / 2)
end

--- The cause, what was tried, and where the residual is largest.
---@param why lugal.Reason
---@return string
function Attempts:explain(why)
  local lines, last = { why.text }, why.cause ~= "unconverged" and why.iterate or self.last
  for i, attempt in ipairs(self.tried) do
    if i <= FIRST_SHOWN or i > #self.tried - LAST_SHOWN then
      lines[#lines + 1] = "  tried " .. attempt
    elseif i == FIRST_SHOWN + 1 then
      lines[#lines + 1] = ("  and %d more"):format(#self.tried - FIRST_SHOWN - LAST_SHOWN)
    end
  end
  if last and not last.report.converged and last.report.defined then
    local format = "  the last residual is largest (%.1e) %s"
    lines[#lines + 1] = format:format(last.report.residual, worst_place(last))
  end
  lines[#lines + 1] = why.hint and "  " .. why.hint
  return table.concat(lines, "\n")
end

return Attempts
