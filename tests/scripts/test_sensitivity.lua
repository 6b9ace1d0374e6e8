-- Derivatives by a parameter, and constraints on a shock's place.

local flows = require "flows"
local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local ALLOWED = 100 * 1e-8

local function nozzle(exit_pressure)
  return lg.models.nozzle { area = flows.short.area, domain = { 0, 3 },
    exit_pressure = exit_pressure }
end

local function bump(depth, discharge)
  return lg.models.shallow_water { bed = flows.bump, domain = { 0, 25 }, depth = depth,
    discharge = discharge }
end

-- Of a closed form, to the fourth order.
local function slope(f, at)
  local h = 1e-3 * at
  return (8 * (f(at + h) - f(at - h)) - f(at + 2 * h) + f(at - 2 * h)) / (12 * h)
end

local bratu = lg.second_order { domain = { 0, 1 }, parameters = { lambda = 3 }, left = 0, right = 0,
  source = function(_, u, _, p) return -p.lambda * math.exp(u) end }

t.case("the channel's shock moves, and nothing else", function()
  local channel = lg.models.channel()
  local d = channel:sensitivity(channel:solve(), "integral")
  t.near(d.shocks[1].x, 0.976445684, ALLOWED)
  for _, still in ipairs { d.controls[1].x, d.parameters.right, d:at(0.2), d:at(0.7), d:at(0.9) } do
    t.near(still, 0, ALLOWED)
  end
  t.equal(d.parameters.integral, nil)
  for _, shocks in ipairs { "capture", "limit" } do
    local s = channel:solve { cells = 80, shocks = shocks }
    t.near(channel:sensitivity(s, "integral").shocks[1].x, 0.976445684, 0.02, shocks)
  end
end)

t.case("a nozzle and a bump, against their closed forms, also from a file", function()
  for make, case in pairs {
    [nozzle] = { "exit_pressure", 0.6784, 2.5 },
    [function(q) return bump(0.33, q) end] = { "discharge", 0.18, 11 },
  } do
    local name, value, x = table.unpack(case)
    local model, path = make(value), t.folder() .. "/s.json"
    model:solve():save(path)
    for _, s in ipairs { model:solve(), lg.load(path) } do
      local d = model:sensitivity(s, name)
      t.near(d.shocks[1].x, slope(function(p) return make(p).shock end, value), ALLOWED, name)
      t.near(d:at(x)[1], slope(function(p) return make(p).exact(x)[1] end, value), ALLOWED, name)
      local function before(p) return make(p).exact(make(p).shock - 1e-12)[1] end
      t.near(d.shocks[1].left[1], slope(before, value), ALLOWED, name)
    end
  end
end)

t.case("a lone shock, a lone control, and a model's outputs", function()
  local burgers =
    lg.models.burgers { left = 2, right = -1.8, potential = function(x) return -x end }
  for _, options in ipairs { {}, { cells = 7, shocks = "track" } } do
    t.near(burgers:sensitivity(burgers:solve(options), "left").shocks[1].x, 0.5, ALLOWED)
  end
  local canal = lg.models.open_channel { bed = { { 0, 1 }, { 500, 0.9 } }, width = 4, discharge = 8,
    manning = 0.02 }
  local d, critical = canal:sensitivity(canal:solve(), "discharge"), (4 / flows.g) ^ (1 / 3)
  t.near(d.controls[1].state.area, 4 * critical / 12, ALLOWED) -- it goes as Q^(2/3)
  t.near(canal.outputs(d, 500).depth, critical / 12, ALLOWED)
  t.near(canal.outputs(d, 500).froude, 0, ALLOWED)
end)

t.case("a parameter that is nearly zero has the same derivative as one that is", function()
  for _, a in ipairs { 0, 1e-15, 1e-6, 1 } do
    local problem = lg.ode { domain = { 0, 1 }, parameters = { a = a },
      derivative = function(x, _, p) return p.a * math.cos(100 * x) end,
      conditions = function(u) return { u - 1 } end }
    t.near(problem:sensitivity(problem:solve(), "a"):at(0.3), math.sin(30) / 100, ALLOWED / 100)
  end
end)

t.case("a corner in the parameter is refused, and a smooth power is not", function()
  local function at_zero(f)
    local problem =
      lg.second_order { domain = { 0, 1 }, parameters = { a = 0 }, left = 0, right = 1,
      source = function(_, _, _, p) return -f(p.a) end }
    return problem:sensitivity(problem:solve(), "a"):at(0.5)
  end
  for _, f in ipairs { math.abs, math.sqrt, function(a) return a == 0 and 0 or a end } do
    t.raises(function() at_zero(f) end, "no sensitivity")
  end
  t.near(at_zero(function(a) return math.sin(a) + math.abs(a) ^ 3 end), 0.125, ALLOWED)
end)

t.case("a control moves with the gravity of Parker's wind", function()
  local wind = lg.conservation_law { domain = { 1, 10 }, parameters = { gravity = 6 },
    left = lg.outflow, right = lg.outflow,
    flux = function(_, v) return v ^ 2 / 2 - math.log(v) end,
    source = function(r, _, p) return 2 / r - p.gravity / r ^ 2 end }
  local s = wind:solve { guess = function(r) return r / 3 end }
  t.near(wind:sensitivity(s, "gravity").controls[1].x, 0.5, ALLOWED) -- it is at gravity / 2
end)

t.case("every kind of two-point problem", function()
  local function cosh(k) return math.cosh(k * 0.7) / math.cosh(k) end
  local common = { k = 3 }
  for problem, exact in pairs {
    [lg.second_order { domain = { 0, 1 }, parameters = common, left = 1, right = { derivative = 0 },
      source = function(_, u, _, p) return p.k ^ 2 * u end }] = cosh,
    [lg.elliptic { domain = { 0, 1 }, parameters = common, left = 1, right = { derivative = 0 },
      q = function(_, p) return p.k ^ 2 end }] = cosh,
    [lg.second_order { domain = { 0, math.huge }, parameters = common, left = 1, right = 0,
      source = function(_, u, _,
        p) return p.k ^ 2 * u end }] = function(k) return math.exp(-0.3 * k) end,
    [lg.ode { domain = { 0, 1 }, parameters = common, derivative = function(_, u,
      p) return -p.k * u * u end,
      conditions = function(a) return { a - 1 } end }] = function(k) return 1 / (1 + 0.3 * k) end,
    [lg.second_order { domain = { 0, 2 * math.pi }, parameters = common, periodic = true,
      source = function(x, u, _, p) return p.k * u - math.cos(x) end }] =
      function(k) return math.cos(0.3) / (1 + k) end,
    [lg.conservation_law { domain = { 0, 1 }, parameters = common, left = 1, right = lg.outflow,
      flux = function(_, u) return u ^ 2 / 2 end,
      source_primitive = function(x, p) return p.k * (x + (x > 0.2 and 1 or 0)) end }] =
      function(k) return math.sqrt(1 + 2.6 * k) end,
  } do
    t.near(problem:sensitivity(problem:solve(), "k"):at(0.3), slope(exact, 3), ALLOWED / 10)
  end
end)

t.case("an eigenvalue's derivative", function()
  local problem = lg.second_order { domain = { 0, math.pi }, left = 0, right = 0,
    parameters = { tilt = 0, lambda = lg.unknown(1.2) },
    source = function(x, u, _, p) return (p.tilt * x - p.lambda) * u end,
    constraints = { { at = math.pi / 2, value = function(_, u) return u end, equals = 1 } } }
  local d = problem:sensitivity(problem:solve { guess = math.sin }, "tilt")
  t.near(d.parameters.lambda, math.pi / 2, ALLOWED) -- the mean of x, weighted by u^2
end)

t.case("a narrow source that is switched off is still seen", function()
  local problem =
    lg.second_order { domain = { 0, 1 }, parameters = { power = 0 }, left = 0, right = 1,
    source = function(x, _, _, p) return -p.power * math.exp(-((x - 0.37) / 1e-4) ^ 2) end }
  local exact = 1e-4 * math.sqrt(math.pi) * 0.37 * 0.2 -- by Green's function
  t.near(problem:sensitivity(problem:solve(), "power"):at(0.8), exact, ALLOWED * exact)
end)

t.case("near a fold it is large, and at the fold there is none", function()
  local function middle(theta) return 2 * math.log(math.cosh(theta / 4)) end
  local function lambda(theta) return theta ^ 2 / (2 * math.cosh(theta / 4) ^ 2) end
  local s = bratu:solve { parameters = { lambda = lambda(4.7) } }
  local exact = slope(middle, 4.7) / slope(lambda, 4.7)
  t.near(bratu:sensitivity(s, "lambda"):at(0.5), exact, ALLOWED * exact)
  local fold = bratu:continuation { parameter = "lambda", from = 1, to = 4 }.folds[1]
  t.raises(function() bratu:sensitivity(fold.solution, "lambda") end, "no sensitivity", "fold")
end)

t.case("what has no sensitivity is refused", function()
  local s, channel = bratu:solve(), lg.models.channel()
  t.raises(function() bratu:sensitivity(s, "lamda") end, "lambda")
  t.raises(function() bratu:sensitivity("lambda") end, "a solution")
  t.raises(function() channel:sensitivity(channel:solve(), "right") end, "is solved for")
  t.raises(function() nozzle(0.7):sensitivity(s, "exit_pressure") end, "not one of this problem")
  local other = lg.second_order { domain = { 0, 1 }, parameters = { lambda = 3 }, left = 0,
    right = 1 }
  t.raises(function() other:sensitivity(s, "lambda") end, "does not satisfy")
  local layers = lg.second_order { domain = { 0, 1 }, parameters = { a = 0.3 }, left = 0, right = 1,
    flux = function(x, _, du, p) return (x < p.a and 5 or 1) * du end }
  t.raises(function() layers:sensitivity(layers:solve(), "a") end, "jump", "x = 0.3")
end)

t.case("the back pressure that holds a shock, from guesses with and without one", function()
  local exact = laws.root(function(p) return 2.1 - nozzle(p).shock end, 0.6, 0.8)
  for _, guess in ipairs { 0.7, 0.001 } do
    local s = nozzle(0.5):solve { parameters = { exit_pressure = lg.unknown(guess) },
      constraints = { { shock = 1, equals = 2.1 } } }
    t.near(s.parameters.exit_pressure, exact, 1e-8)
    t.near(s.shocks[1].x, 2.1, 1e-12)
  end
end)

t.case("a shock's place beside another constraint, and on a fixed mesh", function()
  local exact = math.sqrt(1 + 4 * 0.3 ^ 2) - math.sqrt(2)
  local options = { parameters = { integral = lg.unknown(-0.6) },
    constraints = { { shock = 1, equals = 0.8 } } }
  t.near(lg.models.channel():solve(options).parameters.integral, exact, 1e-8)
  options.cells = 40
  t.near(lg.models.channel():solve(options).parameters.integral, exact, 1e-5)
end)

t.case("a place that no shock can hold is refused", function()
  local function law(x)
    return lg.conservation_law { domain = { 0, 1 }, left = 1, right = lg.unknown(-1),
      flux = function(_, u) return u ^ 2 / 2 end, constraints = { { shock = 1, equals = x } },
      source = function(y, u) return (y - 0.5) * u end }
  end
  t.near(law(0.25):solve().parameters.right, -0.8125, 1e-8) -- u - (x - 1/2)^2 / 2 is constant
  t.raises(function() law(0.75):solve() end, "shock 1", "0.75")
  t.raises(function() law(2) end, "inside the domain")
  t.raises(function() law(0.25):solve { cells = 8, shocks = "capture" } end, "track")
  t.raises(function() bratu:solve { constraints = { { shock = 1, equals = 0.5 } } } end,
    "only a conservation law")
end)

t.main()
