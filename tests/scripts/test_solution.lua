-- Reading a solution, and saving it as CSV.

local laws = require "laws"
local t = require "harness"

local function parabola()
  return laws.new { source = function(x) return 2 * x end }:solve { cells = 2, degree = 2 }
end

t.case("values, slopes, integrals and norms", function()
  local s = parabola()
  local function zero() return 0 end
  t.near(s:at(0.3), 0.09, 1e-14)
  t.near(s:derivative(0.3), 0.6, 1e-13)
  t.near(s:integral(function(x, u) return x * u end), 1 / 4, 1e-14)
  t.near(s:error(zero, "L1"), 1 / 3, 1e-14)
  t.near(s:error(zero, "L2"), math.sqrt(1 / 5), 1e-14)
  t.near(s:error(zero, "max"), 1, 1e-12)
end)

t.case("a node has two sides", function()
  local s = laws.new { source = function() return 1 end }:solve { cells = 2, degree = 0 }
  t.near(s:at(0.5, "left"), 0.5, 1e-14)
  t.near(s:at(0.5, "right"), 1, 1e-14)
end)

t.case("coefficients in both bases", function()
  local s = parabola()
  for basis, expected in pairs { monomial = { 1 / 4, 1 / 2, 1 / 4 },
    legendre = { 7 / 12, 3 / 8, 1 / 24 } } do
    for k, value in ipairs(expected) do t.near(s:coefficients(2, basis)[k], value, 1e-14, basis) end
  end
end)

t.case("the statistics are filled in", function()
  local stats = laws.wave(3):solve { tolerance = 1e-6 }.stats
  t.at_most(stats.residual, 1e-12)
  t.at_least(stats.newton_steps, 1)
  t.at_least(stats.seconds, 0)
  t.at_most(stats.error_estimate, 3e-6)
end)

t.case("a solution outlives its problem, and is not changed as a guess", function()
  local s = parabola()
  collectgarbage()
  laws.wave(3):solve { cells = 2, degree = 2, guess = s }
  s.mesh[2] = 0.9
  t.near(s:at(0.7), 0.49, 1e-14)
end)

t.case("CSV holds a header and the values", function()
  local path, rows = t.folder() .. "/u.csv", 0
  parabola():save(path, { points = 4 })
  t.equal(t.read(path):match("^[^\n]*"), "x,u")
  for x, u in t.read(path):gmatch("\n([^,]+),([^\n]+)") do
    t.near(tonumber(u), tonumber(x) ^ 2, 1e-14)
    rows = rows + 1
  end
  t.equal(rows, 8)
end)

t.case("bad requests are refused", function()
  local s = parabola()
  t.raises(function() s:at(1.5) end, "domain", "1.5")
  t.raises(function() s:at(0.5, "lft") end, "left")
  t.raises(function() s.at(0.5) end, "solution")
  t.raises(function() s:error(math.sin, "L3") end, "L3")
  t.raises(function() s:cell(3) end, "cell", "3")
  t.raises(function() s:save(t.folder() .. "/u.xyz") end, "csv")
  t.raises(function() s:save(t.folder() .. "/missing/u.csv") end, "missing/u.csv")
end)

t.main()
