-- First-order systems.

local lg = require "lugal"
local problems = require "cash_mazzia"
local t = require "harness"

local cos, exp, pi, sin = math.cos, math.exp, math.pi, math.sin

-- y'' = f(x, y, y', p) on [0, 1], unless `more` says otherwise.
local function second(f, conditions, more)
  local fields = { domain = { 0, 1 }, components = { "y", "v" }, conditions = conditions,
    derivative = function(x, u, p) return { u.v, f(x, u.y, u.v, p) } end }
  for key, value in pairs(more or {}) do fields[key] = value end
  return lg.ode(fields)
end

local function growth(_, y) return y end
local function exponential(a, b) return { a.y - 1, b.y - exp(1) } end

t.case("the order is the degree plus one", function()
  local study = second(growth, exponential):convergence { cells = { 4, 8 }, degrees = { 1, 2, 3 },
    exact = function(x) return { exp(x), exp(x) } end }
  for degree = 1, 3 do t.near(study[2 * degree].order, degree + 1, 0.1) end
end)

t.case("a scalar equation, with a nonlinear condition that ties the ends", function()
  local s = lg.ode { domain = { 0, 1 }, derivative = function(_, u) return u end,
    conditions = function(a, b) return { a * b - 4 * exp(1) } end }:solve { guess = 1 }
  t.at_most(s:error(function(x) return 2 * exp(x) end), 6e-8)
end)

t.case("growing and decaying modes meet over a long interval (Wright, 1993)", function()
  -- The modes are (1, 1) e^(5x/6) and (1, -1) e^(-7x/6); elimination with row pivots overflows.
  local s = lg.ode { domain = { 0, 2000 }, components = { "a", "b" },
    derivative = function(_, u) return { u.b - u.a / 6, u.a - u.b / 6 } end,
    conditions = function(a, b) return { a.a + b.a - 1, a.b + b.b - 2 } end }:solve()
  t.at_most(s:error(function(x)
    local up, down = 1.5 * exp(5 * (x - 2000) / 6), -0.5 * exp(-7 * x / 6)
    return { up + down, up - down }
  end), 2e-8)
end)

t.case("an eigenvalue by a third condition, or by a constraint", function()
  local function string_(_, y, _, p) return -p.k * y end
  local guess = { guess = function(x) return { sin(3 * pi * x), 9 * cos(3 * pi * x) } end }
  local more = { parameters = { k = lg.unknown(80) } }
  local s = second(string_, function(a, b) return { a.y, b.y, a.v - 9 } end, more):solve(guess)
  t.near(s.parameters.k, 9 * pi ^ 2, 1e-6)
  more.constraints = { { integral = function(_, u) return u.y ^ 2 end, equals = 2 } }
  s = second(string_, function(a, b) return { a.y, b.y } end, more):solve(guess)
  t.near(s:at(1 / 6).y, 2, 2e-8)
end)

t.case("a term in 1/x at an end", function()
  local s = second(function(x, y, v) return -2 * v / x - y ^ 5 end,
    function(a, b) return { a.v, b.y - math.sqrt(0.75) } end):solve()
  t.at_most(s:error(function(x) return { (1 + x * x / 3) ^ -0.5, 0 } end, "max", "y"), 1e-8)
end)

t.case("a seasonal epidemic is found from a flat guess", function()
  -- By Gauss collocation at 8 points, confirmed on a halved mesh.
  local s = lg.ode { domain = { 0, 1 }, components = { "s", "e", "i" },
    derivative = function(x, u)
      local caught = 1575 * (1 + cos(2 * pi * x)) * u.s * u.i
      return { 0.02 - caught, caught - u.e / 0.0279, u.e / 0.0279 - u.i / 0.01 }
    end,
    conditions = function(a, b) return { a.s - b.s, a.e - b.e, a.i - b.i } end,
  }:solve { guess = { 0.01, 0.01, 0.01 } }
  t.near(s:at(0).s, 0.07523116545898, 1e-9)
  t.near(s:at(0.5).i, 8.806472248e-6, 1e-11)
end)

t.case("200 components, and a refusal of 300", function()
  local function chain(count)
    local names = {}
    for i = 1, count do names[i] = "c" .. i end
    local function each(f)
      local result = {}
      for i = 1, count do result[i] = f(i) end
      return result
    end
    return lg.ode { domain = { 0, 1 }, components = names,
      derivative = function(_, u) return each(function(i) return (u[i - 1] or 0) - u[i] end) end,
      conditions = function(a) return each(function(i) return a[i] - 1 end) end }
  end
  t.near(chain(200):solve { cells = 2, degree = 3 }:at(1).c3, 2.5 / exp(1), 1e-5)
  t.raises(function() chain(300) end, "1 to 256 names, not 300")
end)

t.case("200 unknown parameters", function()
  local parameters, constraints = { q0 = 0 }, {}
  for i = 1, 200 do
    parameters["q" .. i] = lg.unknown(0)
    constraints[i] = { at = 1, equals = 0,
      value = function(_, u, p) return p["q" .. i] - p["q" .. i - 1] - u end }
  end
  local s = lg.ode { domain = { 0, 1 }, parameters = parameters, constraints = constraints,
    derivative = function(_, _, p) return p.q200 / 400 end,
    conditions = function(a) return { a - 1 } end }:solve()
  t.near(s.parameters.q200, 400, 4e-6)
end)

t.case("conditions that are too few, too many or dependent are named", function()
  local function refused(conditions, ...)
    t.raises(function() second(growth, conditions):solve() end, ...)
  end
  refused(function(a) return { a.y } end, "need 2 conditions", "gives 1")
  refused(function(a, b) return { a.y, b.y, a.v } end, "need 2 conditions", "gives 3")
  refused(function(a) return { a.y - 1, 2 * a.y - 2 } end, "condition 2 is not independent")
  local slopes = second(function() return 0 end, function(a, b) return { a.v - 1, b.v - 1 } end)
  t.contains(select(2, slopes:try_solve()), "may not be independent")
end)

t.case("a limit cycle is followed into relaxation oscillations", function()
  local function van_der_pol(_, u, p)
    return { p.T * u.v, p.T * (p.mu * (1 - u.y ^ 2) * u.v - u.y) }
  end
  local branch = lg.ode { domain = { 0, 1 }, components = { "y", "v" }, derivative = van_der_pol,
    parameters = { mu = 1, T = lg.unknown(6.6) },
    conditions = function(a, b) return { a.y - b.y, a.v - b.v, a.v } end,
  }:continuation { parameter = "mu", to = 100,
    guess = function(x) return { 2 * cos(2 * pi * x), -2 * sin(2 * pi * x) } end }
  -- By integrating in time with SciPy's DOP853.
  t.near(branch[1].solution.parameters.T, 6.663286859, 1e-7)
  t.near(branch[#branch].solution.parameters.T, 162.837071092, 2e-6)
  t.equal(#branch.folds + #branch.bifurcations, 0)
end)

t.case("a solution is saved, and serves in a loop of adaptation", function()
  local path = t.folder() .. "/s.json"
  local s, rounds = second(growth, exponential):adapt { cells = 2, degree = 4,
    step = function(last, round) return round < 3 and { mesh = lg.mesh.refine(last.mesh) }
      or nil end }
  t.equal(rounds, 3)
  s:save(path)
  t.near(lg.load(path):at(0.3).v, exp(0.3), 1e-7)
end)

for _, form in ipairs { "ode", "second_order" } do
  t.case("the Cash-Mazzia problems with closed forms, from cold, as " .. form, function()
    local count = 0
    for _, problem in ipairs(problems) do
      if problem.exact and problem[form] then
        local eps = problem.epsilons[math.min(4, #problem.epsilons)]
        local s, exact = lg[form](problem[form](eps)):solve(), problem.exact(eps)
        local worst, size = 0, 0
        for _, x in ipairs(s.mesh) do
          local state = s:at(x)
          worst = math.max(worst, math.abs((s.components and state[1] or state) - exact(x)))
          size = math.max(size, math.abs(exact(x)))
        end
        t.at_most(worst, 2e-8 * size, problem.name)
        count = count + 1
      end
    end
    t.at_least(count, 20)
  end)
end

t.main()
