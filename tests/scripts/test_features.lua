-- Narrow features in u, in constraints and in integrands, and data with many branches.

local lg = require "lugal"
local t = require "harness"

local ROOT_PI = math.sqrt(math.pi)

local function spike(x, at, width) return math.exp(-((x - at) / width) ^ 2) / width / ROOT_PI end

-- u(1), where u' = source.
local function outlet(source, inlet)
  return lg.conservation_law { domain = { 0, 1 }, flux = function(_, u) return u end,
    source = source, left = inlet, right = lg.outflow }:solve():at(1)
end

t.case("a latent heat in a narrow band of temperature", function()
  t.near(outlet(function(_, T) return 100 / (1 + 3 * spike(T, 321, 0.02)) end, 300), 397, 4e-6)
  local capacity = lg.profile({ { 250, 1 }, { 320, 1 }, { 320.05, 41 }, { 320.1, 1 }, { 500, 1 } },
    { interpolation = "linear" })
  t.near(outlet(function(_, T) return 100 / capacity(T) end, 300), 398, 4e-6)
end)

t.case("latent heats of any width, and several in a row, take few Newton steps", function()
  for _, width in ipairs { 0.2, 0.03, 0.02, 0.011, 0.005 } do
    local function source(_, T)
      return 100 / (1 + 3 * spike(T, 321, width) + 5 * spike(T, 356, 2 * width))
    end
    local s = lg.conservation_law { domain = { 0, 1 }, flux = function(_, u) return u end,
      source = source, left = 300, right = lg.outflow }:solve()
    t.near(s:at(1), 392, 4e-6)
    t.at_most(s.stats.newton_steps, 60)
  end
end)

t.case("a narrow weight in a constraint, and in an integral", function()
  local s = lg.second_order { domain = { 0, 1 }, parameters = { q = lg.unknown(1) }, left = 0,
    right = 0, source = function(_, _, _, p) return -p.q end,
    constraints = { { integral = function(x, u) return u * (1 + spike(x, 0.4, 1e-4)) end,
      equals = 1 } },
  }:solve()
  local weighted = (0.24 - 0.5e-8) / 2
  t.near(s.parameters.q, 1 / (1 / 12 + weighted), 5e-8)
  t.near(s:integral(function(x, u) return u * spike(x, 0.4, 1e-4) end), s.parameters.q * weighted,
    1e-9)
end)

t.case("twelve narrow heaters", function()
  t.near(outlet(function(x)
    local sum = 0
    for i = 1, 12 do
      if math.abs(x - i / 13) < 1e-6 then sum = sum + 5e5 end
    end
    return sum
  end, 0), 12, 1e-7)
end)

t.case("a table that is searched row by row", function()
  local rows, sum = {}, 0
  for i = 0, 150 do rows[i] = 1 + math.sin(i) ^ 2 end
  for i = 1, 150 do sum = sum + (rows[i - 1] + rows[i]) / 300 end
  t.near(outlet(function(x)
    for i = 1, 150 do
      if x <= i / 150 then return rows[i] + (rows[i] - rows[i - 1]) * (150 * x - i) end
    end
    return rows[150]
  end, 0), sum, 1e-8)
end)

t.case("a weir's rating at the outlet sets the depth", function()
  local s = lg.conservation_law { domain = { 0, 500 }, components = { "h", "q" },
    flux = function(_, u) return { u.q, u.q ^ 2 / u.h + 9.81 * u.h ^ 2 / 2 } end,
    source = function(_, u) return { 0, 9.81 * (u.h - 0.9 * u.q ^ 2 / u.h ^ (7 / 3)) / 1e3 } end,
    left = function(_, u) return { u.h, 2 } end,
    right = function(_, u) return { u.h, 1.7 * math.max(u.h - 1.5, 0) ^ 1.5 } end,
  }:solve { guess = { 2.5, 2 } }
  t.near(s:at(500).h, 1.5 + (2 / 1.7) ^ (2 / 3), 3e-8)
end)

t.main()
