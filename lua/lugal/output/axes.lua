-- The ranges of a plot's axes and the digits of their ticks, where gnuplot's own would mislead.

local check = require "lugal.base.check"

local axes = {}

local FLAT = 1e-10 -- of its size: a quantity that varies less is constant but for round-off
local MARGIN = 0.06 -- of the range, above and below

--- The least and the greatest entry in one column, as far as the curves lie within `window` of x.
---@param all lugal.Series[]
---@param column integer
---@param window? number[]
---@return number, number
function axes.extent(all, column, window)
  local low, high = math.huge, -math.huge
  local from, to = -math.huge, math.huge
  if window then
    from, to = math.min(window[1], window[2]), math.max(window[1], window[2])
  end
  local function take(value)
    if check.is_finite(value) then
      low, high = math.min(low, value), math.max(high, value)
    end
  end
  for _, series in ipairs(all) do
    ---@type any
    local before
    for _, row in
      ipairs(series.on_axis and column > 1 and {} or series.rows --[[@as any[] ]])
    do
      if row and row[1] >= from and row[1] <= to then take(row[column]) end
      for _, x in
        ipairs(row and before and row[column] and series.style ~= "points" and window or {})
      do
        local share = (x - before[1]) / (row[1] - before[1])
        if share > 0 and share < 1 then
          take(before[column] + share * (row[column] - before[column]))
        end
      end
      before = row
    end
  end
  return low, high
end

--- A range round a constant; nil for a quantity that varies.
---@param low number
---@param high number
---@return number[]?
function axes.round_constant(low, high)
  local size = math.max(math.abs(low), math.abs(high))
  if low > high or high - low > FLAT * size then return nil end
  local reach = size > 0 and size / 10 or 1
  return { low - reach, high + reach }
end

---@param low number
---@param high number
---@return number[]?
function axes.with_margins(low, high)
  return low < high and { low - MARGIN * (high - low), high + MARGIN * (high - low) } or nil
end

--- The significant digits that tell an axis's ticks apart; nil if gnuplot's six do.
---@param low number
---@param high number
---@return integer?
function axes.digits(low, high)
  local ratio = math.max(math.abs(low), math.abs(high)) / math.abs(high - low)
  return ratio > 1e3 and ratio < math.huge and math.min(17, math.ceil(math.log(ratio, 10)) + 3)
    or nil
end

--- A round step that leaves room for long ticks.
---@param low number
---@param high number
---@return number
function axes.wide_step(low, high)
  local least = math.abs(high - low) / 5.001
  local unit = 10 ^ math.floor(math.log(least, 10))
  return unit * (least <= 2 * unit and 2 or least <= 5 * unit and 5 or 10)
end

return axes
