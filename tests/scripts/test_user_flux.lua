-- Numerical fluxes written in Lua, and their checker.

local flows = require "flows"
local laws = require "laws"
local t = require "harness"

local function engquist_osher(_, ul, ur)
  return (math.max(ul, 0) ^ 2 + math.min(ur, 0) ^ 2) / 2
end

local function with_branches(_, ul, ur)
  local flux = 0
  if ul > 0 then flux = flux + ul * ul / 2 end
  if ur < 0 then flux = flux + ur * ur / 2 end
  return flux
end

local function untraceable(x, ul, ur)
  return engquist_osher(x, tonumber(("%a"):format(ul)), ur)
end

local function central(_, ul, ur) return (ul ^ 2 + ur ^ 2) / 4 end

local function agrees(law, flux, built_in, options)
  options.numerical_flux = built_in
  local reference = law:solve(options)
  options.numerical_flux = flux
  t.at_most(law:solve(options):error(reference, "max"), 1e-12)
end

t.case("Engquist-Osher by hand equals the built-in on Burgers' equation", function()
  local law = laws.two_steady_shocks(0.6)
  for _, flux in ipairs { engquist_osher, with_branches, untraceable } do
    for degree = 0, 2 do agrees(law, flux, "engquist_osher", { cells = 20, degree = degree }) end
  end
end)

t.case("Engquist-Osher by hand equals the built-in on the channel", function()
  local function flux(x, ul, ur)
    return laws.standard.area(x) * (0.5 - engquist_osher(x, ul, ur))
  end
  agrees(laws.channel(-0.25), flux, "engquist_osher", { cells = 16, degree = 2 })
  local s = laws.channel(-0.25):solve { tolerance = 1e-10, numerical_flux = flux }
  t.near(s.shocks[1].x, 0.7980743274811892, 1e-10)
end)

local function water_rusanov(x, ul, ur)
  local function speed(u) return math.abs(u.q / u.h) + math.sqrt(flows.g * u.h) end
  local a, fl, fr = math.max(speed(ul), speed(ur)), flows.water_flux(x, ul), flows.water_flux(x, ur)
  return { (fl[1] + fr[1] - a * (ur.h - ul.h)) / 2, (fl[2] + fr[2] - a * (ur.q - ul.q)) / 2 }
end

t.case("a system's own flux finds the hydraulic jump", function()
  flows.expect_bump(flows.water(0.18, 0.33):solve { tolerance = 1e-10,
    numerical_flux = water_rusanov, guess = flows.still_water(0.33) }, flows.bump_cases[3])
end)

t.case("a numerical flux sees the parameters", function()
  local law = laws.new { parameters = { speed = 4 }, source = math.cos }
  local function flux(_, ul, ur, p) return (ul + ur - p.speed * (ur - ul)) / 2 end
  t.at_most(law:solve { tolerance = 1e-9, numerical_flux = flux }:error(math.sin, "max"), 1e-9)
end)

local function report(flux) return laws.wave(1):check_flux(flux, { range = { -1, 1 } }) end

t.case("the checker passes monotone fluxes", function()
  for _, flux in ipairs { engquist_osher, with_branches, untraceable, "godunov" } do
    t.equal(report(flux).consistent, true)
    t.equal(report(flux).monotone, true)
  end
end)

t.case("the checker's example of a flux that is not monotone is true", function()
  local found = report(central)
  t.equal(found.consistent, true)
  t.equal(found.monotone, false)
  t.equal(found.nonmonotonicity.ul < 0 or found.nonmonotonicity.ur > 0, true)
  t.contains(found, "not monotone")
end)

t.case("the checker finds an inconsistency in a small part of the range", function()
  local found = report(function(x, ul, ur)
    return engquist_osher(x, ul, ur) + 1e-3 * math.max(0, ul - 0.9)
  end)
  t.equal(found.consistent, false)
  t.at_least(found.inconsistency.ul, 0.9)
  t.contains(found, "not consistent")
end)

t.case("the checker on a system", function()
  local law, options = flows.water(1, 1), { range = { h = { 0.1, 2 }, q = { -1, 1 } } }
  t.equal(law:check_flux(water_rusanov, options).consistent, true)
  t.equal(law:check_flux(water_rusanov, options).monotone, nil)
  t.contains(law:check_flux(function(_, ul) return { ul.q, ul.q ^ 2 / ul.h } end, options),
    "not consistent", "'q'")
end)

t.case("solve refuses an inconsistent flux, and one with too few components", function()
  t.raises(function()
    laws.wave(1):solve { cells = 8, numerical_flux = function(_, ul) return ul ^ 2 end }
  end, "not consistent")
  t.raises(function()
    flows.water(1, 1):solve { cells = 8, guess = { 1, 1 },
      numerical_flux = function(_, ul) return { ul.q } end }
  end, "numerical_flux", "2")
end)

t.main()
