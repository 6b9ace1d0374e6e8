-- The shocks of a flow in time: where a wave's speed drops within a cell or two, and little near
-- by, and the wave runs into it from both sides. A contact is none.

local ends = require "lugal.conservation.ends"
local shocks = require "lugal.conservation.shocks"

local NAN = 0 / 0
local SPREAD = 2 -- cells on each side of its steepest node: the limiter leaves no smear beyond
local STANDS_OUT = 3 -- times the steepness at the next nodes beyond; as much again beside an end
local SMEAR = 0.05 -- of the steepest drop: a node with more is part of the shock
local WEAKEST = 1e-3 -- of the fastest wave's speed: the least drop that counts
local SONIC = 0.25 -- of the drop: on a side that is sonic, the wave may lag the jump by this much

---@class lugal.WaveSurvey
---@field job lugal.Job
---@field iterate lugal.Iterate
---@field nodes number[]
---@field speeds number[][] of each cell's mean
---@field sizes number[] of the components

--- How steeply a wave's speed falls across a node.
---@param survey lugal.WaveSurvey
---@param node integer
---@param wave integer
---@return number
local function fall(survey, node, wave)
  local before, after = (survey.speeds[node - 1] or {})[wave], (survey.speeds[node] or {})[wave]
  return before and after and (before - after) / (survey.nodes[node + 1] - survey.nodes[node - 1])
    or 0
end

--- The component that changes most across a node, for its size.
---@param survey lugal.WaveSurvey
---@param node integer
---@return integer
local function leader(survey, node)
  local field, best, most = survey.iterate.field, 1, 0.0
  local left, right = field:mean(node - 1), field:mean(node)
  for c, size in ipairs(survey.sizes) do
    if math.abs(right[c] - left[c]) > most * size then
      best, most = c, math.abs(right[c] - left[c]) / size
    end
  end
  return best
end

--- Whether a component's change from one cell to another is a jump that a wave runs into.
---@param survey lugal.WaveSurvey
---@param point table `first`, `last`, `wave` and `component`
---@return boolean
local function is_shock(survey, point)
  local job, field, c = survey.job, survey.iterate.field, point.component
  local first, last = math.max(1, point.first - 1), math.min(#survey.speeds, point.last + 1)
  local function flux(cell)
    local inputs = job.point(survey.nodes[point.last], field:mean(cell), survey.iterate.parameters)
    return (job.native.flux:at(0, inputs) or {})[c] or NAN
  end
  local jump = field:mean(last)[c] - field:mean(first)[c]
  local speed = (flux(last) - flux(first)) / jump
  local left, right =
    survey.speeds[first][point.wave] or NAN, survey.speeds[last][point.wave] or NAN
  return math.min(left - speed, speed - right) > -SONIC * math.abs(left - right)
end

--- The cells round a node, if a wave's speed falls most steeply there.
---@param survey lugal.WaveSurvey
---@param node integer
---@param wave integer
---@param least number the drop that counts
---@return table?
local function steepest(survey, node, wave, least)
  local own = fall(survey, node, wave)
  if own * (survey.nodes[node + 1] - survey.nodes[node - 1]) <= least then return nil end
  local near = math.max(fall(survey, node - 1, wave), fall(survey, node + 1, wave))
  if own < near then return nil end
  for distance = SPREAD, SPREAD + 1 do
    local is_inner = node - distance > 1 and node + distance < #survey.nodes
    local far = math.max(
      math.abs(fall(survey, node - distance, wave)),
      math.abs(fall(survey, node + distance, wave))
    )
    if own < far * (is_inner and STANDS_OUT or STANDS_OUT ^ 2) or #survey.speeds < 4 * SPREAD then
      return nil
    end
  end
  local point = { wave = wave, component = leader(survey, node) }
  point.first = node - (fall(survey, node - 1, wave) > SMEAR * own and SPREAD or 1)
  point.last = node - 1 + (fall(survey, node + 1, wave) > SMEAR * own and SPREAD or 1)
  return point
end

---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Candidate[]
return function(job, iterate)
  local field, nodes, found, done = iterate.field, iterate.field:nodes(), {}, 0
  local survey =
    { job = job, iterate = iterate, nodes = nodes, speeds = {}, sizes = field:magnitudes() }
  local least = WEAKEST * select(2, ends.survey(job, iterate))
  for cell = 1, #nodes - 1 do
    local x = (nodes[cell] + nodes[cell + 1]) / 2
    survey.speeds[cell] = ends.speeds(job, x, field:mean(cell), iterate.parameters)
  end
  for node = 2, #nodes - 1 do
    for wave = 1, job.problem.size do
      local point = node > done + 1 and steepest(survey, node, wave, least)
      if point and is_shock(survey, point) then
        point.first = math.max(point.first, done + 1)
        found[#found + 1], done = shocks.measure(job, iterate, point, done + 1)
      end
    end
  end
  return found
end
