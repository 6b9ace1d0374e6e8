-- How fast a flow's shocks and controls move, and their states with them, along a tangent.

local controls = require "lugal.conservation.controls"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

local STEP = 1e-5 -- of the solution's size: a central difference then has ten digits

--- A captured shock, or a control inside a cell, has no unknown. Its place is read off the field,
--- so it is read a little way along the tangent on each side.
---@param job lugal.Job
---@param tangent lugal.Derivative
---@return fun(list: string, i: integer, key: string): any
local function differences(job, tangent)
  local step, sides = STEP / tangent.pace, nil
  return function(list, i, key)
    sides = sides
      or util.map({ -step, step }, function(distance)
        local moved = tangent:moved(distance)
        local found = shocks.find(job, moved)
        return { shocks = found, controls = controls.list(job, moved, found) }
      end)
    local before, after = sides[1][list][i], sides[2][list][i]
    local function slope(a, b)
      return #sides[1][list] == #sides[2][list] and (b - a) / (2 * step) or 0 / 0
    end
    if not (before and after) then return key == "x" and 0 / 0 or {} end
    if key == "x" then return slope(before.x, after.x) end
    return util.map(
      before[key] --[[@as number[] ]],
      function(value, c) return slope(value, after[key][c]) end
    )
  end
end

---@param job lugal.Job
---@param tangent lugal.Derivative
---@param record table the solution's
---@return table[] shocks, table[] controls
return function(job, tangent, record)
  local rate, turns, read_off = tangent.rate, tangent.base.turns or {}, differences(job, tangent)
  local turn_at = {}
  for _, turn in ipairs(turns) do
    turn_at[turn.node] = turn
  end
  local length = job.problem.domain[2] - job.problem.domain[1]
  local function rates(list, sides)
    return util.map(record[list], function(entry, i)
      local cell = rate:locate(entry.x)
      local turn = turn_at[2 * entry.x < rate:node(cell) + rate:node(cell + 1) and cell or cell + 1]
      local x = turn and rate:node(turn.node)
      local has_node = turn and math.abs(x - entry.x) <= STEP * length
      local own = { x = has_node and tangent.speeds[turn.node] or read_off(list, i, "x") }
      for key, side in pairs(sides) do
        side = key == "state" and has_node and turn.left == "sonic" and "left" or side
        own[key] = has_node and rate:at(rate:locate(x, side), x) or read_off(list, i, key)
      end
      return own
    end)
  end
  return rates("shocks", { left = "left", right = "right" }), rates("controls", { state = "right" })
end
