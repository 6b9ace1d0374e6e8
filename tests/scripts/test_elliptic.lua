-- lg.elliptic: the exact nodal scheme for -(p u')' + q u = f.

local lg = require "lugal"
local t = require "harness"

local pi = math.pi

local function elliptic(fields)
  fields.domain, fields.left, fields.right = { 0, 1 }, fields.left or 0, fields.right or 0
  return lg.elliptic(fields)
end

local function nodal_error(s, exact)
  local largest = 0
  for i, x in ipairs(s.scheme.nodes) do
    largest = math.max(largest, math.abs(s.scheme.values[i] - exact(x)))
  end
  return largest
end

local function sine(x) return math.sin(pi * x) end

local function reaction(eps)
  return elliptic { p = eps ^ 2, q = 1, f = function(x) return (1 + (eps * pi) ^ 2) * sine(x) end }
end

for _, row in ipairs {
  { eps = 1, errors = { 2.9509e-4, 7.3863e-5, 1.8471e-5, 4.6182e-6 },
    32.04165582, -15.9895880786, 0.67695057, 63.406361, 0.062479663, 64.020832 },
  { eps = 0.01, errors = { 3.2137e-3, 8.0266e-4, 2.0062e-4, 5.0151e-5 },
    0.0200001490667, -3.86092266e-5, 0.019924414, 0.020075884, 0.019922931, 0.020077368 },
} do
  t.case("the published table for epsilon = " .. row.eps, function()
    local scheme = reaction(row.eps):solve { cells = 16 }.scheme
    t.equal(#scheme.diagonal, 15)
    for i, found in ipairs { scheme.diagonal[7], scheme.off_diagonal[7], scheme:eigenvalue(1),
      scheme:eigenvalue(15), scheme.bounds[1], scheme.bounds[2] } do
      t.near(found / row[i], 1, 1e-7, "column " .. i)
    end
    t.near(scheme.condition_bound * row[5] / row[6], 1, 1e-7)
    for i, expected in ipairs(row.errors) do
      local s = reaction(row.eps):solve { cells = 16, pieces = 1 << (i - 1) }
      t.near(nodal_error(s, sine) / expected, 1, 1e-4, "halving " .. i)
    end
  end)
end

t.case("nodal values are exact on four uneven cells where p varies and jumps", function()
  -- The flux p u' is e^x on both sides of the jump.
  local function exact(x)
    return x < 0.4 and x or 0.4 + (math.exp(2 * x) - math.exp(0.8)) / 100
  end
  local function q(x) return 1 + 30 * x ^ 2 end
  for _, breakpoints in ipairs { { 0.4 }, {} } do
    local problem = elliptic { q = q, right = exact(1), breakpoints = breakpoints,
      p = function(x) return x < 0.4 and math.exp(x) or 50 * math.exp(-x) end,
      f = function(x) return q(x) * exact(x) - math.exp(x) end }
    local mesh = { 0, 0.13, 0.55, 0.62, 1 }
    for _, options in ipairs { { mesh = mesh }, { mesh = mesh, degree = 12, tolerance = 1e-12 } } do
      local s = problem:solve(options)
      t.equal(#s.scheme.nodes, 5)
      t.at_most(nodal_error(s, exact), 1e-11)
      t.at_most(s:error(exact, "max"), 1e-10)
    end
  end
end)

t.case("a high degree is accurate across a breakpoint inside a cell", function()
  local s = elliptic { p = function(x) return x < 0.4 and 1 or 6 end, breakpoints = { 0.4 },
    right = 1 }:solve { cells = 4, degree = 12 }
  t.near(s:at(0.5), 5 / 6, 1e-11)
end)

t.case("nested linear meshes reach a chosen accuracy", function()
  for _, tolerance in ipairs { 1e-4, 1e-7 } do
    local s = reaction(0.1):solve { cells = 5, pieces = 1, tolerance = tolerance }
    t.at_most(s:error(sine, "max"), 2 * tolerance)
  end
end)

t.case("a cell's correction is u less its chord", function()
  local scheme = elliptic { f = 2 }:solve { mesh = { 0, 0.2, 0.7, 1 } }.scheme
  for cell, correction in ipairs(scheme.corrections) do
    local a, b = scheme.nodes[cell], scheme.nodes[cell + 1]
    t.near(correction.size, (b - a) ^ 2 / 4, 1e-13)
    t.near(correction.at(a + 0.05), 0.05 * (b - a - 0.05), 1e-13)
    t.equal(correction.at(b), 0)
  end
end)

t.case("either end may give a derivative", function()
  local function exact(x) return math.cosh(x + 1) end
  local left, right = { derivative = math.sinh(1) }, { derivative = math.sinh(2) }
  for _, ends in ipairs { { left, exact(1) }, { exact(0), right }, { left, right } } do
    local s = elliptic { p = 3, q = 3, left = ends[1], right = ends[2] }:solve { cells = 3 }
    t.at_most(nodal_error(s, exact), 1e-11)
  end
end)

t.case("eigenvalues lie within the bounds on random problems", function()
  local function wave(size)
    local k, phase = 10 * math.random(), 6 * math.random()
    return function(x) return size * (1.1 + math.sin(k * x + phase)) end
  end
  for trial = 1, 40 do
    local scheme = elliptic { p = wave(10 ^ math.random(-3, 2)), f = 1,
      q = trial % 5 == 0 and 0 or wave(10 ^ math.random(-2, 2)),
      left = trial % 3 == 0 and { derivative = 0 } or 0,
    }:solve { mesh = lg.mesh.graded(0, 1, math.random(2, 12), 0.7 + 0.6 * math.random()) }.scheme
    t.at_least(scheme:eigenvalue(1), scheme.bounds[1], "trial " .. trial)
    t.at_most(scheme:eigenvalue(#scheme.diagonal), scheme.bounds[2], "trial " .. trial)
  end
end)

t.case("one thread and two give the same bits", function()
  local script = [[
    local s = require "lugal".elliptic { domain = { 0, 1 }, left = 0, right = 1,
      p = function(x) return 1e-4 * (2 + math.sin(40 * x)) end, q = function(x) return x end,
      f = function(x) return math.exp(x) end }:solve { cells = 600 }
    for i, value in ipairs(s.scheme.values) do
      print(("%a %a"):format(value, s:at((i - 0.5) / 601)))
    end]]
  local outputs = {}
  for threads = 1, 2 do
    local status, output, errors =
      t.shell(("OMP_NUM_THREADS=%d %s -e %s"):format(threads, t.program, t.quote(script)))
    t.equal(status, 0, errors)
    t.equal(select(2, output:gsub("\n", "")), 601)
    outputs[threads] = output
  end
  t.equal(outputs[1] == outputs[2], true)
end)

t.case("p <= 0 and q < 0 are refused with the place", function()
  local function dip(x) return math.abs(x - 0.65) - 0.04 end
  for _, name in ipairs { "p", "q" } do
    local message = t.raises(function() elliptic { [name] = dip }:solve { cells = 4 } end, name)
    t.near(tonumber(message:match("x = ([%d.]*%d)") or ""), 0.65, 0.0401, message)
  end
  t.raises(function() elliptic { p = 0 }:solve { cells = 4 } end, "positive")
end)

t.case("two derivatives with q = 0 have no unique solution", function()
  local flat = { derivative = 0 }
  t.raises(function() elliptic { left = flat, right = flat }:solve { cells = 4 } end, "unique")
end)

t.main()
