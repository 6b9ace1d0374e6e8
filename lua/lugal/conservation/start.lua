-- From no guess to a solution on a given mesh.
--
-- Newton alone is tried first. If it fails, or its answer has a sonic point and so may be one of
-- the discrete equations' false roots, the law is marched in pseudo-time at degree 0 on a few
-- cells. That scheme is monotone and finds the entropy solution. The mesh is then doubled, so that
-- a shock never has far to travel, and last the degree is raised.

local hidden = require "lugal.conservation.hidden"
local ends = require "lugal.conservation.ends"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

local start = {}

local COARSEST_CELLS, LARGE = 8, 10000
local ROUGH = 1e-4 -- how well a stage that only provides a guess is solved

start.NEWTON = { method = "newton", max_steps = 40, impatient = true }
start.MARCH = { method = "pseudo_time", max_steps = 300, first_step = 10 }

--- The ends' states, reached by applying the ends' functions to `u` in turn.
---@return number[], number[]
local function end_states(job, u, parameters)
  local states = {}
  for _, side in ipairs { 1, 2, 1, 2 } do
    states[side] = ends.outside(job, side, u, parameters)
    u = states[side] or u
  end
  return states[1] or u, states[2] or u
end

--- Iterates to start from, the likeliest first.
---@param job lugal.Job
---@param guess lugal.Guess?
---@return lugal.Iterate[]
function start.candidates(job, guess)
  local parameters = job:guessed_parameters()
  local list, seen, ones, at_rest = { guess }, {}, {}, {}
  local function add(left, right, values)
    local key = table.concat(util.join(left, right, values), " ")
    if not seen[key] then
      table.insert(list, { field = job:line(left, right), parameters = values })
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
  local blamed, all = ends.inflow(job, list[guess and 2 or 1], 0)
  job.hint = blamed and "at the start, " .. blamed or job.hint
  local function is_still(u)
    return ends.speeds(job, job.problem.domain[2], { u }, parameters)[1] == 0
  end
  if job.problem.size == 1 and is_still(0.37) and is_still(-1.3) then
    job.hint = "the flux does not seem to depend on u; its arguments are (x, u, p)"
  end
  if all and not guess then
    job.bad_input = blamed
    job.inflow_speed = select(2, ends.survey(job, list[1]))
  end
  return list
end

--- The schemes that the degree 0 stages try, the sharpest first.
---@param job lugal.Job
---@return table[]
local function robust_schemes(job)
  if job.problem.size == 1 then
    return { { flux = "engquist_osher", end_flux = "engquist_osher" } }
  end
  local drain = not job.bad_input
  return {
    { flux = "hll", end_flux = "roe", drain = drain },
    { flux = "rusanov", end_flux = "rusanov", drain = drain },
  }
end

---@return lugal.Iterate?
local function march(job, iterate, space, scheme, first_step, stable_only)
  return (
    job:run(
      job.transfer(iterate, space),
      util.merge(scheme, {
        method = "pseudo_time",
        tolerance = ROUGH,
        max_steps = 300 + math.min(1000, 4 * space:cells()),
        first_step = first_step,
        stable_only = stable_only,
      })
    )
  )
end

--- A law may have several steady states. Without a guess, one that holds a shock is preferred to
--- one that has swept it out through an end, since that disregards the state given there.
---@return lugal.Iterate?
local function march_from_cold(job, starts, space, stride, count)
  local fallback
  for _, stable_only in ipairs { true, false } do
    for i = 1, math.min(#starts, count) do
      for _, scheme in ipairs(robust_schemes(job)) do
        local found = march(job, starts[i], space:thinned(0, stride), scheme, 1, stable_only)
        if
          found
          and (job.problem.size > 1 or job.options.guess or not shocks.is_swept_out(job, found))
        then
          return found
        end
        fallback = fallback or found
      end
      if fallback and i >= 3 then break end
    end
    if count == 1 or fallback then break end
  end
  return fallback
end

--- The solution of degree 0 on the nodes of `space`.
---@param job lugal.Job
---@param space userdata
---@param starts lugal.Iterate[]
---@param current? lugal.Iterate one on a coarser mesh
---@return lugal.Iterate?
function start.low_order(job, space, starts, current)
  local stride, cold_starts = 1, 0
  while
    space:cells() // (2 * stride) >= (current and 2 * current.field:cells() or COARSEST_CELLS)
  do
    stride = 2 * stride
  end
  while stride >= 1 do
    local found = current
      and march(job, current, space:thinned(0, stride), current.settings, 10, true)
    if not found and cold_starts < 4 and (cold_starts == 0 or space:cells() // stride < 1000) then
      cold_starts = cold_starts + 1
      found = march_from_cold(
        job,
        util.join({ current }, starts),
        space,
        stride,
        cold_starts == 1 and math.huge or 1
      )
    end
    local seeded = found and hidden.seed_shock(job, found)
    found = seeded and march(job, seeded, space:thinned(0, stride), found.settings, 1, true)
      or found
    current, stride = found or current, stride // 2
  end
  return current
end

--- Solves on `space` from an iterate that is near the answer.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param space userdata
---@param scheme table
---@return lugal.Iterate?
function start.from_nearby(job, iterate, space, scheme)
  iterate = job.transfer(iterate, space:copy())
  return job:first_of(
    iterate,
    scheme,
    start.MARCH,
    util.merge(start.MARCH, { first_step = 0.1 }),
    start.NEWTON
  )
end

--- `space` with its degrees capped: at `near` in the cells round a shock, elsewhere at `far`.
local function capped(space, found, near, far)
  local degrees = util.map(space:degrees(), function(degree) return math.min(degree, far) end)
  for _, shock in ipairs(found) do
    local first, last = space:locate(shock.from) - 1, space:locate(shock.to, "left") + 1
    for cell = math.max(1, first), math.min(#degrees, last) do
      degrees[cell] = math.min(degrees[cell], near)
    end
  end
  return space:thinned(degrees, 1)
end

--- A polynomial that holds a shock moves badly, and has false roots that ring wildly. So the shock
--- finds its place while its cells stay at degree 0, and Newton starts from a sharp jump there.
---@return lugal.Iterate?, lugal.Iterate?
local function raise_round_shocks(job, low, found, space, scheme)
  local flat = start.from_nearby(job, low, capped(space, found, 0, math.huge), scheme)
  if not flat then return nil end
  local sharp = {
    parameters = flat.parameters,
    field = shocks.sharpen(job, flat.field, shocks.find(job, flat), space:copy()),
  }
  return job:first_of(sharp, scheme, start.NEWTON, start.MARCH), flat
end

--- From degree 0 to the degrees of `space`: at once, or else by ones with the shocks' cells last.
--- The second result is the solution with degree 0 at the shocks, if only that was reached.
---@return lugal.Iterate?, lugal.Iterate?
function start.raise_degree(job, low, space, scheme)
  local _, _, highest = space:size()
  local found, result, flat = shocks.find(job, low), nil, nil
  if highest > 0 and #found > 0 then
    result, flat = raise_round_shocks(job, low, found, space, scheme)
  end
  result = result or start.from_nearby(job, low, space, scheme)
  if result then return result end
  local current = flat or low
  for far = 1, flat and 0 or highest do
    local reached = start.from_nearby(job, current, capped(space, found, 0, far), scheme)
    current, flat = reached or current, far == highest and reached or nil
  end
  if #found == 0 then return flat end
  for near = 1, highest do
    local reached = start.from_nearby(job, current, capped(space, found, near, highest), scheme)
    if reached and near == highest then return reached end
    current = reached or current
  end
  return nil, flat
end

--- Whether a guess says where the waves turn, so that the solution nearest to it is the one wanted.
---@return boolean
local function is_telling(job, guess)
  return guess.trusted and shocks.has_sonic_point(job, guess)
end

--- Newton from the first start at which the equations are defined. Its answer counts if the start
--- is telling, or if no wave changes direction; otherwise it is the second result.
---@return lugal.Iterate?, lugal.Iterate?
function start.directly(job, space, starts, scheme)
  local method = job.options.method or "auto"
  local settings = util.merge(
    scheme,
    (method == "auto" or method == "pseudo_time") and start.NEWTON
      or { method = method, max_steps = 200 }
  )
  if method == "pseudo_time" then settings.max_steps = 0 end -- only to see that it is defined
  for _, from in ipairs(starts) do
    local found, stopped = job:run(job.transfer(from, space:copy()), settings)
    if from == starts[1] and job.options.guess ~= nil and not job.ever_defined then return nil end
    if found and method == "pseudo_time" then job.last = found end
    found = method ~= "pseudo_time" and found and ends.verify(job, found)
    if
      found
      and (is_telling(job, from) or method ~= "auto" or not shocks.has_sonic_point(job, found))
    then
      return found
    end
    if not stopped or stopped.report.defined then return nil, found or nil end
  end
end

--- Whether `method` allows more than start.directly, and there is a defined state to go on from.
---@param job lugal.Job
---@return boolean
function start.may_march(job)
  return job.ever_defined and job.options.method ~= "newton" and job.options.method ~= "regularised"
end

--- On a large mesh, Newton takes its first steps on a part of the nodes.
---@return lugal.Iterate?
local function from_coarser(job, space, starts, scheme)
  local _, _, degree = space:size()
  local coarse = start.directly(job, space:thinned(degree, 32), starts, scheme)
  if coarse or not job.ever_defined then
    return (start.directly(job, space, coarse and { coarse } or starts, scheme))
  end
end

--- The captured solution on `space`.
---@param job lugal.Job
---@param space userdata
---@param guess lugal.Guess?
---@param scheme table
---@return lugal.Iterate?
function start.capture(job, space, guess, scheme)
  local starts = start.candidates(job, guess)
  local found, doubtful
  if
    space:cells() > LARGE
    and (job.options.method or "auto") == "auto"
    and not (guess and guess.trusted)
  then
    found = from_coarser(job, space, starts, scheme)
  else
    found, doubtful = start.directly(job, space, starts, scheme)
  end
  if found or not start.may_march(job) then return found end
  found = guess
    and is_telling(job, guess)
    and ends.verify(job, start.from_nearby(job, guess, space, scheme))
  if found then return found end
  local low, flat = start.low_order(job, space, starts), nil
  if low and scheme.flux == "rusanov" and job.problem.size > 1 then
    -- Its diffusion admits more false roots, so it starts from the sharper flux's answer.
    local sharper = start.raise_degree(job, low, space, { flux = "hll", end_flux = "roe" })
    found = sharper and job:first_of(sharper, scheme, start.NEWTON)
  end
  if low and not found then
    found, flat = start.raise_degree(job, low, space, scheme)
  end
  if not found and flat and job.options.shocks == "limit" then
    found = util.merge(flat, job.transfer(flat, space:copy()))
  end
  if not found and flat then
    job.hint =
      'the polynomials that hold a shock have no steady state; try shocks = "track" or "limit"'
  end
  if not low and space:cells() > LARGE then found = start.directly(job, space, starts, scheme) end
  if not low and not doubtful and not found and select(2, space:size()) < 20000 then
    found = job:first_of(
      job.transfer(starts[1], space:copy()),
      scheme,
      start.MARCH,
      job.options.method ~= "pseudo_time" and { method = "regularised", max_steps = 100 } or nil
    )
  end
  return ends.verify(job, found) or not low and doubtful or nil
end

return start
