-- The order of convergence on smooth problems.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local meshes = {
  { "equal", function() return lg.mesh.uniform(0, 1, 12) end },
  { "graded", function() return lg.mesh.graded(0, 1, 12, 1.1) end },
  { "random", function()
    local nodes = lg.mesh.uniform(0, 1, 12)
    for i = 2, 12 do nodes[i] = nodes[i] + (math.random() - 0.5) / 20 end
    return nodes
  end },
}

local function order(nodes, options, law, exact)
  local errors = {}
  for i = 1, 2 do
    nodes = lg.mesh.refine(nodes)
    options.mesh = nodes
    errors[i] = law:solve(options):error(exact, "L2")
  end
  return math.log(errors[1] / errors[2], 2)
end

for _, mesh in ipairs(meshes) do
  t.case(("order K + 1 on %s cells"):format(mesh[1]), function()
    for degree = 0, 5 do
      t.near(order(mesh[2](), { degree = degree }, laws.wave(6)), degree + 1, 0.2, "order")
    end
  end)
end

t.case("order K + 1 with every numerical flux", function()
  for _, flux in ipairs(laws.fluxes) do
    for degree = 1, 3 do
      t.near(order(meshes[1][2](), { degree = degree, numerical_flux = flux }, laws.wave(6)),
        degree + 1, 0.2, flux)
    end
  end
end)

t.case("a polynomial is reproduced at every degree", function()
  for degree = 1, 16 do
    local law, exact = laws.manufactured(function(x) return 1 + x ^ degree end,
      function(x) return degree * x ^ (degree - 1) end)
    t.at_most(law:solve { cells = 3, degree = degree }:error(exact), 1e-12, "degree " .. degree)
  end
end)

t.case("the degree can differ by cell", function()
  local law, exact = laws.manufactured(function(x) return 1 + x * x end,
    function(x) return 2 * x end)
  for _, degree in ipairs { { 2, 16 }, function(x) return x < 0.5 and 2 or 16 end } do
    local s = law:solve { cells = 2, degree = degree }
    t.equal(table.concat(s.degrees, " "), "2 16")
    t.equal(s.stats.unknowns, 20)
    t.at_most(s:error(exact), 1e-12)
  end
end)

t.main()
