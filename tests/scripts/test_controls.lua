-- Flows through controls, at capacity and with many shocks, typed by hand, against closed forms.

local flows = require "flows"
local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local g, TIGHT = flows.g, { tolerance = 1e-10 }

local function expect_controls(s, places, within)
  t.equal(#s.controls, #places, "the number of controls")
  for i, x in ipairs(places) do t.near(s.controls[i].x, x, within or 0, "a control's place") end
end

-- On a level bed with Chezy friction c q^2 / h^2, the distance from critical depth to depth h.
local Q, FRICTION = 1.5, 0.004
local CRITICAL = (Q ^ 2 / g) ^ (1 / 3)
local function distance(h)
  return (g * (h ^ 4 - CRITICAL ^ 4) / (4 * Q ^ 2) - (h - CRITICAL)) / FRICTION
end
local function drawdown(away)
  return away == 0 and CRITICAL or laws.root(function(h) return distance(h) - away end, CRITICAL, 9)
end

local function level_reach(way, outlet)
  local function inlet(_, u) return { u.h, way * Q } end
  return lg.conservation_law {
    domain = { 0, 300 },
    components = { "h", "q" },
    parameters = { tail = 0.3 },
    flux = flows.water_flux,
    source = function(_, u) return { 0, -FRICTION * u.q * math.abs(u.q) / u.h ^ 2 } end,
    left = way == 1 and inlet or outlet,
    right = way == 1 and outlet or inlet,
  }
end
local function tailwater(_, u, p) return { p.tail, u.q } end

for _, case in ipairs {
  { 1, lg.outflow, name = "a free overfall" },
  { -1, lg.outflow, name = "a free overfall at the left end" },
  { 1, tailwater, name = "a tailwater below the critical depth" },
} do
  t.case(case.name .. " is a control, with its square root", function()
    local brink = case[1] == 1 and 300 or 0
    local s = level_reach(case[1], case[2]):solve(TIGHT)
    expect_controls(s, { brink })
    t.near(s.controls[1].state.h, CRITICAL, 1e-10)
    for _, away in ipairs { 1e-6, 1e-3, 1, 300 } do
      t.near(s:at(math.abs(brink - away)).h, drawdown(away), 3e-10, "at " .. away)
    end
  end)
end

t.case("continuation drowns a control", function()
  local branch = level_reach(1, tailwater):continuation { parameter = "tail", to = 1 }
  assert(branch.complete)
  for _, point in ipairs(branch) do
    local exact = drawdown(300 + distance(math.max(point.value, CRITICAL)))
    t.near(point.solution:at(0).h, exact, 1e-7)
  end
  t.equal(#branch[1].solution.controls, 1)
  t.equal(#branch[#branch].solution.controls, 0)
end)

t.case("a sharp crest is a control, and the jump behind it is in its place", function()
  local function bed(x) return math.max(0, 0.5 - math.abs(x - 4) / 6) end
  local slope, head, tail = lg.derivative(bed), 0.5 + 1.5 * CRITICAL, 1.2
  local function fast(x) return flows.depth(Q, head - bed(x), true) end
  local function slow(x) return flows.depth(Q, tail + Q ^ 2 / (2 * g * tail ^ 2) - bed(x)) end
  local function force(h) return flows.water_flux(0, { h, Q })[2] end
  local jump = laws.root(function(x) return force(slow(x)) - force(fast(x)) end, 5, 7)
  local s = lg.conservation_law {
    domain = { 0, 10 },
    components = { "h", "q" },
    flux = flows.water_flux,
    source = function(x, u) return { 0, -g * u.h * slope(x) } end,
    left = function(_, u) return { u.h, Q } end,
    right = function(_, u) return { tail, u.q } end,
  }:solve(TIGHT)
  expect_controls(s, { 4 }, 1e-14)
  t.near(s.shocks[1].x, jump, 1e-9)
  t.near(s:at(3.999).h, flows.depth(Q, head - bed(3.999)), 3e-10)
  t.near(s:at(4.001).h, fast(4.001), 3e-10)
end)

t.case("a smooth control is listed, on any mesh", function()
  expect_controls(flows.water(0.18, 0.33):solve(TIGHT), { 10 }, 1e-8)
  expect_controls(flows.water(1.53):solve { cells = 75, degree = 3 }, { 10 }, 1e-3)
  expect_controls(flows.water(4.42, 2):solve(TIGHT), {})
end)

local function traffic(_, k) return k * (1 - k) end

t.case("past a lane drop the road flows at capacity", function()
  local s = laws.new {
    flux = function(x, k) return k * (1 - k / (x < 0.25 and 4 or 3)) end, left = 1.6, right = 0,
  }:solve(TIGHT)
  t.at_most(s:error(function(x) return x < 0.25 and 3 or 1.5 end), 3e-10)
  t.equal(s.controls[1].x, 0.25)
end)

t.case("a shock that is sonic on one side", function()
  local s = laws.new {
    flux = laws.cubic, source = function(_, u) return 2 - u end, left = -2.2, right = 2,
  }:solve(TIGHT)
  -- x(u) = integral of (u^2 - 1) / (2 - u). The lower branch ends at u = -1; before that, at -2, it
  -- can jump to the trough at 1.
  local function place(u) return -u ^ 2 / 2 - 2 * u - 3 * math.log(2 - u) end
  local shock = place(-2) - place(-2.2)
  t.equal(#s.shocks, 1)
  t.near(s.shocks[1].x, shock, 1e-9)
  t.near(s.shocks[1].right, 1, 1e-9)
  t.near(s:at(shock + place(1.5) - place(1)), 1.5, 1e-9)
end)

-- A pipe with friction. `length` is 4 f L / D from the Mach number m to the sonic state.
local function length(m)
  return (1 - m ^ 2) / (1.4 * m ^ 2) + 6 / 7 * math.log(1.2 * m ^ 2 / (1 + 0.2 * m ^ 2))
end
local function pressure(u) return 0.4 * (u[3] - u[2] ^ 2 / (2 * u[1])) end
local function mach(u) return u[2] / math.sqrt(1.4 * pressure(u) * u[1]) end
local function pipe(reach, inlet_mach)
  return lg.conservation_law {
    domain = { 0, reach },
    components = { "rho", "m", "E" },
    flux = function(_, u)
      local p = pressure(u)
      return { u.m, u.m ^ 2 / u.rho + p, u.m * (u.E + p) / u.rho }
    end,
    source = function(_, u) return { 0, -u.m ^ 2 / (2 * u.rho), 0 } end,
    left = { 1.4, 1.4 * inlet_mach, 2.5 + 0.7 * inlet_mach ^ 2 },
    right = lg.outflow,
  }
end

t.case("a pipe too long for supersonic flow has a shock and a choked exit", function()
  local function behind(m) return math.sqrt((1 + 0.2 * m ^ 2) / (1.4 * m ^ 2 - 0.2)) end
  local function total(m) return length(2.5) - length(m) + length(behind(m)) end
  local ahead = laws.root(function(m) return total(m) - 0.7 end, 1, 2.5)
  local s = pipe(0.7, 2.5):solve(TIGHT)
  expect_controls(s, { 0.7 })
  t.near(s.shocks[1].x, length(2.5) - length(ahead), 1e-9)
  t.near(mach(s:at(0.7 - length(0.99))), 0.99, 1e-9)
end)

t.case("an inflow that a choked pipe cannot take is not changed in silence", function()
  local _, output, warning = t.lugal("-e", [[
    local s = require("lugal").conservation_law { domain = { 0, 3 }, components = { "rho", "m" },
      flux = function(_, u) return { u.m, u.m ^ 2 / u.rho + u.rho } end,
      source = function(_, u) return { 0, -u.m ^ 2 / u.rho } end,
      left = { 1, 0.8 }, right = require("lugal").outflow }:solve()
    print(s.controls[1].x)]])
  t.equal(output, "3.0\n")
  t.contains(warning, "the flow chokes at x = 3", "left end")
end)

t.case("nor is an outflow that it cannot deliver", function()
  local _, _, warning = t.lugal("-e", [[
    require("lugal").conservation_law { domain = { 0, 3 }, components = { "rho", "m" },
      flux = function(_, u) return { u.m, u.m ^ 2 / u.rho + u.rho } end,
      source = function(_, u) return { 0, -u.m ^ 2 / u.rho } end,
      left = function(_, u) return { 1, u.m } end, right = function(_, u) return { u.rho, 0.8 } end,
    }:solve()]])
  t.contains(warning, "the flow chokes at x = 3", "right end")
end)

t.case("a flow that does not exist says what happens, and where", function()
  local function reason_of(fields) return select(2, laws.new(fields):try_solve()).reason end
  local fixed_inflow = { { at = 0, value = laws.identity, equals = 0.3 } }
  t.contains(reason_of {
    flux = traffic, source = function() return 0.08 end,
    left = lg.unknown(0.3), right = 0, constraints = fixed_inflow,
  }, "the flow chokes at x = ")
  t.contains(reason_of {
    domain = { 0, 2 }, source = function(_, u) return u * u end, left = 1,
  }, "grows without bound near x = ")
  local _, dry = lg.conservation_law {
    domain = { 0, 10 }, components = { "h", "q" }, flux = flows.water_flux,
    source = function(_, u) return { 0, 0.2 * g * u.h } end,
    left = function(_, u) return { u.h, 0 } end, right = function(_, u) return { 1, u.q } end,
  }:try_solve()
  t.contains(dry.reason, "'h' falls to zero at x = 5. Dry ground")
  _, dry = lg.conservation_law {
    domain = { 0, 800 }, components = { "h", "q" }, flux = flows.water_flux,
    source = function(_, u) return { -0.002, 0.01 * u.h - FRICTION * (u.q / u.h) ^ 2 } end,
    left = function(_, u) return { u.h, 0.6 } end, right = lg.outflow,
  }:try_solve()
  t.contains(dry.reason, "used up at x = 300.")
end)

t.case("a stellar wind from rest is right to the last decade", function()
  -- With the sonic point at r = 1: v^2 - 2 log v = 4 log r + 4 / r - 3.
  local function speed(r)
    local sign, level = r < 1 and -1 or 1, 4 * math.log(r) + 4 / r - 3
    local function excess(w) return sign * (math.exp(2 * w) - 2 * w - level) end
    return math.exp(laws.root(excess, r < 1 and -30 or 0, r < 1 and 0 or 3))
  end
  local s = lg.conservation_law {
    domain = { 0.15, 60 },
    components = { "rho", "m" },
    flux = function(r, u) return { r * r * u.m, r * r * (u.m ^ 2 / u.rho + u.rho) } end,
    source = function(r, u) return { 0, 2 * (r - 1) * u.rho } end,
    left = function(_, u) return { 1, u.m } end,
    right = lg.outflow,
  }:solve { tolerance = 1e-8, relative = true, guess = { 1, 0 } }
  expect_controls(s, { 1 }, 1e-7)
  for _, r in ipairs { 0.15, 0.5, 2, 60 } do
    t.near(s:at(r).rho * r ^ 2 * speed(r) / (0.15 ^ 2 * speed(0.15)), 1, 2e-8, "at " .. r)
  end
end)

t.case("a venturi with a drop of 1 Pa", function()
  local nozzle = lg.models.nozzle { domain = { 0, 3 }, area = flows.short.area,
    inlet_pressure = 1e5, inlet_density = 1.2, exit_pressure = 99999 }
  local exact = flows.nozzle_exact(flows.short, 0.99999)
  t.near(nozzle.outputs(nozzle:solve(TIGHT), 1.5).mach / exact(1.5), 1, 1e-6)
end)

t.case("a thousand shocks, each in its place", function()
  local s = laws.new {
    domain = { 0, 1000 }, flux = laws.burgers, left = lg.outflow,
    source = function(x, u) return math.sin(2 * math.pi * x) - u / 4 end,
  }:solve { tolerance = 1e-6 }
  t.equal(#s.shocks, 1000) -- the source is odd about each half, and so is u
  for i = 2, 999 do t.near(s.shocks[i].x, i - 0.5, 1e-6) end
end)

t.case("a loss that depends on the states holds on any mesh", function()
  local law = laws.new {
    left = 3, point_sources = { { at = 0.3, strength = function(l, r) return -l * r end } },
  }
  for _, options in ipairs { TIGHT, { cells = 4 } } do
    t.at_most(law:solve(options):error(function(x) return x < 0.3 and 3 or 0.75 end), 1e-12)
  end
end)

t.case("a road with a triangular diagram is at capacity just at its narrowest", function()
  local jam = 0.15
  local function lanes(x, at) return 3 - 1 / (1 + ((x - at) / 500) ^ 2) end
  local road = lg.conservation_law {
    domain = { 0, 5000 },
    parameters = { at = 3500 },
    flux = function(x, u, p) return lanes(x, p.at) * math.min(30 * u, 6 * (jam - u)) end,
    left = 0.1,
    right = lg.outflow,
  }
  local s
  for _, at in ipairs { 3500, 3500.01, 3700 } do
    s = road:solve { tolerance = 1e-11, parameters = { at = at }, guess = s }
    expect_controls(s, { at }, 1e-7)
    t.at_most(s:error(function(x)
      local per_lane = 2 * 5 * jam / lanes(x, at)
      return x < at and jam - per_lane / 6 or per_lane / 30
    end), 1e-11 * jam)
  end
end)

t.case("controls and bent cells are saved whole", function()
  local s, path = level_reach(1, lg.outflow):solve(TIGHT), t.folder() .. "/brink.json"
  s:save(path)
  local loaded = lg.load(path)
  t.equal(loaded:at(300 - 1e-7).h, s:at(300 - 1e-7).h)
  t.equal(loaded.controls[1].state.h, s.controls[1].state.h)
  local again = level_reach(1, lg.outflow):solve { tolerance = 1e-10, guess = loaded }
  t.at_most(again.stats.newton_steps, 4)
end)

t.case("the overfall that was saved in version 2 still loads", function()
  local old = lg.load((arg[0]:match "^(.*)/" or ".") .. "/../data/overfall-2.json")
  expect_controls(old, { 300 })
  for _, away in ipairs { 0, 1e-6, 1, 300 } do
    t.near(old:at(300 - away).h, drawdown(away), 3e-8)
  end
end)

t.main()
