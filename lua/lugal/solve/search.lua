-- The search for a continuous solution from afar. Newton's method goes from each start. If that
-- fails, the problem is eased until it is simple, and then led back by steps while the mesh adapts.

local adapt = require "lugal.solve.adapt"
local guess = require "lugal.solve.guess"
local reason = require "lugal.solve.reason"
local util = require "lugal.base.util"

--- What a kind of problem brings to the search.
---@class lugal.Tactics
---@field starts (fun(): lugal.Iterate)[] the likeliest first
---@field shapes integer so many are worth trying even once the equations are defined at one
---@field run fun(job: lugal.Job, from: lugal.Iterate, is_near: boolean?): lugal.Iterate?, lugal.Reason?
---@field ease fun(job: lugal.Job, from: lugal.Iterate): fun(factor: number): lugal.Job
---@field eased_by string what a factor does, for messages
---@field end_errors? fun(job: lugal.Job, iterate: lugal.Iterate, gauge: lugal.Gauge): number[]

local search = {}

local ROUGH = 1e-3 -- the tolerance while the problem is eased
local FIRST_FACTOR, MOST_FACTOR = 10, 1e200 -- an exponential at the start may be of any size
local FIRST_RATIO = 3 -- of the factor in one step; a layer then narrows by what one mesh can hold
local LEAST_RATIO = 1.002 -- steps that must be shorter have met a fold
local MAX_STEPS = 150
local MESH_GROWTH = 2 -- layers move and a mesh only grows, so beyond this it is made afresh
local MOST_EASED = 20000 -- unknowns: a rough solution that needs more is chasing a false one

--- Solves on `space`, and adapts from there if there is a tolerance.
---@param job lugal.Job
---@param tactics lugal.Tactics
---@param from lugal.Iterate
---@param space userdata
---@param goal? table what differs from the job's
---@param is_near? boolean only Newton's method is worth trying
---@return lugal.Iterate?, lugal.Reason?
function search.from(job, tactics, from, space, goal, is_near)
  local function run(start, on) return tactics.run(job, job.transfer(start, on:copy()), is_near) end
  local found, why = run(from, space)
  if not (found and job.options.tolerance) then return found, why end
  local function end_errors(iterate, gauge) return tactics.end_errors(job, iterate, gauge) end
  goal = job:goal(util.merge({ end_errors = tactics.end_errors and end_errors }, goal or {}))
  return adapt.to_tolerance(found, function(start, finer) return (run(start, finer)) end, goal)
end

--- A rough solution of the problem itself, reached from one that is much eased.
---@param job lugal.Job
---@param tactics lugal.Tactics
---@param from lugal.Iterate
---@param space userdata
---@return lugal.Iterate?, string? hint
local function lead_back(job, tactics, from, space)
  local eased, goal = tactics.ease(job, from), { tolerance = ROUGH, is_rough = true }
  goal.max_unknowns = math.max(MOST_EASED, 4 * select(2, space:size()))
  local function solve(factor, start, on)
    util.log("eased by %.4g", factor)
    return (search.from(factor == 1 and job or eased(factor), tactics, start, on, goal, true))
  end
  local factor, ratio, fresh = FIRST_FACTOR, FIRST_RATIO, space:cells()
  local current = solve(factor, from, space)
  while not current and factor < MOST_FACTOR do
    factor = factor * math.max(FIRST_FACTOR, factor ^ 0.4)
    current = solve(factor, from, space)
  end
  for _ = 1, current and MAX_STEPS or 0 do
    local lower, on = math.max(1, factor / ratio), current.field:copy():scale(0)
    local renewed = job.options.tolerance
      and on:cells() > MESH_GROWTH * fresh
      and guess.holding(job, space, current.field)
    local found = solve(lower, current, renewed or on)
    fresh = renewed and (found or current).field:cells() or fresh
    current, factor = found or current, found and lower or factor
    ratio = found and ratio ^ 1.5 or math.sqrt(factor / lower)
    if factor == 1 or ratio < LEAST_RATIO then break end
  end
  if factor == 1 or not current then return current end
  if factor <= LEAST_RATIO ^ 5 then return nil, "the problem is at or near a resonance or a fold" end
  local hint = "solutions were found only with %s or more, so there may be none: continuation in "
    .. "a parameter shows where a branch turns back"
  return nil, hint:format(tactics.eased_by:format(factor))
end

---@param job lugal.Job
---@param tactics lugal.Tactics
---@param space userdata
---@return lugal.Iterate?, lugal.Reason?
function search.solve(job, tactics, space)
  local from, why
  for i, start in ipairs(tactics.starts) do
    if from and i > tactics.shapes then break end
    local candidate = start()
    local found
    found, why = search.from(job, tactics, candidate, space)
    if found or (why.is_final and why.share < ROUGH) then return found, why end
    if why.iterate.report.defined then from = from or candidate end
  end
  if not from or why.cause == "singular" or (job.options.method or "auto") ~= "auto" then
    return nil, why
  end
  local near, hint = lead_back(job, tactics, from, space)
  if near then return search.from(job, tactics, near, near.field:copy():scale(0)) end
  return nil, reason.with_hint(reason.new("unconverged", job.attempts.last, "no solution was found"), hint)
end

return search
