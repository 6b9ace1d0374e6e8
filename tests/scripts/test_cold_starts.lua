-- Strong exponentials, power laws and answers of zero, with no guess.

local lg = require "lugal"
local t = require "harness"

local function solve(fields)
  fields.domain = fields.domain or { 0, 1 }
  return lg.second_order(fields):solve()
end

t.case("Troesch's problem", function()
  -- Away from x = 1 the first integral is u' = 2 sinh(n u / 2), but for terms in e^-n.
  for _, n in ipairs { 30, 50 } do
    local s = solve { left = 0, right = 1, source = function(_, u) return n * math.sinh(n * u) end }
    for _, x in ipairs { 0.9, 0.999 } do
      local g = math.tanh(n / 4) * math.exp(n * (x - 1))
      t.near(s:at(x), 2 / n * math.log((1 + g) / (1 - g)), 1e-8)
    end
  end
end)

t.case("Poisson-Boltzmann with a given slope", function()
  for _, potential in ipairs { 4, 12, 25 } do
    local s = solve { domain = { 0, 40 }, source = function(_, u) return math.sinh(u) end,
      left = { derivative = -2 * math.sinh(potential / 2) }, right = 0 }
    t.near(s:at(0), potential, 1e-8 * potential)
  end
end)

t.case("a hot catalyst pellet", function()
  -- By shooting on log u with SciPy's DOP853.
  local s = solve { left = { derivative = 0 }, right = 1, source = function(x, u, du)
    return 4 * u * math.exp(16 * (1 - u) / (1 + 0.4 * (1 - u))) - 2 * du / x
  end }
  t.near(s:at(0.995), 0.5301241462198, 1e-8)
end)

t.case("dead cores", function()
  for _, order in ipairs { 0.25, 0.5, 0.75 } do
    local power = 2 / (1 - order)
    local depth = math.sqrt(power * (power - 1) / 900)
    local s = solve { left = { derivative = 0 }, right = 1,
      source = function(_, u) return 900 * math.max(u, 0) ^ order end }
    t.at_most(s:error(function(x) return math.max(0, 1 - (1 - x) / depth) ^ power end), 2e-8)
  end
end)

t.case("power-law fluids between plates", function()
  for _, n in ipairs { 0.3, 0.5, 2 } do
    local s = solve { domain = { -1, 1 }, left = 0, right = 0, source = function() return -1 end,
      flux = function(_, _, du) return du < 0 and -(-du) ^ n or du ^ n end }
    local power = 1 + 1 / n
    t.at_most(s:error(function(x) return (1 - math.abs(x) ^ power) / power end), 2e-8)
  end
end)

t.case("a shear-thinning fluid in a pipe, in SI units", function()
  local n, consistency, gradient, radius = 0.3, 10, 1e4, 0.02
  local s = solve { domain = { 0, radius }, left = { derivative = 0 }, right = 0,
    flux = function(r, _, du) return r * consistency * math.abs(du) ^ (n - 1) * du end,
    source = function(r) return -gradient * r end }
  t.near(s:at(0), n / (n + 1) * radius * (gradient * radius / 2 / consistency) ^ (1 / n), 1e-7)
end)

t.case("ends that go as a fractional power", function()
  local s = solve { left = 0, right = 2, source = function(x) return 0.75 / math.sqrt(x) end }
  for _, x in ipairs { 0, 1e-12, 1e-6 } do t.near(s:derivative(x), 1 + 1.5 * math.sqrt(x), 1e-6) end
  s = solve { left = 0, right = 1, flux = function(_, u, du) return u * du end }
  t.at_most(s:error(math.sqrt), 1e-8)
end)

t.case("an answer of zero, and an eigenvalue of zero", function()
  local problem = lg.second_order { domain = { 0, 1 }, left = 0, right = 0,
    source = function(_, u) return u + u ^ 3 end }
  t.at_most(problem:solve { guess = 1 }:magnitude(), 1e-14)
  local s = lg.second_order { domain = { 0, 2 }, parameters = { k = lg.unknown(0.3) },
    source = function(_, u, _, p) return -p.k * u end, periodic = true,
    constraints = { { integral = function(_, u) return u * u end,
      equals = 2 } } }:solve { guess = 2 }
  t.near(s.parameters.k, 0, 1e-12)
end)

t.main()
