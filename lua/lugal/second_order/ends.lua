-- The ends of a second-order problem. Each becomes one function g(x, u, du, p) that must vanish.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local definition = require "lugal.solve.definition"
local probe = require "lugal.second_order.probe"
local util = require "lugal.base.util"

local ends = { names = { "left", "right" } }

local NONE = {}
local FORMS = "a number, { derivative = number } or { zero = function(x, u, du, p) }"

--- One component's condition: { value = }, { derivative = } or { zero = }.
---@type lugal.Checker
local function condition(given, what)
  if type(given) == "number" or definition.is_unknown(given) then
    return { value = definition.number_or_unknown(given, what) }
  end
  check.expect(check.is_plain_table(given), what, FORMS, given)
  local read = check.options(given, what, { derivative = check.number, zero = check.func })
  if (read.derivative == nil) == (read.zero == nil) then
    check.fail("%s must be %s", what, FORMS)
  end
  return read
end

--- A condition for each component; or none, and one function for them all.
---@return table[], function?
local function conditions(given, what, names)
  local whole = names and check.is_plain_table(given) and next(given, next(given)) == nil
  if whole and type(given.zero) == "function" then return {}, given.zero end
  if whole and type(given.derivative) == "table" then
    return util.map(
      callback.read_state(given.derivative, "'derivative' of " .. what, names),
      function(slope) return { derivative = slope } end
    )
  end
  return callback.read_state(given, what, names, condition)
end

--- Replaces read[side] by { zero = g, conditions =, fixed =, kept = }. An unknown value becomes
--- a parameter.
---@param read table the definition
---@param side string
---@param owner string
function ends.read(read, side, owner)
  local names = read.components
  local each, all = conditions(read[side], ("'%s' in %s"):format(side, owner), names)
  for c, entry in ipairs(each) do
    if definition.is_unknown(entry.value) then
      entry.parameter = definition.add_unknown_end(read, side, c, entry.value)
    end
  end
  local function mismatch(entry, x, u, du, p, value, slope)
    if entry.zero then return entry.zero(x, u, du, p) end
    if entry.derivative then return slope - entry.derivative end
    return value - (entry.parameter and p[entry.parameter] or entry.value)
  end
  read[side] = {
    conditions = each,
    kept = {},
    fixed = util.map(each, function(entry) return entry.value and 1 or 0 end),
    zero = all or not names and each[1].zero or function(x, u, du, p)
      if not names then return mismatch(each[1], x, u, du, p, u, du) end
      local mismatches = {}
      for c, entry in ipairs(each) do
        mismatches[c] = mismatch(entry, x, u, du, p, u[c], du[c])
      end
      return mismatches
    end,
  }
end

--- Makes the ends periodic. Each has the same unknown flux, and the same unknown value.
---@param read table the definition
---@param flux function
function ends.join(read, flux)
  local names, a, b = read.components, read.domain[1], read.domain[2]
  local function component(state, c) return names and (state[c] or state[names[c]]) or state end
  local mismatches = util.map(names or { "u" }, function(_, c)
    local value = definition.add_hidden(read, a, function(_, u) return component(u, c) end)
    local passed
    passed = definition.add_hidden(
      read,
      b,
      function(_, u, _, p) return component(u, c) - p[value] + p[passed] end
    )
    return { zero = function(x, u, du, p) return component(flux(x, u, du, p), c) - p[passed] end }
  end)
  read.left = names and mismatches or mismatches[1]
  read.right = read.left
end

--- The straight line that meets the ends' values, or a value and a slope. A component with no value
--- at either end is `level`.
---@param job lugal.Job
---@param level number
---@param is_flat? boolean given slopes are ignored
---@return userdata
function ends.line(job, level, is_flat)
  local read, states = job.problem, { {}, {} }
  local length = is_flat and 0 or read.domain[2] - read.domain[1]
  for c = 1, read.size do
    local low, high = read.left.conditions[c] or NONE, read.right.conditions[c] or NONE
    local left = low.parameter and job.values[low.parameter] or low.value
    local right = high.parameter and job.values[high.parameter] or high.value
    states[1][c] = left or right and right - (low.derivative or 0) * length or level
    states[2][c] = right or left and left + (high.derivative or 0) * length or level
  end
  return job:line(states[1], states[2])
end

--- Whether a given slope tilts that line.
---@param read table the definition
---@return boolean
function ends.is_tilted(read)
  for c = 1, read.size do
    local low, high = read.left.conditions[c] or NONE, read.right.conditions[c] or NONE
    if (low.value and high.derivative or high.value and low.derivative or 0) ~= 0 then
      return true
    end
  end
  return false
end

--- A slope acts on the solution through the flux, so where that vanishes it may be disregarded.
--- Returns the name of an end where this has happened to a resolved solution.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return string?
function ends.unmet(job, iterate)
  local m = job.problem.size
  for side, name in ipairs(ends.names) do
    local is_given = m == 1 and job.problem[name].fixed[1] == 1 -- a value always holds
    local point = is_given and NONE or job:point_of(iterate, job.problem.domain[side])
    local mismatch = not is_given and job.native[name]:at(0, point)
    for c, diffusivity in ipairs(mismatch and probe.diffusivities(job, point) or {}) do
      local slope = point[1 + m + c]
      if diffusivity == 0 and math.abs(mismatch[c]) > 0.01 * (1 + math.abs(slope)) then
        return name
      end
    end
  end
end

return ends
