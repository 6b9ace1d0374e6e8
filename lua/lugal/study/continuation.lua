-- Follows a branch of solutions in one parameter: the lengths of the steps, and where to end.

local Branch = require "lugal.study.branch"
local Path = require "lugal.study.path"
local arc = require "lugal.solve.arc"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local problem = require "lugal.solve.problem"
local special = require "lugal.study.special_points"
local util = require "lugal.base.util"

local continuation = {}

local DEFAULT_TOLERANCE, DEFAULT_MAX_STEPS = 1e-8, 200

-- Steps, as fractions of the range.
local STEPS_IN_RANGE = 50 -- at first: few solves, yet a secant stays near the branch
local LONGEST = 0.1 -- a longer step could pass a pair of folds unseen
local SHORTEST = 1e-4 -- of the first step; if that fails too, the branch ends here
local FIRST_SECANT = 1 / 4 -- of the first step: short, since a plain solve cannot pass a fold
local GROWTH = 1.6 -- below 2, so that halving a step that failed does not just undo its growth
local LAST_STRIDE = 1.001 -- a stride this much longer may reach `to`, so rounding leaves no sliver

local GENTLE_TURN = 1.01 -- 1 / cos of the turn: below 8 degrees a longer step will do

-- Corners, where a shock is born or leaves.
local LEAP = 0.01 -- of the range: clear of the corner, and near enough to be a good guess
local CORNER_FAILURES = 2 -- halving once cures a step that was only too long
local CORNER_SLOPE = 0.05 -- a parameter that moves less along the branch may be at a fold instead
local LAST_RESORT = 30 -- within this many shortest steps, leap whatever the cause

local AT_TIP = 1e-6 -- of the range: a crossing this near to a fold is the tip of a pitchfork
local STRAIGHT = 0.005 -- of a step: so much sag is no sign of another branch
local SAME = 1e-3 -- of a step: two points that are nearer than this are one

--- Whether the branch runs from one point to the other. Half way along a smooth one, it is about an
--- eighth as far from the chord as the prediction was from the point.
---@param path lugal.Path
---@param miss number of the prediction
---@return boolean
local function is_joined(path, last, point, miss)
  if not path.read.kind.needs_unique then return true end -- a law's branch may have corners
  local chord, length = path:secant(last, point, last)
  local middle = path:correct(last, chord, length / 2, true)
    or path:correct(last, chord, length / 2.01, true)
  local allowed = miss / 4 + STRAIGHT * length
  return middle ~= nil and path:distance(last, middle) ^ 2 <= length ^ 2 / 4 + allowed ^ 2
end

--- One step of at most `step`. Returns the point, the length for the next, and any crossing.
---
--- Where a shock is born or leaves, the branch has a corner and no tangent. An ordinary solve then
--- steps over it, and one more finds the new tangent.
---@param path lugal.Path
---@return lugal.BranchPoint?, number, lugal.BranchPoint?
local function advance(path, branch, step, shortest)
  local last = branch[#branch]
  local tangent = path:secant(branch[#branch - 1], last, last)
  local leap, failures = (tangent.value > 0 and LEAP or -LEAP) * path.range, 0
  local turned = #last.solution.shocks ~= #branch[#branch - 1].solution.shocks
  local strayed
  while step >= shortest do
    local is_stuck = step < LAST_RESORT * shortest
      or failures == CORNER_FAILURES and math.abs(tangent.value) > CORNER_SLOPE * path.range
    if turned or (path.read.kind.options.shocks and is_stuck) then
      local point = path:at(last.value + leap, last)
      if point then return point, math.max(step, LEAP) end
      turned, failures = false, CORNER_FAILURES + 1
    end
    local point = path:correct(last, tangent, step, true)
    local stray = point and path:distance(last, point) / step -- 1 / cos(turn)
    local polished = point
      and stray < arc.SHARP_TURN
      and is_joined(path, last, point, step * math.sqrt(math.max(0, stray ^ 2 - 1)))
      and path:polish(point, tangent)
    if polished then
      local crossing, is_hop = special.bifurcation(path, last, polished)
      if not is_hop then
        return polished, stray < GENTLE_TURN and GROWTH * step or step, crossing
      end
    end
    if
      point
      and stray >= arc.SHARP_TURN
      and strayed
      and math.abs(stray / strayed - 1) < arc.SHARP_TURN - 1
    then
      tangent = path:secant(last, point, last) -- halving did not mend it, so the secant was off
    end
    strayed = stray
    step, failures = step / 2, failures + (point and stray >= arc.SHARP_TURN and 0 or 1)
  end
  return nil, step
end

--- Whether the step from `last` to `point` passed through `first`.
---@param path lugal.Path
---@return boolean
local function passes(path, first, last, point)
  local tangent, length = path:secant(last, first, last)
  local step = path:distance(last, point)
  if length + path:distance(point, first) > arc.SHARP_TURN * step then return false end
  local there = path:correct(last, tangent, length, true)
  return there ~= nil and path:distance(first, there) < SAME * step
end

--- Notes a fold at the middle of three points. At a pitchfork the parameter turns too, and the
--- search for a fold is the more accurate there.
---@param path lugal.Path
---@param leg table
local function note_turn(path, leg, before, middle, after)
  if (after.value - middle.value) * (middle.value - before.value) >= 0 then return end
  local fold = special.fold(path, before, middle, after)
  local excess = (middle.value - fold.value) * (after.value < middle.value and 1 or -1)
  if excess > AT_TIP * path.range and leg[#leg - 1] == middle then -- it lies on another branch
    leg[#leg - 1] = util.merge(fold)
  end
  local function is_here(point)
    return point
      and path:distance(fold, point) < path:distance(before, after) / 20
      and math.abs(fold.value - point.value) < AT_TIP * path.range
  end
  local crossings = leg.bifurcations
  if is_here(crossings[#crossings]) then
    crossings[#crossings] = fold
  else -- the middle point may lie on the crossing, and have no sign
    table.insert(is_here(special.bifurcation(path, before, after)) and crossings or leg.folds, fold)
  end
end

--- Adds a point, with what lies between it and those before.
---@param path lugal.Path
---@param leg table
---@param point lugal.BranchPoint
---@param crossing lugal.BranchPoint?
local function extend(path, leg, point, crossing)
  local last, known = leg[#leg], leg.bifurcations[#leg.bifurcations]
  leg[#leg + 1] = point
  path:measure(point, leg[1])
  if
    crossing and not (known and path:distance(known, crossing) < SAME * path:distance(last, point))
  then
    table.insert(leg.bifurcations, crossing)
  end
  if #leg > 2 then note_turn(path, leg, leg[#leg - 2], last, point) end
end

--- One way along the branch, at first towards `goal`, until the parameter passes that or `back`.
---@param path lugal.Path
---@param first lugal.BranchPoint
---@param goal number
---@param back number
---@return table # its points, `folds`, `bifurcations`, and `left_at`, `is_closed` or `reason`
local function follow_leg(path, first, goal, back)
  local options, way = path.options, goal > back and path.range or -path.range
  ---@type number
  local step = math.min(1, (options.step or path.range / STEPS_IN_RANGE) / path.range)
  local longest = options.max_step and options.max_step / path.range or math.max(step, LONGEST)
  local shortest, leg = SHORTEST * step, { first, folds = {}, bifurcations = {} }
  step = math.min(step, longest)
  if first.value == goal then return util.merge(leg, { left_at = goal }) end
  for _ = 1, options.max_steps or DEFAULT_MAX_STEPS do
    local last = leg[#leg]
    local point, crossing
    if path.read.kind.never_folds then
      local is_last = math.abs(goal - last.value) < LAST_STRIDE * step * path.range
      point = path:at(is_last and goal or last.value + step * way)
      step = math.min(GROWTH * step, longest)
    elseif #leg > 1 then
      point, step, crossing = advance(path, leg, math.min(step, longest), shortest)
    else
      point = path:at(last.value + way * step * FIRST_SECANT, last)
        or path:at(last.value + way * shortest, last)
    end
    leg.is_closed = point and options.range and #leg > 3 and passes(path, first, last, point)
    local beyond = point
      and not leg.is_closed
      and ((point.value - goal) * way >= 0 and goal or (point.value - back) * way <= 0 and back)
    if point and beyond and point.value ~= beyond then
      point = path:at(
        beyond,
        math.abs(point.value - beyond) < math.abs(last.value - beyond) and point or last
      )
    end
    if not point then return util.merge(leg, { reason = "no further solution was found" }) end
    point = leg.is_closed and util.merge(first) or point
    if #leg == 1 then path:measure(point, first, true) end
    if #leg == 1 or beyond or leg.is_closed then
      crossing = special.bifurcation(path, last, point)
    end
    extend(path, leg, point, crossing)
    if leg.is_closed then note_turn(path, leg, last, first, leg[2]) end
    leg.left_at, leg.is_stopped =
      beyond, not beyond and options.stop and options.stop(point.solution)
    if beyond or leg.is_closed or leg.is_stopped then return leg end
  end
  return util.merge(leg, { reason = "'max_steps' was reached" })
end

---@param read table the definition
---@param given table
---@return table options, number from
local function read_options(read, given)
  local options = problem.read_options(read, given, "continuation", {
    parameter = check.string,
    from = check.number,
    to = check.number,
    range = definition.domain,
    step = check.positive,
    max_step = check.positive,
    max_steps = check.integer(1, 1000000),
    stop = check.func,
  })
  options.began = core.seconds()
  local name = options.parameter or check.fail("continuation needs 'parameter'")
  local declared = util.merge(read.parameters, options.parameters or {})[name]
    or check.unknown_name("parameter", name, check.sorted_keys(read.parameters))
  if definition.is_unknown(declared) then
    check.fail("continuation needs a known parameter, but '%s' is lg.unknown", name)
  end
  local from, range = check.number(options.from or declared, "'from'"), options.range
  if options.to and range then check.fail "give continuation either 'to' or 'range', not both" end
  if not (options.to or range) then check.fail "continuation needs 'to' or 'range'" end
  if from == options.to then
    check.fail("continuation needs 'to' to differ from 'from', which is %g", from)
  elseif range and (from < range[1] or from > range[2]) then
    check.fail("continuation needs 'from', which is %g, within 'range'", from)
  end
  if not (options.mesh or options.cells) then
    options.tolerance = options.tolerance or DEFAULT_TOLERANCE
  end
  return options, from
end

---@param read table the definition
---@param given table
---@return lugal.Branch
function continuation.follow(read, given)
  local options, from = read_options(read, given)
  local back, goal = table.unpack(options.range or { from, options.to })
  local path = Path.new(read, options, math.abs(goal - back))
  local first = problem.insist(path:at(from))
  path:measure(first, first)
  local legs = { follow_leg(path, first, goal, back) }
  if options.range and not legs[1].is_closed then legs[2] = follow_leg(path, first, back, goal) end
  util.end_progress()
  local ahead, behind = legs[1], legs[2] or { first, folds = {}, bifurcations = {} }
  ---@type table
  local branch = util.join(util.reversed(behind), table.move(ahead, 2, #ahead, 1, {}))
  branch.parameter, branch.complete = path.name, not (ahead.reason or behind.reason)
  branch.folds = util.join(util.reversed(behind.folds), ahead.folds)
  branch.bifurcations = util.join(util.reversed(behind.bifurcations), ahead.bifurcations)
  branch.reason = ahead.reason
    or behind.reason
    or ahead.is_closed and "it closed"
    or (ahead.is_stopped or behind.is_stopped) and "'stop' ended it"
    or options.range and "it left 'range' both ways"
    or ahead.left_at == goal and "it reached 'to'"
    or "it came back to 'from'"
  for _, leg in ipairs(legs) do
    if leg.reason then
      util.warn(
        "%scontinuation ended at %s = %.10g: %s",
        core.script_place(),
        path.name,
        leg[#leg].value,
        leg.reason
      )
    end
  end
  return setmetatable(branch, Branch)
end

return continuation
