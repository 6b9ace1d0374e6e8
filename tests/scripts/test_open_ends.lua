-- Infinite ends, periodic ends, and point sources of second-order problems.

local lg = require "lugal"
local t = require "harness"

local cos, exp, huge, pi, sin = math.cos, math.exp, math.huge, math.pi, math.sin

local function half_line(source, left, right)
  return lg.second_order { domain = { 0, huge }, source = source, left = left, right = right }
end

t.case("an exponential tail of any length", function()
  for _, length in ipairs { 1e-9, 1, 1e7 } do
    local s = half_line(function(_, u) return u / length ^ 2 end, 1, 0):solve()
    for _, x in ipairs { 0.1, 1, 5, 30, 1e9 } do t.near(s:at(x * length), exp(-x), 1e-8) end
    t.near(s:integral(function(_, u) return u end) / length, 1, 1e-7)
  end
end)

t.case("an algebraic tail", function()
  local s = half_line(function(_, u) return 2 * u ^ 3 end, 1, 0):solve()
  for _, x in ipairs { 0.5, 10, 1e4, 1e12, huge } do t.near(s:at(x), 1 / (1 + x), 1e-8) end
end)

t.case("the Thomas-Fermi slope", function()
  local s = half_line(function(x, u) return math.max(u, 0) ^ 1.5 / math.sqrt(x) end, 1, 0):solve()
  t.near(s:derivative(0), -1.588071022611375, 1e-7)
end)

t.case("Blasius' layer, whose stream function grows", function()
  local s = lg.ode { domain = { 0, huge }, components = { "f", "g", "h" },
    derivative = function(_, u) return { u.g, u.h, -u.f * u.h / 2 } end,
    conditions = function(a, b) return { a.f, a.g, b.g - 1 } end }:solve()
  t.near(s:at(0).h, 0.332057336215196, 1e-8)
  t.near(1e3 - s:at(1e3).f, 1.720787657520503, 1e-6)
end)

t.case("a front on the whole line, and its speed", function()
  local s = lg.second_order { domain = { -huge, huge }, parameters = { c = lg.unknown(0.5) },
    source = function(_, u, du, p) return p.c * du - u * (1 - u) * (u - 0.1) end, left = 0,
    right = 1, constraints = { { at = 0, value = function(_, u) return u end, equals = 0.5 } },
  }:solve { guess = function(x) return (1 + math.tanh(x)) / 2 end }
  t.near(s.parameters.c, 0.8 / math.sqrt(2), 1e-8)
  t.near(s:at(-3), 1 / (1 + exp(3 / math.sqrt(2))), 1e-8)
end)

t.case("a limit that the equation cannot reach is called that", function()
  for _, problem in ipairs {
    half_line(function(_, u) return u end, 0, 1),
    half_line(function(_, u) return -u end, 1, 0),
    half_line(nil, 1, 0),
  } do
    t.contains(select(2, problem:try_solve()), "cannot reach the limit at infinity")
  end
end)

t.case("files and plots of a half line", function()
  local s, folder = half_line(function(_, u) return u end, 3, 0):solve(), t.folder()
  s:save(folder .. "/s.json")
  s:save(folder .. "/s.csv")
  s:plot(folder .. "/s.svg")
  t.near(lg.load(folder .. "/s.json"):at(1e30), 0, 1e-8)
  t.equal(t.read(folder .. "/s.csv"):find "inf", nil)
  t.contains(t.read(folder .. "/s.svg"), "<svg")
end)

t.case("a periodic response", function()
  local s = lg.second_order { domain = { 0, 2 * pi }, periodic = true,
    source = function(x, u, du) return 4 * u - du - 5 * cos(x) - sin(x) end }:solve()
  t.at_most(s:error(cos), 1e-8)
  t.equal(next(s.parameters), nil)
end)

t.case("a ring with a given mass holds a shock", function()
  -- u = ±sin(pi x), whose integral is -2 cos(pi x) / pi for a shock at x.
  local s = lg.conservation_law { domain = { 0, 1 }, periodic = true,
    parameters = { leak = lg.unknown(0) }, flux = function(_, u) return u * u / 2 end,
    source = function(x, _, p) return pi / 2 * sin(2 * pi * x) + p.leak end,
    constraints = { { integral = function(_, u) return u end, equals = 0.2 } } }:solve()
  t.near(s.shocks[1].x, math.acos(-0.1 * pi) / pi, 1e-8)
  t.near(s.parameters.leak, 0, 1e-8)
end)

t.case("periodic ends replace the others", function()
  t.raises(function() lg.second_order { domain = { 0, 1 }, periodic = true, left = 0 } end,
    "'periodic' in place of 'left'")
end)

t.case("point sources: given, by the state, at an end, and on the whole line", function()
  local function solve(left, right, at, strength)
    return lg.second_order { domain = { 0, 1 }, left = left, right = right,
      point_sources = { { at = at, strength = strength } } }:solve()
  end
  t.near(solve(0, 0, 0.3, -2):at(0.3), 0.42, 1e-12)
  t.near(solve(1, 1, 0.5, function(u) return 4 * u end):at(0.5), 0.5, 1e-12)
  t.near(solve({ derivative = 0 }, 0, 0, -1):at(0.5), 0.5, 1e-12)
  local s = lg.second_order { domain = { -huge, huge }, left = 0, right = 0,
    source = function(_, u) return u end, point_sources = { { at = 7, strength = -2 } } }:solve()
  t.near(s:at(6), exp(-1), 1e-8)
end)

t.main()
