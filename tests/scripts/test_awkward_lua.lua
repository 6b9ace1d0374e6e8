-- Lua that a trace cannot see by itself, on features too narrow for any sample to notice.

local flows = require "flows"
local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local FROM, WIDTH = 0.3125, 2 ^ -24

-- Each is true on [FROM, FROM + WIDTH] alone, give or take its ends.
local function outside(x) return math.max(0, math.abs(x - FROM - WIDTH / 2) - WIDTH / 2) end
local zero = 0.0
for _, case in ipairs {
  { "== an integer", function(x) return outside(x) == 0 end },
  { "~= a constant", function(x) return (outside(x) + 1000.5 ~= 1000.5) == false
    and outside(x) <= 0 end },
  { "== a variable, on its left", function(x) return zero == outside(x) end },
  { "== another traced value", function(x)
    return math.max(x, FROM) == math.min(x, FROM + WIDTH) end },
  { "a square", function(x) return (x - FROM - WIDTH / 2) ^ 2 < WIDTH ^ 2 / 4 end },
  { "type", function(x) return type(x) == "number" and outside(x) <= 0 end },
  { "math.floor", function(x) return math.floor(math.min(outside(x) * 1e300, 1)) < 1 end },
  { "pcall round an error", function(x) return (pcall(assert, outside(x) <= 0)) end },
  { "a table's key", function(x) return ({ [0] = true })[math.ceil(outside(x))] end },
  { "a coroutine", function(x) return coroutine.wrap(function() return outside(x) == 0 end)() end },
} do
  t.case("a narrow heater chosen by " .. case[1], function()
    local s = laws.new { source = function(x) return case[2](x) and 1 / WIDTH or 0 end }:solve()
    t.near(s:at(1), 1, 2e-8)
  end)
end

t.case("one row of a long table that is read under pcall", function()
  local rows = { [7001] = 1e4 }
  local s = laws.new { source = function(x)
    return select(2, pcall(function() return rows[math.floor(1e4 * x)] or 0 end))
  end }:solve()
  t.near(s:at(1), 1, 2e-8)
end)

t.case("floors and remainders are traced, and their steps are breakpoints", function()
  for _, case in ipairs {
    { function(x) return math.floor(10 * x) end, 4.5 },
    { function(x) return math.ceil(10 * x) end, 5.5 },
    { function(x) return x // 0.25 end, 1.5 },
    { function(x) return (x - 3) % 0.25 end, 0.125 },
    { function(x) return math.fmod(x - 3, 0.25) end, -0.125 },
    { function(x) return select(2, math.modf(-4 * x)) + math.modf(4 * x) end, 1 },
    { function(x) return math.deg(math.rad(x)) end, 0.5 },
  } do
    local calls = 0
    local s = laws.new { source = function(x)
      calls = calls + 1
      return case[1](x)
    end }:solve { cells = 50000, degree = 1 }
    t.near(s:at(1), case[2], 1e-11)
    t.at_most(calls, 50000, "plain calls")
  end
end)

t.case("a trace leaves no symbol in what a function stores", function()
  local largest, log, state, scratch = -math.huge, {}, {}, {}
  local s = laws.new { left = 1, source = function(x, u)
    largest, state.last, scratch[1] = math.max(largest, u), { x, u }, u
    table.insert(log, u)
    rawset(state, "raw", u)
    _G.sloppy = -scratch[1]
    return _G.sloppy
  end }:solve()
  t.near(s:at(1), math.exp(-1), 2e-8)
  t.near(largest, 1, 0.01)
  for _, value in ipairs { log[1], state.last[2], state.raw, _G.sloppy } do
    t.equal(type(value), "number")
  end
end)

t.case("caches by argument give the answer of plain calls", function()
  local cache, last, value = {}, nil, nil
  for _, source in ipairs {
    function(_, u)
      cache[u] = cache[u] or -u * u
      return cache[u]
    end,
    function(_, u)
      if u ~= last then last, value = u, -u * u end
      return value
    end,
  } do
    for _ = 1, 2 do t.near(laws.new { left = 1, source = source }:solve():at(1), 0.5, 2e-8) end
  end
end)

t.case("a symbol that escapes in a closure is named as stored", function()
  local recall
  t.raises(function()
    laws.new { left = 1, source = function(_, u)
      recall = recall or function() return u end
      return 0 * recall() - u
    end }:solve()
  end, "was stored")
end)

t.case("a script's own operators take traced numbers", function()
  local Scaled = {}
  Scaled.__mul = function(factor, self) return factor * self.by end
  local twice = setmetatable({ by = -2 }, Scaled)
  t.near(laws.new { left = 1, source = function(_, u) return u * twice end }:solve():at(1),
    math.exp(-2), 2e-8)
end)

local function kepler(mean)
  local angle = mean
  while math.abs(angle - math.sin(angle) / 2 - mean) > 1e-14 do
    angle = angle - (angle - math.sin(angle) / 2 - mean) / (1 - math.cos(angle) / 2)
  end
  return angle
end

t.case("lg.derivative passes through tables and iterations", function()
  local rates = { 2, 3, 5 }
  local grow = lg.derivative(function(x) return math.exp(rates[math.floor(x) + 1] * x) end)
  t.near(grow(1.5) / math.exp(4.5), 3, 1e-15)
  t.near(lg.derivative(grow)(1.5) / math.exp(4.5), 9, 1e-14)
  t.near(lg.derivative(kepler)(0), 2, 1e-9)
  t.near(lg.derivative(kepler)(1), 1 / (1 - math.cos(kepler(1)) / 2), 1e-13)
  local function cube_root(y) return laws.root(function(x) return x ^ 3 - y end, 0, 4) end
  t.near(lg.derivative(cube_root)(8), 1 / 12, 1e-9)
  t.near(lg.derivative(function(x) return x == 0 and 0 or math.sin(x) ^ 2 / x end)(0), 1, 1e-9)
  local fine = lg.derivative(function(x)
    return ({ 3, 7 })[math.floor(1e9 * x) + 1] * (x - 1e-9) end)
  t.equal(fine(0), 3)
end)

t.case("the derivative of an iteration is right in a flux too", function()
  local slope = lg.derivative(function(mean)
    local angle = mean
    for _ = 1, 12 do
      local excess = angle - math.sin(angle) / 2 - mean
      if math.abs(excess) < 1e-14 then break end
      angle = angle - excess / (1 - math.cos(angle) / 2)
    end
    return angle
  end)
  local s = lg.second_order { domain = { 0, 1 }, right = 0,
    left = { zero = function(x, u) return u - slope(x) end } }:solve()
  t.near(s:at(0), 2, 2e-8)
end)

t.case("a function that cannot be traced has exact slopes, so one step solves a linear problem",
  function()
    local gains = { 1e-3 / 3, 1e-3 / 7, 1e-3 / 7 }
    local s = laws.new { left = 1, flux = function(x, u) return 1 + gains[x // 0.5 + 1] * u end }
      :solve { cells = 2, guess = 1e-4, method = "newton" }
    t.near(s:at(1), 7 / 3, 1e-11)
    t.at_most(s.stats.history[2], 1e-15)
  end)

t.case("an iteration in x makes no crowd of breakpoints", function()
  local s = laws.new { source = function(x)
    local root = 1 + x
    for _ = 1, 12 do
      if math.abs(root * root - 1 - x) < 1e-15 then break end
      root = (root + (1 + x) / root) / 2
    end
    return root
  end }:solve()
  t.near(s:at(1), (2 ^ 1.5 - 1) / 1.5, 2e-8)
  t.at_most(#s.mesh, 40)
end)

local function over(bed, changes)
  local slope = lg.derivative(bed)
  changes.source = changes.source or function(x, u) return { 0, -flows.g * u.h * slope(x) } end
  return flows.water(2, 2, changes):solve { guess = { 2, 2 } }
end

t.case("lg.derivative across a step is refused, however the step is written", function()
  local levels = { 0, 0.3, 0.3 }
  for _, bed in ipairs {
    function(x) return x < 10 and 0 or 0.3 end,
    function(x) return 0.3 * math.min(1, x // 10) end,
    function(x) return levels[math.floor(x / 10) + 1] end,
    lg.profile { { 0, 0 }, { 10, 0 }, { 10, 0.3 }, { 25, 0.3 } },
  } do
    t.raises(function() over(bed, {}) end, "across a step at x = 10,", "point_sources")
  end
end)

t.case("a step that has its point source, or is not used, is no fault", function()
  local function bed(x) return x < 10 and 0 or 0.3 end
  local force = { at = 10, strength = function(l, r)
    return { 0, -flows.g * 0.15 * (l.h + r.h) } end }
  t.near(over(bed, { point_sources = { force } }):at(5).h, 2.31, 0.01)
  local slope = lg.derivative(bed)
  t.near(over(bed, { source = function(x) return { 0, x > 12 and slope(x) or 0 } end }):at(5).h, 2,
    1e-8)
end)

t.case("narrow smooth sources are found at any width, and beside an end", function()
  for _, width in ipairs { 1e-3, 1e-5, 1e-7 } do
    for _, shape in ipairs {
      { function(z) return math.exp(-z * z) end, function(z)
        return math.erf(z) * math.pi ^ 0.5 / 2 end },
      { function(z) return 1 / math.cosh(z) ^ 2 end, math.tanh },
      { function(z) return 1 / (1 + z * z) end, math.atan },
      { function(z) return 1 - math.tanh(z) ^ 2 end, math.tanh },
      { function(z) return 2 ^ -math.abs(z) end,
        function(z) return (z < 0 and -1 or 1) * (1 - 2 ^ -math.abs(z)) / math.log(2) end },
    } do
      for _, centre in ipairs { 0.6180339, 2 * width, -width } do
        local s = laws.new { source = function(x)
          return shape[1]((x - centre) / width) / width end }
          :solve { tolerance = 1e-6 }
        t.near(s:at(1), shape[2]((1 - centre) / width) - shape[2](-centre / width), 1e-5)
      end
    end
  end
end)

t.case("a source 1e-20 wide is found where x resolves it", function()
  local s = laws.new { source = function(x) return 1e20 * math.exp(-1e20 * x) end }:solve()
  t.near(s:at(1), 1, 2e-8)
end)

t.main()
