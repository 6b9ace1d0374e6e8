-- Seeded problems whose solutions are known in closed form, to show that the tolerance is honest.
-- Each is stated on [0, 1] in units of order 1, and then posed in other units and in awkward Lua.

local lg = require "lugal"

local exp, sin, cos, tanh, erf, sqrt, pi =
  math.exp, math.sin, math.cos, math.tanh, math.erf, math.sqrt, math.pi

local function uniform(low, high) return low + (high - low) * math.random() end
local function decades(low, high) return 10 ^ uniform(low, high) end
local function pick(choices) return choices[math.random(#choices)] end

-- A shape gives u, u' and u'' at x. `place` and `width` say where it is sharp.
local function wave()
  local size, rate, phase = uniform(0.2, 1), decades(0, 1.5), uniform(0, 6)
  return { place = 0.5, width = 1, at = function(x)
    local angle = rate * x + phase
    return size * sin(angle), size * rate * cos(angle), -size * rate ^ 2 * sin(angle)
  end }
end

local function sharp(least)
  local place, width = pick { 0, 1, math.random(), math.random(), 0.5 }, decades(least, -1)
  local form = pick {
    function(z) return tanh(z), 1 / math.cosh(z) ^ 2, -2 * tanh(z) / math.cosh(z) ^ 2 end,
    function(z) return exp(-z * z), -2 * z * exp(-z * z), (4 * z * z - 2) * exp(-z * z) end,
    function(z) return math.atan(z) / 2, 0.5 / (1 + z * z), -z / (1 + z * z) ^ 2 end,
    function(z)
      local root = sqrt(1 + z * z)
      return width * root, width * z / root, width / root ^ 3
    end,
  }
  return { place = place, width = width, at = function(x)
    local u, du, ddu = form((x - place) / width)
    return u, du / width, ddu / width ^ 2
  end }
end

local function mixture(least)
  local smooth, narrow = wave(), sharp(least)
  return { place = narrow.place, width = narrow.width, at = function(x)
    local a, da, dda = smooth.at(x)
    local b, db, ddb = narrow.at(x)
    return 3 + a + b, da + db, dda + ddb
  end }
end

-- Each recipe gives a kind, shapes by component, and a flux and a source on arrays.
local recipes = {}

local function second_order(shapes, source, guess)
  return { kind = "second_order", shapes = shapes, source = source, guess = guess }
end

function recipes.forced()
  local shape, drift, cubic = mixture(-4), uniform(-20, 20), pick { 0, 1 }
  return second_order({ shape }, function(x, u, du)
    local v, dv, ddv = shape.at(x)
    return { ddv + drift * (du[1] - dv) + u[1] - v + cubic * (u[1] ^ 3 - v ^ 3) }
  end)
end

function recipes.layer()
  local width, smooth, place, convects = decades(-6, -1), wave(), pick { 0, 1 }, math.random() < 0.5
  local rate = (2 * place - 1) / width
  local shape = { place = place, width = width, at = function(x)
    local u, du = smooth.at(x)
    return u + exp(rate * (x - place)), du + rate * exp(rate * (x - place))
  end }
  return second_order({ shape }, function(x, u, du)
    local v, dv, ddv = smooth.at(x)
    return { ddv + (convects and rate * (du[1] - dv) or rate ^ 2 * (u[1] - v)) }
  end)
end

function recipes.corner()
  local width, place = decades(-6, -1), pick { 0.5, 0.25, uniform(0.1, 0.9) }
  local shape = { place = place, width = width, at = function(x)
    local z = (x - place) / width
    return (x - place) * (0.3 + erf(z)) + width * exp(-z * z) / sqrt(pi), 0.3 + erf(z)
  end }
  return second_order({ shape }, function(x, u, du)
    return { 2 * (u[1] - (x - place) * du[1]) / width ^ 2 }
  end)
end

-- Its place is held by terms of the size of exp(-1 / width), and the guess misplaces it.
function recipes.front()
  local width = decades(-1.25, -0.6)
  local off = uniform(-1, 1) * width
  local shape = { place = 0.5, width = width, at = function(x) return tanh((x - 0.5) / width) end }
  local recipe = second_order({ shape }, function(_, u)
    return { 2 * (u[1] ^ 3 - u[1]) / width ^ 2 }
  end, function(x) return { tanh((x - 0.5 - off) / width) } end)
  recipe.has_values_at_ends = true
  return recipe
end

function recipes.coupled()
  local shapes = { mixture(-3), wave() }
  return second_order(shapes, function(x, u)
    local v, _, ddv = shapes[1].at(x)
    local w, _, ddw = shapes[2].at(x)
    return { ddv + 5 * (u[1] - v) + sin(u[2]) - sin(w), ddw + 9 * (u[2] - w) + (u[1] - v) / 2 }
  end)
end

function recipes.wall()
  local shape, rate, q = mixture(-3), uniform(-3, 3), pick { 0, decades(-1, 4) }
  return { kind = "elliptic", shapes = { shape }, q = q,
    p = function(x) return exp(rate * x) end,
    f = function(x)
      local u, du, ddu = shape.at(x)
      return q * u - exp(rate * x) * (ddu + rate * du)
    end }
end

function recipes.stream()
  local shape, rate = mixture(-5), pick { 0, decades(-1, 3) }
  return { kind = "conservation_law", shapes = { shape },
    flux = function(_, u) return { u[1] ^ 2 / 2 } end,
    source = function(x, u)
      local v, dv = shape.at(x)
      return { v * dv - rate * (u[1] - v) }
    end }
end

-- Both u = f + w and u = f - w solve it, and a stable shock joins them where f falls through zero.
function recipes.shock()
  local place, fall, bump = uniform(0.1, 0.9), uniform(0.1, 0.5), wave()
  local function half_jump(x)
    local w, dw = bump.at(x)
    return 1 + w / 4, dw / 4
  end
  local shape = { place = place, width = 0.01, at = function(x)
    return fall * (place - x) + (x < place and 1 or -1) * half_jump(x)
  end }
  return { kind = "conservation_law", shapes = { shape }, shock = place,
    flux = function(_, u) return { u[1] ^ 2 / 2 } end,
    source = function(x, u)
      local f, w, dw = fall * (place - x), half_jump(x)
      return { w * dw - fall * f + (f * dw / w - fall) * (u[1] - f) }
    end }
end

function recipes.river()
  local depth, q = mixture(-3), uniform(0.2, 0.6)
  local steady = { place = 0.5, width = 1, at = function() return q end }
  return { kind = "conservation_law", shapes = { depth, steady }, is_subcritical = true,
    guess = function() return { 3, q } end,
    flux = function(_, u) return { u[2], u[2] ^ 2 / u[1] + u[1] ^ 2 / 2 } end,
    source = function(x, u)
      local h, dh = depth.at(x)
      return { 0, u[1] * (1 - q * q / h ^ 3) * dh }
    end }
end

local names = { "forced", "layer", "corner", "front", "coupled", "wall", "stream", "shock",
  "river" }

-- Ways to write a number that depends on x, none of which changes it.
local disguises = {
  function(value) return value end,
  function(value) return value end,
  function(value, x) return math.max(0, -1 - x * x) == 0 and value or 0 end,
  function(value) return select(2,
    pcall(function() return type(value) == "number" and value end)) end,
  function(value, x) return ({ [0] = 1, 1, 1 })[math.floor(2 * math.max(0, x))] * value end,
  function(value)
    _G.scratch = value
    return _G.scratch
  end,
}
local UNTRACED = 5 -- only sampling can find this one's features

-- A function on arrays in the recipe's units, as one on states in the problem's.
local function posed(f, length, units, factor, disguise)
  return f and function(x, u, du)
    local own, slopes, results = {}, {}, {}
    for c, unit in ipairs(units) do
      own[c] = (units[2] and u[c] or u) / unit
      slopes[c] = factor == length ^ -2 and du and (units[2] and du[c] or du) / unit * length or nil
    end
    for c, value in ipairs(f(x / length, own, slopes)) do
      results[c] = disguise(value, x / length) * units[c] * factor
    end
    return units[2] and results or results[1]
  end
end

local function end_state(recipe, length, units, x)
  local has_slope = recipe.kind ~= "conservation_law" and not recipe.has_values_at_ends
    and recipe.shapes[1].place == x and recipe.q ~= 0 and math.random() < 0.3
  local state = {}
  for c, shape in ipairs(recipe.shapes) do
    local u, du = shape.at(x)
    state[c] = has_slope and { derivative = du * units[c] / length } or u * units[c]
  end
  if not recipe.is_subcritical then return units[2] and state or state[1] end
  return function(_, u) return x == 0 and { u[1], state[2] } or { state[1], u[2] } end
end

local function pose(recipe, length, units, disguise)
  local fields = { domain = { 0, length }, left = end_state(recipe, length, units, 0),
    right = end_state(recipe, length, units, 1), components = units[2] and { "a", "b" } }
  if recipe.kind == "elliptic" then
    fields.q = recipe.q / length ^ 2
    fields.p = function(x) return recipe.p(x / length) end
    fields.f = function(x)
      return disguise(recipe.f(x / length), x / length) * units[1] / length ^ 2
    end
  elseif recipe.kind == "second_order" then
    fields.source = posed(recipe.source, length, units, length ^ -2, disguise)
  else
    local flux = posed(recipe.flux, length, units, 1, disguises[1])
    local source = posed(recipe.source, length, units, 1 / length, disguise)
    fields.flux, fields.source = function(x, u) return flux(x, u) end,
      function(x, u) return source(x, u) end
  end
  return lg[recipe.kind](fields)
end

-- The largest error for each component's size, in every cell and closely round each sharp place.
local function true_error(recipe, length, units, s)
  local places, mesh, worst = {}, s.mesh, 0
  for cell = 1, #mesh - 1, 1 + #mesh // 400 do
    for _, t in ipairs { 0, 0.02, 0.2, 0.45, 0.7, 0.95 } do
      places[#places + 1] = (mesh[cell] + t * (mesh[cell + 1] - mesh[cell])) / length
    end
  end
  for k = -40, 40 do
    places[#places + 1] = recipe.shapes[1].place + recipe.shapes[1].width * k / 8
  end
  if recipe.shock then
    worst = #s.shocks == 1 and math.abs(s.shocks[1].x / length - recipe.shock) or math.huge
  end
  for c, shape in ipairs(recipe.shapes) do
    local size, gap = 0, 0
    for _, x in ipairs(places) do
      if x >= 0 and x <= 1 and math.abs(x - (recipe.shock or -1)) > worst + 1e-14 then
        local u, exact = s:at(x * length), shape.at(x)
        size = math.max(size, math.abs(exact))
        gap = math.max(gap, math.abs((units[2] and u[c] or u) / units[c] - exact))
      end
    end
    worst = math.max(worst, gap / size)
  end
  return worst
end

--- Solves the problem of a seed, perhaps in given units. Returns { name, tolerance }, with
--- `failure` or with `solution`, `ratio` (true error over tolerance) and any `warning`.
return function(seed, length, units)
  math.randomseed(seed)
  local name = names[seed % #names + 1]
  local recipe, tolerance, way = recipes[name](), decades(-11, -3), math.random(#disguises)
  local function unit() return pick { 1, decades(-12, 12) } end
  local own = { unit(), unit(), unit() }
  length, units = length or own[3], { table.unpack(units or own, 1, #recipe.shapes) }
  if way == UNTRACED and recipe.shapes[1].width < 1e-3 then way = 1 end
  local problem = pose(recipe, length, units, disguises[way])
  local guess = recipe.guess and function(x)
    local state = recipe.guess(x / length)
    return units[2] and { state[1] * units[1], state[2] * units[2] } or state[1] * units[1]
  end
  local result, stderr = { name = name, tolerance = tolerance }, io.stderr
  rawset(io, "stderr", { write = function(_, prefix, text)
    result.warning = prefix:find "warning" and text or result.warning
    if not prefix:find "warning" then stderr:write(prefix, text or "") end
  end })
  local ran, s, failure = pcall(problem.try_solve, problem,
    { tolerance = tolerance, guess = guess })
  rawset(io, "stderr", stderr)
  assert(ran, s)
  result.solution, result.failure = s, failure
  result.ratio = s and true_error(recipe, length, units, s) / tolerance
  result.about = ("width %.0e, length %.0e, unit %.0e, way %d"):format(recipe.shapes[1].width,
    length,
    units[1], way)
  return result
end
