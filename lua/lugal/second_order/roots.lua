-- Ends at which u goes as the square root of the distance, as a front's does where its diffusivity
-- vanishes. Polynomials in x cannot carry the flux there, however fine the mesh; a bent cell can.

local attempt = require("lugal.solve.tactics").attempt
local ends = require "lugal.second_order.ends"
local probe = require "lugal.second_order.probe"

local roots = {}

local CLEAR = 1e-3 -- of the end cell's slope: a square root that is weaker is only its error

--- Whether u is given at an end, and the equation is singular at that value.
---@param job lugal.Job
---@param side integer
---@param parameters number[]
---@return boolean
local function is_singular(job, side, parameters)
  local read, values, slopes = job.problem, {}, {}
  for c = 1, read.size do
    local entry = read[ends.names[side]].conditions[c] or {}
    values[c], slopes[c] = entry.parameter and job.values[entry.parameter] or entry.value, 0.37
    if not values[c] then return false end
  end
  local point = job.point(read.domain[side], values, slopes, parameters)
  if job.native.source and not job.native.source:at(0, point) then return true end
  local diffusivities = probe.diffusivities(job, point)
  for c = 1, read.size do
    if (diffusivities[c] or 0) == 0 then return true end
  end
  return false
end

--- Whether some component has a slope by xi at the root of a bent cell.
---@param field userdata
---@param side integer
---@return boolean
local function has_root(field, side)
  for c = 1, select(4, field:size()) do
    local at_end, size = 0, 0
    for i, value in ipairs(field:series(side == 1 and 1 or field:cells(), c)) do
      at_end = at_end + value * i * (i - 1) / 2 * ((side == 1 and i % 2 == 1) and -1 or 1)
      size = size + (i > 1 and math.abs(value) or 0)
    end
    if math.abs(at_end) > CLEAR * size then return true end
  end
  return false
end

--- The solution with bent cells at the singular ends, if there are some and it needs them.
---@param job lugal.Job
---@param tactics lugal.Tactics
---@param space userdata
---@return lugal.Iterate?
function roots.solve(job, tactics, space)
  local parameters, sides = job:guessed_parameters(), {}
  for side = 1, space:cells() > 1 and 2 or 0 do
    if is_singular(job, side, parameters) then table.insert(sides, side) end
  end
  while sides[1] do
    local bent = space:copy()
    for _, side in ipairs(sides) do
      bent:bend(side == 1 and 1 or bent:cells(), 3 - 2 * side)
    end
    local found, count = attempt(tactics, job, tactics.starts[1](), bent), #sides
    for i = count, 1, -1 do
      if not (found and has_root(found.field, sides[i])) then table.remove(sides, i) end
    end
    if #sides == count then return found end
  end
end

return roots
