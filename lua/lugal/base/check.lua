-- Checks of what users write. Every error has one shape: the script's file and line, what was
-- wrong, what was expected, and what came.

local core = require "lugal.core"

local check = {}

---@param format string
function check.fail(format, ...) error(core.script_place() .. format:format(...), 0) end

---@param value any
---@return string
function check.describe(value)
  if type(value) == "string" then return ("the string %q"):format(value) end
  if value ~= value then return "NaN" end
  if type(value) == "number" or type(value) == "boolean" or value == nil then
    return tostring(value)
  end
  local class = getmetatable(value)
  return type(class) == "table" and class.__name or "a " .. type(value)
end

---@param holds any
---@param what string
---@param expected string
---@param value any
---@return any value
function check.expect(holds, what, expected, value)
  if not holds then check.fail("%s must be %s, not %s", what, expected, check.describe(value)) end
  return value
end

---@param value any
---@return boolean
function check.is_finite(value) return type(value) == "number" and value - value == 0 end

---@param value any
---@return boolean
function check.is_plain_table(value) return type(value) == "table" and not getmetatable(value) end

---@alias lugal.Checker fun(value: any, what: string): any

---@type lugal.Checker
function check.number(value, what)
  return check.expect(check.is_finite(value), what, "a finite number", value)
end

---@type lugal.Checker
function check.positive(value, what)
  return check.expect(check.is_finite(value) and value > 0, what, "a positive number", value)
end

---@type lugal.Checker
function check.not_negative(value, what)
  return check.expect(check.is_finite(value) and value >= 0, what, "a number, zero or more", value)
end

---@type lugal.Checker
function check.func(value, what)
  return check.expect(type(value) == "function", what, "a function", value)
end

---@type lugal.Checker
function check.string(value, what)
  return check.expect(type(value) == "string", what, "a string", value)
end

---@type lugal.Checker
function check.boolean(value, what)
  return check.expect(type(value) == "boolean", what, "true or false", value)
end

---@type lugal.Checker
function check.table(value, what)
  return check.expect(type(value) == "table", what, "a table", value)
end

---@type lugal.Checker
function check.anything(value) return value end

---@param low integer
---@param high integer
---@return lugal.Checker
function check.integer(low, high)
  return function(value, what)
    local whole = type(value) == "number" and math.tointeger(value)
    if whole and whole >= low and whole <= high then return whole end
    check.expect(false, what, ("a whole number from %d to %d"):format(low, high), value)
  end
end

--- Checks an array without holes or named entries, and returns a copy.
---@param each lugal.Checker
---@return lugal.Checker
function check.array(each)
  return function(value, what)
    check.expect(check.is_plain_table(value), what, "an array", value)
    local copy, count = {}, 0
    for key in pairs(value) do
      count = count + 1
      if math.type(key) ~= "integer" then
        check.fail("%s must be an array, but it has the key '%s'", what, tostring(key))
      end
    end
    for i = 1, count do
      local entry = value[i]
      copy[i] = each == check.number and check.is_finite(entry) and entry
        or each(entry, ("%s[%d]"):format(what, i))
    end
    return copy
  end
end

check.numbers = check.array(check.number)

---@param a string
---@param b string
---@return integer # edits, a swap of neighbours being one
local function distance(a, b)
  local older, old = {}, {}
  for j = 0, #b do
    old[j] = j
  end
  for i = 1, #a do
    local row = { [0] = i }
    for j = 1, #b do
      row[j] =
        math.min(old[j] + 1, row[j - 1] + 1, old[j - 1] + (a:byte(i) == b:byte(j) and 0 or 1))
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        row[j] = math.min(row[j], older[j - 2] + 1)
      end
    end
    older, old = old, row
  end
  return old[#b]
end

---@param map table
---@return string[]
function check.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b) return core.precedes(tostring(a), tostring(b)) end)
  return keys
end

--- Fails for a name that is not among `known`, and suggests the nearest.
---@param kind string such as "option of solve"
---@param name any
---@param known string[]
---@param list_all? boolean even beside a suggestion
function check.unknown_name(kind, name, known, list_all)
  name = tostring(name)
  local typed = name:sub(1, 64):lower()
  local nearest, least = nil, 1 + math.max(2, #typed // 3)
  for _, candidate in ipairs(known) do
    local edits = distance(typed, candidate:lower())
    if #typed >= 3 and candidate:find(typed, 1, true) then edits = math.min(edits, 2) end
    if edits < least then
      nearest, least = candidate, edits
    end
  end
  local choices = #known == 0 and "there are none"
    or "the choices are " .. table.concat(known, ", ")
  local hint = nearest and ("did you mean '%s'?"):format(nearest) or choices
  if nearest and list_all then hint = ("%s (%s)"):format(hint, choices) end
  check.fail("unknown %s: '%s'; %s", kind, name, hint)
end

---@param names string[]
---@return lugal.Checker
function check.choice(names)
  return function(value, what)
    check.string(value, what)
    for _, name in ipairs(names) do
      if name == value then return value end
    end
    check.unknown_name("value of " .. what, value, names)
  end
end

--- Checks a table of named options, and returns the checked values.
---@param given any
---@param owner string
---@param checkers table<string, lugal.Checker>
---@param required? string[]
---@return table
function check.options(given, owner, checkers, required)
  check.expect(check.is_plain_table(given), "the argument of " .. owner, "a table", given)
  local checked = {}
  for name in pairs(given) do
    if not checkers[name] then
      check.unknown_name("option of " .. owner, name, check.sorted_keys(checkers))
    end
  end
  for name, value in pairs(given) do
    checked[name] = checkers[name](value, "'" .. name .. "' in " .. owner)
  end
  for _, name in ipairs(required or {}) do
    if checked[name] == nil then check.fail("%s needs '%s'", owner, name) end
  end
  return checked
end

--- The private record behind an object, for a method that was called with a colon.
---@param records table<table, table>
---@param self any
---@param class string
---@return table
function check.self(records, self, class)
  return records[self]
    or check.fail("call a %s's methods with a colon, as in %s:method(...)", class, class)
end

--- A coefficient that may be constant.
---@param form string how messages name the function, such as "a function of x"
---@return lugal.Checker
function check.number_or_function(form)
  return function(value, what)
    local is_valid = check.is_finite(value) or type(value) == "function"
    return check.expect(is_valid, what, "a number or " .. form, value)
  end
end

--- Checks that a path ends in one of the extensions, and returns that.
---@param path any
---@param extensions string[]
---@param verb? string "write" by default
---@return string
function check.extension(path, extensions, verb)
  local extension = (check.string(path, "the file's name"):match("%.([^./]*)$") or ""):lower()
  for _, known in ipairs(extensions) do
    if extension == known then return known end
  end
  check.fail(
    "cannot %s %s: the name must end in .%s",
    verb or "write",
    path,
    table.concat(extensions, " or .")
  )
end

return check
