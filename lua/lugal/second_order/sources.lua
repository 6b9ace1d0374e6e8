-- Point sources. F less the sources to the left of x is continuous, so that serves as the flux. A
-- strength that depends on the state is one more unknown, which a constraint sets.

local definition = require "lugal.solve.definition"
local point_sources = require "lugal.solve.point_sources"
local profile = require "lugal.base.profile"
local util = require "lugal.base.util"

local sources = {}

local FAR = 1e150 -- beyond any domain

--- The sum of the strengths at or left of x. A source on the left end lies inside the domain.
---@param places number[]
---@param strengths number[]
---@param left number
---@return fun(x: number): number
local function staircase(places, strengths, left)
  local points = { { -FAR, 0 } }
  for i, x in ipairs(places) do
    local before = points[#points][2]
    table.move({ { x, before }, { x, before + strengths[i] } }, 1, 2, #points + 1, points)
  end
  points[#points + 1] = { FAR, points[#points][2] }
  local f = profile.new(points, { interpolation = "linear" })
  if places[1] ~= left then return f end
  return function(x) return x > left and f(x) or 0 end
end

--- Sets read.loads, a function of x and p for each component, if there are any sources.
---@param read table the definition
function sources.read(read)
  local list = point_sources.read(read)
  read.source_places = util.map(list, function(source) return source.at end)
  read.loads = list[1]
    and util.map(read.components or { "u" }, function(name, c)
      local strengths = util.map(list, function(source) return source.strength[c] end)
      local steady, varying = staircase(read.source_places, strengths, read.domain[1]), {}
      for _, source in ipairs(list) do
        local total = source.calls[1] and point_sources.sum_of(source.calls, read.components)
        local unknown = total
          and definition.add_hidden(read, source.at, function(x, u, _, p)
            local strength = total(x, u, u, p)
            return read.components and (strength[c] or strength[name]) or strength
          end)
        varying[#varying + 1] = unknown
          and { unknown, staircase({ source.at }, { 1 }, read.domain[1]) }
      end
      return function(x, p)
        local sum = steady(x)
        for _, entry in ipairs(varying) do
          sum = sum + p[entry[1]] * entry[2](x)
        end
        return sum
      end
    end)
end

--- The flux less the sources.
---@param flux function
---@param read table
---@return function
function sources.taken_from(flux, read)
  if not read.loads then return flux end
  return function(x, u, du, p)
    local own = flux(x, u, du, p)
    if not read.components then return own - read.loads[1](x, p) end
    return util.map(
      read.components,
      function(name, c) return (own[c] or own[name]) - read.loads[c](x, p) end
    )
  end
end

return sources
