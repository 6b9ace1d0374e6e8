-- Lengths and directions among solutions, for steps along a branch. A length is a root mean square,
-- with each component measured by a size of its own.

local util = require "lugal.base.util"

local arc = {}

-- 1 / cos of the turn in one step. Beyond 25 degrees the corrector may have met another branch.
arc.SHARP_TURN = 1.1

local FLAT = 1e-3 -- of a component's size: the least that it counts as varying

--- How much each component varies along x, which unlike its size is the same in kelvin or celsius.
---@param field userdata
---@return number[]
function arc.spreads(field)
  return util.map(field:magnitudes(), function(size, c)
    local low, high = field:bounds(c)
    return size > 0 and math.max(high - low, FLAT * size) or 1
  end)
end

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

--- The largest change of a component or a parameter, for its size.
---@param old lugal.Iterate
---@param new lugal.Iterate
---@return number
function arc.change(old, new)
  local gaps, largest = new.field:copy():scale(-1):add(old.field):magnitudes(), 0
  for c, size in ipairs(new.field:magnitudes()) do
    largest = math.max(largest, size > 0 and gaps[c] / size or 0)
  end
  for j, value in ipairs(new.parameters) do
    largest = math.max(largest, value ~= 0 and math.abs(old.parameters[j] / value - 1) or 0)
  end
  return largest
end

return arc
