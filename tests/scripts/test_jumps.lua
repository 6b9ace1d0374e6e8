-- A jump inside a cell: closed forms, overshoot, and moving the nodes.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local ALPHA2, ALPHA3 = (1 - 1 / math.sqrt(3)) / 2, (1 + 1 / math.sqrt(3)) / 2

-- A unit step at alpha in the second cell. Returns the solution and the step's place.
local function stepped(degree, alpha, width)
  local at = 0.25 + alpha * (width or 0.5)
  return laws.step(at):solve { mesh = { 0, 0.25, 0.25 + (width or 0.5), 1 }, degree = degree }, at
end

local function jump(degree, alpha)
  local s, at = stepped(degree, alpha)
  return s:jump(at)
end

t.case("closed forms at degrees 1 and 2", function()
  for _, width in ipairs { 2 ^ -1, 2 ^ -7, 2 ^ -20 } do
    for a = 1 / 64, 63 / 64, 1 / 32 do
      for degree, form in ipairs { { 1 - 2 * a, 2 * a },
        { 6 * a * a - 6 * a + 1, 6 * (3 * a - 4 * a * a), 6 * (3 * a * a - 2 * a) } } do
        local actual = stepped(degree, a, width):coefficients(2, "monomial")
        for k, value in ipairs(form) do t.near(actual[k], value, 1e-12, "alpha " .. a) end
      end
    end
  end
end)

t.case("the monotone and bounded ranges", function()
  for a = 0.005, 1, 0.01 do
    local what = "alpha " .. a
    t.near(jump(1, a).alpha, a, 1e-14)
    t.equal(jump(1, a).quasi_monotone, a <= 0.5, what)
    t.equal(jump(2, a).monotone, a >= 0.5 and a <= 0.75, what)
    t.equal(jump(2, a).quasi_monotone, false, what)
    local trace = stepped(2, a):cell(2).left_trace
    t.equal(trace >= 0 and trace <= 1, a <= ALPHA2 or a >= ALPHA3, what)
  end
end)

t.case("the extremum and the overshoot at degree 2", function()
  local a = 0.98
  local cell = stepped(2, a):cell(2)
  t.near(cell.min_x, 0.25 + (4 * a - 3) / (4 * (3 * a - 2)), 1e-12)
  t.near(cell.min, (-12 * a ^ 3 + 12 * a * a + 3 * a - 4) / (6 * a - 4), 1e-12)
  t.near(jump(2, a).overshoot, 0.4412255, 1e-7)
  t.near(jump(2, ALPHA2).overshoot, 0.0773503, 1e-7)
  t.near(jump(2, ALPHA3).overshoot, 0.0773503, 1e-7)
end)

local function legendre(degree, x)
  local before, value = 0, 1
  for k = 1, degree do before, value = value, ((2 * k - 1) * x * value - (k - 1) * before) / k end
  return value
end

t.case("the left trace vanishes at the Gauss nodes", function()
  local overshoots = { 0, 0.0773503, 0.080948, 0.081590, 0.081777, 0.081848 }
  for degree = 1, 8 do
    local a, best = math.random(), lg.best_alpha(degree)
    t.near(stepped(degree, a):cell(2).left_trace, legendre(degree, 1 - 2 * a), 1e-12)
    t.near(legendre(degree, 2 * best - 1), 0, 1e-13)
    t.near(stepped(degree, best):cell(2).left_trace, 0, 1e-12)
    if overshoots[degree] then t.near(jump(degree, best).overshoot, overshoots[degree], 1e-6) end
  end
end)

t.case("a jump on a node is exact, whichever way the flow goes", function()
  local _, step = laws.step(0.5)
  for _, data in ipairs { { point_sources = { { at = 0.5, strength = 1 } } },
    { source_primitive = step } } do
    for _, orientation in ipairs { 1, -1 } do
      data.orientation, data.right = orientation, 1
      t.at_most(laws.new(data):solve { cells = 4 }:error(step, "L1"), 1e-13)
    end
  end
end)

t.case("a primitive with a jump acts as a point source", function()
  local law, step = laws.step(0.37)
  local s = laws.new { source_primitive = step }:solve { cells = 4, degree = 3 }
  t.at_most(s:error(law:solve { cells = 4, degree = 3 }), 1e-12)
end)

t.case("a primitive with an infinite slope is integrated exactly", function()
  local s = laws.new { source_primitive = math.sqrt }:solve { cells = 1, degree = 2 }
  t.near(s:at(1), 1, 1e-12)
  t.near(s:integral(laws.identity), 2 / 3, 1e-12)
  t.near(s:integral(function(x, u) return x * u end), 2 / 5, 1e-12)
end)

t.case("moving the nodes cuts the overshoot of the three-feature problem", function()
  local law, exact = laws.three_features()
  local coarse = law:solve { cells = 31, degree = 2 }
  for _, x in ipairs { 0.5, 1, 1.5 } do
    local cell = coarse:cell((coarse:locate(x)))
    t.near(cell.right_trace, exact(cell.right), 1e-12)
  end
  t.at_least(coarse:cell((coarse:locate(1.5))).max, 1.01)
  for _, cells in ipairs { 31, 511 } do
    local nodes = lg.mesh.align(lg.mesh.uniform(0, 2, cells), 1, 0.98)
    local s = law:solve { mesh = nodes, degree = 2 }
    t.near(s:overshoot(), 0.4412255, 1e-6)
    t.near(law:solve { mesh = s:aligned_mesh(), degree = 2 }:overshoot(), 0.0773503, 1e-6)
  end
end)

t.case("the nodes can be moved to a shock that was found", function()
  local channel, exact, shocks = laws.channel(-0.25)
  local s = channel:solve { cells = 64, degree = 1, guess = exact }
  local moved = channel:solve { mesh = s:aligned_mesh(0.5), degree = 1, guess = s }
  t.equal(#moved.mesh, 65)
  t.near(select(2, moved:locate(shocks[1])), 0.5, 0.02)
end)

t.main()
