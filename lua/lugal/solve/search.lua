-- The search for a continuous solution from afar. Newton's method goes from each start. If that
-- fails, the problem is made simpler and then led back: any powers are softened, and it is eased.

local easing = require "lugal.solve.easing"
local reason = require "lugal.solve.reason"
local softening = require "lugal.solve.softening"
local tactics = require "lugal.solve.tactics"

--- Returns the solution; or else why there is none, and a start from which easing may find it.
---@param job lugal.Job
---@param plan lugal.Tactics
---@param space userdata
---@return lugal.Iterate?, lugal.Reason?, lugal.Iterate?
local function directly(job, plan, space, rough)
  local from, why
  for i, start in ipairs(plan.starts) do
    if from and i > plan.shapes then break end
    local candidate = start()
    local found
    found, why = tactics.attempt(plan, job, candidate, space, rough)
    if not why or (why.is_final and why.share < tactics.ROUGH) then return found, why end
    if why.iterate.report.defined then from = not candidate.is_tame and from or candidate end
  end
  return nil, why, why and why.cause ~= "singular" and from or nil
end

---@param job lugal.Job
---@param plan lugal.Tactics
---@param space userdata
---@param softened fun(share: number): lugal.Job
---@return lugal.Iterate?
local function by_softening(job, plan, space, softened)
  local soft = softened(1)
  local found, _, from = directly(soft, plan, space, tactics.ROUGH)
  found = found or from and easing.lead_back(soft, plan, from, space)
  return found and softening.sharpen(job, plan, softened, found)
end

---@param job lugal.Job
---@param plan lugal.Tactics
---@param space userdata
---@return lugal.Iterate?, lugal.Reason?
return function(job, plan, space)
  local found, why, from = directly(job, plan, space)
  if found or (job.options.method or "auto") ~= "auto" then return found, why end
  local softened = softening.of(job, job.transfer(plan.starts[1](), space:copy()))
  found = softened and by_softening(job, plan, space, softened)
  if found or not from or job.options.is_near then return found, not found and why or nil end
  local near, hint = easing.lead_back(job, plan, from, space)
  if near then return tactics.attempt(plan, job, near) end
  why = reason.new("unconverged", job.attempts.last, "no solution was found")
  return nil, reason.with_hint(why, hint)
end
