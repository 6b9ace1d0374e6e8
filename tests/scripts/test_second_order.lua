-- lg.second_order: kinds of equation and end, several solutions, and problems with none.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local pi, flat = math.pi, { derivative = 0 }

-- u'' = 0 on [0, 1] with zero ends, but for the fields that are given.
local function problem(fields)
  fields.domain = fields.domain or { 0, 1 }
  fields.left, fields.right = fields.left or 0, fields.right or 0
  return lg.second_order(fields)
end

local function solves(fields, exact, options)
  local s = problem(fields):solve(options)
  t.at_most(s:error(exact, "max"), 2e-8 * math.max(1, s:magnitude()))
  return s
end

local bratu = problem { parameters = { lambda = 1 },
  source = function(_, u, _, p) return -p.lambda * math.exp(u) end }

local troesch = problem { right = 1, source = function(_, u) return 9 * math.sinh(9 * u) end }

t.case("degree K reproduces a polynomial of degree K, from 1 to 16", function()
  for k = 1, 16 do
    local s = problem { right = 1,
      source = function(x) return k * (k - 1) * x ^ math.max(0, k - 2) end,
    }:solve { mesh = { 0, 0.3, 1 }, degree = k }
    t.at_most(s:error(function(x) return x ^ k end, "max"), 1e-13, "degree " .. k)
  end
end)

t.case("degree K has order K + 1 with a nonlinear flux and end", function()
  local conduction = problem { left = 1, flux = function(_, u, du) return u * du end,
    source = function(x) return 2 * math.exp(2 * x) end,
    right = { zero = function(_, u, du) return u * du + u - math.exp(2) - math.exp(1) end } }
  for k = 1, 4 do
    local function error_on(cells)
      return conduction:solve { cells = cells, degree = k }:error(math.exp, "L2")
    end
    t.near(math.log(error_on(8) / error_on(16), 2), k + 1, 0.1)
  end
end)

t.case("a radiating end", function()
  local surface = laws.root(function(u) return u - 2 + u ^ 4 end, 0, 2)
  solves({ left = 2, right = { zero = function(_, u, du) return du + u ^ 4 end } },
    function(x) return 2 + (surface - 2) * x end)
end)

t.case("Lane-Emden, with a coefficient that is singular at an end", function()
  solves({ left = flat, right = math.sqrt(0.75),
    source = function(x, u, du) return -2 * du / x - u ^ 5 end,
  }, function(x) return 1 / math.sqrt(1 + x ^ 2 / 3) end)
end)

t.case("a conductivity that jumps at a breakpoint", function()
  local s = solves({ right = 1, breakpoints = { 0.3 },
    flux = function(x, _, du) return (x < 0.3 and 1 or 100) * du end,
  }, function(x) return (x < 0.3 and x or 0.3 + (x - 0.3) / 100) / 0.307 end)
  t.near(s:derivative(0.3, "left") / s:derivative(0.3, "right"), 100, 1e-6)
end)

t.case("a beam as a system, clamped at one end and free at the other", function()
  local s = problem { components = { "w", "m" },
    source = function(_, u) return { u.m, 24 } end,
    left = { zero = function(_, u, du) return { u.w, du.w } end },
    right = { zero = function(_, u, du) return { u.m, du.m } end } }:solve()
  for x = 0, 1, 0.125 do t.near(s:at(x).w, x ^ 2 * (6 - 4 * x + x ^ 2), 1e-10) end
end)

t.case("an eigenvalue as an unknown parameter, with the ends and the constraint met", function()
  for mode = 1, 3 do
    local s = problem { parameters = { k = lg.unknown(9 * mode ^ 2) },
      source = function(_, u, _, p) return -p.k * u end,
      constraints = { { integral = function(_, u) return u ^ 2 end, equals = 0.5 } },
    }:solve { guess = function(x) return math.sin(mode * pi * x) + x / 10 end }
    t.near(s.parameters.k / (mode * pi) ^ 2, 1, 1e-8)
    t.near(s:integral(function(_, u) return u ^ 2 end), 0.5, 1e-12)
    t.near(s:at(1), 0, 1e-14)
  end
end)

t.case("an unknown end is found from a value inside", function()
  local s = solves({ right = lg.unknown(0), source = function(_, u) return u end,
    constraints = { { at = 0.4, value = function(_, u) return u end, equals = math.sinh(0.4) } },
  }, math.sinh)
  t.near(s.parameters.right, math.sinh(1), 2e-8)
end)

t.case("with no guess it starts from the line between the end values", function()
  -- The source is defined only near that line.
  solves({ left = 10, right = 30,
    source = function(x, u) return 1 - math.sqrt(1 - (u - 10 - 20 * x) ^ 2) end,
  }, function(x) return 10 + 20 * x end)
end)

t.case("both Bratu solutions", function()
  t.near(bratu:solve { tolerance = 1e-11 }:at(0.5), 0.1405392144004718, 2e-11)
  local upper = bratu:solve { tolerance = 1e-11, guess = function(x) return 16 * x * (1 - x) end }
  t.near(upper:at(0.5), 4.09146724618926, 1e-10)
end)

t.case("continuation goes round Bratu's fold", function()
  local branch = bratu:continuation { parameter = "lambda", from = 1, to = 4 }
  t.equal(#branch.folds, 1)
  t.near(branch.folds[1].value, 3.513830719125161, 1e-8)
  t.equal(branch[#branch].value, 1)
  t.near(branch[#branch].solution:at(0.5), 4.09146724618926, 1e-7)
end)

t.case("Bratu beyond the fold fails, and says that there may be no solution", function()
  local s, failure = bratu:try_solve { parameters = { lambda = 4 } }
  t.equal(s, nil)
  t.contains(failure.reason, "there may be none", "continuation")
end)

t.case("Troesch's problem at mu = 9", function()
  local s = troesch:solve { tolerance = 1e-11 }
  t.near(s:at(0.5), 4.82843472966941e-3, 2e-11)
  t.near(s:derivative(0), 9.655845410761738e-4, 1e-9)
end)

t.case("solving again from the answer succeeds at once", function()
  for _, each in ipairs { bratu, troesch } do
    local s = each:solve()
    local again = each:solve { guess = s, mesh = s.mesh, degree = s.degrees }
    t.at_most(again.stats.newton_steps, 1)
    t.near(again:at(0.5), s:at(0.5), 1e-10)
    t.near(each:solve { guess = s }:at(0.5), s:at(0.5), 2e-8)
  end
end)

t.case("a guess that solves the equation but misses the ends is not accepted", function()
  solves({ left = 1, right = { derivative = 2 } }, function(x) return 1 + 2 * x end,
    { guess = 5, cells = 3, degree = 2 })
end)

t.case("ends or constraints that cannot hold are failures", function()
  local function never(_, u) return u ^ 2 + 1 end
  t.equal(problem { right = { zero = never } }:try_solve(), nil)
  t.equal(problem { right = lg.unknown(1), constraints = { { integral = never, equals = 0 } } }
    :try_solve(), nil)
  t.equal(problem { left = flat, right = { derivative = 1 } }:try_solve(), nil)
end)

t.case("success means that a derivative holds, even where the flux vanishes", function()
  local s = problem { left = { derivative = 5 }, flux = function(x, _, du) return x * du end,
    source = function(x) return -4 * x end }:try_solve()
  if s then t.near(s:derivative(0), 5, 1e-4) end
end)

t.case("Michaelis-Menten uptake does not step over the pole of its source", function()
  local k = 1e-3
  local s = problem { left = flat, right = 1, source = function(_, u) return 100 * u / (k + u) end }
    :solve()
  t.near(s:at(0), 0, 2e-8)
  -- The first integral, with u(0) negligible.
  t.near(s:derivative(1), math.sqrt(200 * (1 - k * math.log(1 + 1 / k))), 1e-4)
end)

t.case("a problem with no unique solution says so", function()
  for _, options in ipairs { {}, { cells = 8, degree = 1 }, { cells = 7, degree = 3, guess = 2 },
    { method = "regularised" }, { method = "pseudo_time" } } do
    for _, slope in ipairs { flat, { derivative = 1 } } do
      t.raises(function() problem { left = slope, right = slope }:solve(options) end, "unique")
    end
  end
end)

t.case("the regularised step converges where Newton's fails", function()
  -- At u = 0 the Jacobian is that of u'' with a derivative at each end, which is singular.
  local cubic = problem { left = flat, right = flat, source = function(x, u)
    return u ^ 3 - (2 + math.cos(pi * x)) ^ 3 - pi ^ 2 * math.cos(pi * x)
  end }
  t.equal(cubic:try_solve { method = "newton", guess = 0 }, nil)
  for _, method in ipairs { "regularised", "auto" } do
    local s = cubic:solve { method = method, guess = 0 }
    t.at_most(s:error(function(x) return 2 + math.cos(pi * x) end, "max"), 6e-8, method)
  end
end)

t.main()
