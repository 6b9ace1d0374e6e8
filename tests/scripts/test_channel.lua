-- The channel mass-flow problem, captured on fixed meshes.

local laws = require "laws"
local t = require "harness"

local reference = { -- degree, cells, the shock's cell, its two traces, the state outside x = 1
  { 0, 16, 13, 0.2310836993, 0.2310836993, -0.7071067812 },
  { 1, 15, 12, 0.7598528091, 0.1195572659, -0.7071053918 },
  { 1, 16, 13, 0.9951335605, -0.4967024990, -0.7071067812 },
  { 2, 16, 13, -0.0315622738, -0.9450313103, -0.7071068057 },
  { 2, 255, 204, 0.8721040153, -0.9010220530, -0.7071067812 },
  { 2, 256, 205, 1.0188848112, -0.4294406993, -0.7071067812 },
}

for _, row in ipairs(reference) do
  local degree, cells, cell, left, right, outside = table.unpack(row)
  t.case(("reference traces at degree %d on %d cells"):format(degree, cells), function()
    local channel, exact = laws.channel(-0.25)
    local s = channel:solve { cells = cells, degree = degree, guess = exact }
    t.near(s:cell(cell).left_trace, left, 1e-8, "left trace")
    t.near(s:cell(cell).right_trace, right, 1e-8, "right trace")
    t.near(s.parameters.right, outside, 1e-8, "state outside")
    t.near(s:integral(laws.identity), -0.25, 1e-13, "mass")
    t.at_most(s.stats.newton_steps, 8, "steps")
    t.at_most(s.stats.residual, 1e-13, "residual")
  end)
end

-- At least 98% converge, and none to a wrong answer.
local function cold_starts(shape, masses)
  local failures, count = {}, 0
  for _, mass in ipairs(masses) do
    local channel, exact = laws.channel(mass, shape)
    for degree = 0, 4 do
      for _, cells in ipairs { 15, 16, 64, 255, 2048 } do
        local what = ("B = %g, degree %d, %d cells"):format(mass, degree, cells)
        local s = channel:try_solve { cells = cells, degree = degree }
        if s then t.at_most(s:error(exact, "L1"), 2.5 / cells, what) end
        failures[#failures + 1], count = not s and what or nil, count + 1
      end
    end
  end
  t.at_most(#failures, 0.02 * count, table.concat(failures, "; "))
end

t.case("cold starts", function() cold_starts(laws.standard, { -0.4, -0.3, -0.25, -0.1, -0.03 }) end)

for _, named in ipairs {
  { "a throat at 0.35", laws.parabola(1, 3, 0.35) },
  { "another area with a throat at 0.6", laws.catenary(2, 0.6) },
} do
  t.case("cold starts with " .. named[1], function()
    local shape = named[2]
    cold_starts(shape, { laws.mass(shape, 0.7), laws.mass(shape, 0.93) })
  end)
end

t.case("every numerical flux captures the shock", function()
  local channel, exact, shocks = laws.channel(-0.25)
  for _, flux in ipairs(laws.fluxes) do
    local s = channel:solve { cells = 64, degree = 1, numerical_flux = flux }
    t.at_most(s:error(exact, "L1"), 2.5 / 64, flux)
    t.equal(#s.shocks, 1, flux)
    t.near(s.shocks[1].x, shocks[1], 1 / 64, flux)
  end
end)

t.case("refinement does not remove the overshoot", function()
  local channel, exact = laws.channel(-0.25)
  for degree = 1, 2 do
    for _, cells in ipairs { 16, 256, 1024 } do
      local s = channel:solve { cells = cells, degree = degree, guess = exact }
      t.at_least(s:overshoot(), 0.05, ("degree %d, %d cells"):format(degree, cells))
    end
  end
end)

t.main()
