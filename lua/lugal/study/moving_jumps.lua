-- Jumps of the data that a parameter moves. The Jacobian has no Dirac term for them, so a
-- derivative that came from it would be wrong.

local Compiled = require "lugal.solve.compiled"
local util = require "lugal.base.util"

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

--- Where the first such jump is.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param j integer
---@return string?
return function(job, iterate, j)
  for _, name in ipairs(Compiled.DATA) do
    local f = name ~= "primitive" and job.native[name]
    local place = f
      and (not f:traced() or f:is_rough())
      and (along_x(job, iterate, f, j) or along_u(job, iterate, f))
    if place then return place end
  end
end
