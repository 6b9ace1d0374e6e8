-- hp adaptation to a tolerance.
--
-- The tails of the cells' series say where to refine, and whether by degree or by splitting. They
-- do not say when to stop: that takes a second solve with every cell halved, which also sees errors
-- that came from elsewhere, from quadrature, or from a shock's position.

local core = require "lugal.core"
local reason = require "lugal.solve.reason"
local util = require "lugal.base.util"

local adapt = {}

local MAX_ROUNDS = 80 -- enough to grade a mesh down to the rounding of x
local MAX_UNKNOWNS, MAX_GROWTH = 200000, 16 -- by default, whichever allows more
local SMOOTH = 0.55 -- a series that falls faster than this gains from a higher degree
local ROUND_OFF = 2e-15
local SLOW_FALLS = 4 -- estimates in a row that gain little: the rest is round-off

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
  return turns == 0 and { 0.5, 0.875 } or turns == 3 and { -0.875, -0.5 } or { 0 }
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
  local old, changed = field:nodes(), false
  local ends, degrees = {}, {}
  for cell, degree in ipairs(field:degrees()) do
    if errors[cell] > target then
      local width, decay = old[cell + 1] - old[cell], decays[cell]
      local needed = decay < SMOOTH and math.ceil(math.log(target / errors[cell], decay))
        or math.huge
      local room = width * (field:bend(cell) == 0 and 1 or 1 / 64)
      local can_split = room > 1e-13 * math.abs(old[cell]) and room > 1e-40 * (old[#old] - old[1])
      if degree + needed <= core.max_degree or (decay < SMOOTH / 1.5 and degree < 10) then
        degree, changed = math.min(degree + math.min(needed, 8), core.max_degree), true
      elseif errors[cell] > worst / 100 and can_split then -- lesser errors may be the worst's doing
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

---@param field userdata
---@return userdata
local function halved_cells(field)
  local ends, degrees = {}, {}
  for cell, degree in ipairs(field:degrees()) do
    ends[2 * cell - 1], ends[2 * cell] = 0, 1
    degrees[2 * cell - 1], degrees[2 * cell] = degree, degree
  end
  return field:split(degrees, ends)
end

--- What errors are measured against, by component, and the largest magnitude.
---@param field userdata
---@param relative boolean?
---@return table gauge, number magnitude
local function gauge_of(field, relative)
  local gauge, sizes, magnitude = { is_local = {} }, {}, 0.0
  for c = 1, select(4, field:size()) do
    local low, high = field:bounds(c)
    sizes[c] = math.max(-low, high)
    magnitude = math.max(magnitude, sizes[c])
  end
  for c, size in ipairs(sizes) do
    gauge[c] = math.max(1, magnitude)
    if relative and size > 1e-12 * magnitude then table.insert(gauge.is_local, c) end
  end
  return gauge, magnitude
end

--- What round-off leaves unknown, which two solves may get wrong alike. It is large near a sonic
--- point; where the Jacobian is singular, half the digits are lost.
---@param iterate lugal.Iterate
---@param gauge table
---@param share number the solution's size, by the gauge
---@return number
local function uncertainty(iterate, gauge, share)
  local report = iterate.report --[[@as table]]
  local largest = 0.0
  if report.singular then return 4 * share * math.sqrt(report.residual + 2e-16) end
  for c, size in ipairs(report.component_noise and gauge or {}) do
    largest = math.max(largest, report.component_noise[c] / size / 4)
  end
  return largest
end

--- Twice the distance to the solution on halved cells: enough if halving halves the error. A
--- turn's move counts tenfold, since its place is what is most often wanted.
---@param iterate lugal.Iterate
---@param halved lugal.Iterate
---@param gauge table
---@param decays number[]
---@return number?
local function estimate(iterate, halved, gauge, decays)
  local field, turns = iterate.field, iterate.turns or {}
  if halved.field:cells() ~= 2 * field:cells() or #(halved.turns or {}) ~= #turns then
    return nil
  end
  local largest, length = 0.0, field:node(field:cells() + 1) - field:node(1)
  for cell, difference in ipairs(field:halved_distances(halved.field, gauge)) do
    largest = math.max(largest, (decays[cell] < SMOOTH and 2 or 3) * difference)
  end
  for i, turn in ipairs(turns) do
    local move = field:node(turn.node) - halved.field:node(halved.turns[i].node)
    largest = math.max(largest, 10 * math.abs(move) / length)
  end
  for j, value in ipairs(iterate.parameters) do
    largest =
      math.max(largest, math.abs(value - halved.parameters[j]) / math.max(1, math.abs(value)))
  end
  return largest
end

---@class lugal.Goal
---@field tolerance number
---@field relative? boolean
---@field max_unknowns? integer

--- Refines until the estimated error meets the goal. The result has that estimate.
---@param iterate lugal.Iterate
---@param solve fun(from: lugal.Iterate, space: userdata): lugal.Iterate?
---@param goal lugal.Goal
---@return lugal.Iterate?, lugal.Reason?
function adapt.to_tolerance(iterate, solve, goal)
  local tolerance, caution, stalls = goal.tolerance, 0.5, 0
  local best, worst, scale, progress = nil, 0.0, 1.0, { worst = math.huge }
  local _, first_size = iterate.field:size()
  local max_unknowns = goal.max_unknowns or math.max(MAX_UNKNOWNS, MAX_GROWTH * first_size)
  local function give_up(cause, is_final)
    local format = "the tolerance %g was not met: %s. The best error estimate was %.1e"
    local reached = (best or worst) * scale
    local why = reason.new("inaccurate", iterate, format, tolerance, cause, reached)
    return nil, util.merge(why, { estimate = reached, is_final = is_final })
  end
  for _ = 1, MAX_ROUNDS do
    local field = iterate.field
    local cells, unknowns = field:size()
    local gauge, magnitude = gauge_of(field, goal.relative)
    local errors, decays = field:tails(gauge)
    scale, worst = goal.relative and magnitude or gauge[1], 0.0
    util.log("adapting: %d cells, %d unknowns", cells, unknowns)
    local share = goal.relative and 1 or magnitude / scale
    -- A small solution is still resolved to a few digits, so that its layers show.
    local floor = math.max(ROUND_OFF * share, uncertainty(iterate, gauge, share))
    local target = math.max(caution * math.min(tolerance, 1e-3 * share), floor)
    for _, size in ipairs(errors) do
      worst = math.max(worst, size)
    end
    local refined = refine(field, gauge, errors, decays, target, worst)
    if worst < progress.worst / 2 or worst > 1e-5 * share then
      progress = { worst = worst, unknowns = unknowns }
    elseif unknowns > 8 * progress.unknowns + 1000 then -- it is chasing round-off
      return give_up("refining no longer reduces the error", true)
    end
    if unknowns > max_unknowns then
      return give_up(("it needs more than %d unknowns ('max_unknowns')"):format(max_unknowns), true)
    end
    local new = solve(iterate, refined or halved_cells(field))
    if not new then return give_up("the solve on a finer mesh failed", best ~= nil) end
    local unknowable = math.max(uncertainty(iterate, gauge, share), uncertainty(new, gauge, share))
    local found = not refined and estimate(iterate, new, gauge, decays)
    found = found and math.max(found, unknowable)
    if found and found <= tolerance then
      return util.merge(iterate, { estimate = found * scale })
    end
    if found then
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
    if not found or found > 100 * worst or stalls > 0 then iterate = new end
  end
  return give_up(("it needs more than %d rounds"):format(MAX_ROUNDS), best ~= nil)
end

return adapt
