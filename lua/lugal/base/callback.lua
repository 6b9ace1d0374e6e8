-- Turns users' functions into the core's: the core passes x and its variables as separate
-- numbers, and these adapters pack them as u, perhaps a second group, and p.

local check = require "lugal.base.check"
local core = require "lugal.core"
local util = require "lugal.base.util"

local callback = {}

--- The metatable by which u.h is u[1], for reading and for writing.
---@param names string[]
---@return table
local function state_class(names)
  local index = {}
  for i, name in ipairs(names) do
    index[name] = i
  end
  local function position(key) return index[key] or check.unknown_name("component", key, names) end
  return {
    __index = function(u, key)
      return rawget(u, index[key] or type(key) == "string" and position(key) or 0)
    end,
    __newindex = function(u, key, value)
      rawset(u, type(key) == "string" and position(key) or key, value)
    end,
  }
end

---@class lugal.Signature
---@field names? string[] the components of a system
---@field groups integer 0 for f(x, p), 1 for f(x, u, p), 2 for f(x, u, second, p)
---@field second? string what messages call the second group
---@field outputs? string[] names for its results, if they are not the components
---@field place_of? function the user's own, where the one compiled only calls it
---@field scalar? boolean the result is one number even for a system
---@field parameters? table<string, number>
---@field unknowns? string[] the parameters that are variables
---@field negated? boolean
---@field plain? boolean do not trace
---@field forgiving? boolean an error only marks the state as undefined
---@field differentiated? table<function, true> gains what its plain calls differentiate by x

---@param f function
---@param signature lugal.Signature
---@return function
local function adapter(f, signature)
  local names, groups, unknowns = signature.names, signature.groups, signature.unknowns or {}
  local p = signature.parameters and util.merge(signature.parameters)
  if groups == 0 then
    return function(x) return f(x, p) end
  end
  if not names and #unknowns == 0 then
    if groups == 1 then
      return function(x, u) return f(x, u, p) end
    end
    return function(x, u, second) return f(x, u, second, p) end
  end
  local m, class = names and #names or 1, names and state_class(names)
  if class and groups == 1 and #unknowns == 0 then
    return function(x, ...) return f(x, setmetatable({ ... }, class), p) end
  end
  local function group(values, first)
    if not class then return values[first] end
    return setmetatable(table.move(values, first, first + m - 1, 1, {}), class)
  end
  return function(x, ...)
    local values = { ... }
    for j = 1, #unknowns do
      p[unknowns[j]] = values[groups * m + j]
    end
    if groups == 1 then return f(x, group(values, 1), p) end
    return f(x, group(values, 1), group(values, m + 1), p)
  end
end

---@param name string
---@param f function
---@return string
local function with_place(name, f)
  local info = debug.getinfo(f, "S")
  if info.what ~= "Lua" or info.source:find("^=lugal") then return name end
  return ("%s (%s:%d)"):format(name, info.short_src, info.linedefined)
end

--- A function of x and y, or with two variables of x, y and u.
---@param name string
---@param f function
---@param variables integer
---@param settings table
---@return userdata
function callback.planar(name, f, variables, settings)
  return core.func(
    util.merge(
      settings,
      { call = f, name = with_place(name, f), variables = variables, planar = true }
    )
  )
end

---@param name string for messages
---@param f function
---@param signature lugal.Signature
---@return userdata
function callback.compile(name, f, signature)
  local states = signature.groups == 0 and 0 or signature.names and #signature.names or 1
  return core.func {
    call = adapter(f, signature),
    name = with_place(name, signature.place_of or f),
    names = signature.outputs or not signature.scalar and signature.names or nil,
    states = states,
    second = signature.second,
    variables = signature.groups * states + (states > 0 and #(signature.unknowns or {}) or 0),
    negated = signature.negated,
    plain = signature.plain,
    forgiving = signature.forgiving,
    differentiated = signature.differentiated,
  }
end

--- What users get for a state: a number, or for a system a table by name and by index.
---@param values number[]
---@param names? string[]
---@return lugal.State
function callback.present(values, names)
  if not names then return values[1] end
  local state = {}
  for i, name in ipairs(names) do
    state[i], state[name] = values[i], values[i]
  end
  return state
end

--- Reads a state as users write it, and returns an array.
---@param value any
---@param what string
---@param names? string[]
---@param each? lugal.Checker for one component; a finite number by default
---@return any[]
function callback.read_state(value, what, names, each)
  each = each or check.number
  if not names then return { each(value, what) } end
  check.expect(type(value) == "table", what, ("a table of %d components"):format(#names), value)
  if #value > 0 and #value ~= #names then
    check.fail("%s has %d components, but the system has %d", what, #value, #names)
  end
  local state, known = {}, {}
  for i, name in ipairs(names) do
    known[i], known[name] = true, true
  end
  for key in pairs(value) do
    if not known[key] then check.unknown_name("component in " .. what, key, names) end
  end
  for i, name in ipairs(names) do
    state[i] = each(rawget(value, name) or value[i], ("component '%s' of %s"):format(name, what))
  end
  return state
end

--- The derivative of a function of one number. It is exact wherever a run of the function can be
--- recorded, and may itself be used in a flux or a source.
---@param f fun(x: number): number
---@return fun(x: number): number
function callback.derivative(f)
  check.func(f, "the argument of lg.derivative")
  local of_profile = require("lugal.base.profile").derivative(f)
  if of_profile then return of_profile end
  local name, compiled = "a function given to lg.derivative", nil
  local function of_variable(_, x) return f(x) end
  return function(x)
    local symbol = core.derive(f, x)
    if symbol then return symbol end
    local differentiated = core.differentiated_at(check.number(x, "the argument of a derivative"))
    if differentiated then differentiated[f] = true end
    compiled = compiled
      or core.func { call = of_variable, name = name, states = 1, variables = 1, plain = true }
    local rows = compiled:at(1, { x, x })
    return rows and rows[2] or 0 / 0
  end
end

return callback
