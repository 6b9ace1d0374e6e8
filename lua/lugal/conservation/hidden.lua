-- Shocks that a captured solution does not show. Both kinds are made from the state that a standing
-- shock would join to the present one.
--
-- At an exit: an end such as "the inside state, but with this pressure" is written for subsonic
-- flow. Applied to a supersonic state it is too weak to drive a shock in, at back pressures where
-- the real flow has one. The physical test is to stand a shock on the end, and see whether the end
-- strengthens it.
--
-- Behind a throat: a weak shock costs less than a coarse scheme's own losses, so that scheme does
-- not even choke.

local core = require "lugal.core"
local ends = require "lugal.conservation.ends"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

local hidden = {}

local SAMPLES = 256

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
function hidden.entering_shock(job, iterate, side)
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

--- An iterate of degree 0 with such a shock placed a quarter of the way in, but at most four cells.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Iterate?
function hidden.seed_shock(job, iterate)
  for side = 1, 2 do
    local behind = hidden.entering_shock(job, iterate, side)
    if behind then
      local field = iterate.field:copy()
      for depth = 1, math.min(4, (field:cells() + 3) // 4) do
        for c, value in ipairs(behind) do
          field:series(side == 1 and depth or field:cells() + 1 - depth, c, { value })
        end
      end
      return { field = field, parameters = iterate.parameters }
    end
  end
end

--- The inner place where the slowest or the fastest wave comes nearest to standing, for its size.
---@return number? x, integer wave, number speed
local function throat(job, iterate)
  local field, best = iterate.field, { ratio = 1 }
  local a, b = field:node(1), field:node(field:cells() + 1)
  for wave = 1, job.problem.size, math.max(1, job.problem.size - 1) do
    local speeds, fastest = {}, 0
    for i = 0, SAMPLES do
      local x = a + (b - a) * i / SAMPLES
      speeds[i] = ends.speeds(job, x, field:at(field:locate(x), x), iterate.parameters)[wave] or 0
      fastest = math.max(fastest, math.abs(speeds[i]))
    end
    for i = 1, SAMPLES - 1 do
      local ratio = math.abs(speeds[i]) / fastest
      if
        ratio < best.ratio
        and ratio * fastest <= math.min(math.abs(speeds[i - 1]), math.abs(speeds[i + 1]))
      then
        best = {
          ratio = ratio,
          x = a + (b - a) * i / SAMPLES,
          wave = wave,
          speed = speeds[0] + speeds[SAMPLES],
        }
      end
    end
  end
  return best.x, best.wave, best.speed
end

--- An iterate that passes the sonic state at its throat, and the shock `length` further on that
--- brings it back; or nil.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param length number
---@return lugal.Iterate?, lugal.Candidate?
function hidden.choked(job, iterate, length)
  local field, domain = iterate.field, job.problem.domain
  local sonic, wave, speed = throat(job, iterate)
  if not sonic then return nil end
  local x = sonic + (speed < 0 and length or -length) -- the wave comes from there
  if x <= domain[1] or x >= domain[2] then return nil end
  local function state(place) return field:at(field:locate(place), place) end
  local before = conjugate(job, x, state(x), iterate.parameters, wave)
  if not before then return nil end
  local from, to = math.min(sonic, x), math.max(sonic, x)
  local nodes = nodes_of.insert(field:nodes(), { from, to })
  local stretch = core.field({ from, to }, 1, job.problem.size)
  for c, value in ipairs(state(sonic)) do
    stretch:series(1, c, { (value + before[c]) / 2, (before[c] - value) / (x > sonic and 2 or -2) })
  end
  local choked =
    job:space_like(nodes, field):add(field, -math.huge, from):add(stretch, from, to):add(field, to)
  return { field = choked, parameters = iterate.parameters }, {
    x = x,
    wave = wave,
    from = x,
    to = x,
    left = x > sonic and before or state(x),
    right = x > sonic and state(x) or before,
  }
end

return hidden
