-- A start for a constraint on a shock's place, when the guess gives no such shock and so no slope
-- to follow. One unknown is held at trial values, until the flows bracket the place.

local ends = require "lugal.conservation.ends"
local reason = require "lugal.solve.reason"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

local placing = {}

local ROUGH = 1e-4 -- the tolerance of a trial
local NEAR = 1e-2 -- of the domain: from here Newton's method takes over
local FIRST_REACH, WIDENINGS = 1 / 8, 10 -- of the guess; the reach doubles each time
local HALVINGS = 24 -- a place that is not met after these is one that the shock jumps over

---@alias lugal.Solver fun(job: lugal.Job, space: userdata, guess: any): any, lugal.Reason?
---@alias lugal.Trial { value: number, miss: number, iterate: lugal.Iterate }

--- How far right of its place the shock is. One that is not there is infinitely far, on the side
--- towards which its wave runs at that place. That is the one that runs against the first flow.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param constraint table
---@param wave integer?
---@return number miss, integer wave
local function miss_of(job, iterate, constraint, wave)
  local shock, x, field =
    shocks.tracked(iterate)[constraint.shock], constraint.equals, iterate.field
  if shock then return shock.x - x, shock.wave end
  local speeds = ends.speeds(job, x, field:at(field:locate(x), x), iterate.parameters)
  wave = wave or (speeds[1] or 0) + (speeds[#speeds] or 0) > 0 and 1 or job.problem.size
  return (speeds[wave] or 0) > 0 and math.huge or -math.huge, wave
end

--- Two trials that miss on opposite sides. Where there is no flow, the search steps half way back.
---@param try fun(value: number): lugal.Trial?
---@param guess number
---@return lugal.Trial?, lugal.Trial?
local function bracket(try, guess)
  local first, reach = try(guess), FIRST_REACH * (guess == 0 and 1 or math.abs(guess))
  local reached, barriers = { first, first }, {}
  for round = 1, 2 * WIDENINGS do
    for side = 1, 2 do
      local last, barrier = reached[side], barriers[side]
      local value = last and barrier and (last.value + barrier) / 2
        or guess + (2 * side - 3) * reach
      local trial = (barrier or round <= WIDENINGS) and try(value) or nil
      if trial and last and (trial.miss > 0) ~= (last.miss > 0) then return last, trial end
      if trial then
        reached[side] = trial
      elseif last and (barrier or round <= WIDENINGS) then
        barriers[side] = value
      end
    end
    reach = 2 * reach
  end
end

--- Solves from the trials of one unknown.
---@param job lugal.Job
---@param j integer
---@param constraint table
---@param space userdata
---@param solve lugal.Solver
---@return lugal.Iterate?, lugal.Reason?
local function by_unknown(job, j, constraint, space, solve)
  local name, read, wave = job.unknowns[j], job.problem, nil
  local others = util.map(
    read.constraints,
    function(entry) return not entry.shock and entry or nil end
  )
  local function try(value)
    local parameters = util.merge(job.options.parameters or {}, { [name] = value })
    local held = job:restated(
      { constraints = others },
      { parameters = parameters, tolerance = ROUGH }
    )
    local found = solve(held, space:copy())
    if not found then return nil end
    local miss, own = miss_of(held, found, constraint, wave)
    wave = wave or own
    return { value = value, iterate = found, miss = miss }
  end
  local a, b = bracket(try, job.values[name])
  local why = nil
  for _ = 1, a and HALVINGS or 0 do
    local middle = a and b and try((a.value + b.value) / 2)
    if not (a and middle) then break end
    if math.abs(middle.miss) <= NEAR * (read.domain[2] - read.domain[1]) then
      local guess = util.merge(middle.iterate, { trusted = true, is_solution = true })
      guess.parameters = util.join(guess.parameters)
      table.insert(guess.parameters, j, middle.value)
      local found, failed = solve(job, space, guess)
      if found or failed and failed.is_final then return found, failed end
    end
    a, b = middle, (middle.miss > 0) == (a.miss > 0) and b or a
    local format = "no stable shock %d stands at x = %.10g for any '%s' that was tried"
    why = reason.new("impossible", nil, format, constraint.shock, constraint.equals, name)
  end
  return nil, why
end

---@param job lugal.Job
---@param constraint table
---@param space userdata
---@param solve lugal.Solver
---@return lugal.Iterate?, lugal.Reason?
function placing.solve(job, constraint, space, solve)
  local names = table.move(job.unknowns, 1, #job.unknowns - #(job.problem.hidden or {}), 1, {})
  local format = "no value of '%s' was found that puts shock %d at x = %.10g"
  local listed = table.concat(names, "' or '")
  local why = reason.new("refused", nil, format, listed, constraint.shock, constraint.equals)
  for j = 1, #names do
    local found, failed = by_unknown(job, j, constraint, space, solve)
    if found then return found end
    why = reason.prefer(why, failed) or why
  end
  return nil, why
end

return placing
