-- Dirac terms of the source: constants, or functions of the states on their two sides.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

---@class lugal.PointSource
---@field at number
---@field strength number[] the constant part, for orientation 1
---@field calls function[] the parts that depend on the states

local point_sources = {}

point_sources.check = check.array(function(value, what)
  local fields = { at = check.number, strength = check.anything }
  return check.options(check.table(value, what), what, fields, { "at", "strength" })
end)

--- One entry for each place, in order.
---@param read table the definition
---@return lugal.PointSource[]
function point_sources.read(read)
  local list, by_place = {}, {}
  for i, given in ipairs(read.point_sources or {}) do
    local what = ("point source %d"):format(i)
    nodes_of.inside(read.domain, given.at, "'at' of " .. what)
    if not by_place[given.at] then
      local zeros = util.map(read.components or { "u" }, function() return 0 end)
      by_place[given.at] = { at = given.at + 0.0, strength = zeros, calls = {} }
      list[#list + 1] = by_place[given.at]
    end
    local source = by_place[given.at]
    if type(given.strength) == "function" then
      table.insert(source.calls, given.strength)
    else
      local state = callback.read_state(given.strength, "the strength of " .. what, read.components)
      for c, value in ipairs(state) do
        source.strength[c] = source.strength[c] + (read.orientation or 1) * value
      end
    end
  end
  table.sort(list, function(a, b) return a.at < b.at end)
  return list
end

--- The sum of some strengths, as a function of x too.
---@param calls function[]
---@param names string[]?
---@return function
function point_sources.sum_of(calls, names)
  return function(_, left, right, p)
    local sum = calls[1](left, right, p)
    for i = 2, #calls do
      local more, before = calls[i](left, right, p), sum
      local function add(name, c) return (before[c] or before[name]) + (more[c] or more[name]) end
      sum = names and util.map(names, add) or before + more
    end
    return sum
  end
end

return point_sources
