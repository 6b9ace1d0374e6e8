-- What a kind of problem with continuous solutions brings to the search, and one attempt with it.

local adapt = require "lugal.solve.adapt"

---@alias lugal.Easing fun(factor: fun(p: table): number): table the fields of the eased problem

---@class lugal.Tactics
---@field starts (fun(): lugal.Iterate)[] the likeliest first
---@field shapes integer so many are worth trying even once the equations are defined at one
---@field run fun(job: lugal.Job, from: lugal.Iterate, is_near: boolean?): lugal.Iterate?, any
---@field ease fun(job: lugal.Job, from: lugal.Iterate): lugal.Easing
---@field eased_by string what a factor does, for messages
---@field end_errors? fun(job: lugal.Job, iterate: lugal.Iterate, gauge: lugal.Gauge): number[]

local tactics = {}

tactics.ROUGH = 1e-3 -- the tolerance of a solution that is only a start
local MOST_ROUGH = 20000 -- unknowns: one that needs more is chasing a false solution

--- Solves on `space`, and adapts from there if there is a tolerance.
---@param self lugal.Tactics
---@param job lugal.Job
---@param from lugal.Iterate
---@param space? userdata by default that of `from`
---@param rough? number a tolerance in place of the job's, on the way from a nearby solution
---@return lugal.Iterate?, lugal.Reason?
function tactics.attempt(self, job, from, space, rough)
  local is_near = rough ~= nil
  local function run(start, on) return self.run(job, job.transfer(start, on:copy()), is_near) end
  local found, why = run(from, space or from.field:copy():scale(0))
  if not (found and job.options.tolerance) then return found, why end
  local goal = {}
  if rough and rough > job.options.tolerance then
    local most = math.max(MOST_ROUGH, 4 * select(2, found.field:size()))
    goal = { tolerance = rough, is_rough = true, max_unknowns = most }
  end
  goal.end_errors = self.end_errors
    and function(iterate, gauge) return self.end_errors(job, iterate, gauge) end
  return adapt.to_tolerance(
    found,
    function(start, finer) return (run(start, finer)) end,
    job:goal(goal)
  )
end

return tactics
