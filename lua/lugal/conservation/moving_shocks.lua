-- The shocks of a flow in time: where a wave's speed drops much more steeply than it does near by,
-- and the wave runs into the jump from both sides. A contact does not count.

local ends = require "lugal.conservation.ends"
local shocks = require "lugal.conservation.shocks"

local SPREAD = 2 -- cells on each side of its steepest node, beyond which the limiter leaves no smear
local STANDS_OUT = 4 -- times the steepness just beyond those
local WEAKEST = 1e-3 -- of the fastest wave's speed: the least drop that counts
local SONIC = 0.25 -- of the drop: on a side that is sonic, the wave may lag the jump by this much

--- The speed at which the flux carries a jump, by the component that changes most for its size.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param x number
---@param left number[]
---@param right number[]
---@return number
local function jump_speed(job, iterate, x, left, right)
  local before = job.native.flux:at(0, job.point(x, left, iterate.parameters))
  local after = job.native.flux:at(0, job.point(x, right, iterate.parameters))
  local speed, most = 0 / 0, 0.0
  for c = 1, before and after and #left or 0 do
    local change = math.abs(right[c] - left[c]) / (math.abs(right[c]) + math.abs(left[c]))
    if change > most then
      speed, most = (after[c] - before[c]) / (right[c] - left[c]), change
    end
  end
  return speed
end

---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Candidate[]
return function(job, iterate)
  local field, nodes, fastest = iterate.field, iterate.field:nodes(), select(2, ends.survey(job, iterate))
  local speeds, found, done = {}, {}, 0
  for cell = 1, #nodes - 1 do
    speeds[cell] = ends.speeds(job, (nodes[cell] + nodes[cell + 1]) / 2, field:mean(cell), iterate.parameters)
  end
  local function fall(node, wave)
    local before, after = speeds[node - 1], speeds[node]
    return before and after and before[wave] and after[wave] and (before[wave] - after[wave]) / (nodes[node + 1] - nodes[node - 1]) or 0
  end
  ---@return boolean
  local function is_shock(node, wave)
    local own = fall(node, wave)
    if own * (nodes[node + 1] - nodes[node - 1]) <= WEAKEST * fastest or own < fall(node - 1, wave) or own <= fall(node + 1, wave) then
      return false
    end
    local first, last = math.max(1, node - 1 - SPREAD), math.min(#speeds, node + SPREAD)
    local left, right = speeds[first][wave], speeds[last][wave]
    if not (left and right) or own < STANDS_OUT * math.max(fall(first, wave), fall(last + 1, wave)) then return false end
    local speed = jump_speed(job, iterate, nodes[node], field:mean(first), field:mean(last))
    return math.min(left - speed, speed - right) > -SONIC * math.abs(left - right)
  end
  for node = 2, #nodes - 1 do
    for wave = 1, job.problem.size do
      if node > done and is_shock(node, wave) then
        local point = { first = math.max(done + 1, node - SPREAD), last = math.min(#speeds, node + SPREAD - 1), wave = wave }
        found[#found + 1], done = shocks.measure(job, iterate, point, done + 1)
      end
    end
  end
  return found
end
