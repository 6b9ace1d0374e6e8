-- Dirac terms of the source: constants, or functions of the states on their two sides.

local callback = require "lugal.base.callback"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

---@class lugal.PointSource
---@field at number
---@field strength number[] the constant part, for orientation 1
---@field calls function[] the parts that depend on the states

local point_sources = {}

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
        source.strength[c] = source.strength[c] + read.orientation * value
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
local function sum_of(calls, names)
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

--- The list as the core takes it.
---@param native lugal.Compiled
---@param read table the definition
---@return table[]
function point_sources.compile(native, read)
  local signature = { groups = 2, second = "ur", negated = read.orientation == -1 }
  return util.map(read.point_sources, function(source)
    if #source.calls == 0 then return source end
    local total = sum_of(source.calls, read.components)
    return util.merge(source, { func = native:compile("the point source", total, signature) })
  end)
end

--- A source that depends on the states has two sides only if it is on a node, so it gets one.
---@param job lugal.Job
---@param space userdata
---@return userdata
function point_sources.with_nodes(job, space)
  local places = util.map(
    job.native.point_sources,
    function(source) return source.func and source.at end
  )
  return places[1] and job:space_like(nodes_of.insert(space:nodes(), places), space) or space
end

return point_sources
