-- Conservation laws in time.

local flows = require "flows"
local lg = require "lugal"
local t = require "harness"
local unsteady = require "unsteady"

local function sine(x) return math.sin(2 * math.pi * x) end

local function advection(fields)
  fields.domain, fields.flux = { 0, 1 }, fields.flux or function(_, u) return u end
  return lg.conservation_law(fields)
end

local function total(s, c) return s:integral(function(_, u) return c and u[c] or u end) end

local function least(s, quantity)
  local mesh, low = s.mesh, math.huge
  for cell = 1, #mesh - 1 do
    for i = 0, 12 do
      local x = math.min(mesh[cell + 1], mesh[cell] + (mesh[cell + 1] - mesh[cell]) * i / 12)
      low = math.min(low, quantity(s:at(x, i == 12 and "left" or "right")))
    end
  end
  return low
end

local function pressure(u) return 0.4 * (u[3] - u[2] ^ 2 / (2 * u[1])) end
local function gas(rho, v, p) return { rho, rho * v, p / 0.4 + rho * v ^ 2 / 2 } end
local function wall(_, u) return { u[1], -u[2], u[3] } end

local function tube(both)
  return lg.conservation_law {
    domain = { 0, 1 }, components = { "rho", "m", "E" }, left = both, right = both,
    flux = function(_, u)
      local v, p = u.m / u.rho, pressure(u)
      return { u.m, u.m * v + p, v * (u.E + p) }
    end,
  }
end

t.case("smooth flows have the order K + 1, with the limiter on", function()
  local fed = advection { left = function(_, _, p) return sine(-p.time) end, right = lg.outflow }
  for law, exact in pairs {
    [fed] = function(x, time) return sine(x - time) end, [unsteady.burgers] = unsteady.wave,
    [unsteady.ring] = unsteady.swell,
  } do
    for degree = 1, 4 do
      local study = law:convergence { initial = function(x) return exact(x, 0) end, time = 0.1,
        exact = exact, cells = { 40, 80 }, degree = degree }
      t.near(study[2].order, degree + 1, 0.3, "degree " .. degree)
      t.equal(#study[1].solution.shocks, 0)
      t.contains(study, "time_steps")
    end
  end
end)

t.case("a jump makes no new extrema, and keeps its content", function()
  local laws = {
    advection { periodic = true },
    advection { periodic = true, orientation = -1, flux = function(_, u) return u ^ 2 / 2 end },
    advection { periodic = true,
      flux = function(_, u) return u ^ 2 / (u ^ 2 + (1 - u) ^ 2 / 2) end },
  }
  for _, law in ipairs(laws) do
    for degree = 1, 4 do
      local run = law:evolve { initial = function(x) return x > 0.213 and x < 0.5 and 1 or 0 end,
        times = { 0, 0.01, 0.3, degree == 1 and 5 or 0.6 }, cells = 30, degree = degree }
      for _, entry in ipairs(run) do
        t.at_least(least(entry.solution, function(u) return math.min(u, 1 - u) end), -0.01)
        t.near(total(entry.solution), 0.287, 1e-13)
      end
    end
  end
end)

t.case("Sod's tube", function()
  local s = tube(lg.outflow):evolve { times = { 0.2 }, cells = 100,
    initial = function(x) return x < 0.5 and gas(1, 0, 1) or gas(0.125, 0, 0.1) end }[1].solution
  t.near(pressure(s:at(0.6)), 0.303130178, 1e-3)
  t.near(s:at(0.6).rho, 0.426319428, 2e-3)
  t.near(s:at(0.77).rho, 0.265573712, 2e-3)
  t.equal(#s.shocks, 1)
  t.equal(#s.controls, 0)
  t.near(s.shocks[1].x, 0.5 + 0.2 * 1.752155732, 2e-3)
  t.near(total(s, 1), 0.5625, 1e-13)
end)

t.case("a dam break from 3 to 0.2, by each flux", function()
  local exact, speed = unsteady.dam(3, 0.2)
  local function mine(x, a, b)
    local left, right = flows.water_flux(x, a), flows.water_flux(x, b)
    return { (left[1] + right[1]) / 2 - 10 * (b[1] - a[1]),
      (left[2] + right[2]) / 2 - 10 * (b[2] - a[2]) }
  end
  local study = unsteady.water:convergence { time = 0.12, exact = exact, component = "h",
    initial = function(x) return { x < 0 and 3 or 0.2, 0 } end,
    cells = { 40, 80 }, fluxes = { "roe", "hll", "rusanov", mine } }
  for i = 2, #study, 2 do
    t.at_least(study[i].order, 0.7, study[i].flux)
    t.at_least(least(study[i].solution, function(u) return u.h end), 0.19)
    t.near(study[i].solution.shocks[1].x, 0.12 * speed, 0.0125, study[i].flux)
  end
end)

t.case("strong rarefactions and blast waves stay defined, and walls are tight", function()
  for _, degree in ipairs { 1, 2, 3 } do
    local apart = tube(lg.outflow):evolve { times = 0.15, cells = 41, degree = degree,
      initial = function(x) return gas(1, x < 0.5 and -2 or 2, 0.4) end }
    local blast = tube(wall):evolve { times = { 0.01, 0.028, 0.038 }, cells = 43, degree = degree,
      initial = function(x) return gas(1, 0, x < 0.1 and 1000 or x < 0.9 and 0.01 or 100) end }
    for _, entry in ipairs { apart[1], table.unpack(blast) } do
      t.at_least(least(entry.solution, function(u) return math.min(u.rho, pressure(u)) end), 1e-5)
    end
    t.near(total(blast[3].solution, 1), 1, 1e-13)
    t.near(total(blast[3].solution, 3), 275.02, 1e-10)
  end
end)

t.case("still water stays still over any bed, and a pulse on it is conserved", function()
  local beds = { flows.bump, function(x) return 0.3 * math.exp(-(x - 10) ^ 2) end,
    lg.profile({ { 0, 0 }, { 8.1, 0 }, { 10.1, 0.3 }, { 25, 0.1 } }, { interpolation = "linear" }) }
  for degree, bed in ipairs(beds) do
    local function shut(_, u) return { u.h, -u.q } end
    local slope = lg.derivative(bed)
    local lake = flows.water(0, nil, { left = shut, right = shut,
      source = function(x, u) return { 0, -flows.g * u.h * slope(x) } end })
    local function run(pulse)
      return lake:evolve { times = { 0, 20 }, cells = 32, degree = degree,
        initial = function(x) return { 0.5 - bed(x) + (x > 2 and x < 4 and pulse or 0), 0 } end }
    end
    local function speed(s) return -least(s, function(u) return -math.abs(u.q) end) end
    t.at_most(speed(run(0)[2].solution), 1e-12)
    local rippled = run(1e-5)
    t.at_most(speed(rippled[2].solution), 3e-5) -- the pulse's own is 1.1e-5
    t.near(total(rippled[2].solution, 1), total(rippled[1].solution, 1), 1e-12)
  end
end)

t.case("a disturbed flow returns to the steady one", function()
  local river = lg.models.shallow_water { bed = flows.bump, domain = { 0, 25 }, discharge = 0.18,
    depth = 0.33 }
  local nozzle = lg.models.nozzle { area = flows.short.area, domain = { 0, 3 },
    exit_pressure = 0.6784 }
  for model, case in pairs { [river] = { 25, 200, 50 }, [nozzle] = { 3, 25, 30 } } do
    local length, steady = case[1], model:solve()
    local s = model:evolve { times = case[2], cells = case[3], initial = function(x)
      local u = steady:at(x)
      return { u[1] * (1 + 0.05 * math.sin(math.pi * x / length) ^ 2), u[2], u[3] }
    end }[1].solution
    t.near(s.shocks[1].x, model.shock, length / case[3] / 2)
    t.near(s:at(0.9 * length)[1], model.exact(0.9 * length)[1], 1e-3)
    t.near(s:at(0.9 * length)[2], model.exact(0.9 * length)[2], 1e-3)
    t.equal(s.stats.positive, true)
  end
end)

t.case("the channel's unknown end keeps its steady value", function()
  local channel = lg.models.channel()
  local s = channel:evolve { times = 5, cells = 80, initial = function(x)
    return channel.exact(x) + (x > 0.6 and x < 0.75 and 0.05 * sine((x - 0.6) / 0.15) or 0)
  end }[1].solution
  t.near(s.shocks[1].x, 0.7980743274811892, 1e-4)
  t.near(s.parameters.right, -math.sqrt(0.5), 1e-7)
end)

t.case("a capacity slows the waves, and weighs what is conserved", function()
  local function capacity(x) return 1 + x end
  local law = advection { capacity = capacity, right = lg.outflow,
    left = function(_, _, p) return math.sin(-3 * p.time) end }
  local function exact(x, time) return math.sin(3 * (x + x * x / 2 - time)) end
  t.at_most(law:convergence { initial = function(x) return exact(x, 0) end, time = 1, exact = exact,
    cells = { 40 }, degree = 3, norm = "max" }[1].error, 1e-6)
  local s = advection { capacity = capacity, periodic = true }:evolve { times = 1, cells = 30,
    initial = function(x) return x < 0.5 and 1 or 0 end }[1].solution
  t.near(s:integral(function(x, u) return capacity(x) * u end), 0.625, 1e-13)
end)

t.case("functions read the time, also where nothing moves at first", function()
  local forced = advection { periodic = true, flux = function(_, u) return u ^ 2 / 2 end,
    source = function(_, _, p) return math.cos(p.time) end }
  t.near(forced:evolve { initial = 0, times = 10, cells = 4 }[1].solution:at(0.3), math.sin(10),
    1e-9)
  local gate = advection { left = function(_, _, p) return p.time > 1 and 1 or 0 end,
    right = lg.outflow }
  t.near(total(gate:evolve { initial = 0, times = 1.5, cells = 50 }[1].solution), 0.5, 1e-3)
end)

t.case("a point source fills an empty field", function()
  local law = advection { periodic = true, point_sources = { { at = 0.31, strength = 1 } } }
  t.near(total(law:evolve { initial = 0, times = 0.3, cells = 50 }[1].solution), 0.3, 1e-12)
end)

t.case("a jump of a flux that is not convex fans out, by any numerical flux", function()
  local law = advection { left = lg.outflow, right = lg.outflow,
    flux = function(_, u) return (u ^ 2 - 1) * (u ^ 2 - 4) / 4 end }
  for _, flux in ipairs { "godunov", "roe", "hll", "rusanov" } do
    local s = law:evolve { initial = function(x) return x < 0.5 and 2 or -2 end, times = 0.5,
      cells = 60, degree = 1, numerical_flux = flux }[1].solution
    t.near(s:at(0.375), 0.1004, 0.02, flux) -- u^3 - 2.5 u = -1/4
  end
end)

t.case("a steep channel's inlet stays critical", function()
  local inputs = { bed = { { 0, 2 }, { 100, 0 } }, discharge = 2, manning = 0.015 }
  local model = lg.models.shallow_water(inputs)
  local steady = model:solve()
  local s = model:evolve { initial = steady, times = 60, cells = 40, degree = 1 }[1].solution
  t.near(s:at(5).h, steady:at(5).h, 0.01)
end)

t.case("a run that cannot go on says when and where", function()
  local growing = advection { periodic = true, source = function(_, u) return u * u end }
  t.raises(function() growing:evolve { initial = function(x) return 1 + sine(x) end, times = 1,
    cells = 50 } end,
    "stopped at t = 0.5", "blows up near x = 0.7")
  t.raises(function()
    advection { periodic = true }:evolve { initial = sine, times = 1, shocks = "capture",
      numerical_flux = function(_, _, right) return right end }
  end, "stopped at t = ", "blows up near x = ")
  t.raises(function()
    tube(wall):evolve { initial = function(x) return gas(1, 0, x < 0.5 and 1 or -1) end, times = 1 }
  end, "stopped at t = 0:", "x = 0.5", "not hyperbolic")
  local rubbing =
    advection { periodic = true, source = function(_, u) return u > 0 and -1 or 1 end }
  t.raises(function() rubbing:evolve { initial = 1, times = 2, cells = 4 } end, "stopped at t = 1")
end)

t.case("bad options are named", function()
  local law = advection { periodic = true }
  for message, options in pairs {
    ["needs 'initial'"] = { times = 1 },
    ["needs 'times'"] = { initial = 0 },
    ["must increase"] = { initial = 0, times = { 2, 1 } },
    ["tolerance"] = { initial = 0, times = 1, tolerance = 1e-6 },
    ["track"] = { initial = 0, times = 1, shocks = "track" },
    ["'initial'"] = { initial = "flat", times = 1 },
  } do
    t.raises(function() law:evolve(options) end, message)
  end
  t.raises(function()
    advection { periodic = true, capacity = function(x) return x - 0.5 end }:evolve { initial = 0,
      times = 1 }
  end, "capacity must be positive")
  t.raises(function() law:convergence { cells = { 4 }, time = 1 } end, "'initial' and 'time'")
end)

t.case("a run is saved and drawn, and its solutions are ordinary", function()
  local folder = t.folder()
  local run = unsteady.burgers:evolve { initial = sine, times = { 0, 0.25 }, cells = 21 }
  run:save(folder .. "/run.csv", { points = 2 })
  local columns = lg.read_table(folder .. "/run.csv", { columns = { "time", "x", "u" } })
  t.equal(#columns[1], 84)
  t.equal(columns[1][84], 0.25)
  t.equal(columns[3][43], run[2].solution:at(0))
  run:plot(folder .. "/run.png", { exact = function(x, time) return sine(x - time) end })
  run:plot(folder .. "/run.gif", { shocks = true })
  t.equal(t.read(folder .. "/run.png"):sub(2, 4), "PNG")
  t.contains(t.read(folder .. "/run.gif"), "GIF89a", "NETSCAPE")
  run[2].solution:save(folder .. "/last.json")
  local loaded = lg.load(folder .. "/last.json")
  t.equal(loaded.parameters.time, 0.25)
  t.near(loaded.shocks[1].x, 0.5, 0.1 / 21) -- a tenth of a cell
end)

t.main()
