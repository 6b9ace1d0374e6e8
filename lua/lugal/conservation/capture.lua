-- The solution on a mesh that stays as it is, with any shocks inside cells.
--
-- Newton alone is tried first. If it fails, or its answer has a sonic point and so may be one of
-- the discrete equations' false roots, the degree is raised from the marched solution of degree 0.

local ends = require "lugal.conservation.ends"
local march = require "lugal.conservation.march"
local reason = require "lugal.solve.reason"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

local capture = {}

capture.NEWTON = { method = "newton", max_steps = 40, impatient = true }
capture.MARCH = { method = "pseudo_time", max_steps = 300, first_step = 10 }
capture.CHOSEN_STEPS = 200 -- a method that the user chose has nothing to hand over to

local REGULARISED = { method = "regularised", max_steps = 100 }
local CAUTIOUS_STEP = 0.1 -- of pseudo-time: below the explicit limit of a high degree
local LARGE, THINNING = 10000, 32 -- on more cells, Newton starts on a part of the nodes
local MOST_MARCHED = 20000 -- coefficients: with more, hundreds of steps take too long to risk

--- Solves on `space` from an iterate that is near the answer.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param space userdata
---@param scheme table
---@return lugal.Iterate?, lugal.Reason?
local function from_nearby(job, iterate, space, scheme)
  iterate = job.transfer(iterate, space:copy())
  return job:first_of(
    iterate,
    scheme,
    capture.MARCH,
    util.merge(capture.MARCH, { first_step = CAUTIOUS_STEP }),
    capture.NEWTON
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
  local flat = from_nearby(job, low, capped(space, found, 0, math.huge), scheme)
  if not flat then return nil end
  local sharp = {
    parameters = flat.parameters,
    field = shocks.sharpen(job, flat.field, shocks.find(job, flat), space:copy()),
  }
  return (job:first_of(sharp, scheme, capture.NEWTON, capture.MARCH)), flat
end

--- From degree 0 to the degrees of `space`: at once, or else by ones with the shocks' cells last.
--- The second result is the solution with degree 0 at the shocks, if only that was reached.
---@return lugal.Iterate?, lugal.Iterate?
local function raise_degree(job, low, space, scheme)
  local _, _, highest = space:size()
  local found, result, flat = shocks.find(job, low), nil, nil
  if highest > 0 and #found > 0 then
    result, flat = raise_round_shocks(job, low, found, space, scheme)
  end
  result = result or from_nearby(job, low, space, scheme)
  if result then return result end
  local current = flat or low
  for far = 1, flat and 0 or highest do
    local reached = from_nearby(job, current, capped(space, found, 0, far), scheme)
    current, flat = reached or current, far == highest and reached or nil
  end
  if #found == 0 then return flat end
  for near = 1, highest do
    local reached = from_nearby(job, current, capped(space, found, near, highest), scheme)
    if reached and near == highest then return reached end
    current = reached or current
  end
  return nil, flat
end

--- Whether a guess says where the waves turn, so that the solution nearest to it is the one wanted.
---@param job lugal.Job
---@param guess lugal.Guess
---@return boolean
function capture.is_telling(job, guess)
  return guess.trusted and shocks.has_sonic_point(job, guess)
end

--- Newton from the first start at which the equations are defined. Its answer counts if the start
--- is telling, or if no wave changes direction; otherwise it is the third result.
---@return lugal.Iterate?, lugal.Reason?, lugal.Iterate? doubtful
function capture.directly(job, space, starts, scheme)
  local method, why = job.options.method or "auto", nil
  local settings = util.merge(
    scheme,
    (method == "auto" or method == "pseudo_time") and capture.NEWTON
      or { method = method, max_steps = capture.CHOSEN_STEPS }
  )
  if method == "pseudo_time" then settings.max_steps = 0 end -- only to see that it is defined
  for i, from in ipairs(starts) do
    local found
    found, why = job:run(job.transfer(from, space:copy()), settings)
    if found and method == "pseudo_time" then return nil end
    if found then
      found, why = ends.verify(job, found, starts.inflow_speed)
    end
    if found then
      local counts = capture.is_telling(job, from)
        or method ~= "auto"
        or not shocks.has_sonic_point(job, found)
      return counts and found or nil, nil, found
    end
    local is_bad_guess = i == 1 and job.options.guess ~= nil and not job.attempts.ever_defined
    if is_bad_guess or why.iterate.report.defined then break end
  end
  return nil, why
end

--- Whether `method` allows more than capture.directly, and there is a defined state to go on from.
---@param job lugal.Job
---@return boolean
function capture.may_march(job)
  local method = job.options.method
  return job.attempts.ever_defined and method ~= "newton" and method ~= "regularised"
end

---@return lugal.Iterate?, lugal.Reason?
local function from_coarser(job, space, starts, scheme)
  local _, _, degree = space:size()
  local coarse, why = capture.directly(job, space:thinned(degree, THINNING), starts, scheme)
  if not coarse and job.attempts.ever_defined then return nil, why end
  local found, failed =
    capture.directly(job, space, coarse and util.merge(starts, { coarse }) or starts, scheme)
  return found, failed
end

--- From the marched solution up to the degrees of `space`.
---@return lugal.Iterate?, string? hint
local function from_low_order(job, low, space, scheme)
  if scheme.flux == "rusanov" and job.problem.size > 1 then
    -- Its diffusion admits more false roots, so it starts from the sharper flux's answer.
    local sharper = raise_degree(job, low, space, { flux = "hll", end_flux = "roe" })
    local found = sharper and job:first_of(sharper, scheme, capture.NEWTON)
    if found then return found end
  end
  local found, flat = raise_degree(job, low, space, scheme)
  if found or not flat then return found end
  if job.options.shocks == "limit" then
    return util.merge(flat, job.transfer(flat, space:copy()))
  end
  return nil,
    'the polynomials that hold a shock have no steady state; try shocks = "track" or "limit"'
end

--- The captured solution on `space`.
---@param job lugal.Job
---@param space userdata
---@param starts lugal.Starts
---@param scheme table
---@return lugal.Iterate?, lugal.Reason?
function capture.solve(job, space, starts, scheme)
  local is_large, method = space:cells() > LARGE, job.options.method or "auto"
  local first = is_large and method == "auto" and not starts[1].trusted and from_coarser
  local found, why, doubtful = (first or capture.directly)(job, space, starts, scheme)
  if found or not capture.may_march(job) then return found, why end
  local function verified(iterate, failed)
    local sound, refused = ends.verify(job, iterate, starts.inflow_speed)
    why = reason.prefer(why, refused or failed)
    return sound
  end
  local is_telling = capture.is_telling(job, starts[1])
  found = is_telling and verified(from_nearby(job, starts[1], space, scheme)) or nil
  if found then return found end
  local low, hint = march.low_order(job, space, starts), nil
  if low then
    found, hint = from_low_order(job, low, space, scheme)
    found = verified(found)
  elseif is_large then
    found = capture.directly(job, space, starts, scheme)
  end
  if not (low or doubtful or found) and select(2, space:size()) < MOST_MARCHED then
    local from = job.transfer(starts[1], space:copy())
    found = verified(
      job:first_of(from, scheme, capture.MARCH, method ~= "pseudo_time" and REGULARISED or nil)
    )
  end
  found = found or not low and doubtful
  if found then return found end
  return nil, reason.with_hint(why, hint)
end

return capture
