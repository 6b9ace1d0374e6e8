-- The entropy solution at degree 0, by pseudo-time. That scheme is monotone, so it has no false
-- roots. It starts on a few cells and doubles them, so that a shock never has far to travel.

local exit_shock = require "lugal.conservation.exit_shock"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

local march = {}

local COARSEST_CELLS = 8
local ROUGH = 1e-4 -- how well a stage that only provides a guess is solved
-- A shock crosses about a cell in a step, so the allowance grows with the mesh, up to a bound.
local STEPS, STEPS_PER_CELL, MOST_EXTRA_STEPS = 300, 4, 1000
local COLD_STEP, WARM_STEP = 1, 10 -- the first step of pseudo-time
local MOST_COLD_STARTS, LARGEST_COLD_START = 4, 1000 -- a finer mesh may succeed, but costs more
local END_STARTS = 3 -- the first starts are those made from the two ends' states

--- The schemes that are tried, the sharpest first.
---@param job lugal.Job
---@param starts lugal.Starts
---@return table[]
local function robust_schemes(job, starts)
  if job.problem.size == 1 then
    return { { flux = "engquist_osher", end_flux = "engquist_osher" } }
  end
  local drain = not starts.inflow
  return {
    { flux = "hll", end_flux = "roe", drain = drain },
    { flux = "rusanov", end_flux = "rusanov", drain = drain },
  }
end

---@param job lugal.Job
---@param iterate lugal.Iterate
---@param space userdata
---@param scheme table
---@param first_step number
---@param stable_only boolean
---@return lugal.Iterate?
local function settle(job, iterate, space, scheme, first_step, stable_only)
  local settings = util.merge(scheme, {
    method = "pseudo_time",
    tolerance = ROUGH,
    max_steps = STEPS + math.min(MOST_EXTRA_STEPS, STEPS_PER_CELL * space:cells()),
    first_step = first_step,
    stable_only = stable_only,
  })
  return (job:run(job.transfer(iterate, space:copy()), settings))
end

--- A law may have several steady states. Without a guess, one that holds a shock is preferred to
--- one that has swept it out through an end, since that disregards the state given there.
---@param job lugal.Job
---@param froms lugal.Iterate[]
---@param schemes table[]
---@param space userdata
---@return lugal.Iterate?
local function from_cold(job, froms, schemes, space)
  local swept_out
  for _, stable_only in ipairs { true, false } do
    for i, from in ipairs(froms) do
      for _, scheme in ipairs(schemes) do
        local found = settle(job, from, space, scheme, COLD_STEP, stable_only)
        local is_choosy = job.problem.size == 1 and not job.options.guess
        if found and not (is_choosy and shocks.is_swept_out(job, found)) then return found end
        swept_out = swept_out or found
      end
      if swept_out and i >= END_STARTS then break end
    end
    if #froms == 1 or swept_out then break end
  end
  return swept_out
end

--- The solution of degree 0 on the nodes of `space`.
---@param job lugal.Job
---@param space userdata
---@param starts lugal.Starts
---@param current? lugal.Iterate one on a coarser mesh
---@return lugal.Iterate?
function march.low_order(job, space, starts, current)
  local stride, cold_starts = 1, 0
  local coarsest = current and 2 * current.field:cells() or COARSEST_CELLS
  while space:cells() // (2 * stride) >= coarsest do
    stride = 2 * stride
  end
  while stride >= 1 do
    local coarse = space:thinned(0, stride)
    local found = current and settle(job, current, coarse, current.settings, WARM_STEP, true)
    local is_cheap = cold_starts == 0 or space:cells() // stride < LARGEST_COLD_START
    if not found and cold_starts < MOST_COLD_STARTS and is_cheap then
      local froms = cold_starts == 0 and util.join({ current }, starts) or { current or starts[1] }
      found, cold_starts =
        from_cold(job, froms, robust_schemes(job, starts), coarse), cold_starts + 1
    end
    local seeded = found and exit_shock.seed(job, found)
    if found and seeded then
      found = settle(job, seeded, coarse, found.settings, COLD_STEP, true) or found
    end
    current, stride = found or current, stride // 2
  end
  return current
end

return march
