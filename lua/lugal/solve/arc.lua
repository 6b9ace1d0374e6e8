-- Lengths and directions among solutions, for steps along a branch. A length is a root mean square,
-- with each component measured by a size of its own.

local util = require "lugal.base.util"

local arc = {}

--- ∫ a . b for fields on one mesh.
---@param a userdata
---@param b userdata
---@return number
function arc.dot(a, b)
  local sum, cells, _, _, components = 0, a:size()
  for cell = 1, cells do
    for c = 1, components do
      local other, width = b:series(cell, c), a:node(cell + 1) - a:node(cell)
      for k, value in ipairs(a:series(cell, c)) do
        sum = sum + width * value * other[k] / (2 * k - 1)
      end
    end
  end
  return sum
end

--- The field whose product with another, by arc.dot, is their inner product.
---@param field userdata
---@param sizes number[]
---@return userdata
function arc.dual(field, sizes)
  local length = field:node(field:cells() + 1) - field:node(1)
  return field:copy():scale(util.map(sizes, function(size) return 1 / size / size / length end))
end

--- The constraint that a solution lies in the plane across a direction, `distance` beyond a point.
---@param dual userdata of the direction
---@param weights number[] its duals for the unknown parameters, and then for the turns' places
---@param field userdata the point, on the same mesh
---@param values number[]
---@param distance number
---@return table
function arc.constraint(dual, weights, field, values, distance)
  local equals = arc.dot(dual, field) + distance
  for i, weight in ipairs(weights) do
    equals = equals + weight * values[i]
  end
  return { kind = "linear", direction = dual, weights = weights, equals = equals }
end

return arc
