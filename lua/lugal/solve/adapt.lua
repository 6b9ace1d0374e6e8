-- hp adaptation to a tolerance.
--
-- The tails of the cells' series say where to refine, and whether by degree or by splitting. They
-- do not say when to stop: that takes a second solve with every cell halved, which also sees errors
-- that came from elsewhere, from quadrature, or from a shock's position. Two solves can be wrong
-- alike, so the residual at the nodes and the conditioning must agree too.

local core = require "lugal.core"
local gauge_of = require("lugal.solve.gauge").of
local nodes_of = require "lugal.solution.nodes"
local reason = require "lugal.solve.reason"
local util = require "lugal.base.util"

local adapt = {}

local MAX_ROUNDS = 80 -- enough to grade a mesh down to the rounding of x
local MAX_UNKNOWNS, MAX_GROWTH = 200000, 16 -- by default, whichever allows more
local SMOOTH = 0.55 -- a series that falls faster than this gains from a higher degree
local CAUTION = 0.5 -- unless the goal has its own
local ROUND_OFF = 2e-15
local SLOW_FALLS = 4 -- estimates in a row that gain little: the rest is round-off
-- Halving the cells makes a problem about 4 times as sensitive. Far more means that it was the
-- mesh that held the solution in place, as it can hold a front.
local UNSETTLED = 32
local TOWARDS = { { -0.875, -0.5 }, { 0.5, 0.875 } } -- cuts for something sharp at each end

--- Where to cut a cell, as values of xi. A series whose last terms keep their sign, or
--- alternate, belongs to something sharp at the right, or the left, end.
---@param field userdata
---@param cell integer
---@param gauge number[]
---@param decay number
---@return number[]
local function cuts(field, cell, gauge, decay)
  local series, largest = {}, -1.0
  for c, size in ipairs(gauge) do
    local own = field:series(cell, c)
    if math.abs(own[#own]) / size > largest then
      series, largest = own, math.abs(own[#own]) / size
    end
  end
  local n, turns = #series, 0
  if n < 5 or decay < SMOOTH then return { 0 } end
  for k = n - 2, n do
    turns = turns + (series[k] * series[k - 1] < 0 and 1 or 0)
  end
  return turns == 0 and TOWARDS[2] or turns == 3 and TOWARDS[1] or { 0 }
end

---@param field userdata
---@param cell integer
---@return boolean
local function can_split(field, cell)
  local left, length = field:node(cell), field:node(field:cells() + 1) - field:node(1)
  local room = (field:node(cell + 1) - left) * (field:bend(cell) == 0 and 1 or 1 / 64)
  return room > 1e-13 * math.abs(left) and room > 1e-40 * length
end

--- The place of a cell whose middle would round to one of its ends.
---@param field userdata
---@return number?
local function sliver(field)
  local nodes = field:nodes()
  for cell = 1, #nodes - 1 do
    local left, right = nodes[cell], nodes[cell + 1]
    local quarter = (right - left) / 4 -- where a bent cell's middle may lie
    if left + quarter == left or right - quarter == right then return left end
  end
end

--- A field of zeros with the cells cut towards each end whose error is too large; nil if none is.
---@param field userdata
---@param errors number[] two for each cell
---@param target number
---@return userdata?
local function refine_ends(field, errors, target)
  local ends, degrees = {}, {}
  for cell, degree in ipairs(field:degrees()) do
    for side, towards in ipairs(TOWARDS) do
      if errors[2 * cell + side - 2] > target and can_split(field, cell) then
        table.move(towards, 1, #towards, #ends + 1, ends)
      end
    end
    ends[#ends + 1] = 1
    for part = #degrees + 1, #ends do
      degrees[part] = degree
    end
  end
  return #ends > field:cells() and field:split(degrees, ends) or nil
end

--- A field of zeros on the next mesh, or nil if no cell can or need change.
---@param field userdata
---@param gauge number[]
---@param errors number[]
---@param decays number[]
---@param target number
---@param worst number
---@return userdata?
local function refine(field, gauge, errors, decays, target, worst)
  local ends, degrees, changed = {}, {}, false
  for cell, degree in ipairs(field:degrees()) do
    if errors[cell] > target then
      local decay = decays[cell]
      local needed = decay < SMOOTH and math.ceil(math.log(target / errors[cell], decay))
        or math.huge
      if degree + needed <= core.max_degree or (decay < SMOOTH / 1.5 and degree < 10) then
        degree, changed = math.min(degree + math.min(needed, 8), core.max_degree), true
      elseif errors[cell] > worst / 100 and can_split(field, cell) then
        -- Lesser errors may be the worst one's doing.
        for _, xi in ipairs(cuts(field, cell, gauge, decay)) do
          ends[#ends + 1], degrees[#degrees + 1] = xi, degree
        end
        changed = true
      end
    end
    ends[#ends + 1], degrees[#degrees + 1] = 1, degree
  end
  return changed and field:split(degrees, ends) or nil
end

adapt.refine = refine

--- A field of zeros with the marked cells halved; nil if none can be.
---@param field userdata
---@param marked table<integer, true>
---@return userdata?
local function halved_cells(field, marked)
  if not next(marked) then return nil end
  local halved = nodes_of.halved(
    field,
    function(cell) return marked[cell] and can_split(field, cell) end
  )
  return halved:cells() > field:cells() and halved or nil
end

--- Twice the distance to the solution on halved cells: enough if halving halves the error. A
--- turn's move counts tenfold, since its place is what is most often wanted.
---@param iterate lugal.Iterate
---@param halved lugal.Iterate
---@param gauge lugal.Gauge
---@param decays number[]
---@return number?
local function estimate(iterate, halved, gauge, decays)
  local field, turns = iterate.field, iterate.turns or {}
  if halved.field:cells() ~= 2 * field:cells() or #(halved.turns or {}) ~= #turns then
    return nil
  end
  local noise = iterate.report.noise or 0
  if noise > 0 and halved.report.noise > UNSETTLED * math.max(noise, ROUND_OFF) then return nil end
  local largest, length = 0.0, field:node(field:cells() + 1) - field:node(1)
  for cell, difference in ipairs(field:halved_distances(halved.field, gauge)) do
    largest = math.max(largest, (decays[cell] < SMOOTH and 2 or 3) * difference)
  end
  for i, turn in ipairs(turns) do
    local move = field:node(turn.node) - halved.field:node(halved.turns[i].node)
    largest = math.max(largest, 10 * math.abs(move) / length)
  end
  for j, size in ipairs(gauge.parameters) do
    largest = math.max(largest, 2 * math.abs(iterate.parameters[j] - halved.parameters[j]) / size)
  end
  return largest
end

---@class lugal.Goal
---@field tolerance number
---@field relative? boolean
---@field caution? number the share of the tolerance at which the tails are first aimed
---@field max_unknowns? integer
---@field hidden? integer so many of the last parameters do not count
---@field is_rough? boolean the result is only a start
---@field native? lugal.Compiled whose features in u are to be resolved
---@field end_errors? fun(iterate: lugal.Iterate, gauge: lugal.Gauge): number[] two for each cell

---@alias lugal.Resolver fun(from: lugal.Iterate, space: userdata): lugal.Iterate?

--- Refines until the estimated error meets the goal, by one kind of gauge.
---@param iterate lugal.Iterate
---@param solve lugal.Resolver
---@param goal lugal.Goal
---@param is_lenient boolean?
---@return lugal.Iterate?, lugal.Reason?
local function pursue(iterate, solve, goal, is_lenient)
  local tolerance, caution, stalls = goal.tolerance, goal.caution or CAUTION, 0
  local best, worst, scale, progress = nil, 0.0, 1.0, { worst = math.huge }
  local function give_up(cause, is_final)
    local format = "the tolerance %g was not met: %s. The best error estimate was %.1e"
    local reached = (best or worst) * scale
    local why = reason.new("inaccurate", iterate, format, tolerance, cause, reached)
    return nil, util.merge(why, { estimate = reached, share = best or worst, is_final = is_final })
  end
  for round = 1, MAX_ROUNDS do
    local field, gauge = iterate.field, gauge_of(iterate, goal, is_lenient)
    local cells, unknowns = field:size()
    local errors, decays = field:tails(gauge)
    scale, worst = gauge.scale, 0.0
    util.log("adapting: %d cells, %d unknowns", cells, unknowns)
    -- A small solution is still resolved to a few digits, so that its layers show.
    local floor = math.max(ROUND_OFF * gauge.share, gauge.noise)
    local target = math.max(caution * math.min(tolerance, 1e-3 * gauge.share), floor)
    if gauge.share < ROUND_OFF then target = math.max(target, caution * tolerance) end
    for _, size in ipairs(errors) do
      worst = math.max(worst, size)
    end
    -- Tails that miss only the aim may do, on the given mesh or where refining gains little.
    local is_worth_a_try = round == 1 or not best and worst > progress.worst / 2
    if is_worth_a_try and worst <= target * CAUTION / caution then
      target = math.max(target, worst)
    end
    local refined = refine(field, gauge, errors, decays, target, worst)
      or goal.end_errors and refine_ends(field, goal.end_errors(iterate, gauge), 2 * target)
      or goal.native and halved_cells(field, goal.native:hasty_cells(iterate))
    if worst < progress.worst / 2 or worst > 1e-5 * gauge.share then
      progress = { worst = worst, unknowns = unknowns }
    elseif unknowns > 8 * progress.unknowns + 1000 then -- it is chasing round-off
      return give_up("refining no longer reduces the error", true)
    end
    if unknowns > goal.max_unknowns then
      local format = "it needs more than %d unknowns ('max_unknowns')"
      return give_up(format:format(goal.max_unknowns), true)
    end
    local x = not refined and sliver(field)
    if x then return give_up(("x cannot resolve a cell at %.10g"):format(x), best ~= nil) end
    local new = solve(iterate, refined or nodes_of.halved(field, function() return true end))
    if not new then return give_up("the solve on a finer mesh failed", best ~= nil) end
    local found = not refined and estimate(iterate, new, gauge, decays)
    if found then
      local unknowable = math.max(gauge.noise, gauge_of(new, goal, is_lenient).noise)
      found = math.max(found, unknowable)
      if found <= tolerance then
        return util.merge(iterate, { estimate = found * scale, coarse_group = gauge.raised })
      end
      stalls = best and found > best / 1.5 and stalls + 1 or 0
      best = math.min(best or found, found)
      if (iterate.report.singular or new.report.singular) and found == unknowable then
        local cause = "the Jacobian is singular, so there is no unique solution or it is known to "
        return give_up(cause .. "only half the digits", true)
      elseif stalls == SLOW_FALLS or worst > 1e3 * target then
        return give_up("refining no longer reduces the error", true)
      end
      caution = caution * math.min(1, worst / target + 1e-3) * tolerance / found / 2
    end
    -- If the tails explain the error, refine where they say; if not, the halved mesh sees more.
    if not refined and found and found <= 100 * worst and stalls == 0 then new = iterate end
    iterate = new
  end
  return give_up(("it needs more than %d rounds"):format(MAX_ROUNDS), best ~= nil)
end

--- Refines until the estimated error meets the goal. The result has that estimate, and names any
--- group that met only the lenient gauge.
---@param iterate lugal.Iterate
---@param solve lugal.Resolver
---@param goal lugal.Goal
---@return lugal.Iterate?, lugal.Reason?
function adapt.to_tolerance(iterate, solve, goal)
  local _, size = iterate.field:size()
  goal = util.merge({ max_unknowns = math.max(MAX_UNKNOWNS, MAX_GROWTH * size) }, goal)
  local found, why = pursue(iterate, solve, goal)
  if
    found
    or goal.is_rough
    or not (why and why.is_final and gauge_of(why.iterate, goal).is_strict)
  then
    return found, why
  end
  return pursue(iterate, solve, goal, true)
end

return adapt
