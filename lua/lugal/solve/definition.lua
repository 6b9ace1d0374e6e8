-- The fields that every problem on a line has: domain, components, parameters, constraints and
-- breakpoints.

local check = require "lugal.base.check"
local core = require "lugal.core"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

local definition = {}

---@class lugal.Unknown
---@field guess number|table

local Unknown = { __name = "lg.unknown(...)" }

--- Marks a parameter, or the state outside an end, as something to solve for.
---@param guess number|table
---@return lugal.Unknown
function definition.unknown(guess)
  if type(guess) ~= "table" then check.number(guess, "the guess in lg.unknown") end
  return setmetatable({ guess = guess }, Unknown)
end

---@param value any
---@return boolean
function definition.is_unknown(value) return getmetatable(value) == Unknown end

---@type lugal.Checker
function definition.number_or_unknown(value, what)
  local number = definition.is_unknown(value) and value.guess or value
  check.expect(check.is_finite(number), what, "a finite number or lg.unknown(number)", number)
  return value
end

---@type lugal.Checker
function definition.parameters(value, what)
  check.expect(check.is_plain_table(value), what, "a table of values by name", value)
  for name, entry in pairs(value) do
    check.string(name, "each name of " .. what)
    definition.number_or_unknown(entry, ("the parameter '%s'"):format(name))
  end
  return util.merge(value)
end

---@type lugal.Checker
function definition.domain(value, what)
  local ends = check.numbers(value, what)
  if #ends ~= 2 or ends[1] >= ends[2] or not check.is_finite(ends[2] - ends[1]) then
    check.fail("%s must be { a, b } with a < b, not { %s }", what, table.concat(ends, ", "))
  end
  return { ends[1] + 0.0, ends[2] + 0.0 }
end

--- Either end may be infinite.
---@type lugal.Checker
function definition.open_domain(value, what)
  local is_open = check.is_plain_table(value) and #value == 2
    and (value[1] == -math.huge or value[2] == math.huge)
  if not is_open then return definition.domain(value, what) end
  for side, far in ipairs { -math.huge, math.huge } do
    if value[side] ~= far then check.number(value[side], ("%s[%d]"):format(what, side)) end
  end
  return { value[1] + 0.0, value[2] + 0.0 }
end

---@type lugal.Checker
local function components(value, what)
  local names, seen = check.array(check.string)(value, what), {}
  if #names < 1 or #names > core.max_components then
    check.fail("%s must have 1 to %d names, not %d", what, core.max_components, #names)
  end
  for _, name in ipairs(names) do
    if seen[name] then check.fail("%s has the name '%s' twice", what, name) end
    seen[name] = true
  end
  return names
end

---@type lugal.Checker
local function constraint(value, what)
  check.table(value, what)
  local read = check.options(
    value,
    what,
    {
      integral = check.func,
      at = check.number,
      value = check.func,
      shock = check.integer(1, core.max_cells),
      equals = check.number,
    },
    { "equals" }
  )
  if read.shock then
    if not (read.integral or read.at or read.value) then
      return { kind = "shock", shock = read.shock, equals = read.equals }
    end
  elseif read.integral and not read.at and not read.value then
    return { kind = "integral", call = read.integral, equals = read.equals }
  elseif read.at and read.value and not read.integral then
    return { kind = "point", call = read.value, at = read.at, equals = read.equals }
  end
  check.fail("%s needs either 'integral', or both 'at' and 'value', or 'shock'", what)
end

definition.constraints = check.array(constraint)

--- Checks constraints against the rest of a definition, whose kind is known.
---@param read table
---@param constraints table[]
function definition.admit_constraints(read, constraints)
  for i, entry in ipairs(constraints) do
    if entry.at then nodes_of.inside(read.domain, entry.at, ("'at' of constraint %d"):format(i)) end
    if entry.shock and not read.kind.reads_jumps then
      check.fail("constraint %d is on a shock, but only a conservation law has those", i)
    elseif entry.shock then
      local is_inside = entry.equals > read.domain[1] and entry.equals < read.domain[2]
      local what = ("the shock's place in constraint %d"):format(i)
      check.expect(is_inside, what, "inside the domain", entry.equals)
    elseif read.kind.constraint_call then
      entry.call = read.kind.constraint_call(entry.call, read)
    end
  end
end

local common = {
  domain = definition.domain,
  components = components,
  parameters = definition.parameters,
  constraints = definition.constraints,
  breakpoints = check.numbers,
  flux = check.func,
  source = check.func,
  left = check.anything,
  right = check.anything,
}

--- Checks a problem's table against the common fields and those of its kind.
---@param given any
---@param owner string
---@param fields table<string, lugal.Checker|false> false takes a common field away
---@param required string[]
---@return table
function definition.read(given, owner, fields, required)
  fields = util.merge(common, fields)
  for name, checker in pairs(fields) do
    fields[name] = checker or nil
  end
  local read = check.options(given, owner, fields, required)
  read.parameters = read.parameters or {}
  read.constraints = read.constraints or {}
  read.breakpoints = nodes_of.inside(read.domain, read.breakpoints or {}, "'breakpoints'")
  read.is_unbounded = read.domain[2] - read.domain[1] == math.huge
  read.size = read.components and #read.components or 1
  return read
end

--- The parameter that holds a component of an unknown end.
---@param read table the definition
---@param side string
---@param c integer
---@return string
function definition.end_parameter(read, side, c)
  return read.components and side .. "." .. read.components[c] or side
end

--- Adds that parameter to the definition, and returns its name.
---@param read table
---@param side string
---@param c integer
---@param unknown lugal.Unknown
---@return string
function definition.add_unknown_end(read, side, c, unknown)
  local name = definition.end_parameter(read, side, c)
  if read.parameters[name] then
    check.fail("a parameter cannot be named '%s' when that end is unknown", name)
  end
  read.parameters[name] = unknown
  return name
end

--- Either both ends are given, or they are periodic.
---@param read table
---@param owner string
function definition.check_ends(read, owner)
  for _, side in ipairs { "left", "right" } do
    if read.periodic and read[side] ~= nil then
      check.fail("%s takes 'periodic' in place of '%s', not both", owner, side)
    elseif not read.periodic and read[side] == nil then
      check.fail("%s needs '%s'", owner, side)
    end
  end
  if read.periodic and read.is_unbounded then check.fail "a periodic domain must be finite" end
end

--- Adds an unknown that users do not see, which is the value of a function at a place. Such
--- unknowns come last. Returns its name.
---@param read table
---@param at number
---@param value function with the flux's arguments
---@return string
function definition.add_hidden(read, at, value)
  read.hidden = read.hidden or {}
  local name = ("hidden unknown %d"):format(#read.hidden + 1)
  local function mismatch(...) return value(...) - select(-1, ...)[name] end
  table.insert(read.hidden, { name = name, kind = "point", at = at, call = mismatch, equals = 0 })
  return name
end

--- The names of the unknown parameters in order, once it is clear that each has a constraint.
---@param parameters table<string, number|lugal.Unknown>
---@param constraint_count integer? nil if conditions may stand in for constraints
---@return string[]
function definition.unknowns(parameters, constraint_count)
  local names = util.map(
    check.sorted_keys(parameters),
    function(name) return definition.is_unknown(parameters[name]) and name or nil end
  )
  if constraint_count and #names ~= constraint_count then
    check.fail(
      "there must be one constraint for each lg.unknown, but there %s %d unknown%s%s and "
        .. "%d constraint%s",
      #names == 1 and "is" or "are",
      #names,
      #names == 1 and "" or "s",
      #names > 0 and " (" .. table.concat(names, ", ") .. ")" or "",
      constraint_count,
      constraint_count == 1 and "" or "s"
    )
  end
  if #names > core.max_parameters then
    check.fail("a problem has at most %d unknown parameters, not %d", core.max_parameters, #names)
  end
  return names
end

return definition
