-- The named numerical fluxes of a scalar law, against their definitions.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

-- F = u^3 / 3 - u at a, at b, and at its turning points between them, in that order of travel.
local function stations(a, b)
  local values, sign = { laws.cubic(0, a) }, a < b and 1 or -1
  for _, turn in ipairs { -sign, sign } do
    if (turn - a) * (turn - b) < 0 then values[#values + 1] = laws.cubic(0, turn) end
  end
  values[#values + 1] = laws.cubic(0, b)
  return values, sign
end

local definitions = {}

function definitions.godunov(a, b)
  local values, sign = stations(a, b)
  return (sign == 1 and math.min or math.max)(table.unpack(values))
end

function definitions.engquist_osher(a, b)
  local values, sign = stations(a, b)
  local variation = 0
  for i = 2, #values do variation = variation + math.abs(values[i] - values[i - 1]) end
  return (values[1] + values[#values] - sign * variation) / 2
end

local function random_state() return 5 * math.random() - 2.5 end

for _, name in ipairs { "engquist_osher", "godunov" } do
  t.case(name .. " balances every cell of a non-convex law", function()
    for trial = 1, 60 do
      local left, right, rest, degree = random_state(), random_state(), random_state(), trial % 3
      local s = laws.new {
        flux = laws.cubic,
        source = function(_, u) return 3 * (rest - u) end,
        left = left,
        right = right,
      }:solve { cells = 7, degree = degree, numerical_flux = name }
      for i = 1, 7 do
        local cell = s:cell(i)
        local out = definitions[name](cell.right_trace, i < 7 and s:cell(i + 1).left_trace or right)
        local into = definitions[name](i > 1 and s:cell(i - 1).right_trace or left, cell.left_trace)
        t.near(out - into, 3 * (rest - cell.mean) / 7, 1e-11, "trial " .. trial)
      end
    end
  end)
end

t.case("a constant state stays constant", function()
  for _, name in ipairs(laws.fluxes) do
    for _ = 1, 10 do
      local state = random_state()
      local s = laws.new {
        flux = laws.cubic,
        source = function(_, u) return state - u end,
        left = state,
        right = state,
      }:solve { cells = 5, numerical_flux = name }
      t.at_most(s:error(function() return state end), 1e-12, name)
    end
  end
end)

t.case("rusanov agrees with its formula given as a function", function()
  local law = laws.two_steady_shocks(0.7)
  local named = law:solve { cells = 20, degree = 0, numerical_flux = "rusanov" }
  t.at_most(law:solve { cells = 20, degree = 0, numerical_flux = function(_, a, b)
    return (a * a + b * b) / 4 - math.max(math.abs(a), math.abs(b)) * (b - a) / 2
  end }:error(named), 1e-11)
end)

t.case("no flux keeps an expansion shock", function()
  local law = laws.new {
    domain = { -1, 1 }, flux = laws.burgers, source = function(x) return x end, left = lg.outflow,
  }
  local function expansion(x) return (x < 0 and -1 or 1) * math.sqrt(1 + x * x) end
  for _, name in ipairs(laws.fluxes) do
    local s = law:solve { cells = 64, degree = 0, numerical_flux = name, guess = expansion }
    t.at_most(s:at(0, "right") - s:at(0, "left"), 0.5, name)
  end
end)

t.main()
