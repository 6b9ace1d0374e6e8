-- Steady flows with jumps and controls, from plain arithmetic alone.
--
-- The flow is one number y with y' = N / D, where D is positive if the flow is slow, and y is then
-- above its critical value. Along (dx, dy) = -(D, N) dt nothing is singular, the slow branch runs
-- upstream and the fast one downstream. The slow branch is marched from the outlet, and starts
-- afresh at each place where it could be critical. The fast one starts at a control, and ends at
-- the first place where the slow one has more momentum.

local march = {}

local TOLERANCE = 1e-10 -- of one step, relative
-- Where N = D = 0 a march stands still. So it starts beside a saddle, which is a smooth control,
-- and ends short of a node, where fast flow turns slow without a jump. Both are relative to length.
local SADDLE_OFFSET, NODE_REACH = 1e-8, 1e-9
local WEAK = 1e-3 -- a jump below this fraction of y may be missed, with the control before it

---@class march.Stretch a part of the domain with smooth data
---@field from number
---@field to number
---@field rates fun(x: number, y: number): number, number N and D
---@field critical fun(x: number): number
---@field momentum fun(x: number, y: number): number
---@field samples? integer how finely to look for changes of N's sign at critical; not at all if nil

--- One Cash-Karp step. Returns x, y and their errors.
local function step(rates, x, y, dt)
  dt = -dt
  local n1, d1 = rates(x, y)
  local n2, d2 = rates(x + dt * d1 / 5, y + dt * n1 / 5)
  local n3, d3 = rates(x + dt * (3 * d1 + 9 * d2) / 40, y + dt * (3 * n1 + 9 * n2) / 40)
  local n4, d4 =
    rates(x + dt * (3 * d1 - 9 * d2 + 12 * d3) / 10, y + dt * (3 * n1 - 9 * n2 + 12 * n3) / 10)
  local n5, d5 = rates(
    x + dt * (-11 * d1 + 135 * d2 - 140 * d3 + 70 * d4) / 54,
    y + dt * (-11 * n1 + 135 * n2 - 140 * n3 + 70 * n4) / 54
  )
  local n6, d6 = rates(
    x + dt * (3262 * d1 + 37800 * d2 + 4600 * d3 + 44275 * d4 + 6831 * d5) / 110592,
    y + dt * (3262 * n1 + 37800 * n2 + 4600 * n3 + 44275 * n4 + 6831 * n5) / 110592
  )
  local dx = 37 / 378 * d1 + 250 / 621 * d3 + 125 / 594 * d4 + 512 / 1771 * d6
  local dy = 37 / 378 * n1 + 250 / 621 * n3 + 125 / 594 * n4 + 512 / 1771 * n6
  local a, b, c, d = 2825 / 27648, 18575 / 48384, 13525 / 55296, 277 / 14336
  return x + dt * dx,
    y + dt * dy,
    dt * (dx - a * d1 - b * d3 - c * d4 - d * d5 - d6 / 4),
    dt * (dy - a * n1 - b * n3 - c * n4 - d * n5 - n6 / 4)
end

--- The zero of f between a and b, by false position with the Illinois rule.
local function zero(f, a, b)
  local fa, fb, resolution = f(a), f(b), 1e-13 * math.abs(b - a)
  if fa * fb >= 0 then return math.abs(fa) < math.abs(fb) and a or b end
  for _ = 1, 200 do
    local x = b - fb * (b - a) / (fb - fa)
    if math.abs(x - b) <= resolution then return x end
    local fx = f(x)
    if fx * fb < 0 then
      a, fa = b, fb
    else
      fa = fa / 2
    end
    b, fb = x, fx
  end
  error "no zero was found"
end

--- A branch from (x, y) over a piece: upstream if `way` is -1. It stops early if it turns critical.
local function branch(piece, way, x, y)
  local rates, length = piece.rates, piece.to - piece.from
  local goal = way > 0 and piece.to or piece.from
  local path = { x = { x }, y = { y }, dt = {}, way = way, rates = rates }
  local dt = length / 100
  while #path.x < 1e5 do
    local next_x, next_y, x_error, y_error = step(rates, x, y, dt)
    local excess = math.max(math.abs(y_error / y), math.abs(x_error / length)) / TOLERANCE
    if excess <= 1 and next_y > 0 then
      local function along(s) return step(rates, x, y, s) end
      local function lead(s) return -way * select(2, rates(along(s))) - 1e-9 end
      -- Only the kind of piece that this branch cannot start on can turn it critical.
      local ended = piece.steep == (way < 0) and -way * select(2, rates(next_x, next_y)) < 1e-9
      if ended then
        dt = lead(0) > 0 and zero(lead, 0, dt) or 0
        next_x, next_y = along(dt)
      end
      path.whole = way * (next_x - goal) >= 0
      if path.whole then
        dt = zero(function(s) return along(s) - goal end, 0, dt)
        next_x, next_y = goal, select(2, along(dt))
      elseif math.abs(next_x - goal) < NODE_REACH * length then
        path.whole = math.abs(next_y / piece.critical(goal) - 1) < 100 * NODE_REACH
        if path.whole then
          next_x, next_y = goal, piece.critical(goal)
        end
      end
      local i = #path.x
      path.dt[i], path.x[i + 1], path.y[i + 1] = dt, next_x, next_y
      if ended or path.whole then return path end
      x, y = next_x, next_y
    end
    dt = dt * (excess == excess and math.max(0.2, math.min(4, 0.85 * excess ^ -0.2)) or 0.2)
  end
  error "a march does not end"
end

--- y on a branch, or nil where it has turned critical before.
local function value(path, x)
  local low, high = 1, #path.x
  if path.way * (x - path.x[high]) > 0 then return nil end
  if path.way * (x - path.x[1]) <= 0 then return path.y[1] end
  while high - low > 1 do
    local middle = (low + high) // 2
    if path.way * (x - path.x[middle]) >= 0 then
      low = middle
    else
      high = middle
    end
  end
  local function along(s) return step(path.rates, path.x[low], path.y[low], s) end
  return (select(2, along(zero(function(s) return along(s) - x end, 0, path.dt[low]))))
end

--- The stretches, cut into pieces that are steep (N > 0 at critical) or mild throughout.
local function pieces_of(stretches)
  local pieces = {}
  for _, stretch in ipairs(stretches) do
    local function steepness(x) return (stretch.rates(x, stretch.critical(x))) end
    local from, length, samples = stretch.from, stretch.to - stretch.from, stretch.samples or 0
    local function cut(to)
      local piece = { from = from, to = to, steep = steepness((from + to) / 2) > 0, scale = length }
      piece.offset = from > stretch.from and SADDLE_OFFSET * length or 0
      pieces[#pieces + 1], from = setmetatable(piece, { __index = stretch }), to
    end
    for i = 1, samples do
      local a, b = stretch.from + length * (i - 1) / samples, stretch.from + length * i / samples
      if steepness(a) * steepness(b) < 0 then cut(zero(steepness, a, b)) end
    end
    cut(stretch.to)
  end
  return pieces
end

local function march_slow(pieces, y)
  for i = #pieces, 1, -1 do
    local piece = pieces[i]
    if y then
      piece.slow = branch(piece, -1, piece.to, y)
    elseif not piece.steep then
      local x = piece.to - (pieces[i + 1] and pieces[i + 1].offset or 0)
      piece.slow, piece.ends_critical = branch(piece, -1, x, piece.critical(x)), true
    end
    y = piece.slow and piece.slow.whole and piece.slow.y[#piece.slow.y] or nil
  end
end

--- The first place in a piece where its fast branch loses, if it does.
local function first_loss(piece)
  local fast, slow = piece.fast, piece.slow
  if not slow then return nil end
  local function surplus(x)
    local critical = piece.critical(x)
    return piece.momentum(x, value(fast, x) or critical)
      - piece.momentum(x, value(slow, x) or critical)
  end
  local places = table.move(fast.x, 1, #fast.x, 1, {})
  table.move(slow.x, 1, #slow.x, #places + 1, places)
  table.sort(places)
  local from, to = slow.x[#slow.x], fast.x[#fast.x]
  for i, x in ipairs(places) do
    if x >= from and x <= to and surplus(x) < 0 then return zero(surplus, places[i - 1] or x, x) end
  end
  return not fast.whole and to or nil -- both branches end on one critical point
end

---@class march.Flow
---@field jumps { x: number, weak: boolean, scale: number }[]
---@field controls { x: number, weak: boolean, scale: number }[]
---@field points { x: number, y: number }[] in each piece, away from the jumps
---@field inlet number y there
---@field outlet number

--- The flow whose jumps stand furthest upstream. An inlet that cannot be slow is critical.
---@param stretches march.Stretch[]
---@param outlet number? y at the outlet, above critical; nil for a free outfall
---@param points integer how many to give for each piece
---@return march.Flow
function march.flow(stretches, outlet, points)
  local pieces, flow = pieces_of(stretches), { jumps = {}, controls = {}, points = {} }
  march_slow(pieces, outlet)
  local first, last = pieces[1], pieces[#pieces]
  local is_critical, fast = not (first.slow and first.slow.whole), nil
  flow.inlet = is_critical and first.critical(first.from) or value(first.slow, first.from)
  for _, piece in ipairs(pieces) do
    if is_critical then
      table.insert(flow.controls, { x = piece.from, weak = false, scale = piece.scale })
      local x = piece.from + piece.offset
      piece.fast = branch(piece, 1, x, piece.critical(x))
    elseif fast then
      piece.fast = branch(piece, 1, piece.from, fast)
    end
    local jump = piece.fast and first_loss(piece)
    if jump then
      local before, after = value(piece.fast, jump), value(piece.slow, jump)
      local weak = not (before and after) or after - before < WEAK * after
      table.insert(flow.jumps, { x = jump, weak = weak, scale = piece.scale })
      if is_critical then flow.controls[#flow.controls].weak = weak end
    end
    fast = piece.fast and not jump and piece.fast.y[#piece.fast.y] or nil
    is_critical = not fast and piece.ends_critical
    for k = 1, points do
      local x = piece.from + (piece.to - piece.from) * (k - 0.45) / points
      if not jump or math.abs(x - jump) > 1e-3 * piece.scale then
        local path = (fast or jump and x < jump) and piece.fast or piece.slow
        table.insert(flow.points, { x = x, y = value(path, x) })
      end
    end
  end
  if is_critical then
    table.insert(flow.controls, { x = last.to, weak = false, scale = last.scale })
  end
  flow.outlet = fast or last.slow.y[1]
  return flow
end

local function match(kind, expected, found)
  local i = 1
  for _, place in ipairs(expected) do
    local x = found[i] and found[i].x
    if x and math.abs(x - place.x) <= (place.weak and 1e-2 or 1e-4) * place.scale then
      i = i + 1
    elseif not place.weak then
      error(("a %s is due at x = %.10g, but the next is at %s"):format(kind, place.x, x), 0)
    end
  end
  if found[i] then error(("no %s is due at x = %.10g"):format(kind, found[i].x), 0) end
end

--- Raises unless a solution has the flow's jumps, controls and values.
---@param flow march.Flow
---@param s table
---@param y_at fun(x: number): number the solution's y
---@param tolerance number relative
---@return number # the largest relative difference
function march.compare(flow, s, y_at, tolerance)
  match("jump", flow.jumps, s.shocks)
  local largest = 0
  for _, point in ipairs(flow.points) do
    local y = y_at(point.x)
    local difference = math.abs(y / point.y - 1)
    if difference > tolerance or difference ~= difference then
      error(("at x = %.10g the value is %.10g, not %.10g"):format(point.x, y, point.y), 0)
    end
    largest = math.max(largest, difference)
  end
  match("control", flow.controls, s.controls or {})
  return largest
end

--- A random number whose logarithm is uniform.
---@param low number
---@param high number
---@return number
function march.draw(low, high) return low * math.exp(math.random() * math.log(high / low)) end

return march
