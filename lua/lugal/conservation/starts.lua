-- States to start from when there is no guess, or the guess will not do.

local ends = require "lugal.conservation.ends"
local util = require "lugal.base.util"

---@class lugal.Starts: { [integer]: lugal.Iterate } the likeliest first
---@field hint? string what looks wrong with the problem at them
---@field inflow? string the complaint, if with no guess every wave comes in at an outflow end
---@field inflow_speed? number the fastest of those waves

--- The ends' states, reached by applying the ends' functions to `u` in turn.
---@param job lugal.Job
---@param u number[]
---@param parameters number[]
---@return number[], number[]
local function end_states(job, u, parameters)
  local states = {}
  if job.problem.periodic then return u, u end
  for _, side in ipairs { 1, 2, 1, 2 } do
    states[side] = ends.outside(job, side, u, parameters)
    u = states[side] or u
  end
  return states[1] or u, states[2] or u
end

---@param job lugal.Job
---@param guess lugal.Guess?
---@return lugal.Iterate[]
local function candidates(job, guess)
  local parameters = job:guessed_parameters()
  local list, seen, ones, at_rest = { guess }, {}, {}, {}
  local function add(left, right, values)
    local key = table.concat(util.join(left, right, values), " ")
    if not seen[key] then
      table.insert(list, job:with_hidden { field = job:line(left, right), parameters = values })
    end
    seen[key] = true
  end
  local function scaled(array, factor)
    return util.map(array, function(value) return factor * value end)
  end
  for c = 1, job.problem.size do
    ones[c], at_rest[c] = 1, c % 2
  end
  for _, seed in ipairs { ones, at_rest } do
    local left, right = end_states(job, seed, parameters)
    add(left, right, parameters)
    add(left, left, parameters)
    add(right, right, parameters)
  end
  if job.problem.size == 1 then
    for _, values in ipairs {
      scaled(parameters, -1),
      util.map(parameters, function(value) return value == 0 and 1 or 2 * value end),
      util.map(parameters, function(value) return value == 0 and -1 or value / 2 end),
    } do
      local left, right = end_states(job, { -1 }, values)
      add(left, right, values)
    end
    add({ 1 }, { 1 }, parameters)
    add({ -1 }, { -1 }, parameters)
  end
  return list
end

---@param job lugal.Job
---@param guess lugal.Guess?
---@return lugal.Starts
return function(job, guess)
  local starts = candidates(job, guess) --[[@as lugal.Starts]]
  local blamed, all = ends.inflow(job, starts[guess and 2 or 1], 0)
  starts.hint = blamed and "at the start, " .. blamed
  local function is_still(u)
    return ends.speeds(job, job.problem.domain[2], { u }, job:guessed_parameters())[1] == 0
  end
  if job.problem.size == 1 and is_still(0.37) and is_still(-1.3) then
    starts.hint = "the flux does not seem to depend on u; its arguments are (x, u, p)"
  end
  if all and not guess then
    starts.inflow, starts.inflow_speed = blamed, select(2, ends.survey(job, starts[1]))
  end
  return starts
end
