-- A shock that an exit would push in, which a captured solution does not show.
--
-- An end such as "the inside state, but with this pressure" is written for subsonic flow. Applied
-- to a supersonic state it is too weak to drive a shock in, at back pressures where the real flow
-- has one. The physical test is to stand a shock on the end, and see if the end strengthens it.

local core = require "lugal.core"
local ends = require "lugal.conservation.ends"
local util = require "lugal.base.util"

local exit_shock = {}

local SEEDED_CELLS = 4 -- enough for a march to feel the shock, and no further than it need go

---@return number[]
local function along(u, factor, direction)
  return util.map(u, function(value, c) return value + factor * direction[c] end)
end

---@return number
local function dot(a, b)
  local sum = 0
  for c = 1, #a do
    sum = sum + a[c] * b[c]
  end
  return sum
end

--- The speeds and eigenvectors as a function of the state; nothing where the flux objects to it.
---@return fun(u: number[]): number[]?, number[][]?, number[][]?
local function waves_at(job, x, parameters)
  return function(u)
    local speeds, left, right = core.wave_speeds(job.native.flux, job.point(x, u, parameters))
    if speeds then return speeds, left, right end
  end
end

--- The other state with the flux of u, across a standing shock of one wave. It follows the wave
--- until its speed has turned, and then takes Newton steps that keep it turned.
---@return number[]?
local function conjugate(job, x, u, parameters, wave)
  local at = waves_at(job, x, parameters)
  local function flux(state) return job.native.flux:at(0, job.point(x, state, parameters)) end
  local target, v, first = flux(u), u, (at(u) or {})[wave]
  for _ = 1, 60 do
    local speeds, left, right = at(v)
    if not right then return nil end
    local turned, step = speeds[wave] * first < 0, along(v, -1, v)
    if turned then
      local excess = along(flux(v), -1, target)
      for k, speed in ipairs(speeds) do
        step = along(step, -dot(left[k], excess) / speed, right[k])
      end
      if dot(step, step) <= 1e-22 * dot(v, v) then return v end
    else
      local probe = 1e-6 * math.sqrt(dot(v, v) / dot(right[wave], right[wave]))
      local gain = ((at(along(v, probe, right[wave])) or speeds)[wave] - speeds[wave]) / probe
      step = along(step, -(speeds[wave] + first / 2) / gain, right[wave])
    end
    for halvings = 0, 21 do
      if halvings == 21 then return nil end
      local trial = along(v, 0.5 ^ halvings, step)
      local speed = (at(trial) or {})[wave]
      if
        speed
        and (
          turned and speed * first < 0
          or not turned and speed / first < speeds[wave] / first and speed / first > -1
        )
      then
        v = trial
        break
      end
    end
  end
end

--- The state behind the shock that this end would push in, and the shock's wave; or nil.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param side integer
---@return number[]?, integer?
function exit_shock.entering(job, iterate, side)
  local size, parameters = job.problem.size, iterate.parameters
  if size == 1 or not job.native[ends.names[side]] then return nil end -- Godunov's flux knows
  local x, _, u = ends.inside(iterate.field, side)
  local wave = side == 1 and size or 1
  local at = waves_at(job, x, parameters)
  if ((at(u) or {})[wave] or 0) * (2 * side - 3) <= 0 then return nil end
  local behind = conjugate(job, x, u, parameters, wave)
  local outside = behind and ends.outside(job, side, behind, parameters)
  if not outside then return nil end
  local left = select(2, at(behind))[wave]
  local push = dot(left, along(outside, -1, behind)) / dot(left, along(behind, -1, u))
  if push > 1e-8 then return behind, wave end
end

--- An iterate of degree 0 with such a shock placed at most a quarter of the way in.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Iterate?
function exit_shock.seed(job, iterate)
  for side = 1, 2 do
    local behind = exit_shock.entering(job, iterate, side)
    if behind then
      local field = iterate.field:copy()
      for depth = 1, math.min(SEEDED_CELLS, (field:cells() + 3) // 4) do
        for c, value in ipairs(behind) do
          field:series(side == 1 and depth or field:cells() + 1 - depth, c, { value })
        end
      end
      return { field = field, parameters = iterate.parameters }
    end
  end
end

return exit_shock
