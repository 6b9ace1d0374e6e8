-- A steady flow with a node on each shock and control, in three steps: a survey proposes the
-- structure, Newton's method solves for it, and the judge confirms it or says what to change.

local adapt = require "lugal.solve.adapt"
local capture = require "lugal.conservation.capture"
local ends = require "lugal.conservation.ends"
local judge = require "lugal.conservation.judge"
local mesh = require "lugal.solution.mesh"
local nodes_of = require "lugal.solution.nodes"
local reason = require "lugal.solve.reason"
local structure = require "lugal.conservation.structure"
local surveys = require "lugal.conservation.surveys"
local util = require "lugal.base.util"

local flow = {}

-- A structure can hang on a difference below the first accuracy, which the next then settles.
local ACCURACIES = { 1e-5, 1e-7, 1e-9 }
local MARCHED_CELLS = { 32, 128, 512, 2048 } -- each shows shocks four times as weak
local MAX_REVISIONS = 4 -- a structure that needs more changes is better surveyed afresh
local SHORT_MARCH = util.merge(capture.MARCH, { max_steps = 100 }) -- the state is already near

--- The runs that `method` allows for a proposed structure. A swept state is near enough for Newton.
---@param job lugal.Job
---@param is_swept boolean?
---@return table, table?
local function methods(job, is_swept)
  local method = job.options.method or "auto"
  if method == "pseudo_time" then return capture.MARCH end
  if method ~= "auto" then return { method = method, max_steps = capture.CHOSEN_STEPS } end
  return capture.NEWTON, not is_swept and SHORT_MARCH or nil
end

--- The first iterate for some plans. On a user's own mesh only shocks get nodes, and no cell bends.
---@param job lugal.Job
---@param source lugal.Iterate
---@param plans lugal.Plan[]?
---@param space userdata
---@return lugal.Iterate?
local function start_for(job, source, plans, space)
  if job.options.tolerance or job.options.is_adapted then
    return plans == nil and source or structure.realise(job, source, plans or {}, space, true)
  end
  plans = util.map(plans or structure.plans(source), function(plan)
    if not (plan.moves and structure.is_shock(plan)) then return nil end
    return util.merge(plan, { roots = {}, at_capacity = false })
  end)
  return structure.realise(job, source, plans, space, false)
end

--- Solves for a proposal on `space`, and changes it until the judge agrees.
---@param terrain lugal.Terrain
---@param proposal lugal.Proposal
---@param space userdata
---@return lugal.Iterate?, lugal.Reason?
local function settle(terrain, proposal, space)
  local job, source, plans, why = terrain.job, proposal.source, proposal.plans, nil
  for _ = 0, MAX_REVISIONS do
    local start = start_for(job, source, plans, space)
    if not start then break end
    local found, failed = job:first_of(start, terrain.scheme, methods(job, proposal.is_swept))
    local verdict
    if found then
      verdict = judge.turns(job, found) or not proposal.is_swept and judge.omissions(job, found)
      if not verdict then return ends.verify(job, found, terrain.starts.inflow_speed) end
      source = found
    elseif failed then
      local is_refined = proposal.is_swept and job.options.tolerance -- by a finer survey
      local revised = not is_refined and judge.stall(job, start, failed.iterate) or nil
      verdict, source = { why = failed, plans = revised }, start
    end
    why, plans = reason.prefer(why, verdict.why), verdict.plans
    if not plans then break end
  end
  return nil, why
end

--- The same, and then adapts to any tolerance.
---@param terrain lugal.Terrain
---@param proposal lugal.Proposal
---@return lugal.Iterate?, lugal.Reason?
local function pursue(terrain, proposal)
  local job = terrain.job
  local own = proposal.space or proposal.is_swept and proposal.source.field
  local found, why = settle(terrain, proposal, job.options.tolerance and own or terrain.space)
  if not (found and job.options.tolerance) then return found, why end
  return adapt.to_tolerance(found, function(from, space)
    local again = { source = structure.refined(from, space), is_swept = proposal.is_swept }
    local refined, failed = settle(terrain, again, space)
    -- What looks like a shock that has no node may be a steep smooth wave; adapting will tell.
    local last = failed and failed.cause == "refused" and failed.iterate
    return refined or last and not judge.turns(job, last) and last or nil
  end, job:goal())
end

--- Takes the surveys in order of cost until one leads to the flow.
---@param terrain lugal.Terrain
---@return lugal.Iterate?, lugal.Reason?
function flow.solve(terrain)
  local job, why = terrain.job, nil
  local space = terrain.space
  terrain = util.merge(
    terrain,
    { space = job:space_like(nodes_of.insert(space:nodes(), job.native.breakpoints), space) }
  )
  ---@return lugal.Iterate?, boolean? is_final
  local function try(proposal, doubt)
    local found, failed
    if proposal then
      found, failed = pursue(terrain, proposal)
    end
    why = reason.prefer(reason.prefer(why, doubt), failed)
    return found, failed and failed.is_final
  end
  local found = try(surveys.guess(terrain))
  local is_final
  if found or job.options.arc then return found, why end -- continuation wants this branch or none
  for _, accuracy in ipairs(ACCURACIES) do
    local proposal, failed = surveys.sweeps(terrain, accuracy)
    found, is_final = try(proposal, failed)
    -- What stopped short of the survey's own accuracy may be the survey's doing.
    if found or is_final and (why and why.share or 0) < accuracy then return found, why end
    if job.options.only_sweeps then return nil, why end
    if not proposal then break end
  end
  found, is_final = try(surveys.newton(terrain))
  local marched
  for level, cells in ipairs(MARCHED_CELLS) do
    local is_hopeless = terrain.starts.inflow or why and why.cause == "impossible"
    local has_stalled = not marched or marched.source.field:cells() < MARCHED_CELLS[level - 1]
    if found or is_final or (level > 1 and is_hopeless) or (level > 2 and has_stalled) then
      break
    end
    marched = surveys.march(terrain, cells, marched)
    if marched and level > 1 then
      marched.space = job:space_like(
        nodes_of.insert(
          mesh.uniform(job.problem.domain[1], job.problem.domain[2], cells // 8),
          terrain.space:nodes()
        ),
        space
      )
    end
    found, is_final = try(marched)
  end
  return found, why
end

return flow
