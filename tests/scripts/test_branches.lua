-- Continuation over a range, and the points where branches cross.

local lg = require "lugal"
local t = require "harness"

local pi, sin = math.pi, math.sin
local BRATU_FOLD = 3.513830719125162

local function pinned(k, source, level)
  return lg.second_order { domain = { 0, 1 }, parameters = { k = k }, source = source,
    left = level or 0, right = level or 0 }
end

t.case("a straight strut meets each buckling load", function()
  local branch = pinned(20, function(_, u, _, p) return -p.k * sin(u) end)
    :continuation { parameter = "k", range = { 0, 200 } }
  t.equal(branch[1].value, 0)
  t.equal(branch[#branch].value, 200)
  t.equal(#branch.folds, 0)
  t.equal(#branch.bifurcations, 4)
  for n, point in ipairs(branch.bifurcations) do t.near(point.value, (n * pi) ^ 2, 1e-7) end
  t.contains(branch, "bifurcation at k = 9.8696044")
end)

t.case("a transcritical crossing is passed on the same branch", function()
  local branch = pinned(15, function(_, u, _, p) return u * u - p.k * u end)
    :continuation { parameter = "k", to = 5, guess = function(x) return 6 * sin(pi * x) end }
  t.near(branch.bifurcations[1].value, pi ^ 2, 1e-7)
  t.at_most(branch[#branch].solution:at(0.5), -1)
end)

t.case("a fold is no bifurcation, in kelvin as in degrees", function()
  for _, level in ipairs { 0, 350 } do
    local branch = pinned(1, function(_, u, _, p) return -p.k * math.exp(u - level) end, level)
      :continuation { parameter = "k", range = { 0.5, 7 } }
    t.equal(branch.complete, true)
    t.equal(#branch.bifurcations, 0)
    t.near(branch.folds[1].value, BRATU_FOLD, 1e-8)
  end
end)

t.case("a closed branch is followed once round", function()
  local branch = lg.second_order { domain = { 0, 1 }, parameters = { k = 0.2 }, periodic = true,
    source = function(_, u, _, p) return (u - 3) ^ 2 + p.k ^ 2 - 1 end,
  }:continuation { parameter = "k", range = { -2, 2 }, guess = 4 }
  t.equal(branch.reason, "it closed")
  t.equal(#branch.folds, 2)
  t.near(branch.folds[1].value, 1, 1e-8)
  t.near(branch.folds[2].value, -1, 1e-8)
end)

t.case("the Falkner-Skan layer separates at a fold, on a half line", function()
  local branch = lg.ode { domain = { 0, math.huge }, components = { "f", "g", "h" },
    parameters = { beta = 0 },
    derivative = function(_, u, p) return { u.g, u.h, -u.f * u.h - p.beta * (1 - u.g ^ 2) } end,
    conditions = function(a, b) return { a.f, a.g, b.g - 1 } end,
  }:continuation { parameter = "beta", to = -1, stop = function(s) return s:at(0).h < -0.1 end }
  t.near(branch.folds[1].value, -0.198837735, 1e-8)
end)

t.case("a step does not hop to a branch that is near", function()
  -- The fold is from SciPy's solve_bvp.
  local branch = pinned(15, function(_, u, _, p) return u ^ 3 - p.k * u - 1e-3 end)
    :continuation { parameter = "k", to = 0, guess = function(x) return -3 * sin(pi * x) end }
  t.equal(#branch.bifurcations, 0)
  t.near(branch.folds[1].value, 9.88977564, 1e-7)
  branch = pinned(15, function(_, u, _, p) return u ^ 5 - pi ^ 2 * u ^ 3 - p.k * u end)
    :continuation { parameter = "k", to = -40, guess = function(x) return 3.5 * sin(pi * x) end }
  t.equal(#branch.folds, 2)
  t.near(branch.bifurcations[1].value, pi ^ 2, 1e-6)
end)

t.case("zero on the whole line meets the levels of an oscillator", function()
  local branch = lg.second_order { domain = { -math.huge, math.huge }, parameters = { k = 0 },
    left = 0, right = 0, source = function(x, u, _, p) return (x * x - p.k) * u + u ^ 3 end,
  }:continuation { parameter = "k", to = 4 }
  t.equal(#branch.bifurcations, 2)
  for n, point in ipairs(branch.bifurcations) do t.near(point.value, 2 * n - 1, 1e-7) end
end)

t.case("a range must hold the start, and stands in place of 'to'", function()
  local function follow(options)
    options.parameter = "k"
    return function() pinned(1):continuation(options) end
  end
  t.raises(follow { range = { 2, 3 } }, "within 'range'")
  t.raises(follow { range = { 0, 3 }, to = 2 }, "either 'to' or 'range'")
end)

t.main()
