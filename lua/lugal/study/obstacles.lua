-- What would make a derivative from the Jacobian wrong: a jump of the data that the parameter
-- moves, for which it has no Dirac term, and data that are not smooth in the parameter.

local Compiled = require "lugal.solve.compiled"
local util = require "lugal.base.util"

local obstacles = {}

local NUDGE, BENT = 1e-5, 1e-4 -- relative: a step in the parameter, and a change of slope
local BESIDE, SHIFT = 1e-12, 1e-7 -- relative: how near a jump is probed, and how far it is pushed
local FURTHER = 64 -- times as far out, a slope shows that much more and a jump does not

--- The changes in a function across a place in one of its inputs; none where it is undefined.
---@param f userdata
---@param point number[]
---@param input integer
---@param gap number
---@return number[]
local function changes(f, point, input, gap)
  local middle = point[input]
  point[input] = middle - gap
  local before = f:at(0, point)
  point[input] = middle + gap
  local after = f:at(0, point)
  point[input] = middle
  return util.map(before and after or {}, function(value, c) return value - before[c] end)
end

--- The output that jumps there, if one does, and by how much.
---@return integer?, number?
local function jump_of(f, point, input, gap)
  local near, values = changes(f, point, input, gap), nil
  for c, change in ipairs(near) do
    values = values or f:at(0, point) or near
    local is_large = math.abs(change) > SHIFT * math.abs(values[c])
    if
      is_large
      and math.abs(changes(f, point, input, FURTHER * gap)[c] or 0) < 2 * math.abs(change)
    then
      return c, change
    end
  end
end

--- A place where a function jumps in x, but no longer does if the parameter changes.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param f userdata
---@param j integer the parameter's number
---@return string?
local function along_x(job, iterate, f, j)
  local length, value = job.problem.domain[2] - job.problem.domain[1], iterate.parameters[j]
  for _, x in ipairs(job.native.breakpoints) do
    local point, gap = job:point_of(iterate, x), BESIDE * math.max(length, math.abs(x))
    local c, jump = jump_of(f, point, 1, gap)
    point[#point - #iterate.parameters + j] = value + SHIFT * (value == 0 and length or value)
    if jump and math.abs(changes(f, point, 1, gap)[c] or jump) < math.abs(jump) / 2 then
      return ("at x = %.6g"):format(x)
    end
  end
end

--- A value that the solution passes through, and at which a function jumps.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param f userdata
---@return string?
local function along_u(job, iterate, f)
  local point = job:point_of(iterate, (job.problem.domain[1] + job.problem.domain[2]) / 2)
  for c, name in ipairs(job.problem.components or { "u" }) do
    local low, high = iterate.field:bounds(c)
    local size, probe = math.max(high, -low), util.join(point)
    local varies = high - low > SHIFT * size
    for _, u in ipairs(varies and f:slice(c, point):switches(low, high) or {}) do
      probe[1 + c] = u
      if jump_of(f, probe, 1 + c, BESIDE * size) then return ("at %s = %.6g"):format(name, u) end
    end
  end
end

--- Where the first jump is that parameter j moves.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param j integer
---@return string?
function obstacles.moving_jump(job, iterate, j)
  for _, name in ipairs(Compiled.DATA) do
    local f = name ~= "primitive" and job.native[name]
    local place = f
      and (not f:traced() or f:is_rough())
      and (along_x(job, iterate, f, j) or along_u(job, iterate, f))
    if place then return place end
  end
end

--- Whether a function's slope by one input changes as much over a small step as over a longer one.
---@param f userdata
---@param point number[]
---@param input integer
---@param step number
---@return boolean
local function bends_sharply(f, point, input, step)
  local function slopes(distance)
    local moved = util.join(point)
    moved[input] = moved[input] + distance
    local rows, own = f:at(1, moved) or {}, {}
    for c = 1, #rows // #point do
      own[c] = rows[#rows // #point + (c - 1) * (#point - 1) + input - 1]
    end
    return own
  end
  local here, near, far = slopes(0), slopes(step), slopes(FURTHER * step)
  for c = 1, math.min(#here, #near, #far) do
    local change = math.abs(near[c] - here[c])
    if change > BENT * math.abs(near[c]) and change > math.abs(far[c] - here[c]) / 4 then
      return true
    end
  end
  return false
end

--- Whether any function has a corner or a branch at the value of parameter j.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param j integer
---@param size number of the parameter
---@return boolean
function obstacles.has_corner(job, iterate, j, size)
  local domain, field, count = job.problem.domain, iterate.field, #iterate.parameters
  for _, f in ipairs(job.native.audited) do
    local groups = (f:variables() - count) // job.problem.size
    local may_bend = groups > 0 and (not f:traced() or f:is_rough())
    for _, share in ipairs(may_bend and { 0.23, 0.71 } or {}) do
      local x = domain[1] + share * (domain[2] - domain[1])
      local u = field:at(field:locate(x), x)
      local has_slopes = job.problem.kind.signature.groups == 2
      local second = groups == 1 and {} or has_slopes and field:at(field:locate(x), x, true) or u
      local point = job.point(x, u, second, iterate.parameters)
      for way = -1, 1, 2 do
        if bends_sharply(f, point, #point - count + j, way * NUDGE * size) then return true end
      end
    end
  end
  return false
end

return obstacles
