-- Operations on arrays of nodes that the public mesh functions and the solvers share.

local check = require "lugal.base.check"
local util = require "lugal.base.util"

local nodes_of = {}

---@type lugal.Checker
function nodes_of.check(value, what)
  local nodes = check.numbers(value, what)
  if #nodes < 2 then check.fail("%s needs at least two nodes, but has %d", what, #nodes) end
  for i = 2, #nodes do
    if nodes[i] <= nodes[i - 1] then
      check.fail(
        "the nodes of %s must increase, but node %d (%.15g) follows %.15g",
        what,
        i,
        nodes[i],
        nodes[i - 1]
      )
    end
  end
  return nodes
end

--- Checks places (a number, numbers, or tables with an x) and returns them in order.
---@param nodes number[]
---@param places any
---@param what string
---@return number[]
function nodes_of.inside(nodes, places, what)
  local sorted = check.array(function(place, name)
    local x = check.number(type(place) == "table" and place.x or place, name)
    return check.expect(
      x >= nodes[1] and x <= nodes[#nodes],
      name,
      ("within [%g, %g]"):format(nodes[1], nodes[#nodes]),
      x
    )
  end)(type(places) == "number" and { places } or places, what)
  table.sort(sorted)
  return sorted
end

--- The cell that holds x; on a node, the one to the right if there is one.
---@param nodes number[]
---@param x number
---@return integer
function nodes_of.locate(nodes, x)
  local low, high = 1, #nodes - 1
  while low < high do
    local middle = (low + high + 1) // 2
    if nodes[middle] <= x then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

---@param nodes number[]
---@param x number
---@return integer
function nodes_of.nearest(nodes, x)
  local cell = nodes_of.locate(nodes, x)
  return x - nodes[cell] <= nodes[cell + 1] - x and cell or cell + 1
end

--- Whether x is one of some increasing places.
---@param places number[]
---@param x number
---@return boolean
function nodes_of.has(places, x)
  local cell = nodes_of.locate(places, x)
  return places[cell] == x or places[cell + 1] == x
end

--- Adds the places. An inner node that is one of them but for round-off gives way to it.
---@param nodes number[]
---@param places number[] in order
---@return number[]
function nodes_of.insert(nodes, places)
  local result, close = util.join(nodes), 1e-13 * (nodes[#nodes] - nodes[1])
  for i, x in ipairs(places) do
    local near = nodes_of.nearest(nodes, x)
    if math.abs(nodes[near] - x) > close then
      if i == 1 or x - places[i - 1] > close then result[#result + 1] = x end
    elseif near > 1 and near < #nodes then
      result[near] = x
    end
  end
  if #result > #nodes then table.sort(result) end
  return result
end

--- Puts the anchored nodes at their new places, and spaces the nodes between them in proportion.
---@param nodes number[]
---@param anchors table<integer, number>
---@return number[]
function nodes_of.stretch(nodes, anchors)
  local moved, previous = util.join(nodes), nil
  for i = 1, #nodes do
    if anchors[i] then
      moved[i] = anchors[i]
      if previous and (moved[previous] ~= nodes[previous] or moved[i] ~= nodes[i]) then
        local factor = (moved[i] - moved[previous]) / (nodes[i] - nodes[previous])
        for j = previous + 1, i - 1 do
          moved[j] = moved[previous] + factor * (nodes[j] - nodes[previous])
        end
      end
      previous = i
    end
  end
  return moved
end

--- The ends of a cell of about `width` that holds x at alpha and stays within (low, high).
---@return number, number
local function cell_round(x, alpha, width, low, high)
  if alpha > 0 then width = math.min(width, (x - low) / alpha * 0.75) end
  if alpha < 1 then width = math.min(width, (high - x) / (1 - alpha) * 0.75) end
  return x - alpha * width, x + (1 - alpha) * width
end

--- The cell that has to move least for x to lie at alpha in it.
---@return integer
local function nearest_cell(nodes, x, alpha)
  local own = nodes_of.locate(nodes, x)
  local function distance(cell)
    return math.abs(nodes[cell] + alpha * (nodes[cell + 1] - nodes[cell]) - x)
  end
  local best = own
  for cell = math.max(1, own - 1), math.min(#nodes - 1, own + 1) do
    if distance(cell) < distance(best) then best = cell end
  end
  return best
end

--- Shifts each jump's cell so that the jump lies at its alpha; two nodes on each side follow. A
--- jump whose cell has an end that cannot move (it is shared, or ends the domain) gets a new node.
---@param nodes number[]
---@param jumps { x: number, alpha: number }[] in order
---@return number[]
function nodes_of.align(nodes, jumps)
  local settled = nodes[1] -- nothing at or left of this moves any more
  for i, jump in ipairs(jumps) do
    local x, cell = jump.x, nearest_cell(nodes, jump.x, jump.alpha)
    local limit = jumps[i + 1] and (x + jumps[i + 1].x) / 2 or nodes[#nodes]
    if x > settled and x < limit then
      local first, last = cell, cell + 1 -- the outer nodes, which stay
      while first > cell - 3 and nodes[first] > settled do
        first = first - 1
      end
      while last < cell + 4 and last < #nodes and nodes[last] < limit do
        last = last + 1
      end
      local left, right = cell_round(
        x,
        jump.alpha,
        nodes[cell + 1] - nodes[cell],
        nodes[first],
        math.min(limit, nodes[last])
      )
      local anchors = { [cell] = left, [cell + 1] = right }
      anchors[first], anchors[last] = nodes[first], nodes[last]
      nodes = nodes_of.insert(nodes_of.stretch(nodes, anchors), { left, right })
      settled = right
    end
  end
  return nodes_of.check(nodes, "the aligned mesh")
end

--- A field of zeros with the marked cells halved.
---@param field userdata
---@param is_marked fun(cell: integer): any
---@return userdata
function nodes_of.halved(field, is_marked)
  local degrees, ends = {}, {}
  for cell, degree in ipairs(field:degrees()) do
    if is_marked(cell) then degrees[#degrees + 1], ends[#ends + 1] = degree, 0 end
    degrees[#degrees + 1], ends[#ends + 1] = degree, 1
  end
  return field:split(degrees, ends)
end

return nodes_of
