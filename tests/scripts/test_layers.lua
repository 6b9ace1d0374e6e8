-- Thin layers from the Cash-Mazzia test set, with no guess and no mesh.

local lg = require "lugal"
local t = require "harness"

local pi, exp, sqrt, cos, sin = math.pi, math.exp, math.sqrt, math.cos, math.sin

local function log_cosh(z) return math.abs(z) + math.log((1 + exp(-2 * math.abs(z))) / 2) end

-- Each gives eps u'' and the exact solution, which also supplies the ends.
local layers = {
  { "a reaction layer", { 0, 1 }, function(eps)
    local r = sqrt(eps)
    return function(_, u) return u end,
      function(x) return (exp(-x / r) - exp((x - 2) / r)) / (1 - exp(-2 / r)) end
  end },
  { "an outflow layer", { 0, 1 }, function(eps)
    return function(_, _, du) return du end,
      function(x) return (1 - exp((x - 1) / eps)) / (1 - exp(-1 / eps)) end
  end },
  { "an inner layer", { -1, 1 }, function(eps)
    local r = sqrt(2 * eps)
    return function(x, _, du)
      return -x * du - eps * pi ^ 2 * cos(pi * x) - pi * x * sin(pi * x)
    end, function(x) return cos(pi * x) + math.erf(x / r) / math.erf(1 / r) end
  end },
  { "a corner", { 0, 1 }, sizes = { 1e-1, 1e-2, 1e-3 }, function(eps)
    return function(_, _, du) return 1 - du ^ 2 end,
      function(x) return 1 + eps * log_cosh((x - 0.745) / eps) end
  end },
  { "an inflow layer with reaction", { -1, 1 }, function(eps)
    return function(_, u, du) return (1 + eps) * u - du end,
      function(x) return exp(x - 1) + exp(-(1 + eps) * (1 + x) / eps) end
  end },
  { "a turning point with a corner", { -1, 1 }, function(eps)
    local r = sqrt(2 * eps)
    local function corner(x) return x * math.erf(x / r) + r / sqrt(pi) * exp(-(x / r) ^ 2) end
    return function(x, u, du)
      return u - x * du - (1 + eps * pi ^ 2) * cos(pi * x) - pi * x * sin(pi * x)
    end, function(x) return cos(pi * x) + x + corner(x) / corner(1) end
  end },
  { "a spike", { -1, 1 }, function(eps)
    return function(x, u, du) return -eps * (4 * x * du + 2 * u) / (eps + x ^ 2) end,
      function(x) return 1 / (eps + x ^ 2) end
  end },
  { "a turning point off the middle", { -0.7, 1 }, function(eps)
    return function(x, _, du) return -x * du end,
      function(x) return 1 + math.erf(x / sqrt(2 * eps)) end
  end },
  { "layers at both ends", { -1, 1 }, function(eps)
    local r = sqrt(eps)
    return function(x, u) return u - (eps * pi ^ 2 + 1) * cos(pi * x) end,
      function(x) return cos(pi * x) + exp((x - 1) / r) + exp(-(x + 1) / r) end
  end },
  { "a nonlinear reaction layer", { 0, 1 }, function(eps)
    return function(x, u) return u + u ^ 2 - exp(-2 * x / sqrt(eps)) end,
      function(x) return exp(-x / sqrt(eps)) end
  end },
  { "half a viscous shock", { 0, 1 }, function(eps)
    return function(_, u, du) return -u * du end, function(x) return math.tanh(x / eps / 2) end
  end },
}

for _, layer in ipairs(layers) do
  local name, domain, make = table.unpack(layer)
  for _, eps in ipairs(layer.sizes or { 1e-2, 1e-4, 1e-6 }) do
    t.case(("%s, epsilon = %g"):format(name, eps), function()
      local source, exact = make(eps)
      local s = lg.second_order {
        domain = domain, left = exact(domain[1]), right = exact(domain[2]),
        source = function(x, u, du) return source(x, u, du) / eps end,
      }:solve { tolerance = 1e-8 }
      local limit = 2e-8 * math.max(1, math.abs(exact(0)))
      t.at_most(s:error(exact, "max"), limit)
      -- Points of its own, which close in on each place where a layer may be.
      for _, place in ipairs { domain[1], 0, 0.745, domain[2] } do
        for k = -160, 160 do
          local x = place + (k < 0 and -1 or 1) * 0.88 ^ math.abs(k)
          if x > domain[1] and x < domain[2] then t.near(s:at(x), exact(x), limit, "x = " .. x) end
        end
      end
    end)
  end
end

-- Outside the shock u' = 1. The two branches x - 1 and x + 1/2 are opposite at x = 1/4, and the
-- problem is symmetric about that place up to terms that are exponentially small.
for _, eps in ipairs { 1e-2, 1e-4, 1e-6 } do
  t.case(("a viscous shock finds its place, epsilon = %g"):format(eps), function()
    local s = lg.second_order { domain = { 0, 1 }, left = -1, right = 1.5,
      source = function(_, u, du) return u * (1 - du) / eps end }:solve { tolerance = 1e-8 }
    t.near(s:at(0.75), 1.25, 3e-8)
    t.near(s:at(0.01), -0.99, 3e-8)
    t.at_most(s:at(0.25 - eps / 100), 0)
    t.at_least(s:at(0.25 + eps / 100), 0)
  end)
end

t.case("a narrow source does not slip between the first points", function()
  for _, width in ipairs { 1e-2, 1e-3, 1e-4 } do
    local function bell(x) return exp(-((x - 0.3137) / width) ^ 2) end
    local function exact(x)
      return (x - 0.3137) * math.erf((x - 0.3137) / width) + width / sqrt(pi) * bell(x)
    end
    local s = lg.second_order { domain = { 0, 1 }, left = exact(0), right = exact(1),
      source = function(x) return 2 / width / sqrt(pi) * bell(x) end }:solve()
    t.at_most(s:error(exact, "max"), 2e-8, "width " .. width)
  end
end)

t.case("a narrow source that is written with a comparison is found", function()
  local s = lg.second_order { domain = { 0, 1 }, left = 0, right = 0,
    source = function(x) return math.abs(x - 0.3137) < 1e-5 and -5e4 or 0 end }:solve()
  t.near(s:at(0.8), 0.3137 * 0.2, 2e-8)
end)

t.main()
