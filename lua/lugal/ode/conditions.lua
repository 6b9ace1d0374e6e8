-- The conditions g(u(a), u(b), p) = 0 of a first-order system.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local util = require "lugal.base.util"

local conditions = {}

local DEPENDENT = 1e-10 -- of a gradient: what is left of it, beside the others, is round-off
local SWEEPS = 8 -- through the conditions in turn: linear ones that are separate need one

---@param count integer
---@param noun string
---@return string
local function counted(count, noun) return count .. " " .. noun .. (count == 1 and "" or "s") end

--- Traces them, once it is clear that there are as many as are needed. Nil if none are.
---@param native lugal.Compiled
---@param read table the definition
---@return userdata?
function conditions.compile(native, read)
  local unknowns, constraints = native.parameter_count, #native.constraints
  local arcs = constraints - #read.constraints
  local needed, g, names = read.size + unknowns - constraints, read.conditions, {}
  local function refuse(count)
    check.fail(
      "%s and %s need %s in all, but 'conditions' gives %d and 'constraints' %d",
      counted(read.size, "component"),
      counted(unknowns - arcs, "unknown parameter"),
      counted(read.size + unknowns - arcs, "condition"),
      count,
      #read.constraints
    )
  end
  local function residuals(_, a, b, p)
    local result = g and g(a, b, p) or {}
    return type(result) == "number" and { result } or result
  end
  local ones =
    callback.present(util.map(read.components or { "u" }, function() return 1 end), read.components)
  local ran, result = pcall(residuals, nil, ones, ones, util.merge(native.signature.parameters))
  if ran and type(result) == "table" and #result ~= needed or needed < 0 then
    refuse(ran and type(result) == "table" and #result or 0)
  end
  for i = 1, needed do
    names[i] = "condition " .. i
  end
  local signature = { groups = 2, second = "b", outputs = names, place_of = g }
  return needed > 0 and native:compile("'conditions'", residuals, signature) or nil
end

--- Each condition's value and gradient, by a, b and the parameters; none where they are undefined.
---@param job lugal.Job
---@param inputs number[]
---@return number[] values, number[][] gradients
local function linearised(job, inputs)
  local g = job.native.conditions
  local rows = g and g:at(1, job.point(job.problem.domain[1], inputs)) or {}
  local count, gradients = #rows // (1 + #inputs), {}
  for i = 1, count do
    gradients[i] = table.move(rows, count + (i - 1) * #inputs + 1, count + i * #inputs, 1, {})
  end
  return table.move(rows, 1, count, 1, {}), gradients
end

---@param a number[]
---@param b number[]
---@return number
local function dot(a, b)
  local sum = 0
  for i, value in ipairs(a) do
    sum = sum + value * b[i]
  end
  return sum
end

--- The straight line whose ends meet the conditions, as near to `level` as they allow. A component
--- that they hold at one end only is constant.
---@param job lugal.Job
---@param level number
---@return userdata
function conditions.line(job, level)
  local m, ends, held = job.problem.size, {}, {}
  for i = 1, 2 * m do
    ends[i] = level
  end
  for _ = 1, SWEEPS do
    local start = util.join(ends)
    local values, gradients = linearised(job, util.join(ends, job:guessed_parameters()))
    local has_moved = false
    for i, gradient in ipairs(gradients) do
      local own = table.move(gradient, 1, 2 * m, 1, {})
      local step = (values[i] + dot(own, ends) - dot(own, start)) / dot(own, own)
      for k = 1, check.is_finite(step) and 2 * m or 0 do
        ends[k], held[k] = ends[k] - step * own[k], held[k] or own[k] ~= 0
        has_moved = has_moved or step * own[k] ~= 0
      end
    end
    if not has_moved then break end
  end
  local left, right = {}, {}
  for c = 1, m do
    left[c] = ends[held[m + c] and not held[c] and m + c or c]
    right[c] = ends[held[c] and not held[m + c] and c or m + c]
  end
  return job:line(left, right)
end

--- Scales the rows and then the columns to unit length, so that units do not matter.
---@param rows number[][]
local function equilibrate(rows)
  local squares = {}
  for _, row in ipairs(rows) do
    local length = math.sqrt(dot(row, row))
    for k, value in ipairs(row) do
      row[k] = value ~= 0 and value / length or 0
      squares[k] = (squares[k] or 0) + row[k] ^ 2
    end
  end
  for _, row in ipairs(rows) do
    for k, value in ipairs(row) do
      row[k] = value ~= 0 and value / math.sqrt(squares[k]) or 0
    end
  end
end

--- The first condition that adds nothing to those before it, near an iterate.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return integer?
function conditions.first_dependent(job, iterate)
  local field, domain = iterate.field, job.problem.domain
  local inputs =
    util.join(field:at(1, domain[1]), field:at(field:cells(), domain[2]), iterate.parameters)
  local sizes = util.join(field:magnitudes(), field:magnitudes(), iterate.parameters)
  for k, size in ipairs(sizes) do -- off any special state, such as zero
    inputs[k] = inputs[k] + (size == 0 and 1 or size) * 0.01 * math.sin(k)
  end
  local _, gradients = linearised(job, inputs)
  equilibrate(gradients)
  for i, gradient in ipairs(gradients) do
    local size = dot(gradient, gradient)
    for j = 1, i - 1 do
      local share = dot(gradient, gradients[j]) / dot(gradients[j], gradients[j])
      for k = 1, share ~= 0 and #inputs or 0 do
        gradient[k] = gradient[k] - share * gradients[j][k]
      end
    end
    if dot(gradient, gradient) <= DEPENDENT ^ 2 * size then return i end
  end
end

return conditions
