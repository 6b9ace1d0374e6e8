-- Power laws and dead cores, whose slope is infinite or zero at the solution itself. The powers are
-- softened over a width (src/expr/soften.h), which then shrinks until it makes no difference.

local arc = require "lugal.solve.arc"
local tactics = require "lugal.solve.tactics"
local util = require "lugal.base.util"

local softening = {}

local NAMES = { "flux", "source" }
local SAMPLES = 200 -- cells in which the bases are looked at
local FIRST_RATIO, LARGEST_RATIO, LEAST_RATIO = 10, 1000, 1.1 -- of the widths, in one step
local MAX_STEPS = 80
local ON_A_MESH = 1e-10 -- what is no difference, where there is no tolerance
local NEGATIVE = 1e-4 -- of a base's size: one that is further below zero has no power

--- By function, each base's largest size; and whether one is clearly negative somewhere.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return table<string, number[]>, boolean
local function measure(job, iterate)
  local field, sizes, is_negative = iterate.field, {}, false
  for _, name in ipairs(NAMES) do
    local largest, least = {}, {}
    for cell = 1, job.native[name] and field:cells() or 0, 1 + field:cells() // SAMPLES do
      local x = (field:node(cell) + field:node(cell + 1)) / 2
      local point = job:point_of(iterate, x)
      -- A base may be in a branch that is not taken.
      local is_defined = job.native[name]:at(0, point)
      for i, value in ipairs(job.native[name]:bases(point)) do
        largest[i] = math.max(largest[i] or 0, math.abs(value))
        least[i] = math.min(least[i] or 0, is_defined and 0 or value)
      end
    end
    for i, size in ipairs(largest) do
      is_negative = is_negative or least[i] < -NEGATIVE * size
    end
    sizes[name] = largest[1] and largest
  end
  return sizes, is_negative
end

--- A function from a share of the bases' sizes to the job softened so; nil if it has no such bases.
---@param job lugal.Job
---@param from lugal.Iterate
---@return (fun(share: number): lugal.Job)?
function softening.of(job, from)
  local sizes = measure(job, from)
  return next(sizes)
    and function(share)
      local widths = {}
      for name, own in pairs(sizes) do
        widths[name] = util.map(
          own,
          function(size) return share * (size > 0 and size < math.huge and size or 1) end
        )
      end
      return job:restated { softening = widths }
    end
end

--- The solution, from that with a share of 1.
---@param job lugal.Job
---@param plan lugal.Tactics
---@param softened fun(share: number): lugal.Job
---@param current lugal.Iterate
---@return lugal.Iterate?
function softening.sharpen(job, plan, softened, current)
  local share, ratio, last, rate = 1, FIRST_RATIO, 1, 0.0 -- the changes go as share ^ rate
  local goal, last_ratio = job.options.tolerance or ON_A_MESH, FIRST_RATIO
  for _ = 1, MAX_STEPS do
    util.log("softened by %.1e", share / ratio)
    local rough = math.max(goal, math.min(tactics.ROUGH, last / last_ratio ^ rate / 100))
    local found = tactics.attempt(plan, softened(share / ratio), current, nil, rough)
    if found then
      local change = arc.change(current, found)
      rate = math.max(0, math.min(1, math.log(last / (change + 1e-300), last_ratio)))
      last, last_ratio, current, share = change + 1e-300, ratio, found, share / ratio
      local is_near = ratio >= FIRST_RATIO and last / ratio ^ rate <= goal / 2
      if rough == goal and is_near then
        return not select(2, measure(job, found)) and found or nil
      end
    end
    ratio = found and math.min(LARGEST_RATIO, ratio ^ 1.5) or math.sqrt(ratio)
    if ratio < LEAST_RATIO then return nil end
  end
end

return softening
