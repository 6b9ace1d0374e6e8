-- lg.profile: its values, its derivatives, its breakpoints and its range.

local core = require "lugal.core"
local lg = require "lugal"
local t = require "harness"

local LINEAR = { interpolation = "linear" }

---@param rows integer
---@param a number
---@param b number
---@return number[][] # unevenly spaced, with values that rise and fall
local function rough_points(rows, a, b)
  local points = { { a, 0 }, [rows] = { b, 1 } }
  for i = 2, rows - 1 do
    points[i] = { a + (b - a) * (i - 1.4 + 0.8 * math.random()) / (rows - 1), math.random() }
  end
  return points
end

---@param f fun(x: number): number
---@param a number
---@param b number
---@return number[]
local function switches(f, a, b)
  local compiled = core.func { call = f }
  t.equal(compiled:traced(), true)
  return compiled:switches(a, b)
end

t.case("a cubic worked by hand, with all its derivatives", function()
  -- The secants are 1 and 3, so the slopes are 1, 3/2 and 3: the first piece is x - x^2/2 + x^3/2.
  local f = lg.profile { { 0, 0 }, { 1, 1 }, { 2, 4 } }
  t.equal(type(f), "function")
  for _, expected in ipairs { 0.2265625, 0.84375, -0.25, 3, 0, 0 } do
    local g = f
    t.near(g(0.25), expected, 1e-15)
    t.near(core.func { call = g }:at(0, { 0.25 })[1], expected, 1e-15)
    f = lg.derivative(g)
  end
end)

t.case("the cubic passes through its points, smoothly and without overshoot", function()
  local points = rough_points(200, -3, 50)
  local f = lg.profile(points)
  local slope = lg.derivative(f)
  for i = 2, #points do
    local before, after = points[i - 1], points[i]
    t.equal(f(after[1]), after[2])
    t.near(slope(after[1] - 1e-12), slope(after[1]), 1e-8)
    for k = 1, 19 do
      local value = f(before[1] + (after[1] - before[1]) * k / 20)
      t.at_most((value - before[2]) * (value - after[2]), 0)
    end
  end
end)

t.case("straight lines, from points and from a file", function()
  local path = t.write(t.folder() .. "/bed.csv", "x;z\n0;1\n4;3\n5;2,5\n")
  for _, data in ipairs { path, { { 0, 1 }, { 4, 3 }, { 5, 2.5 } } } do
    local f = lg.profile(data, LINEAR)
    t.equal(f(1), 1.5)
    t.equal(lg.derivative(f)(4), -0.5, "the slope on a knot is from the right")
    t.equal(lg.derivative(f)(5), -0.5)
    t.equal(lg.derivative(lg.derivative(f))(1), 0)
  end
end)

t.case("a step parts the table in two", function()
  local low, high = { { 0, 0 }, { 1, 2 }, { 3, 3 } }, { { 3, 7 }, { 4, 9 }, { 6, 8 } }
  local f = lg.profile { low[1], low[2], low[3], high[1], high[2], high[3] }
  for x = 0, 6, 0.125 do
    t.equal(f(x), lg.profile(x < 3 and low or high)(x))
  end
end)

t.case("the chain rule passes through a profile", function()
  local f = lg.profile { { 0, 0 }, { 1, 1 }, { 2, 4 } }
  local slope = lg.derivative(function(x) return f(x * x) end)
  t.near(slope(0.5), 0.84375, 1e-15)
  t.near(lg.derivative(slope)(0.5), 2 * 0.84375 - 0.25, 1e-15)
end)

t.case("every one of 20,000 knots is a switch, bit for bit", function()
  local points = rough_points(20000, 0, 7)
  local f = lg.profile(points)
  for _, g in ipairs { f, lg.derivative(function(x) return x * f(x) end) } do
    local places = switches(g, 0, 7)
    t.equal(#places, #points - 2)
    for i, x in ipairs(places) do
      t.equal(x, points[i + 1][1])
    end
  end
  t.equal(#switches(f, points[10][1], points[20][1]), 9)
end)

t.case("knots are found through an expression of x, on both sides of its turn", function()
  local points = rough_points(5000, 0, 1)
  points[2][1] = 1e-10 -- both of its places lie between two samples
  local f = lg.profile(points)
  local places, inner = switches(function(x) return f((x - 0.3) ^ 2) end, -0.7, 1.3), #points - 2
  t.equal(#places, 2 * inner)
  for i = 1, inner do
    t.near(places[inner + i], 0.3 + math.sqrt(points[i + 1][1]), 1e-15)
    t.near(places[inner + 1 - i], 0.3 - math.sqrt(points[i + 1][1]), 1e-15)
  end
end)

t.case("a comparison with a long profile switches in every piece", function()
  local points = {}
  for i = 0, 6000 do
    points[i + 1] = { i, i % 2 == 0 and -1 or 1 }
  end
  local f = lg.profile(points, LINEAR)
  local places = switches(function(x) return math.max(0, f(x)) end, 0, 6000)
  t.equal(#places, 11999)
  for i, x in ipairs(places) do
    t.equal(x, i / 2)
  end
end)

t.case("a source from a table is integrated exactly, after the table is collected", function()
  local points, area = rough_points(500, 0, 1), 0
  for i = 2, #points do
    area = area + (points[i][1] - points[i - 1][1]) * (points[i][2] + points[i - 1][2]) / 2
  end
  local f = lg.profile(points, LINEAR)
  local s = lg.conservation_law {
    domain = { 0, 1 },
    flux = function(_, u) return u end,
    source = f,
    left = 0,
    right = lg.outflow,
  }:solve { cells = 3, degree = 1 }
  t.near(s:at(1), area, 1e-14)
  local compiled = core.func { call = function(x) return lg.profile(points, LINEAR)(x) end }
  collectgarbage()
  t.equal(compiled:at(0, { points[7][1] })[1], points[7][2])
end)

t.case("a conductivity from a table in u, from a guess beyond the table", function()
  -- With k = 1 + u and then 2, the integral of k is linear in x, and 7/2 at u = 2.
  local k = lg.profile({ { 0, 1 }, { 1, 2 }, { 2, 2 } }, LINEAR)
  local s = lg.second_order {
    domain = { 0, 1 },
    flux = function(_, u, du) return k(u) * du end,
    left = 0,
    right = 2,
  }:solve { guess = 3, tolerance = 1e-7 }
  t.near(s:at(0.2), math.sqrt(2.4) - 1, 3e-7)
  t.near(s:at(0.8), 1.65, 3e-7)
end)

t.case("a solution beyond the table follows its tangent, with one warning", function()
  local script = [[
    local lg = require "lugal"
    local rate = lg.profile { { 0, 0 }, { 2, 2 } }
    for _, length in ipairs { 0.5, 1, 1 } do
      print(lg.conservation_law { domain = { 0, length }, left = 1, right = lg.outflow,
        flux = function(_, u) return u end, source = function(_, u) return rate(u) end,
      }:solve():at(length))
    end]]
  local status, output, errors = t.lugal(t.write(t.folder() .. "/stray.lua", script))
  t.equal(status, 0, errors)
  t.near(tonumber(output:match "(%S+)\n$"), math.exp(1), 1e-7)
  t.contains(errors, "warning", "covers [0, 2]", "tangent")
  t.equal(select(2, errors:gsub("\n", "")), 1)
end)

t.case("x beyond the table is an error, unless the function keeps it out", function()
  local f = lg.profile { { 0, 1 }, { 1, 1 } }
  local function solve(source)
    return lg.conservation_law {
      domain = { 0, 2 },
      flux = function(_, u) return u end,
      source = source,
      left = 1,
      right = lg.outflow,
    }:solve()
  end
  t.raises(function() f(1.5) end, "test_profile.lua:", "covers [0, 1], but is used at 1.5")
  t.raises(function() lg.derivative(f)(-math.huge) end, "covers [0, 1]")
  t.equal(f(1 + 1e-14), 1)
  for _, source in ipairs {
    function(x, u) return f(x) * u end,
    function(x) return f(0.75 * x) end,
    function(x) return math.max(0, f(x)) end,
    function(x) return f(x) + x // 9 end,
  } do
    t.raises(function() solve(source) end, "the source", "covers [0, 1]")
  end
  t.near(solve(function(x) return x < 1 and f(x) or 0 end):at(2), 2, 1e-13)
end)

t.case("bad data and arguments are named", function()
  ---@param data any
  ---@param options any
  local function refuses(message, data, options)
    t.raises(function() lg.profile(data, options) end, "test_profile.lua:", message)
  end
  refuses("a table of points or a file's name, not 3", 3)
  refuses("at least two", { { 0, 1 } })
  refuses("has the key 'x'", { x = { 0, 1 } })
  refuses("[2] must be a pair", { { 0, 1 }, { 1, 2, 3 } })
  refuses("[2][2] must be a finite number, not NaN", { { 0, 1 }, { 1, 0 / 0 } })
  refuses("node 3 (1) follows 2", { { 0, 1 }, { 2, 1 }, { 1, 1 } })
  refuses("on both sides", { { 0, 1 }, { 0, 2 }, { 1, 1 } })
  refuses("node 4 repeats 1", { { 0, 1 }, { 1, 1 }, { 1, 2 }, { 1, 3 }, { 2, 1 } })
  refuses("overflows", { { 0, 0 }, { 1e-300, 1e300 } })
  refuses("did you mean 'linear'", { { 0, 1 }, { 1, 1 } }, { interpolation = "liner" })
  local f = lg.profile { { 0, 1 }, { 1, 1 } } --[[@as function]]
  t.raises(function() f "0.5" end, "the argument of a profile must be a number")
  t.raises(f, "must be a number, not nil")
end)

t.main()
