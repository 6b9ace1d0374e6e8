-- The quasi-one-dimensional Euler equations, typed as raw fluxes.

local flows = require "flows"
local t = require "harness"

local function finds_shock(shape, options, start)
  local law, guess, mach = flows.nozzle(shape, options)
  local s = law:solve { tolerance = 1e-10, guess = guess(start) }
  t.equal(#s.shocks, 1)
  local shock = s.shocks[1]
  t.near(shock.x, shape.shock, 1e-9)
  t.near(mach(shock.x, shock.left), shape.machs[1], 1e-8)
  t.near(mach(shock.x, shock.right), shape.machs[2], 1e-8)
end

local function matches_exact(options, start, flux)
  local law, guess, mach = flows.nozzle(flows.short, options)
  local s, failure = law:try_solve { tolerance = 1e-10, guess = guess(start),
    numerical_flux = flux }
  t.equal(failure, nil, "exit pressure " .. options.exit_pressure)
  flows.expect_nozzle(s, function(x) return mach(x, s:at(x)) end, flows.short,
    options.exit_pressure, options.gamma)
end

t.case("the tests' exact flow has the published shock", function()
  t.near(select(2, flows.nozzle_exact(flows.short, 0.6784)), flows.short.shock, 1e-12)
end)

for _, name in ipairs { "short", "long" } do
  for _, variables in ipairs { "conserved", "weighted" } do
    t.case(("the %s nozzle in %s variables, from rest and from slow flow"):format(name, variables),
      function()
        finds_shock(flows[name], { variables = variables }, 0)
        finds_shock(flows[name], { variables = variables }, 0.1)
      end)
  end

  t.case(("the %s nozzle in SI units"):format(name), function()
    finds_shock(flows[name], { pressure = 101325, density = 1.225 }, 0)
  end)
end

t.case("the short nozzle in density, velocity and pressure", function()
  finds_shock(flows.short, { variables = "primitive" }, 0.1)
end)

t.case("the long nozzle's shock to 1e-12 with at most 200 unknowns per component", function()
  local law, guess = flows.nozzle(flows.long)
  local s = law:solve { tolerance = 1e-12, guess = guess(0) }
  t.near(s.shocks[1].x, flows.long.shock, 1e-12)
  local unknowns = 0
  for _, degree in ipairs(s.degrees) do unknowns = unknowns + degree + 1 end
  t.at_most(unknowns, 200)
end)

for _, range in ipairs {
  { "supersonic at the exit", 0.1, 0.13, 0.16, 0.19, 0.205 },
  { "with a strong shock", 0.21, 0.23, 0.26, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6 },
  { "with a weak shock", 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.94, 0.97, 0.985, 0.992 },
  { "subsonic", 0.9935, 0.995, 0.997, 0.998, 0.999 },
} do
  t.case("the short nozzle from rest, " .. range[1], function()
    for i = 2, #range do matches_exact({ exit_pressure = range[i] }, 0) end
  end)
end

t.case("a free exit with a supersonic guess", function()
  matches_exact({ exit_pressure = 0.01, free_exit = true }, 1.5)
end)

t.case("other gases", function()
  for _, gamma in ipairs { 1.1, 5 / 3 } do
    matches_exact({ exit_pressure = 0.6, gamma = gamma }, 0)
  end
end)

for _, flux in ipairs { "roe", "hll", "rusanov" } do
  t.case(flux .. " captures, limits and tracks the nozzle's shock", function()
    local law, guess = flows.nozzle(flows.short)
    for _, shocks in ipairs { "capture", "limit" } do
      local s, failure = law:try_solve { cells = 40, degree = 1, shocks = shocks,
        numerical_flux = flux, guess = guess(0) }
      if flux == "rusanov" and shocks == "capture" then -- its ringing drives the pressure to zero
        t.contains(failure, "not hyperbolic", '"limit"')
      else
        t.equal(#s.shocks, 1, shocks)
        t.near(s.shocks[1].x, flows.short.shock, 3 / 40, shocks)
      end
    end
    matches_exact({ exit_pressure = 0.6784 }, 0, flux)
  end)
end

t.main()
