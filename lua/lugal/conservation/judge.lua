-- Whether the structure of a solved flow is the true one, and if not how to change it.

local controls = require "lugal.conservation.controls"
local core = require "lugal.core"
local ends = require "lugal.conservation.ends"
local nodes_of = require "lugal.solution.nodes"
local reason = require "lugal.solve.reason"
local shocks = require "lugal.conservation.shocks"
local structure = require "lugal.conservation.structure"
local util = require "lugal.base.util"

---@class lugal.Verdict
---@field why lugal.Reason
---@field plans? lugal.Plan[] the structure to try next

local judge = {}

local CONSERVED = 1e-11 -- a turn may lose this much of the flux to round-off
local SONIC = 1e-3 -- of a shock's two speeds: a side that is sonic is only that close until refined
local PRESSED = 0.25 -- a shock with less than this of its room left is trying to pass a breakpoint

--- Lax's condition, and for a scalar law Oleinik's: Godunov's flux across the jump is F itself.
---@param job lugal.Job
---@param shock lugal.Candidate
---@param parameters number[]
---@return boolean
local function is_admissible(job, shock, parameters)
  local left = ends.speeds(job, shock.x, shock.left, parameters)[shock.wave]
  local right = ends.speeds(job, shock.x, shock.right, parameters)[shock.wave]
  if not (left and right) or math.min(left, -right) < -SONIC * (left - right) then return false end
  if job.problem.size > 1 then return left > right end
  local flux = job.native.flux:at(0, job.point(shock.x, shock.left, parameters))[1]
  local point = job.point(shock.x, shock.left, shock.right, parameters)
  local godunov = core.face_flux(job.native.flux, nil, "godunov", point)
  local size = (left - right) * math.abs(shock.left[1] - shock.right[1])
  return godunov and math.abs(godunov[1] - flux) <= SONIC ^ 2 * size + 1e-13 * math.abs(flux)
end

--- Pushed aside by dx, a shock gets the speed l . [S] dx / l . [u], with l taken on the side where
--- the other waves leave. A stable one moves back.
---@param job lugal.Job
---@param shock lugal.Candidate
---@param parameters number[]
---@return boolean
local function is_stable(job, shock, parameters)
  local source = job.native.source
  local left, right =
    job.point(shock.x, shock.left, parameters), job.point(shock.x, shock.right, parameters)
  local _, vectors =
    core.wave_speeds(job.native.flux, 2 * shock.wave > #shock.left + 1 and left or right)
  local before, after = source and source:at(0, left), source and source:at(0, right)
  if not (before and after and type(vectors) == "table") then return true end
  local push, jump, size = 0, 0, 0
  for c, weight in ipairs(vectors[shock.wave]) do
    push, jump =
      push + weight * (after[c] - before[c]), jump + weight * (shock.right[c] - shock.left[c])
    size = size + math.abs(weight * before[c])
  end
  return push * jump <= CONSERVED * size * math.abs(jump)
end

--- Whether the wave leaves a control, in the cells beside it that are not at capacity.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param i integer
---@return boolean
local function is_left_behind(job, iterate, i)
  local field, turn, before = iterate.field, iterate.turns[i], iterate.turns[i - 1]
  for side, idle in ipairs { before and before.at_capacity or false, turn.at_capacity } do
    local cell = turn.node + side - 2
    if cell >= 1 and cell <= field:cells() and not idle then
      local x = (field:node(cell) + field:node(cell + 1)) / 2
      local speed = ends.speeds(job, x, field:at(cell, x), iterate.parameters)[turn.wave]
      if not speed or speed * (2 * side - 3) <= 0 then return false end
    end
  end
  return true
end

---@param iterate lugal.Iterate
---@param turn lugal.Turn
---@param format string of its place
---@return lugal.Verdict
local function drop(iterate, turn, format)
  local plans = util.map(
    structure.plans(iterate),
    function(plan) return plan.node ~= turn.node and plan or nil end
  )
  return {
    why = reason.new("refused", iterate, format, iterate.field:node(turn.node)),
    plans = plans,
  }
end

--- The first fault of the turns themselves.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Verdict?
function judge.turns(job, iterate)
  local report = iterate.report --[[@as table]]
  if report.imbalance > CONSERVED then
    local format = "the flow cannot stay sonic at x = %.10g"
    return {
      why = reason.new("refused", iterate, format, iterate.field:node(report.imbalanced_node)),
    }
  end
  local places = util.map(job.problem.constraints, function(entry) return entry.shock end)
  for _, shock in ipairs(shocks.tracked(iterate)) do
    local turn = shock.tracked --[[@as lugal.Turn]]
    if turn.moves and not (shock.sharp and is_admissible(job, shock, iterate.parameters)) then
      return drop(iterate, turn, "the jump found at x = %.10g is no admissible shock")
    end
    -- Other constraints than those on places hold a shock in a way of their own.
    if
      turn.moves
      and #job.unknowns == #places
      and not is_stable(job, shock, iterate.parameters)
    then
      return drop(iterate, turn, "the shock found at x = %.10g is unstable")
    end
  end
  for i, turn in ipairs(iterate.turns) do
    if turn.is_control and not is_left_behind(job, iterate, i) then
      return drop(iterate, turn, "the flow does not pass through a sonic state at x = %.10g")
    end
  end
  for side, turn in ipairs { iterate.turns[1], iterate.turns[#iterate.turns] } do
    local is_on_end = turn.node == (side == 1 and 1 or iterate.field:cells() + 1)
    if is_on_end and controls.is_pushed(job, iterate, side, turn.wave) then
      return drop(iterate, turn, "the end at x = %.10g drowns the control there")
    end
  end
end

--- The first thing that a structure overlooks, if it was read from a rough state or a guess.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Verdict?
function judge.omissions(job, iterate)
  local missed = util.map(
    shocks.find(job, iterate),
    function(shock) return not (shock.tracked or shock.pinned) and structure.shock(shock) or nil end
  )
  if #missed == 0 then return nil end
  local plans = util.join(structure.plans(iterate), missed)
  table.sort(plans, function(a, b) return a.x < b.x end)
  local format = "the shock near x = %.6g could not be tracked"
  return { why = reason.new("refused", iterate, format, missed[1].x), plans = plans }
end

--- After a solve that failed: a shock that was pressed against a breakpoint moves past it, and one
--- that was pressed against anything else is dropped. Failing that, the controls are. Nil if there
--- is nothing to change.
---@param job lugal.Job
---@param start lugal.Iterate
---@param stopped lugal.Iterate
---@return lugal.Plan[]?
function judge.stall(job, start, stopped)
  local plans, changed = structure.plans(start), false
  local anchors = util.map(plans, function(plan) return plan.x end)
  anchors = nodes_of.insert(nodes_of.insert(job.problem.domain, job.native.breakpoints), anchors)
  local revised = util.map(plans, function(plan)
    if not (plan.moves and structure.is_shock(plan)) then return plan end
    local at, x = nodes_of.nearest(anchors, plan.x), stopped.field:node(plan.node)
    local way = x > plan.x and 1 or -1
    local ahead, beyond = anchors[at + way], anchors[at + 2 * way]
    if not ahead or math.abs(ahead - x) >= PRESSED * math.abs(ahead - plan.x) then return plan end
    changed = true
    if not (beyond and nodes_of.has(job.native.breakpoints, ahead)) then return nil end
    local field, node = start.field, plan.node
    local step = math.min(math.abs(ahead - plan.x), PRESSED * math.abs(beyond - ahead))
    local smear = {
      from = plan.x,
      to = plan.x,
      left = field:at(node - 1, plan.x),
      right = field:at(node, plan.x),
    }
    return util.merge(plan, { x = ahead + way * step, smear = smear })
  end)
  if changed then return revised end
  revised = util.map(plans, function(plan) return not plan.is_control and plan or nil end)
  return #revised < #plans and revised or nil
end

return judge
