-- A solution beyond its mesh, towards an infinite end. Each component has settled there, or goes
-- on along a line; one that grows in another way is not known.

local core = require "lugal.core"
local util = require "lugal.base.util"

---@class lugal.Tail
---@field side integer 1 for the left, 2 for the right
---@field slopes number[]
---@field is_known boolean[]

local tails = {}

local SHOWN = 0.005 -- of a component's range: a plot ends where less change than this is left

--- The tail that holds x, if one does.
---@param record table
---@param x any
---@return lugal.Tail?
function tails.holding(record, x)
  for _, tail in ipairs(type(x) == "number" and record.tails or {}) do
    local edge = record.field:node(tail.side == 1 and 1 or record.field:cells() + 1)
    if (x - edge) * (2 * tail.side - 3) > 0 then return tail end
  end
end

local warned = util.private()

--- The derivative of some order there; NaN for a component that is not known.
---@param record table
---@param tail lugal.Tail
---@param x number
---@param order integer
---@return number[]
function tails.at(record, tail, x, order)
  local cell = tail.side == 1 and 1 or record.field:cells()
  local edge = record.field:node(cell + tail.side - 1)
  return util.map(record.field:at(cell, edge), function(value, c)
    local slope = tail.slopes[c]
    if not tail.is_known[c] and not warned[record] then
      local format = "%s'%s' grows without bound, and is known only as far as x = %.6g"
      util.warn(format, core.script_place(), (record.names or { "u" })[c], edge)
      warned[record] = true
    end
    if not tail.is_known[c] then return 0 / 0 end
    return order == 0 and (slope == 0 and value or value + slope * (x - edge))
      or order == 1 and slope
      or 0.0
  end)
end

--- Its field, with one more cell for each tail that reaches into a finite domain.
---@param record table
---@param domain number[]
---@return userdata
function tails.extended(record, domain)
  local field = record.field
  for side, x in ipairs(domain) do
    local tail, nodes, degrees = tails.holding(record, x), field:nodes(), field:degrees()
    if tail then
      local at, edge = side == 1 and 1 or #nodes, nodes[side == 1 and 1 or #nodes]
      local values = field:at(math.min(at, #degrees), edge)
      table.insert(nodes, at + side - 1, x)
      table.insert(degrees, at, 1)
      local longer = core.field(nodes, degrees, record.size)
      for cell = 1, field:cells() do
        longer:bend(cell + 2 - side, field:bend(cell))
      end
      field = longer:add(field)
      for c, slope in ipairs(tail.slopes) do
        field:series(at, c, { values[c] + slope * (x - edge) / 2, slope * math.abs(x - edge) / 2 })
      end
    end
  end
  return field
end

--- The stretch in which something happens, for a plot.
---@param record table
---@return number[]
function tails.eventful(record)
  local field, cells = record.field, record.field:cells()
  local range = { field:node(1), field:node(cells + 1) }
  for _, tail in ipairs(record.tails or {}) do
    local side, far = tail.side, range[tail.side]
    local limit, inwards = field:at(side == 1 and 1 or cells, far), 3 - 2 * side
    local function has_changed(x)
      for c, value in ipairs(field:at(field:locate(x), x)) do
        local low, high = field:bounds(c)
        local is_settled = tail.is_known[c] and tail.slopes[c] == 0
        if is_settled and math.abs(value - limit[c]) > SHOWN * (high - low) then return true end
      end
    end
    for node = side == 1 and 2 or cells, side == 1 and cells + 1 or 1, inwards do
      if has_changed(field:node(node)) then
        range[side] = field:node(node - inwards)
        break
      end
    end
  end
  return range
end

return tails
