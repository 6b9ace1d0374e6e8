-- Poles in u, as in r u / (k + u). Newton can step across one, and the quadrature then accepts a
-- state that solves nothing, since the source is infinite between two of its points.

local root = require "lugal.base.root"

local poles = {}

local SAMPLES = 6 -- in each cell

---@return number
local function size_at(job, f, iterate, x)
  local largest = 0
  for _, value in ipairs(f:at(0, job:point_of(iterate, x)) or { math.huge }) do
    largest = math.max(largest, math.abs(value))
  end
  return largest
end

--- Where denominator i changes sign between a and b, unless the function stays finite there.
---@return number?
local function pole_between(job, f, iterate, i, a, b)
  local function is_positive(x) return f:denominators(job:point_of(iterate, x))[i] > 0 end
  local sign, domain = is_positive(a), job.problem.domain
  a, b = root.narrow(function(x) return is_positive(x) ~= sign end, a, b, 50)
  local function size(x)
    return size_at(job, f, iterate, math.max(domain[1], math.min(domain[2], x)))
  end
  local reach = 1e-3 * (domain[2] - domain[1])
  return math.min(size(a), size(b)) > 1e3 * math.max(size(a - reach), size(b + reach)) and a or nil
end

--- A place where the iterate passes through a pole of the source.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return number?
function poles.crossing(job, iterate)
  local f, field = job.native.source, iterate.field
  local before, from = f and f:denominators(job:point_of(iterate, field:node(1))), field:node(1)
  local stride = 1 + field:cells() // 500
  for cell = 1, before and before[1] and field:cells() or 0, stride do
    local left, right = field:node(cell), field:node(math.min(field:cells() + 1, cell + stride))
    for sample = 1, SAMPLES do
      local x = left + (right - left) * sample / SAMPLES
      local values = f:denominators(job:point_of(iterate, x))
      for i, value in ipairs(values) do
        local pole = value * before[i] < 0 and pole_between(job, f, iterate, i, from, x)
        if pole then return pole end
      end
      before, from = values, x
    end
  end
end

--- A scalar source that is continued as a straight line from just before the pole.
---@param job lugal.Job
---@param pole number the value of u there
---@param safe number a value of u on the wanted side
---@return function
function poles.avoiding_source(job, pole, safe)
  local source, side = job.problem.source, safe > pole and 1 or -1
  local margin = side
    * math.min(math.abs(safe - pole) / 4, math.max(math.abs(pole) / 2, 1e-6 * math.abs(safe)))
  local edge = pole + margin
  return function(x, u, du, p)
    if side * (u - edge) >= 0 then return source(x, u, du, p) end
    local value = source(x, edge, du, p)
    return value + (source(x, edge + margin / 16, du, p) - value) * (u - edge) / (margin / 16)
  end
end

return poles
