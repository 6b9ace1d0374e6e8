-- From an eased problem back to the real one. The factor of easing falls by steps while the mesh
-- adapts. At a fold it becomes an unknown, and the steps go along the branch until it falls again.

local arc = require "lugal.solve.arc"
local definition = require "lugal.solve.definition"
local guess = require "lugal.solve.guess"
local tactics = require "lugal.solve.tactics"
local util = require "lugal.base.util"

local easing = {}

local FIRST_FACTOR, MOST_FACTOR = 10, 1e200 -- an exponential at the start may be of any size
local FIRST_RATIO = 3 -- of the factor in one step; a layer then narrows by what one mesh can hold
local LEAST_RATIO = 1.01 -- steps that must be shorter have met a fold
local MAX_STEPS = 300
local MESH_GROWTH = 2 -- layers move and a mesh only grows, so beyond this it is made afresh
local FINEST = 1e-7 -- of the rough tolerance, which a step that fails tightens

-- Along a branch. The unknown is the factor's logarithm, under a name that sorts after those of
-- users.
local LOGARITHM = "\u{10FFFF}"
local LONGEST, SHORTEST = 0.5, 1e-5
local ARC_STEPS, FURTHEST_BACK = 300, 1e8 -- a branch that goes on beyond these does not return

---@alias lugal.Stage { factor: number, iterate: lugal.Iterate }

---@class lugal.Easer
---@field job lugal.Job
---@field tactics lugal.Tactics
---@field ease lugal.Easing
---@field space userdata the first
---@field fresh integer the cells of the latest mesh that was made afresh
---@field rough number
local Easer = {}
Easer.__index = Easer

--- Solves from a nearby iterate, on its mesh unless that has grown too much.
---@param job lugal.Job
---@param from lugal.Iterate
---@return lugal.Iterate?
function Easer:step(job, from)
  local is_stale = job.options.tolerance and from.field:cells() > MESH_GROWTH * self.fresh
  local space = is_stale and guess.holding(job, self.space, from.field, self.rough / 10) or nil
  local found = tactics.attempt(self.tactics, job, from, space, self.rough)
  if is_stale then self.fresh = (found or from).field:cells() end
  return found
end

---@param factor number
---@param from lugal.Iterate
---@return lugal.Stage?
function Easer:at(factor, from)
  util.log("eased by %.4g", factor)
  local job = factor == 1 and self.job or self.job:restated(self.ease(function() return factor end))
  local found = self:step(job, from)
  return found and { factor = factor, iterate = found }
end

--- The change from one stage to another: of the field, on the latter's mesh, and of the logarithm.
---@param from lugal.Stage
---@param to lugal.Stage
---@param sizes number[]
---@return userdata, number, number length
local function secant(from, to, sizes)
  local field, rise = to.iterate.field, math.log(to.factor / from.factor)
  local change = field:copy():scale(0):add(from.iterate.field):scale(-1):add(field)
  return change, rise, math.sqrt(arc.dot(arc.dual(change, sizes), change) + rise ^ 2)
end

--- One step along the secant through two stages; nil if it fails or turns sharply.
---@param before lugal.Stage
---@param last lugal.Stage
---@param step number
---@return lugal.Stage?
function Easer:along(before, last, step)
  local field, sizes = last.iterate.field, arc.spreads(last.iterate.field)
  local change, rise, length = secant(before, last, sizes)
  local values = util.join(last.iterate.parameters)
  local own = #values + 1 - #(self.job.problem.hidden or {})
  table.insert(values, own, math.log(last.factor))
  local weights = util.map(values, function(_, j) return j == own and rise / length or 0 end)
  local plane =
    arc.constraint(arc.dual(change:scale(1 / length), sizes), weights, field, values, step)
  values[own] = values[own] + step * rise / length
  local fields = self.ease(function(p) return math.exp(p[LOGARITHM]) end)
  fields.parameters =
    util.merge(self.job.problem.parameters, { [LOGARITHM] = definition.unknown(1) })
  local ahead = { field = change:scale(step):add(field), parameters = values }
  local found = self:step(self.job:restated(fields, { arc = plane }), ahead)
  if not found then return nil end
  local factor = math.exp(table.remove(found.parameters, own))
  util.log("eased by %.4g, along the branch", factor)
  local stage = { factor = factor, iterate = found }
  return select(3, secant(last, stage, sizes)) < arc.SHARP_TURN * step and stage or nil
end

--- Follows the branch through two stages until it has passed their fold.
---@param before lugal.Stage
---@param last lugal.Stage
---@return lugal.Stage?, lugal.Stage?
function Easer:round_fold(before, last)
  local least, step = last.factor, math.min(LONGEST, math.log(before.factor / last.factor))
  for _ = 1, ARC_STEPS do
    local found = self:along(before, last, step)
    if found then
      before, last, step = last, found, math.min(LONGEST, 1.5 * step)
    else
      step = step / 3
    end
    if last.factor < least / LEAST_RATIO ^ 8 or last.factor < 1 then return before, last end
    if step < SHORTEST or last.factor > FURTHEST_BACK * least then return nil end
  end
end

--- A rough solution of the problem itself.
---@param job lugal.Job
---@param plan lugal.Tactics
---@param from lugal.Iterate
---@param space userdata
---@return lugal.Iterate?, string? hint
function easing.lead_back(job, plan, from, space)
  local self = { job = job, tactics = plan, ease = plan.ease(job, from), space = space }
  self.fresh, self.rough = space:cells(), tactics.ROUGH
  setmetatable(self, Easer)
  from = job.transfer(from, space:copy())
  local factor, ratio, before = FIRST_FACTOR, FIRST_RATIO, nil
  local last = self:at(factor, from)
  while not last and factor < MOST_FACTOR do
    factor = factor * math.max(FIRST_FACTOR, factor ^ 0.4)
    last = self:at(factor, from)
  end
  if not last then return nil end
  for _ = 1, MAX_STEPS do
    local lower = math.max(1, last.factor / ratio)
    local found = self:at(lower, last.iterate)
    if found and lower == 1 then return found.iterate end
    if found then
      before, last, ratio = last, found, ratio ^ 1.5
    else
      ratio, self.rough = math.sqrt(last.factor / lower), math.max(FINEST, self.rough / 4)
      last = job.options.tolerance and self:at(last.factor, last.iterate) or last
    end
    if ratio < LEAST_RATIO then
      local behind, beyond = nil, nil
      if before and last.factor > 1 and not job.options.arc then
        behind, beyond = self:round_fold(before, last)
      end
      if not beyond then break end
      before, last, ratio = behind, beyond, LEAST_RATIO ^ 8
    end
  end
  if last.factor <= LEAST_RATIO then
    return nil, "the problem is at or near a resonance or a fold"
  end
  local hint = "solutions were found only with %s or more, so there may be none: continuation in "
    .. "a parameter shows where a branch turns back"
  return nil, hint:format(plan.eased_by:format(last.factor))
end

return easing
