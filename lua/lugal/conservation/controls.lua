-- The controls of an iterate that has no nodes for them, and the list that users get.

local ends = require "lugal.conservation.ends"
local nodes_of = require "lugal.solution.nodes"
local root = require "lugal.base.root"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

local controls = {}

-- Of the fastest wave's speed. Beside a square root, a coarse cell's mean is no nearer to sonic.
local NEARLY_SONIC = 0.25
-- Of the same: an end that turns the wave inwards by less is only copying round-off.
local PUSH = 1e-9
local DOUBT = 10 -- times the trace's own speed, which at a control is its error

--- Whether the state outside sends a wave in at an end, clearly faster than the trace does, or is
--- undefined for a sonic trace.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param side integer
---@param wave integer
---@return boolean
function controls.is_pushed(job, iterate, side, wave)
  local x, _, trace = ends.inside(iterate.field, side)
  local outside = ends.outside(job, side, trace, iterate.parameters)
  local inwards, _, fastest = 3 - 2 * side, ends.survey(job, iterate)
  local speed = outside and ends.speeds(job, x, outside, iterate.parameters)[wave]
  local own = ends.speeds(job, x, trace, iterate.parameters)[wave] or 0
  if not outside then return job.native[ends.names[side]] ~= nil end
  return speed ~= nil and inwards * speed > PUSH * fastest + DOUBT * math.abs(own)
end

---@param x number
---@param wave integer
---@return lugal.Plan
local function plan_at(x, wave)
  return {
    x = x,
    wave = wave,
    left = "sonic",
    right = "sonic",
    moves = false,
    at_capacity = false,
    is_control = true,
    roots = { true, true },
  }
end

--- The control that a rough iterate suggests at an end: a slow wave comes in that nothing sends.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param side integer
---@return lugal.Plan?
local function at_end(job, iterate, side)
  local x, cell = ends.inside(iterate.field, side)
  local _, fastest = ends.survey(job, iterate)
  for wave, speed in ipairs(ends.speeds(job, x, iterate.field:mean(cell), iterate.parameters)) do
    local inwards = (3 - 2 * side) * speed
    if inwards > 0 and inwards < NEARLY_SONIC * fastest then
      local trace = select(3, ends.inside(iterate.field, side))
      local outside = ends.outside(job, side, trace, iterate.parameters)
      local sent = outside and ends.speeds(job, x, outside, iterate.parameters)[wave]
      if not sent or (3 - 2 * side) * sent <= math.max(inwards / 100, PUSH * fastest) then
        return plan_at(x, wave)
      end
    end
  end
end

--- The controls that a rough iterate suggests on the ends and on breakpoints. Elsewhere the flow
--- through one is smooth, and needs no node.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Plan[]
function controls.suggested(job, iterate)
  local field, plans = iterate.field, { at_end(job, iterate, 1) }
  local places = util.join({ -math.huge }, job.native.breakpoints, { math.huge })
  for _, point in ipairs(shocks.loose_points(job, iterate)) do
    local from, to = field:node(point.first), field:node(point.last + 1)
    local x = places[nodes_of.nearest(places, (from + to) / 2)]
    if not point.compressive and x >= from and x <= to then
      plans[#plans + 1] = plan_at(x, point.wave)
    end
  end
  plans[#plans + 1] = at_end(job, iterate, 2)
  return plans
end

--- Every control, in order of x.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param found lugal.Candidate[] its shocks, round which a captured wave may ring
---@param weakest? number the least rise of a wave's speed, across a control, that is not noise
---@return { x: number, state: number[] }[]
function controls.list(job, iterate, found, weakest)
  local field, list, shock = iterate.field, {}, 1
  local function state(x, side) return field:at(field:locate(x, side), x) end
  for _, turn in ipairs(iterate.turns or {}) do
    local x, side = field:node(turn.node), turn.left == "sonic" and "left" or "right"
    if turn.is_control then list[#list + 1] = { x = x, state = state(x, side) } end
  end
  for _, point in ipairs(shocks.loose_points(job, iterate)) do
    local from, to = field:node(point.first), field:node(point.last + 1)
    while found[shock] and found[shock].to <= from do
      shock = shock + 1
    end
    local rings = found[shock] and found[shock].from <= from and found[shock].to >= to
    local function speed(x)
      return ends.speeds(job, x, state(x), iterate.parameters)[point.wave] or 0
    end
    if
      not point.compressive
      and not rings
      and not (weakest and math.min(-speed(from), speed(to)) < weakest)
    then
      local function has_turned(x) return speed(x) > 0 end
      local _, x = root.narrow(has_turned, from, to, 53)
      list[#list + 1] = { x = x, state = state(x) }
    end
  end
  table.sort(list, function(a, b) return a.x < b.x end)
  return list
end

return controls
