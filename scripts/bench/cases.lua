-- Lugal's side of the benchmarks. Usage: lugal cases.lua CASE REPEATS [SIZE]
--
-- Prints name=number pairs: the best time of the repeats, and the error of the answer. With no
-- repeats it solves once and prints nothing, so that the whole process can be timed.
local lg = require "lugal"

local pi, sin, cos, exp = math.pi, math.sin, math.cos, math.exp
local EPSILON, SAMPLES = 1e-4, 20000

--- The largest error at evenly spaced points, and a sum of the values that shows changed bits.
local function sampled(exact, a, b)
  return function(s)
    local worst, sum = 0, 0
    for i = 0, SAMPLES do
      local x = a + (b - a) * i / SAMPLES
      local difference = s:at(x) - exact(x)
      if difference ~= difference then return math.huge, 0 end
      worst, sum = math.max(worst, math.abs(difference)), sum + difference
    end
    return worst, sum
  end
end

local function wave(x) return 2 + sin(2 * pi * x) end

local function burgers(cells, left, constraints)
  return lg.conservation_law {
    domain = { 0, 1 },
    flux = function(_, u) return u ^ 2 / 2 end,
    source = function(x) return wave(x) * 2 * pi * cos(2 * pi * x) end,
    left = left,
    right = lg.outflow,
    constraints = constraints,
  },
    { cells = cells, degree = 2, guess = 2, method = "newton" },
    sampled(wave, 0, 1)
end

local function two_point(fields, exact)
  return lg.second_order(fields), { tolerance = 1e-8 }, sampled(exact, table.unpack(fields.domain))
end

--- Each returns a problem, the options of its solve, and a function that measures the error.
local cases = {}

function cases.burgers(cells) return burgers(cells, 2) end

function cases.burgers_auto(cells)
  local law, options, measure = burgers(cells, 2)
  options.method = "auto"
  return law, options, measure
end

function cases.constrained(cells)
  return burgers(cells, lg.unknown(2), { { integral = function(_, u) return u end, equals = 2 } })
end

function cases.layer()
  local rate = 1 / math.sqrt(EPSILON)
  return two_point(
    { domain = { 0, 1 }, source = function(_, u) return u / EPSILON end, left = 1, right = 0 },
    function(x) return (exp(-rate * x) - exp(rate * (x - 2))) / (1 - exp(-2 * rate)) end
  )
end

function cases.inner_layer()
  local width = math.sqrt(2 * EPSILON)
  return two_point({
    domain = { -1, 1 },
    source = function(x, _, du)
      return -pi ^ 2 * cos(pi * x) - x * (pi * sin(pi * x) + du) / EPSILON
    end,
    left = -2,
    right = 0,
  }, function(x) return cos(pi * x) + math.erf(x / width) / math.erf(1 / width) end)
end

function cases.bratu()
  local theta = 0
  for _ = 1, 100 do
    theta = math.sqrt(2) * math.cosh(theta / 4)
  end
  return two_point(
    { domain = { 0, 1 }, source = function(_, u) return -exp(u) end, left = 0, right = 0 },
    function(x) return 2 * math.log(math.cosh(theta / 4) / math.cosh((x - 0.5) * theta / 2)) end
  )
end

local function plate(squares, length)
  local function exact(x, y) return sin(pi * x / length) * sin(pi * y) end
  local function source(x, y) return pi ^ 2 * (1 + length ^ -2) * exact(x, y) end
  return lg.poisson { source = source, boundary = 0 },
    { mesh = lg.mesh.rectangle(0, 0, length, 1, squares, squares), degree = 2 },
    function(s)
      local distance = s:error(exact, "L2") / math.sqrt(length)
      return distance, distance
    end
end

function cases.poisson(squares) return plate(squares, 1) end
function cases.thin_poisson(squares) return plate(squares, 100) end

function cases.channel(cells)
  local channel = require "channel"
  return channel.problem,
    { cells = cells, degree = 2 },
    function(s) return math.abs(s.shocks[1].x - channel.shock), s.shocks[1].x end
end

local repeats = math.tointeger(arg[2])
local problem, options, measure = cases[arg[1]](math.tointeger(arg[3] or 0))
if repeats == 0 then
  problem:solve(options)
  return
end

-- stats.seconds leaves out the first and last few calls of a solve, which matter for small ones.
local now = require("lugal.core").seconds
local resident = 1024 * io.open("/proc/self/status"):read("a"):match "VmRSS:%s*(%d+)"
local times, s = {}, nil
for i = 1, repeats do
  local started = now()
  s = problem:solve(options)
  times[i] = now() - started
end
table.sort(times)
local distance, fingerprint = measure(s)
for name, value in pairs {
  seconds = times[(repeats + 1) // 2],
  error = distance,
  fingerprint = fingerprint,
  unknowns = s.stats.unknowns,
  steps = s.stats.newton_steps,
  iterations = s.stats.iterations or 0,
  resident = resident,
} do
  print(("%s=%.17g"):format(name, value))
end
