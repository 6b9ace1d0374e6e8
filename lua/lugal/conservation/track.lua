-- Shock tracking: a node on each shock, whose place is solved for with everything else.
--
-- Captured solutions on finer and finer meshes suggest where the shocks are. A suggestion stands
-- only if the tracked solve converges to shocks that are admissible and stable, and leaves none
-- out.

local core = require "lugal.core"
local downstream = require "lugal.conservation.downstream"
local ends = require "lugal.conservation.ends"
local hidden = require "lugal.conservation.hidden"
local mesh = require "lugal.solution.mesh"
local nodes_of = require "lugal.solution.nodes"
local shocks = require "lugal.conservation.shocks"
local start = require "lugal.conservation.start"
local util = require "lugal.base.util"

local track = {}

local PROBE_CELLS = { 32, 128, 512, 2048, 8192 }

--- Puts a node on each shock: the nearest that is free to move, or else a new one.
---@return number[] nodes, table[] tracked
local function place_nodes(job, space, chosen)
  local nodes = nodes_of.insert(space:nodes(), job.native.breakpoints)
  local fixed, places = { [nodes[1]] = true, [nodes[#nodes]] = true }, {}
  for _, x in ipairs(job.native.breakpoints) do
    fixed[x] = true
  end
  for i, shock in ipairs(chosen) do
    local x, cell = shock.x, nodes_of.locate(nodes, shock.x)
    local margin = shock.tracked and 0
      or 1e-3 * math.min(shock.to - shock.from, nodes[cell + 1] - nodes[cell])
        + 1e-9 * (nodes[cell + 1] - nodes[cell])
    if fixed[nodes[cell]] then x = math.max(x, nodes[cell] + margin) end
    if fixed[nodes[cell + 1]] then x = math.min(x, nodes[cell + 1] - margin) end
    local near = nodes_of.nearest(nodes, x)
    if fixed[nodes[near]] then
      table.insert(nodes, cell + 1, x)
    else
      nodes[near] = x
    end
    fixed[x], places[i] = true, x
  end
  table.sort(places)
  return nodes,
    util.map(
      places,
      function(x, i) return { node = nodes_of.nearest(nodes, x), wave = chosen[i].wave } end
    )
end

--- The source iterate on the new mesh, with each smeared shock made a jump at its node.
---@return lugal.Iterate
local function sharpened(job, source, space, chosen)
  local nodes, tracked = place_nodes(job, space, chosen)
  local placed = util.map(
    chosen,
    function(shock, i) return util.merge(shock, { x = nodes[tracked[i].node] }) end
  )
  return {
    field = shocks.sharpen(job, source.field, placed, job:space_like(nodes, space)),
    parameters = source.parameters,
    shocks = tracked,
  }
end

--- Lax's condition, and for a scalar law Oleinik's: Godunov's flux across the jump is F itself.
local function is_admissible(job, shock, parameters)
  local left = ends.speeds(job, shock.x, shock.left, parameters)[shock.wave]
  local right = ends.speeds(job, shock.x, shock.right, parameters)[shock.wave]
  if not (left and right) or math.min(left, -right) < -1e-6 * (left - right) then return false end
  if job.problem.size > 1 then return left > right end
  local flux = job.native.flux:at(0, job.point(shock.x, shock.left, parameters))[1]
  local godunov = core.face_flux(
    job.native.flux,
    nil,
    "godunov",
    job.point(shock.x, shock.left, shock.right, parameters)
  )
  local size = (left - right) * math.abs(shock.left[1] - shock.right[1])
  return godunov and math.abs(godunov[1] - flux) <= 1e-8 * size + 1e-13 * math.abs(flux)
end

---@return lugal.Iterate?
local function verified(job, iterate)
  for i, shock in ipairs(shocks.tracked(iterate)) do
    if not shock.sharp or not is_admissible(job, shock, iterate.parameters) then
      return job:refuse(iterate, "the jump found at x = %.10g is no admissible shock", shock.x)
    end
    -- Pushed aside, a stable shock moves back. Constraints hold it in a way of their own.
    if #job.unknowns == 0 and iterate.report.shock_response[i] < 0 then
      return job:refuse(iterate, "the shock found at x = %.10g is unstable", shock.x)
    end
  end
  return ends.verify(job, iterate)
end

--- The same shocks, with one of them on the far side of a breakpoint near it.
local function across_breakpoints(job, chosen)
  local sets = {}
  for i, shock in ipairs(chosen) do
    local reach = math.max(
      2 * (shock.to - shock.from),
      shock.tracked and (job.problem.domain[2] - job.problem.domain[1]) / 50 or 0
    )
    for _, x in ipairs(job.native.breakpoints) do
      if math.abs(x - shock.x) <= reach and #sets < 8 then
        local set, moved = util.join(chosen), x + (x > shock.x and 1e-3 or -1e-3) * reach
        set[i] = util.merge(shock, { x = moved, tracked = false })
        if
          moved > (chosen[i - 1] and chosen[i - 1].x or job.problem.domain[1])
          and moved < (chosen[i + 1] and chosen[i + 1].x or job.problem.domain[2])
        then
          sets[#sets + 1] = set
        end
      end
    end
  end
  return sets
end

--- Which candidates to track, the likeliest choice first.
---@return lugal.Candidate[][]
local function choices(job, candidates)
  local free = util.map(candidates, function(shock) return not shock.pinned and shock or nil end)
  local sharp = util.map(free, function(shock) return shock.sharp and shock or nil end)
  local sets =
    util.join({ sharp }, #free > #sharp and { free } or {}, across_breakpoints(job, free))
  for i = 1, math.min(#sharp, 4) do
    local fewer = util.join(sharp)
    table.remove(fewer, i)
    sets[#sets + 1] = fewer
  end
  return sets
end

--- The first shock of an iterate that has no node.
local function untracked(job, iterate)
  for _, shock in ipairs(shocks.find(job, iterate)) do
    if not (shock.tracked or shock.pinned) then return shock end
  end
end

--- Tracks the shocks that `source` suggests, on a mesh like that of `space`.
---@param job lugal.Job
---@param source lugal.Iterate
---@param space userdata
---@param scheme table
---@param again? boolean `source` is itself an attempt that left a shock out
---@param suggested? lugal.Candidate the only shock to try
---@return lugal.Iterate?
function track.from(job, source, space, scheme, again, suggested)
  local method = job.options.method or "auto"
  local first = method == "pseudo_time" and start.MARCH
    or method == "auto" and start.NEWTON
    or { method = method, max_steps = 200 }
  for _, chosen in
    ipairs(suggested and { { suggested } } or choices(job, shocks.candidates(job, source)))
  do
    if #chosen > core.max_shocks then
      return job:refuse(
        job.last or source,
        "there are more than %d shocks to track",
        core.max_shocks
      )
    end
    local found = job:first_of(
      sharpened(job, source, space, chosen),
      scheme,
      first,
      method == "auto" and util.merge(start.MARCH, { max_steps = 100 }) or nil
    )
    found = found and verified(job, found)
    local missed = found and untracked(job, found)
    if missed then
      local better = not again and track.from(job, found, found.field, scheme, true)
      if better then return better end
      job:refuse(found, "the shock near x = %.6g could not be tracked", missed.x)
      job.untracked = job.untracked or found
    elseif found then
      return found
    end
  end
end

--- Tracks a shock that is put in behind the throat of a flow that has none.
---@return lugal.Iterate?
local function track_weak_shock(job, stalled, space, scheme)
  local a, b = job.problem.domain[1], job.problem.domain[2]
  for _, length in ipairs { (b - a) / 10, (b - a) / 40, (b - a) / 160, (b - a) / 640 } do
    local choked, shock = hidden.choked(job, stalled, length)
    local nodes = space:nodes()
    for i = 0, choked and job.options.tolerance and 7 or -1 do -- the flow changes on this scale
      local x = shock.x + (i % 2 * 2 - 1) * length * 3 ^ (i // 2) * 0.7
      if
        x > a
        and x < b
        and math.abs(nodes[nodes_of.nearest(nodes, x)] - x) > math.abs(x - shock.x) / 3
      then
        nodes = nodes_of.insert(nodes, { x })
      end
    end
    local found = choked
      and track.from(job, choked, job:space_like(nodes, space), scheme, false, shock)
    if found then return found end
  end
end

--- Calls `finish` with tracked solutions until it returns a result, or true after nil to give up.
---@param job lugal.Job
---@param space userdata
---@param guess lugal.Guess?
---@param scheme table
---@param finish fun(iterate: lugal.Iterate): any, boolean?
---@return any
function track.search(job, space, guess, scheme, finish)
  local result, hopeless
  local function settles(iterate)
    if iterate then
      result, hopeless = finish(iterate)
    end
    return result or hopeless
  end
  space = job:space_like(nodes_of.insert(space:nodes(), job.native.breakpoints), space)
  local starts = start.candidates(job, guess)
  if guess and guess.trusted then
    -- Continuation wants this branch or none.
    if
      settles(track.from(job, guess, space, scheme))
      or not job.ever_defined
      or job.options.arc
    then
      return result
    end
    starts[1] = util.merge(guess, { trusted = false })
  end
  local smooth, doubtful = start.directly(job, space, starts, scheme)
  if smooth and untracked(job, smooth) then smooth = track.from(job, smooth, space, scheme) end
  if settles(smooth) or not start.may_march(job) then return result end
  local base, low = space:thinned(0, 1 + space:cells() // 256):nodes(), nil
  for level, cells in ipairs(PROBE_CELLS) do
    local nodes = nodes_of.insert(
      mesh.uniform(base[1], base[#base], cells),
      nodes_of.insert(base, job.native.breakpoints)
    )
    low = start.low_order(job, core.field(nodes, 0, job.problem.size), starts, low)
    local swept = level == 1
      and job.options.tolerance
      and (not low or not shocks.has_sonic_point(job, low))
      and downstream.sweep(job, starts[1], scheme)
    if swept and settles(track.from(job, swept, swept.field, scheme)) then return result end
    if not low and level > 1 then break end
    if low and settles(track.from(job, low, space, scheme)) then return result end
    if low and level <= 2 then -- at higher order a weak shock shows, or Newton stalls at choking
      local high, stalled = job:run(
        job.transfer(low, core.field(nodes, 2, job.problem.size)),
        util.merge(scheme, { method = "newton", max_steps = 15 })
      )
      if high and settles(track.from(job, high, space, scheme)) then return result end
      if settles(track_weak_shock(job, high or stalled, space, scheme)) then return result end
    end
    if level > 1 and job.bad_input then break end
    if job.options.tolerance and level < 4 then
      space = job:space_like(mesh.refine(mesh.refine(space:nodes())), space)
    end
  end
  -- What looked like a shock may be a steep smooth compression; adapting will tell.
  if job.options.tolerance then settles(job.untracked or doubtful) end
  return result
end

return track
