-- Systems typed as raw fluxes: shallow water, and many components.

local flows = require "flows"
local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local g, jump = flows.g, flows.jump

for _, case in ipairs(flows.bump_cases) do
  t.case("the bump from still water: " .. case.name, function()
    for _, guess in ipairs { flows.still_water(case.depth or 0.66), { case.depth or 1, 0 } } do
      local s = flows.water(case.q, case.depth):solve { tolerance = 1e-10, guess = guess }
      flows.expect_bump(s, case)
    end
  end)
end

t.case("still water stays still to round-off", function()
  local lake = flows.water(0, 0.5, { breakpoints = { 8, 12 } })
  for _, flux in ipairs { "roe", "hll", "rusanov" } do
    local still = flows.still_water(0.5)
    local s = lake:solve { cells = 25, degree = 2, numerical_flux = flux, guess = still }
    t.at_most(s:error(still, "max"), 1e-13, flux)
  end
end)

t.case("a free exit lets water that starts deep or shallow become supercritical", function()
  local case = flows.bump_cases[2]
  for _, level in ipairs { 0.4, 1, 2 } do
    flows.expect_bump(flows.water(case.q):solve { tolerance = 1e-10,
      guess = flows.still_water(level) }, case)
  end
end)

t.case("an exit depth too low to hold a jump has no effect", function()
  flows.expect_bump(flows.water(1.53, 0.66):solve { tolerance = 1e-10,
    guess = flows.still_water(0.66) }, flows.bump_cases[2])
end)

for _, flux in ipairs { "roe", "hll", "rusanov" } do
  t.case(flux .. " captures, limits and tracks the hydraulic jump", function()
    local function solve(shocks, degree)
      local s = flows.water(0.18, 0.33):solve { cells = 100, degree = degree, shocks = shocks,
        numerical_flux = flux, guess = flows.still_water(0.33) }
      t.equal(#s.shocks, 1, shocks)
      t.near(s.shocks[1].x, jump.x, shocks == "track" and 1e-6 or 0.25, shocks)
      t.near(s:at(0).h, 0.413735730584503, shocks == "track" and 1e-6 or 5e-3, shocks)
      return s
    end
    solve("capture", 1)
    solve("track", 4)
    local limited = solve("limit", 2)
    for i = 0, 200 do
      local h = limited:at(11 + i / 100).h
      t.at_most(h, 0.33 + 0.02 * (jump.right - jump.left), "the limited depth")
      t.at_least(h, jump.left - 0.02 * (jump.right - jump.left), "the limited depth")
    end
  end)
end

t.case("water that flows to the left has the mirrored jump", function()
  local s = flows.water(0, 0, {
    domain = { -25, 0 },
    source = function(x, u) return { 0, g * u.h * flows.bump_slope(-x) } end,
    left = function(_, u) return { 0.33, u.q } end,
    right = function(_, u) return { u.h, -0.18 } end,
  }):solve { tolerance = 1e-10, guess = { 0.33, 0 } }
  t.equal(#s.shocks, 1)
  t.near(s.shocks[1].x, -jump.x, 1e-9)
  t.near(s.shocks[1].right.h, jump.left, 1e-9)
end)

t.case("depth and velocity as the components give the same jump", function()
  local s = flows.water(0, 0, {
    components = { "h", "v" },
    flux = function(_, u) return { u.h * u.v, u.h * u.v ^ 2 + g * u.h ^ 2 / 2 } end,
    left = function(_, u) return { u.h, 0.18 / u.h } end,
    right = function(_, u) return { 0.33, u.v } end,
  }):solve { tolerance = 1e-10, guess = flows.still_water(0.33) }
  t.equal(#s.shocks, 1)
  t.near(s.shocks[1].x, jump.x, 1e-9)
end)

t.case("each of two bumps has its jump", function()
  local q, critical = 0.18, (0.18 ^ 2 / g) ^ (1 / 3)
  local function bed(x) return 1.4 * flows.bump(x + 5) + flows.bump(x) end
  local slope = lg.derivative(bed)
  local s = flows.water(q, 0.33, { source = function(x, u) return { 0, -g * u.h * slope(x) } end })
    :solve { tolerance = 1e-10, guess = function(x) return { 0.33 - bed(x), 0 } end }
  local function momentum(crest, x, supercritical)
    local h = flows.depth(q, 1.5 * critical + crest - bed(x), supercritical)
    return flows.water_flux(x, { h, q })[2]
  end
  t.equal(#s.shocks, 2)
  t.near(s.shocks[1].x,
    laws.root(function(x) return momentum(0.2, x) - momentum(0.28, x, true) end, 6.1, 7), 1e-9)
  t.near(s.shocks[2].x, jump.x, 1e-9)
end)

t.case("mass and momentum flux are continuous across a step in the width", function()
  local function width(x) return x < 5 and 2 or 1.5 end
  local s = flows.water(0.5, 1, {
    breakpoints = { 5 },
    flux = function(x, u)
      local flux = flows.water_flux(x, u)
      return { width(x) * flux[1], width(x) * flux[2] }
    end,
    source = function() return { 0, 0 } end,
  }):solve { guess = { 1, 0 } }
  t.near(s:at(25).q, 2 / 3, 1e-8)
  t.near(2 * flows.water_flux(0, s:at(0))[2], 1.5 * (4 / 9 + g / 2), 1e-7)
end)

t.case("five tracers ride through the jump beside a decaying one", function()
  local function tracers(state, value)
    for i = 3, 8 do state[i] = value(i) end
    return state
  end
  local s = flows.water(0, 0, {
    components = { "h", "q", "a", "b", "c", "d", "e", "f" },
    flux = function(x, u)
      return tracers(flows.water_flux(x, u), function(i) return u[i] * u.q / u.h end)
    end,
    source = function(x, u)
      return tracers({ 0, -g * u.h * flows.bump_slope(x) },
        function(i) return i == 8 and -0.1 * u.f * u.q / u.h or 0 end)
    end,
    left = function(_, u) return tracers({ u.h, 0.18 }, function(i) return u.h * i / 10 end) end,
    right = function(_, u) return tracers({ 0.33, u.q }, function(i) return u[i] end) end,
  }):solve { tolerance = 1e-8, guess = tracers({ 0.33, 0.18 }, function() return 0 end) }
  t.near(s.shocks[1].x, jump.x, 1e-7)
  local u = s:at(20)
  for i = 3, 7 do t.near(u[i] / u.h, i / 10, 1e-7) end
  t.near(u.f / u.h, 0.8 * math.exp(-2), 1e-7)
end)

t.case("eight coupled linear waves run both ways", function()
  local function each(f)
    local values = {}
    for i = 1, 8 do values[i] = f(i) end
    return values
  end
  local function coupled(u)
    return each(function(i) return (u[i - 1] or 0) + (u[i + 1] or 0) end)
  end
  local function exact(x) return each(function(i) return math.sin(i * x) end) end
  local law = lg.conservation_law {
    domain = { 0, 1 },
    components = each(function(i) return "u" .. i end),
    flux = function(_, u) return coupled(each(function(i) return u[i] end)) end,
    source = function(x) return coupled(each(function(i) return i * math.cos(i * x) end)) end,
    left = exact(0),
    right = exact(1),
  }
  for _, flux in ipairs { "roe", "hll", "rusanov" } do
    t.at_most(law:solve { tolerance = 1e-9, numerical_flux = flux }:error(exact, "max"), 1e-9, flux)
  end
end)

t.case("a flux with the wrong number of components is refused", function()
  for _, flux in ipairs {
    function(_, u) return { u.q } end,
    function(_, u) return { u.q, u.h, u.h } end,
  } do
    t.raises(function() flows.water(1, 1, { flux = flux }):solve { guess = { 1, 1 } } end,
      "test_systems.lua:", "flux", "component", "has 2")
  end
end)

t.case("a system that is not hyperbolic is named as such, with the place", function()
  local law = lg.conservation_law {
    domain = { 0, 1 },
    components = { "a", "b" },
    flux = function(x, u) return { u.b, (0.55 - x) * u.a } end,
    left = { 1, 0 },
    right = { 1, 0 },
  }
  local message = t.raises(function() law:solve { cells = 10, degree = 1 } end, "not hyperbolic")
  t.at_least(tonumber(message:match("x = ([%d.]*%d)")), 0.55, message)
end)

t.main()
