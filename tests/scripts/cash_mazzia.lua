-- The 35 two-point test problems of J. R. Cash and F. Mazzia, numbered as in "Package bvpSolve,
-- solving testproblems" by K. Soetaert, J. R. Cash and F. Mazzia. Where its formulas and its
-- programs differ, 5 and 33 follow the formulas, and 12 to 14 and 23 the programs.
--
-- Each entry has:
--   name          its number and a few words
--   epsilons      values of the parameter, mild to hard; down to 1e-8 unless a comment says why not
--   second_order  eps -> the fields of lg.second_order, if it is one equation of second order
--   ode           eps -> the fields of lg.ode; the solution is the first component
--   exact         eps -> the solution as a function of x, if there is a closed form
--   values        otherwise, by eps, the pairs { x, u } at some points, good to about 1e-9
local pi, abs, sqrt, exp, log = math.pi, math.abs, math.sqrt, math.exp, math.log
local sin, cos, tan, sinh, cosh = math.sin, math.cos, math.tan, math.sinh, math.cosh
local erf, expm1, log1p = math.erf, math.expm1, math.log1p

local DECADES = { 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8 }
local UNIT, CENTRED = { 0, 1 }, { -1, 1 }

local problems, values = {}, require "cash_mazzia_values"

local function add(name, problem)
  problem.name = ("%d %s"):format(#problems + 1, name)
  problem.epsilons = problem.epsilons or DECADES
  problem.values = values[#problems + 1]
  problems[#problems + 1] = problem
end

--- Adds u'' = curvature(eps, x, u, du). The values at the ends are `ends`, or else those of
--- solution(eps, x).
local function scalar(name, domain, given)
  local curvature, solution = given.curvature, given.solution
  local function ends(eps)
    if given.ends then return table.unpack(given.ends) end
    return solution(eps, domain[1]), solution(eps, domain[2])
  end
  add(name, {
    epsilons = given.epsilons,
    second_order = function(eps)
      local left, right = ends(eps)
      return {
        domain = { table.unpack(domain) },
        source = function(x, u, du) return curvature(eps, x, u, du) end,
        left = left,
        right = right,
      }
    end,
    ode = function(eps)
      local left, right = ends(eps)
      return {
        domain = { table.unpack(domain) },
        components = { "u", "du" },
        derivative = function(x, y) return { y.du, curvature(eps, x, y.u, y.du) } end,
        conditions = function(a, b) return { a.u - left, b.u - right } end,
      }
    end,
    exact = solution and function(eps)
      return function(x) return solution(eps, x) end
    end,
  })
end

--- The solution of eps u'' = u that is 1 at distance 0 and 0 at distance `length`.
local function decay(eps, distance, length)
  local rate = 1 / sqrt(eps)
  return exp(-rate * distance) * expm1(2 * rate * (distance - length)) / expm1(-2 * rate * length)
end

--- The odd solution of eps u'' + x u' = 0 that is 1 at 1.
local function step(eps, x) return erf(x / sqrt(2 * eps)) / erf(1 / sqrt(2 * eps)) end

scalar("reaction layer", UNIT, {
  curvature = function(eps, _, u) return u / eps end,
  ends = { 1, 0 },
  solution = function(eps, x) return decay(eps, x, 1) end,
})

scalar("convection layer on the right", UNIT, {
  curvature = function(eps, _, _, du) return du / eps end,
  ends = { 1, 0 },
  solution = function(eps, x) return expm1((x - 1) / eps) / expm1(-1 / eps) end,
})

scalar("smooth, with varying convection", CENTRED, {
  curvature = function(eps, x, u, du)
    local speed = 2 + cos(pi * x)
    return (u - (1 + eps * pi ^ 2) * cos(pi * x) - speed * (du + pi * sin(pi * x))) / eps
  end,
  solution = function(_, x) return cos(pi * x) end,
})

scalar("convection and reaction", CENTRED, {
  curvature = function(eps, _, u, du) return ((1 + eps) * u - du) / eps end,
  solution = function(eps, x) return exp(x - 1) + exp(-(1 + eps) * (1 + x) / eps) end,
})

scalar("smooth, with a turning point", CENTRED, {
  curvature = function(eps, x, u, du)
    return (x * (du + pi * sin(pi * x)) + u - (1 + eps * pi ^ 2) * cos(pi * x)) / eps
  end,
  solution = function(_, x) return cos(pi * x) end,
})

scalar("inner layer on a wave", CENTRED, {
  curvature = function(eps, x, _, du)
    return -pi ^ 2 * cos(pi * x) - x * (du + pi * sin(pi * x)) / eps
  end,
  solution = function(eps, x) return cos(pi * x) + step(eps, x) end,
})

scalar("corner on a wave", CENTRED, {
  curvature = function(eps, x, u, du)
    return (u - (1 + eps * pi ^ 2) * cos(pi * x) - x * (du + pi * sin(pi * x))) / eps
  end,
  solution = function(eps, x)
    local width = sqrt(2 * eps)
    local function corner(t) return t * erf(t) + exp(-t ^ 2) / sqrt(pi) end
    return cos(pi * x) + x + corner(x / width) / corner(1 / width)
  end,
})

scalar("convection layer on the left", UNIT, {
  curvature = function(eps, _, _, du) return -du / eps end,
  solution = function(eps, x) return 1 + expm1(-x / eps) / expm1(-1 / eps) end,
})

scalar("spike", CENTRED, {
  curvature = function(eps, x, u, du) return -(4 * x * du + 2 * u) / (eps + x ^ 2) end,
  solution = function(eps, x) return 1 / (eps + x ^ 2) end,
})

scalar("inner layer", CENTRED, {
  curvature = function(eps, x, _, du) return -x * du / eps end,
  solution = function(eps, x) return 1 + step(eps, x) end,
})

--- A cosine, with a layer of the given height at each end.
local function forced_reaction(name, left, right)
  scalar(name, CENTRED, {
    curvature = function(eps, x, u) return (u - (1 + eps * pi ^ 2) * cos(pi * x)) / eps end,
    ends = { left - 1, right - 1 },
    solution = function(eps, x)
      return cos(pi * x) + left * decay(eps, 1 + x, 2) + right * decay(eps, 1 - x, 2)
    end,
  })
end

forced_reaction("forced reaction, smooth", 0, 0)
forced_reaction("forced reaction, right layer", 0, 1)
forced_reaction("forced reaction, left layer", 1, 0)
forced_reaction("forced reaction, two layers", 1, 1)

scalar("Airy", CENTRED, {
  curvature = function(eps, x, u) return x * u / eps end,
  ends = { 1, 1 },
})

-- It is singular where 1 / eps is even, as at every decade. There are 1 / (4 eps) waves to resolve,
-- so the list stops at 2,500 of them.
scalar("oscillator", UNIT, {
  epsilons = { 1 / 11, 1 / 101, 1 / 1001, 1 / 10001 },
  curvature = function(eps, _, u) return -(pi / (2 * eps)) ^ 2 * u end,
  solution = function(eps, x) return sin(pi * x / (2 * eps)) end,
})

-- It is singular at 1e-2, where (x^2 - eps) / sqrt(x^2 + eps) vanishes at both ends.
scalar("algebraic inner layer", { -0.1, 0.1 }, {
  epsilons = { 1e-1, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8 },
  curvature = function(eps, x, u) return -3 * eps * u / (eps + x ^ 2) ^ 2 end,
  solution = function(eps, x) return x / sqrt(eps + x ^ 2) end,
})

scalar("decaying layer", UNIT, {
  curvature = function(eps, _, _, du) return -du / eps end,
  solution = function(eps, x) return exp(-x / eps) end,
})

scalar("exponential convection", UNIT, {
  curvature = function(eps, x, u, du)
    return (pi / 2 * sin(pi * x / 2) * exp(2 * u) - exp(u) * du) / eps
  end,
  ends = { 0, 0 },
})

scalar("eikonal corner", UNIT, {
  curvature = function(eps, _, _, du) return (1 - du ^ 2) / eps end,
  solution = function(eps, x)
    local distance = abs(x - 0.745)
    return 1 + distance + eps * (log1p(exp(-2 * distance / eps)) - log(2))
  end,
})

scalar("quadratic reaction", UNIT, {
  curvature = function(eps, x, u) return (u + u ^ 2 - exp(-2 * x / sqrt(eps))) / eps end,
  solution = function(eps, x) return exp(-x / sqrt(eps)) end,
})

scalar("convection and quadratic reaction", UNIT, {
  curvature = function(eps, _, u, du) return -(du + u ^ 2) / eps end,
  ends = { 0, 0.5 },
})

-- Hard when the parameter is large. At 50 the slope at the right end is 7e10, so a rounding of x
-- there changes u by 1e-5.
scalar("Troesch", UNIT, {
  epsilons = { 5, 10, 20, 30, 40, 50 },
  curvature = function(mu, _, u) return mu * sinh(mu * u) end,
  ends = { 0, 1 },
})

scalar("viscous shock in a nozzle", UNIT, {
  curvature = function(eps, x, u, du)
    local gamma, area, widening = 1.4, 1 + x ^ 2, 2 * x
    local convection = ((1 + gamma) / 2 - eps * widening) * u - 1 / u
    return (convection * du - widening / area * (1 - (gamma - 1) / 2 * u ^ 2)) / (eps * area * u)
  end,
  ends = { 0.9129, 0.375 },
})

local function lagerstrom_cole(name, left, right)
  scalar("Lagerstrom-Cole, " .. name, UNIT, {
    curvature = function(eps, _, u, du) return u * (1 - du) / eps end,
    ends = { left, right },
  })
end

lagerstrom_cole("two corners", -1 / 3, 1 / 3)
lagerstrom_cole("two layers", 1, -1 / 3)
lagerstrom_cole("layer and corner", 1, 1 / 3)
lagerstrom_cole("falling layer", 1, 3 / 2)
lagerstrom_cole("rising layer", 0, 3 / 2)
lagerstrom_cole("shock", -7 / 6, 3 / 2)

add("elastic beam", {
  ode = function(eps)
    return {
      domain = { 0, 1 },
      components = { "y", "angle", "moment", "shear" },
      derivative = function(_, u)
        local tension = 1 / cos(u.angle) + eps * u.shear * tan(u.angle)
        local load = (u.y - 1) * cos(u.angle) - u.moment * tension
        return { sin(u.angle), u.moment, -u.shear / eps, load / eps }
      end,
      conditions = function(a, b) return { a.y, a.moment, b.y, b.moment } end,
    }
  end,
})

add("injection into a channel", {
  ode = function(eps)
    return {
      domain = { 0, 1 },
      components = { "y", "y1", "y2", "y3" },
      derivative = function(_, u) return { u.y1, u.y2, u.y3, (u.y1 * u.y2 - u.y * u.y3) / eps } end,
      conditions = function(a, b) return { a.y, a.y1, b.y - 1, b.y1 } end,
    }
  end,
})

-- The solution meant is the one that is odd about the middle. For small eps there are others.
add("swirl between discs", {
  epsilons = { 1e-1, 1e-2, 1e-3, 1e-4 },
  ode = function(eps)
    return {
      domain = { 0, 1 },
      components = { "y", "y1", "z", "z1", "z2", "z3" },
      derivative = function(_, u)
        local y2, z4 = (u.y * u.z1 - u.z * u.y1) / eps, -(u.z * u.z3 + u.y * u.y1) / eps
        return { u.y1, y2, u.z1, u.z2, u.z3, z4 }
      end,
      conditions = function(a, b) return { a.y + 1, a.z, a.z1, b.y - 1, b.z, b.z1 } end,
    }
  end,
})

-- Hard when the parameter nears the fold at 3.5138. The solution meant is the lower of the two.
scalar("Bratu", UNIT, {
  epsilons = { 0.1, 1, 3, 3.5 },
  curvature = function(lambda, _, u) return -lambda * exp(u) end,
  ends = { 0, 0 },
  solution = function(lambda, x)
    local scale, t = sqrt(lambda / 8), 0
    for _ = 1, 12 do
      t = t - (t - scale * cosh(t)) / (1 - scale * sinh(t))
    end
    return 2 * log(cosh(t) / cosh(t * (2 * x - 1)))
  end,
})

-- An eigenvalue is of the order of exp(-1 / (2 eps)), which is 6e-8 at 0.03 and 2e-22 at 0.01.
scalar("resonance at a turning point", CENTRED, {
  epsilons = { 1, 0.1, 0.05, 0.03 },
  curvature = function(eps, x, u, du) return (x * du - u) / eps end,
  ends = { 1, 2 },
  solution = function(eps, x)
    local function even(t) -- Kummer's function M(-1/2, 1/2, t^2 / (2 eps))
      local sum, term = 1, 1
      for k = 1, 100 do
        term = term * t ^ 2 / (2 * eps * k)
        sum = sum - term / (2 * k - 1)
      end
      return sum
    end
    return (x + 3 * even(x) / even(1)) / 2
  end,
})

return problems
