-- Any valid Lua gives the right answer, whether or not it can be traced, and at any scale.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local fine = { cells = 4, degree = 10 }

-- Packing needs a real number, so the result can only be called point by point.
local function plain(f)
  local function number(value) return (string.unpack("d", string.pack("d", value))) end
  return function(x, u) return f(number(x), number(u)) end
end

local forms = {
  "(A + B)", "(A - B)", "(A * B)", "(A / (2 + B ^ 2))", "(- A)", "(A ^ 3)", "(2 ^ math.sin(A))",
  "((1 + A ^ 2) ^ math.cos(B))", "math.sin(A)", "math.cos(A)", "math.tan(math.sin(A))",
  "math.exp(- A ^ 2)", "math.log(1 + A ^ 2)", "math.log(2 + A ^ 2, 10)", "math.sqrt(1 + A ^ 2)",
  "math.atan(A)", "math.atan(A, 2 + B ^ 2)", "math.asin(math.sin(A) / 2)", "math.tanh(A)",
  "math.acos(math.sin(A) / 2)", "math.sinh(math.sin(A))", "math.cosh(math.sin(A))", "math.erf(A)",
  "math.erfc(A)", "math.log1p(A ^ 2)", "math.expm1(math.sin(A))", "math.abs(2 + math.sin(A))",
  "math.max(math.sin(A) - 3, math.cos(B))", "math.min(math.sin(A), 3 + math.cos(B))",
  "(math.sin(A) > 2 and u or B)", "((math.sin(A) + 9) % 7)", "((math.sin(A) + 9) // 7)",
}

local function expression(depth)
  if depth == 0 then return ({ "x", "u", "u", "0.7" })[math.random(4)] end
  return (forms[math.random(#forms)]:gsub("[AB]", function() return expression(depth - 1) end))
end

t.case("traced and plain calls agree on random expressions", function()
  for _ = 1, 100 do
    local text = expression(3)
    local f = load("local x, u = ... return math.sin(" .. text .. ") / 4 - u")
    local traced = laws.new { source = f, left = 0.5 }:solve(fine)
    local called = laws.new { source = plain(f), left = 0.5 }:solve(fine)
    t.at_most(traced:error(called), 1e-10, text)
    t.at_most(traced.stats.newton_steps, called.stats.newton_steps + 1, text)
  end
end)

-- Each of these sources is -u for the values that u takes, so u = exp(-x).
local disguises = {
  { "a branch", function(_, u) if u > 0 then return -u else return 5 end end },
  { "a branch that is never true", function(_, u) return u > 2 and 5 or -u end },
  { "NaN on the side not taken", function(_, u) return u < -9 and math.sqrt(-9 - u) or -u end },
  { "an error on the side not taken", function(_, u) return u < -99 and error("low") or -u end },
  { "equality", function(_, u) return u * 0 == 0 and -u or 5 end },
  { "inequality", function(x, u) return math.floor(x / 2) ~= 0 and 5 or -u end },
  { "type", function(_, u) return type(u) == "number" and -u or 5 end },
  { "math.type", function(_, u) return math.type(u) and -u or 5 end },
  { "a table look-up", function(x, u) return ({ -1, -1 })[math.floor(x) + 1] * u end },
  { "a look-up with a default", function(x, u) return (({ [0] = -1 })[x // 2] or 5) * u end },
  { "math.max and math.min", function(_, u) return math.min(9, -math.max(-9, u, -8)) end },
  { "text", function(_, u) return -tonumber(("%.17g"):format(u)) end },
  { "pcall", function(_, u) return pcall(string.pack, "d", u) and -u or 5 end },
  { "a loop that runs until it converges", function(_, u)
    local rest, sum = u, 0
    while math.abs(rest) > 1e-17 do rest, sum = rest / 2, sum + rest / 2 end
    return -sum
  end },
  { "many branches", function(x, u)
    local count = 0
    for i = 1, 40 do count = count + (x < i / 40 and 1 or 0) + (x >= i / 40 and 1 or 0) end
    return -u * count / 40
  end },
}

for _, disguise in ipairs(disguises) do
  t.case("a source with " .. disguise[1], function()
    local s = laws.new { source = disguise[2], left = 1 }:solve(fine)
    t.at_most(s:error(function(x) return math.exp(-x) end), 1e-11)
  end)
end

t.case("a test for zero that guards a division", function()
  local s = laws.new { source = function(_, u) return u == 0 and 1 or u / math.expm1(u) end }
    :solve { cells = 4, degree = 10, guess = 0 }
  local u, x, term = s:at(1), 0, 1
  for k = 1, 30 do -- x is the integral of (e^u - 1) / u
    term = term * u / k
    x = x + term / k
  end
  t.near(x, 1, 1e-11)
end)

t.case("an upvalue may change between solves", function()
  local rate
  local law = laws.new { source = function(_, u) return -rate * u end, left = 1 }
  for k = 1, 3 do
    rate = k
    t.near(law:solve(fine):at(1), math.exp(-k), 1e-12)
  end
end)

t.case("the math functions still serve numbers", function()
  t.equal(math.type(math.max(1, 2)), "integer")
  t.equal(math.type(math.floor(2.5)), "integer")
  t.near(math.erf(0.5), 0.5204998778130465, 1e-15)
  t.near(math.erfc(0.5), 0.4795001221869535, 1e-15)
  t.near(math.log1p(1e-20), 1e-20, 1e-35)
  t.near(math.expm1(1e-20), 1e-20, 1e-35)
end)

t.case("a problem survives an error in the middle of a solve", function()
  local calls, limit = 0, math.huge
  local law = laws.new { left = 1, source = plain(function(_, u)
    calls = calls + 1
    return calls > limit and error("worn out") or -u * u
  end) }
  law:solve(fine)
  calls, limit = 0, calls // 2
  t.raises(function() law:solve(fine) end, "worn out")
  limit = math.huge
  t.near(law:solve(fine):at(1), 0.5, 1e-12)
end)

local function scaled_channel(flux_scale, scale)
  return laws.new {
    flux = function(x, u) return flux_scale * laws.standard.area(x) * (1 - (u / scale) ^ 2) / 2 end,
    orientation = -1,
    left = lg.outflow,
    right = lg.unknown(-0.5 * scale),
    constraints = { { integral = laws.identity, equals = -0.25 * scale } },
  }
end

for _, scales in ipairs { { 1e-12, 1 }, { 1e12, 1 }, { 1, 1e6 }, { 1, 1e-6 } } do
  t.case(("scaling the flux by %g and the solution by %g"):format(scales[1], scales[2]), function()
    local scale = scales[2]
    for _, options in ipairs { { cells = 16, degree = 2 }, { cells = 16, degree = 6,
      shocks = "track" } } do
      local base = scaled_channel(1, 1):solve(options)
      local s = scaled_channel(scales[1], scale):solve(options)
      t.near(s.shocks[1].x, base.shocks[1].x, 1e-10)
      t.at_most(s:error(function(x) return scale * base:at(x) end, "L1"), 1e-10 * scale)
    end
  end)
end

t.main()
