-- Takes the overshoot out of a captured solution. In each run of troubled cells the polynomials
-- are drawn towards their means until they lie between the states on the run's two sides. The
-- integral over the run stays the same, and no other cell changes.

local limit = {}

--- Marks cells whose traces jump by more than a smooth solution of degree 1 could.
local function mark_steep(field, size, troubled)
  local nodes, ranges = field:nodes(), {}
  for c = 1, size do
    local low, high = field:bounds(c)
    ranges[c] = math.max(high - low, 1e-9 * math.max(high, -low)) / (nodes[#nodes] - nodes[1])
  end
  for node = 2, #nodes - 1 do
    local left, right = field:at(node - 1, nodes[node]), field:at(node, nodes[node])
    for c = 1, size do
      if math.abs(left[c] - right[c]) > ranges[c] * (nodes[node + 1] - nodes[node - 1]) / 2 then
        troubled[node - 1], troubled[node] =
          troubled[node - 1] or "steep", troubled[node] or "steep"
      end
    end
  end
end

--- Moves what the means have beyond [low, high] to the cells that have room for it.
local function level_means(field, c, first, last, low, high)
  local means, widths, excess = {}, {}, 0
  for cell = first, last do
    local mean = field:series(cell, c)[1]
    widths[cell] = field:node(cell + 1) - field:node(cell)
    means[cell] = math.max(low, math.min(high, mean))
    excess = excess + (mean - means[cell]) * widths[cell]
  end
  local bound, room = excess > 0 and high or low, 0
  for cell = first, last do
    room = room + (bound - means[cell]) * widths[cell]
  end
  if math.abs(excess) >= math.abs(room) then return end
  for cell = first, last do
    field:series(cell, c, { means[cell] + (bound - means[cell]) * excess / room })
  end
end

local function squeeze(field, c, cell, low, high)
  local series, range, factor = field:series(cell, c), field:range(cell, c), 1
  if range.max > high then factor = (high - series[1]) / (range.max - series[1]) end
  if range.min < low then factor = math.min(factor, (low - series[1]) / (range.min - series[1])) end
  for k = 2, #series do
    series[k] = factor * series[k]
  end
  field:series(cell, c, series)
end

local function limit_run(field, first, last, sides, is_one_shock)
  local left = first > 1 and field:at(first - 1, field:node(first)) or sides[1]
  local right = last < field:cells() and field:at(last + 1, field:node(last + 1)) or sides[2]
  for c = 1, #left do
    local low, high = math.min(left[c], right[c]), math.max(left[c], right[c])
    if is_one_shock then level_means(field, c, first, last, low, high) end
    for cell = first, last do
      local mean = field:series(cell, c)[1]
      low, high = math.min(low, mean), math.max(high, mean)
    end
    for cell = first, last do
      squeeze(field, c, cell, low, high)
    end
  end
end

--- Returns a limited copy of the field.
---@param field userdata
---@param found lugal.Candidate[] its shocks; each is widened to the run that holds it
---@param jumps number[] where the data make it jump
---@param sides number[][] the states at the two ends
---@return userdata
function limit.apply(field, found, jumps, sides)
  local troubled, shock_at = {}, {}
  field = field:copy()
  mark_steep(field, #sides[1], troubled)
  for _, x in ipairs(jumps) do
    troubled[field:locate(x)] = "jump"
  end
  for _, shock in ipairs(found) do
    for cell = field:locate(shock.from), field:locate(shock.to, "left") do
      troubled[cell] = "shock"
    end
    shock_at[field:locate(shock.x)] = shock
  end
  local first, count = nil, 0
  for cell = 1, field:cells() do
    if troubled[cell] then
      first, count =
        first or cell, count + (troubled[cell] == "jump" and 2 or shock_at[cell] and 1 or 0)
      if not troubled[cell + 1] then
        limit_run(field, first, cell, sides, count == 1)
        for inside = first, cell do
          local shock = shock_at[inside] or {}
          shock.from, shock.to = field:node(first), field:node(cell + 1)
        end
        first, count = nil, 0
      end
    end
  end
  return field
end

return limit
