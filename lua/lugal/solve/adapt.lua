-- hp adaptation to a tolerance. It uses only what any script can call, so it may be copied and
-- improved.
--
-- The tails of the cells' series say where to refine, and whether by degree or by splitting. They
-- do not say when to stop: that takes a second solve with every cell halved, which also sees errors
-- that came from elsewhere, from quadrature, or from a shock's position.

local adapt = {}

local MAX_ROUNDS, MAX_UNKNOWNS, MAX_DEGREE = 80, 200000, 16
local SMOOTH = 0.55 -- a series that falls faster than this gains from a higher degree
local ROUND_OFF = 2e-15

--- Where to cut a cell, as fractions of it. A series whose last terms keep their sign, or
--- alternate, belongs to something sharp at the right, or the left, end.
---@return number[]
local function cuts(s, cell, decay)
  local series, largest = nil, -1
  for c = 1, s.components and #s.components or 1 do
    local own = s:coefficients(cell, "legendre", c)
    if math.abs(own[#own]) > largest then
      series, largest = own, math.abs(own[#own])
    end
  end
  local n, turns = #series, 0
  if n < 5 or decay < SMOOTH then return { 0.5 } end
  for k = n - 2, n do
    turns = turns + (series[k] * series[k - 1] < 0 and 1 or 0)
  end
  return turns == 0 and { 0.75, 0.9375 } or turns == 3 and { 0.0625, 0.25 } or { 0.5 }
end

--- The next mesh and degrees, or nil if no cell can or need change.
---@return number[]?, integer[]?
local function refine(s, errors, decays, target, worst)
  local old, nodes, degrees, changed = s.mesh, { s.mesh[1] }, {}, false
  for cell, degree in ipairs(s.degrees) do
    local width, decay, pieces = old[cell + 1] - old[cell], decays[cell], {}
    if errors[cell] > target then
      local needed = decay < SMOOTH and math.ceil(math.log(target / errors[cell], decay))
        or math.huge
      if degree + needed <= MAX_DEGREE or (decay < SMOOTH / 1.5 and degree < 10) then
        degree, changed = math.min(degree + math.min(needed, 8), MAX_DEGREE), true
      elseif
        errors[cell] > worst / 100
        and width > 1e-13 * math.abs(old[cell])
        and width > 1e-40
      then
        pieces, changed = cuts(s, cell, decay), true
      end
    end
    for _, fraction in ipairs(pieces) do
      nodes[#nodes + 1], degrees[#degrees + 1] = old[cell] + fraction * width, degree
    end
    nodes[#nodes + 1], degrees[#degrees + 1] = old[cell + 1], degree
  end
  if changed then return nodes, degrees end
end

---@return number[], integer[]
local function halved_cells(s)
  local old, nodes, degrees = s.mesh, { s.mesh[1] }, {}
  for cell, degree in ipairs(s.degrees) do
    nodes[2 * cell], nodes[2 * cell + 1] = (old[cell] + old[cell + 1]) / 2, old[cell + 1]
    degrees[2 * cell - 1], degrees[2 * cell] = degree, degree
  end
  return nodes, degrees
end

--- What round-off leaves unknown, which two solves may get wrong alike. It is large near a sonic
--- point; where the Jacobian is singular, as on a stretch of sonic flow, half the digits are lost.
---@return number
local function uncertainty(s)
  if s.stats.singular then return 4 * s:magnitude() * math.sqrt(s.stats.residual + 2e-16) end
  return (s.stats.round_off or 0) / 4
end

--- Twice the distance to the solution on halved cells: enough if halving halves the error. A
--- shock's move counts tenfold, since its place is what is most often wanted.
---@return number?
local function estimate(s, halved, scale, decays)
  if #halved.mesh ~= 2 * #s.mesh - 1 or #halved.shocks ~= #s.shocks then return nil end
  local largest = math.max(uncertainty(s), uncertainty(halved))
  for cell, difference in ipairs(s:cell_differences(halved)) do
    largest = math.max(largest, (decays[cell] < SMOOTH and 2 or 3) * difference)
  end
  for i, shock in ipairs(s.shocks) do
    largest = math.max(
      largest,
      10 * scale * math.abs(shock.x - halved.shocks[i].x) / (s.mesh[#s.mesh] - s.mesh[1])
    )
  end
  for name, value in pairs(s.parameters) do
    if type(value) == "number" then
      largest = math.max(
        largest,
        scale * math.abs(value - halved.parameters[name]) / math.max(1, math.abs(value))
      )
    end
  end
  return largest
end

---@class lugal.Shortfall
---@field reason string
---@field estimate? number the best that was reached
---@field final boolean a better start would not help

--- Refines until the estimated max-norm error is below tolerance * max(1, max |u|).
---@param s lugal.Solution
---@param solve fun(options: table): lugal.Solution? takes `mesh`, `degree` and `guess`
---@param tolerance number
---@param max_unknowns? integer
---@return lugal.Solution? s, number|lugal.Shortfall estimate
function adapt.to_tolerance(s, solve, tolerance, max_unknowns)
  local caution, best, stalls, worst = 0.5, nil, 0, nil
  local progress = { worst = math.huge }
  local function give_up(reason, final)
    return nil, { reason = reason, estimate = best or worst, final = final }
  end
  max_unknowns = max_unknowns or MAX_UNKNOWNS
  for _ = 1, MAX_ROUNDS do
    local errors, decays = s:cell_errors()
    local magnitude = s:magnitude()
    local scale = math.max(1, magnitude)
    -- A small solution is still resolved to a few digits, so that its layers show.
    local target = math.max(
      caution * math.min(tolerance * scale, 1e-3 * magnitude),
      ROUND_OFF * magnitude,
      uncertainty(s)
    )
    worst = 0
    for _, size in ipairs(errors) do
      worst = math.max(worst, size)
    end
    local nodes, degrees = refine(s, errors, decays, target, worst)
    local checking = not nodes
    if checking then
      nodes, degrees = halved_cells(s)
    end
    if worst < progress.worst / 2 or worst > 1e-5 * magnitude then
      progress = { worst = worst, unknowns = s.stats.unknowns }
    elseif s.stats.unknowns > 8 * progress.unknowns + 1000 then -- it is chasing round-off
      return give_up("refining no longer reduces the error", true)
    end
    if s.stats.unknowns > max_unknowns then
      return give_up(("it needs more than %d unknowns ('max_unknowns')"):format(max_unknowns), true)
    end
    local new = solve { mesh = nodes, degree = degrees, guess = s }
    if not new then return give_up("the solve on a finer mesh failed", best ~= nil) end
    local found = checking and estimate(s, new, scale, decays)
    if found and found <= tolerance * scale then return s, found end
    if found then
      stalls = best and found > best / 1.5 and stalls + 1 or 0
      best = math.min(best or found, found)
      if
        (s.stats.singular or new.stats.singular)
        and found == math.max(uncertainty(s), uncertainty(new))
      then
        return give_up(
          "the Jacobian is singular, so there is no unique solution or it is known to "
            .. "only half the digits",
          true
        )
      elseif stalls == 4 or worst > 1e3 * target then
        return give_up("refining no longer reduces the error", true)
      end
      caution = caution * math.min(1, worst / target + 1e-3) * tolerance * scale / found / 2
    end
    -- If the tails explain the error, refine where they say; if not, the halved mesh sees more.
    if not found or found > 100 * worst or stalls > 0 then s = new end
  end
  return give_up(("it needs more than %d rounds"):format(MAX_ROUNDS), best ~= nil)
end

return adapt
