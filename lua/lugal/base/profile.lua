-- lg.profile: a table of points as a function of one number, which the core evaluates and traces.

local check = require "lugal.base.check"
local core = require "lugal.core"
local util = require "lugal.base.util"

local profile = {}

--- A solution that touches the end of a table passes it by its own error; this much, relative to
--- the table's length, is not worth a warning.
local HARMLESS_STRAY = 1e-6

---@class lugal.ProfileRecord
---@field native any the core's table
---@field x number[]
---@field y number[]
---@field order integer of the derivative
---@field report fun(argument: any, is_state: boolean?)

---@type table<function, lugal.ProfileRecord>
local records = util.private()

---@param given any
---@param what string
---@return number[] x, number[] y
local function split_pairs(given, what)
  local x, y, is_finite = {}, {}, check.is_finite
  local count = 0
  check.expect(check.is_plain_table(given), what, "an array", given)
  for key in pairs(given) do
    count = count + 1
    if math.type(key) ~= "integer" then
      check.fail("%s must be an array, but it has the key '%s'", what, tostring(key))
    end
  end
  for i = 1, count do
    local point = given[i]
    local is_pair = type(point) == "table" and #point == 2
    if not (is_pair and is_finite(point[1]) and is_finite(point[2])) then
      local name = ("%s[%d]"):format(what, i)
      check.expect(#check.numbers(point, name) == 2, name, "a pair { x, value }", point)
    end
    x[i], y[i] = point[1] + 0.0, point[2]
  end
  return x, y
end

--- The points in order of increasing x; they may be given the other way.
---@param x number[]
---@param y number[]
---@param what string
---@param lines? integer[] of a file
---@return number[] x, number[] y
local function in_order(x, y, what, lines)
  if #x < 2 then check.fail("%s needs at least two nodes, but has %d", what, #x) end
  local way = x[#x] < x[1] and -1 or 1
  for i = 2, #x do
    local function place() return lines and "line " .. lines[i] or "node " .. i end
    if way * x[i] < way * x[i - 1] then
      local message =
        "the nodes of %s must increase or decrease throughout, but %s (%.15g) follows %.15g"
      check.fail(message, what, place(), x[i], x[i - 1])
    elseif x[i] == x[i - 1] and (i == 2 or i == #x or x[i] == x[i - 2]) then
      local message = "the nodes of %s must increase, but %s repeats %.15g; "
        .. "a step is two points with one x, and has other points on both sides"
      check.fail(message, what, place(), x[i])
    end
  end
  if way == 1 then return x, y end
  return util.reversed(x), util.reversed(y)
end

---@param given any
---@param what string
---@param options? table for reading a file
---@return number[] x, number[] y
local function read_points(given, what, options)
  if type(given) ~= "string" then
    local x, y = split_pairs(given, what)
    return in_order(x, y, what)
  end
  local columns, lines = require("lugal.base.data").read(given, options or {})
  if #columns ~= 2 then
    local format =
      "%s must have two columns of numbers, but has %d; lg.profile takes 'columns' to choose two"
    check.fail(format, given, #columns)
  end
  return in_order(columns[1], columns[2], "the first column of " .. given, lines)
end

--- What the core calls with an argument that is no number, or is beyond [a, b].
---@param name string
---@param a number
---@param b number
---@return fun(argument: any, is_state: boolean?)
local function reporter(name, a, b)
  local has_warned = false
  return function(argument, is_state)
    check.expect(type(argument) == "number", "the argument of " .. name, "a number", argument)
    local covers = ("%s covers [%.10g, %.10g]"):format(name, a, b)
    if not is_state then check.fail("%s, but is used at %.10g", covers, argument) end
    if has_warned or math.max(a - argument, argument - b) <= HARMLESS_STRAY * (b - a) then
      return
    end
    has_warned = true
    local message = "%s%s, but the solve reaches %.6g; it is continued along its tangent"
    util.warn(message, core.script_place(), covers, argument)
  end
end

---@param record lugal.ProfileRecord
---@return fun(x: number): number
local function publish(record)
  local f = record.native:derivative(record.order, record.report)
  records[f] = record
  return f
end

--- Whether lg.profile made this value.
---@param value any
---@return boolean
function profile.is_one(value) return records[value] ~= nil and records[value].order == 0 end

--- The function through the points of an array or a file, and those points. A profile stays itself.
---@param given any
---@param interpolation string?
---@param what string how messages name the points
---@param name string and the function
---@param options? table for reading a file
---@return fun(x: number): number
---@return number[] x
---@return number[] y
function profile.through(given, interpolation, what, name, options)
  if profile.is_one(given) then return given, records[given].x, records[given].y end
  local x, y = read_points(given, what, options)
  local f = publish {
    native = core.profile { x = x, y = y, linear = interpolation == "linear" },
    x = x,
    y = y,
    order = 0,
    report = reporter(name, x[1], x[#x]),
  }
  return f, x, y
end

---@type lugal.Checker
profile.interpolation = check.choice { "cubic", "linear" }

---@param data number[][]|string
---@param options? { interpolation: "cubic"|"linear"?, columns: table?, decimal: string? }
---@return fun(x: number): number
function profile.new(data, options)
  local what = "the data of lg.profile"
  local is_file = type(data) == "string"
  check.expect(is_file or type(data) == "table", what, "a table of points or a file's name", data)
  local checkers = { interpolation = profile.interpolation }
  if is_file then checkers = util.merge(checkers, require("lugal.base.data").options) end
  local read = check.options(options == nil and {} or options, "lg.profile", checkers)
  local name = is_file and "the profile from " .. data or "a profile"
  return (profile.through(data, read.interpolation, what, name, read))
end

--- The derivative of a profile, itself a profile. Nil for any other value.
---@param f any
---@return (fun(x: number): number)?
function profile.derivative(f)
  local record = records[f]
  return record and publish(util.merge(record, { order = record.order + 1 }))
end

return profile
