-- A start for a constraint on a shock's place, when the guess gives no such shock and so no slope
-- to follow. One unknown is held at trial values, until the flows bracket the place.

local ends = require "lugal.conservation.ends"
local reason = require "lugal.solve.reason"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

local placing = {}

local ROUGH = 1e-4 -- the tolerance of a trial
local NEAR = 1e-2 -- of the domain: from here Newton's method takes over
local FIRST_RATIO, WIDENINGS = 1.125, 7 -- of a trial to the guess; it is squared each time
local EDGE_HALVINGS = 12 -- towards the last value at which there is a flow
local HALVINGS = 32 -- a place that is not met after these is one that the shock jumps over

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

--- The values to try, the nearest to the guess first. Those of the other sign come last.
---@param guess number
---@return number[]
local function candidates(guess)
  local values, size = { guess }, guess == 0 and 1 or guess
  for i = 0, WIDENINGS - 1 do
    values = util.join(values, { size / FIRST_RATIO ^ 2 ^ i, size * FIRST_RATIO ^ 2 ^ i })
  end
  return util.join(values, { -size / 8, -size, -8 * size })
end

--- Two neighbouring trials that miss on opposite sides. They may lie close to where flows cease.
---@param try fun(value: number): lugal.Trial?
---@param guess number
---@return lugal.Trial?, lugal.Trial?
local function bracket(try, guess)
  local tried = {}
  local function is_cut_off(value) -- from all flows so far, by a value that has none
    local nearest = { distance = math.huge }
    for _, trial in ipairs(tried) do
      local distance = math.abs(trial.value - value)
      nearest = distance < nearest.distance and { distance = distance, miss = trial.miss }
        or nearest
    end
    return not nearest.miss and util.map(tried, function(trial) return trial.miss end)[1] ~= nil
  end
  local function add(value)
    tried[#tried + 1] = try(value) or { value = value }
    table.sort(tried, function(a, b) return a.value < b.value end)
    for i = 2, #tried do
      local a, b = tried[i - 1], tried[i]
      if a.miss and b.miss and (a.miss > 0) ~= (b.miss > 0) then return a, b end
    end
  end
  local values = candidates(guess)
  for round = 0, EDGE_HALVINGS do
    for _, value in ipairs(values) do
      if round > 0 or not is_cut_off(value) then
        local a, b = add(value)
        if a then return a, b end
      end
    end
    values = util.map(tried, function(a, i)
      local b = tried[i + 1]
      return b and not a.miss ~= not b.miss and (a.value + b.value) / 2 or nil
    end)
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
    local format = "no stable shock %d stands at x = %.10g: the flows that were tried skip it"
    why = reason.new("impossible", nil, format, constraint.shock, constraint.equals)
  end
  return nil, why
end

---@param job lugal.Job
---@param constraint table
---@param space userdata
---@param guess lugal.Guess?
---@param solve lugal.Solver
---@return lugal.Iterate?, lugal.Reason?
function placing.solve(job, constraint, space, guess, solve)
  local names = table.move(job.unknowns, 1, #job.unknowns - #(job.problem.hidden or {}), 1, {})
  local format = "no value of '%s' was found that puts shock %d at x = %.10g"
  local listed = table.concat(names, "' or '")
  local why =
    { cause = "refused", text = format:format(listed, constraint.shock, constraint.equals) }
  -- Where sweeps apply, a trial that they find no flow for is not worth a march.
  for _, only_sweeps in ipairs { true, false } do
    local own, has_flows = job:restated({}, { only_sweeps = only_sweeps }), false
    local function noting(...)
      local found, failed = solve(...)
      has_flows = has_flows or found ~= nil
      return found, failed
    end
    local found, failed = solve(own, space, guess)
    for j = 1, #names do
      if found or failed and failed.is_final then return found, failed end
      found, failed = by_unknown(own, j, constraint, space, noting)
      why = reason.prefer(why, failed) or why
    end
    if found or has_flows then return found, not found and why or nil end
  end
  return nil, why
end

return placing
