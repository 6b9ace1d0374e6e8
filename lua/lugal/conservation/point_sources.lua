-- A conservation law's point sources, as the core and the mesh need them.

local nodes_of = require "lugal.solution.nodes"
local sum_of = require("lugal.solve.point_sources").sum_of
local util = require "lugal.base.util"

local point_sources = {}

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
