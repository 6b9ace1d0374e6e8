-- Where the shocks of an iterate are.
--
-- A steady shock stands where a wave runs in from both sides, so a steep layer whose waves keep
-- their direction is never one. Its place is where a sharp jump between the two sides' states would
-- have the same integral as the cells that smear it.

local core = require "lugal.core"
local ends = require "lugal.conservation.ends"
local exit_shock = require "lugal.conservation.exit_shock"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

local shocks = {}

---@class lugal.Candidate
---@field x number
---@field wave integer
---@field left number[]
---@field right number[]
---@field from number the smeared cells' extent
---@field to number
---@field sharp boolean it is much steeper than its surroundings
---@field tracked? lugal.Turn
---@field pinned? boolean a breakpoint holds it

local MAX_SPREAD = 6 -- cells on each side
-- A gap between traces is a jump's tail if it is this much of the jump, and falls off this fast.
local TAIL_SHARE, TAIL_FALL = 0.01, 1.7
local STANDS_OUT = 1.5 -- a smooth flow's slope changes less than this within three cells
-- The weakest jumps that count, for the size of u: a smeared one must stand out from the scheme's
-- error, and one on a node only from round-off.
local WEAKEST_SMEARED, WEAKEST_ON_NODE = 1e-4, 1e-6
local SMOOTH_SIDES = 0.02 -- of a jump: cells whose last terms are smaller do not ring

--- A wave that leaves the end's cell while the state outside sends it back: a shock in that cell,
--- unless the end's flux takes no notice of the outside.
---@return table? point
local function point_at_end(job, iterate, side)
  local behind, held_back = exit_shock.entering(job, iterate, side)
  if behind then
    local _, cell = ends.inside(iterate.field, side)
    return {
      first = cell,
      last = cell,
      wave = held_back,
      outside = { [side] = behind },
      enters = true,
    }
  end
  local x, cell, trace = ends.inside(iterate.field, side)
  local outside = ends.outside(job, side, trace, iterate.parameters)
  if not outside then return nil end
  local outwards, size = 2 * side - 3, job.problem.size
  local inner = ends.speeds(job, x, iterate.field:mean(cell), iterate.parameters)
  for wave, speed in ipairs(ends.speeds(job, x, outside, iterate.parameters)) do
    if outwards * speed < 0 and outwards * (inner[wave] or 0) > 0 then
      local record = core.face_flux(
        job.native.flux,
        nil,
        size == 1 and "godunov" or "roe",
        job.point(
          x,
          side == 1 and outside or trace,
          side == 1 and trace or outside,
          iterate.parameters
        )
      ) or {}
      local felt = false
      for i = 1, math.min(#record, size * (1 + 2 * size + #iterate.parameters)) do
        local column = (i - 1) % (1 + 2 * size + #iterate.parameters) - (side - 1) * size
        felt = felt or (column >= 1 and column <= size and record[i] ~= 0)
      end
      return { first = cell, last = cell, wave = wave, outside = { [side] = outside }, felt = felt }
    end
  end
end

---@param job lugal.Job
---@param iterate lugal.Iterate
---@return boolean
function shocks.has_sonic_point(job, iterate)
  return #ends.survey(job, iterate) > 0
    or point_at_end(job, iterate, 1) ~= nil
    or point_at_end(job, iterate, 2) ~= nil
end

--- Whether an end's state would come in, but the flow that leaves there holds it off.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return boolean
function shocks.is_swept_out(job, iterate)
  local left, right = point_at_end(job, iterate, 1), point_at_end(job, iterate, 2)
  return (left and not left.felt or right and not right.felt) == true
end

local sizes = util.private() -- of each field's components

--- The component that changes most, for its size, between two states, and by how much.
---@param passed_over? integer
local function leading_component(field, left, right, passed_over)
  local best, most = 1, -1
  sizes[field] = sizes[field] or {}
  for c = 1, #left do
    if not sizes[field][c] then
      local low, high = field:bounds(c)
      sizes[field][c] = math.max(-low, high) + 1e-300
    end
    local change = math.abs(right[c] - left[c]) / sizes[field][c]
    if change > most and c ~= passed_over then
      best, most = c, change
    end
  end
  return best, most
end

--- Widens [first, last] over the tails of a smeared jump; says whether it stands out.
---@return integer, integer, boolean
local function spread(field, c, first, last)
  local function step(node) -- between the means on each side of it
    if node < 2 or node > field:cells() then return 0 end
    return math.abs(field:series(node, c)[1] - field:series(node - 1, c)[1])
  end
  local function slope(node)
    return step(node) == 0 and 0 or step(node) / (field:node(node + 1) - field:node(node - 1))
  end
  local peak, steepest = 0, 0
  for node = first, last + 1 do
    peak, steepest = math.max(peak, step(node)), math.max(steepest, slope(node))
  end
  local function gap(node) -- between the traces
    if node < 2 or node > field:cells() then return 0 end
    return field:at(node, field:node(node))[c] - field:at(node - 1, field:node(node))[c]
  end
  local function is_tail(node, further)
    if further < 2 or further > field:cells() then return false end
    local rings = #field:series(node, c) > 1 -- at degree 0 a tail has the jump's own sign
    return math.abs(gap(node)) > math.max(TAIL_SHARE * peak, TAIL_FALL * math.abs(gap(further)))
      and (rings or gap(node) * gap(2 * node - further) > 0)
  end
  for _ = 1, MAX_SPREAD do
    if is_tail(first - 1, first - 2) then first = first - 1 end
    if is_tail(last + 2, last + 3) then last = last + 1 end
  end
  local before = math.min(slope(first - 1), slope(first - 2), slope(first - 3))
  local after = math.min(slope(last + 2), slope(last + 3), slope(last + 4))
  return first, last, steepest > STANDS_OUT * math.max(before, after)
end

--- The state on one side as a function of x: the next cell's, continued as a straight line.
local function side_model(job, iterate, cell, side, outside)
  local field = iterate.field
  if cell < 1 or cell > field:cells() then
    local _, _, trace = ends.inside(field, side)
    local state = outside or trace
    if not outside and ends.incoming(job, iterate, side, 0) == job.problem.size then
      state = ends.outside(job, side, trace, iterate.parameters) or trace
    end
    return function() return state end
  end
  local edge = field:node(side == 1 and cell + 1 or cell)
  local values, slopes = field:at(cell, edge), field:at(cell, edge, true)
  return function(x)
    return util.map(values, function(value, c) return value + slopes[c] * (x - edge) end)
  end
end

---@return lugal.Candidate
local function measure(job, iterate, point, after)
  local field, outside = iterate.field, point.outside or {}
  local behind = outside[1] or field:mean(math.max(1, point.first - 1))
  local ahead = outside[2] or field:mean(math.min(field:cells(), point.last + 1))
  local c, strength = leading_component(field, behind, ahead)
  c = point.component or c
  local first, last, sharp = spread(field, c, point.first, point.last)
  -- Across wide cells, a component that does not jump may change the most.
  local rival, share = leading_component(field, behind, ahead, c)
  if not (sharp or point.component) and share > strength / 2
    and select(3, spread(field, rival, point.first, point.last)) then
    c, first, last, sharp = rival, spread(field, rival, point.first, point.last)
  end
  first = math.min(point.first, math.max(first, after))
  local left = side_model(job, iterate, first - 1, 1, outside[1])
  local right = side_model(job, iterate, last + 1, 2, outside[2])
  local from, to, integral = field:node(first), field:node(last + 1), 0
  for cell = first, last do
    integral = integral + field:series(cell, c)[1] * (field:node(cell + 1) - field:node(cell))
  end
  local x = (from + to) / 2
  for _ = 1, 4 do
    local excess = left((from + x) / 2)[c] * (x - from)
      + right((x + to) / 2)[c] * (to - x)
      - integral
    local jump = left(x)[c] - right(x)[c]
    if jump ~= 0 then x = math.max(from, math.min(to, x - excess / jump)) end
  end
  if point.enters then
    x, sharp = (from + to) / 2, true
  elseif point.outside then
    local gap = math.min(x - field:node(1), field:node(field:cells() + 1) - x)
    sharp = point.felt and gap > 0
  end
  return {
    x = x,
    wave = point.wave,
    left = left(x),
    right = right(x),
    from = from,
    to = to,
    sharp = sharp and strength > WEAKEST_SMEARED,
  },
    last
end

shocks.measure = measure

--- A jump that lies exactly on a node.
---@param field userdata
---@param node integer
---@param wave integer
---@return lugal.Candidate
local function on_node(field, node, wave)
  local x = field:node(node)
  local left, right = field:at(node - 1, x), field:at(node, x)
  local _, strength = leading_component(field, left, right)
  return {
    x = x,
    wave = wave,
    left = left,
    right = right,
    from = x,
    to = x,
    sharp = strength > WEAKEST_ON_NODE,
  }
end

--- A shock that a breakpoint holds in place: the cells on its two sides are smooth.
local function pinned(job, iterate, point)
  local field = iterate.field
  if point.last ~= point.first + 1 or point.outside then return nil end
  if not nodes_of.has(job.native.breakpoints, field:node(point.last)) then return nil end
  local shock = on_node(field, point.last, point.wave)
  local c = leading_component(field, shock.left, shock.right)
  local roughness = 0
  for cell = point.first, point.last do
    local series = field:series(cell, c)
    roughness = roughness + (#series > 1 and math.abs(series[#series]) or math.huge)
  end
  shock.pinned = true
  return roughness < SMOOTH_SIDES * math.abs(shock.left[c] - shock.right[c]) and shock or nil
end

--- The iterate's tracked shocks.
---@param iterate lugal.Iterate
---@return lugal.Candidate[]
function shocks.tracked(iterate)
  return util.map(iterate.turns or {}, function(turn)
    if turn.left ~= "arrives" and turn.right ~= "arrives" then return nil end
    return util.merge(on_node(iterate.field, turn.node, turn.wave), { tracked = turn })
  end)
end

--- The sonic points that no turn accounts for.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return table[]
function shocks.loose_points(job, iterate)
  local turns, next_turn = iterate.turns or {}, 1
  return util.map(ends.survey(job, iterate), function(point)
    while turns[next_turn] and turns[next_turn].node <= point.first do
      next_turn = next_turn + 1
    end
    return not (turns[next_turn] and turns[next_turn].node <= point.last) and point or nil
  end)
end

--- Tracked shocks, and every other place where a wave converges, in order of x.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Candidate[]
function shocks.candidates(job, iterate)
  local found, points = shocks.tracked(iterate), {}
  for _, point in
    ipairs(
      util.join(
        { point_at_end(job, iterate, 1) },
        shocks.loose_points(job, iterate),
        { point_at_end(job, iterate, 2) }
      )
    )
  do
    local before = points[#points]
    if point.outside or point.compressive then
      if before and before.wave == point.wave and point.first <= before.last + 1 then
        before.last, before.outside = point.last, before.outside or point.outside -- ringing
      else
        points[#points + 1] = point
      end
    end
  end
  local last = 0
  for _, point in ipairs(points) do
    local shock = pinned(job, iterate, point)
    if not shock then
      shock, last = measure(job, iterate, point, last + 1)
    end
    found[#found + 1] = shock
  end
  table.sort(found, function(a, b) return a.x < b.x end)
  return found
end

--- The candidates that are shocks.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return lugal.Candidate[]
function shocks.find(job, iterate)
  return util.map(
    shocks.candidates(job, iterate),
    function(shock) return shock.sharp and shock or nil end
  )
end

--- Projects a field on `space`, which it fills, with each smeared shock replaced by a jump at its
--- x.
---@param job lugal.Job
---@param field userdata
---@param found lugal.Candidate[]
---@param space userdata
---@return userdata
function shocks.sharpen(job, field, found, space)
  local done = space:node(1)
  for i, shock in ipairs(found) do
    local from = math.max(done, math.min(shock.from, shock.x))
    local to = math.min(math.max(shock.to, shock.x), found[i + 1] and found[i + 1].x or math.huge)
    space:add(field, done, from)
    if from < shock.x then space:add(job:line(shock.left, shock.left), from, shock.x) end
    if shock.x < to then space:add(job:line(shock.right, shock.right), shock.x, to) end
    done = to
  end
  return space:add(field, done)
end

return shocks
