-- shocks = "track": a node on every shock, and only where there is one.

local laws = require "laws"
local t = require "harness"

local function solves(options, tolerance, law, exact, shocks)
  local what = "shocks at " .. table.concat(shocks, ", ")
  local s, failure = law:try_solve(options)
  t.equal(failure, nil, what)
  t.equal(#s.shocks, #shocks, what)
  for i, x in ipairs(shocks) do
    t.near(s.shocks[i].x, x, tolerance, what)
    t.near(s.shocks[i].left, exact(x - 1e-13), 10 * tolerance, what)
    t.near(s.shocks[i].right, exact(x + 1e-13), 10 * tolerance, what)
  end
  t.at_most(s:error(exact, "max"), tolerance, what)
  return s
end

t.case("the channel to 1e-10 with no guess and no mesh", function()
  local s = solves({ tolerance = 1e-10 }, 1e-10, laws.channel(-0.25))
  t.near(s.shocks[1].x, 0.7980743274811892, 1e-11)
  t.at_most(s.stats.unknowns, 150)
end)

local function sweep(fractions)
  for _, fraction in ipairs(fractions) do
    solves({ tolerance = 1e-10 }, 1e-9, laws.channel(fraction * (1 - math.sqrt(2))))
  end
end

t.case("the channel across the whole range of masses", function()
  for i = 1, 40 do sweep { i / 41 } end
end)

t.case("a shock near the channel's end", function() sweep { 1e-3, 1e-4, 1e-6 } end)
t.case("a weak shock", function() sweep { 0.995, 0.999 } end)
t.case("a very weak shock", function() sweep { 0.9997, 0.9999 } end)

t.case("no shock in a channel that is not choked", function()
  for _, mass in ipairs { -0.415, -0.42, -0.5, -0.9 } do
    local s = laws.channel(mass):solve { tolerance = 1e-10 }
    t.equal(#s.shocks, 0, "B = " .. mass)
    t.near(s:integral(laws.identity), mass, 1e-12)
    local flow = 1 - s:at(0) ^ 2
    t.at_most(s:error(function(x) return -math.sqrt(1 - flow / laws.standard.area(x)) end), 1e-8)
  end
end)

t.case("order K + 1 despite the shock", function()
  local channel, exact = laws.channel(-0.25)
  for degree = 1, 4 do
    local errors = {}
    for i, cells in ipairs { 16, 64 } do
      local s = channel:solve { cells = cells, degree = degree, shocks = "track" }
      errors[i] = s:error(exact, "L1")
    end
    t.at_least(math.log(errors[1] / errors[2], 4), degree + 0.8, "degree " .. degree)
  end
end)

for _, name in ipairs { "two_shocks", "non_convex" } do
  t.case(name:gsub("_", " ") .. ", to a tolerance and on a mesh", function()
    solves({ tolerance = 1e-10 }, 1e-10, laws[name]())
    for _, flux in ipairs(laws.fluxes) do
      solves({ cells = 24, shocks = "track", numerical_flux = flux }, 1e-10, laws[name]())
    end
  end)
end

t.case("of two steady shocks, only the stable one is returned", function()
  for _, start in ipairs { 0.05, 0.5, 0.81, 0.8162 } do
    local function guess(x) return 3 * x * (x - 1) + (x < start and 1 or -0.1) end
    solves({ tolerance = 1e-10, guess = guess }, 1e-10, laws.two_steady_shocks(1))
  end
  local law, _, stable = laws.two_steady_shocks(1)
  for _, shock in ipairs(law:solve().shocks) do t.near(shock.x, stable[1], 1e-8, "cold start") end
end)

t.case("a steep smooth layer is not a shock", function()
  for _, width in ipairs { 1e-2, 1e-3, 1e-4 } do
    solves({ tolerance = 1e-8 }, 6e-8, laws.layer(width))
  end
  t.equal(#laws.layer(1e-2):solve { cells = 32, shocks = "track" }.shocks, 0)
end)

t.main()
