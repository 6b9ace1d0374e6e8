-- Transfer to the air, fluxes on every side, inner curves, and meshes that do not fit together.

local lg = require "lugal"
local t = require "harness"

local cos, pi = math.cos, math.pi

local function square(n) return { mesh = lg.mesh.rectangle(0, 0, 1, 1, n, n) } end

t.case("a wall cooled by air", function()
  local s = lg.poisson { kappa = 2, boundary = { left = 100, default = { flux = 0 },
    right = { transfer = 8, ambient = 20 } } }:solve(square(3))
  t.near(s:at(1, 0.3), 36, 1e-10)
  t.near(s:boundary_flux "right", -128, 1e-9)
end)

t.case("a small copper block that is hardly cooled", function()
  local s = lg.poisson { kappa = 400, source = 1e6, boundary = { default = { flux = 0 },
    right = { transfer = 1e-3, ambient = 0 } } }:solve { mesh = lg.mesh.rectangle(0, 0, 1e-3, 1e-3,
      16, 16) }
  t.near(s:at(1e-3, 0), 1e6, 1e-3)
end)

t.case("air on every side, with data that vary", function()
  local function exact(x, y) return 5 - (x - 0.5) ^ 2 - (y - 0.5) ^ 2 end
  local function transfer(x, y) return 1 + x * y end
  local s = lg.poisson { source = 4, boundary = { transfer = transfer,
    ambient = function(x, y) return exact(x, y) - 1 / transfer(x, y) end } }:solve(square(4))
  t.at_most(s:error(exact), 1e-10)
  t.raises(function() lg.poisson { boundary = { left = { transfer = 1 } } } end, "'ambient'")
  t.raises(function() lg.poisson { boundary = { transfer = -1, ambient = 0 } }:solve(square(1)) end,
    "negative")
end)

t.case("fluxes on every side, and a mean", function()
  local function wave(x, y) return cos(pi * x) * cos(2 * pi * y) end
  for _, n in ipairs { 16, 32 } do -- factorised, and by conjugate gradients
    local s = lg.poisson { mean = 300, boundary = { flux = 0 },
      source = function(x, y) return 5 * pi ^ 2 * wave(x, y) end }:solve(square(n))
    t.at_most(s:error(function(x, y) return 300 + wave(x, y) end, "L2"), 1.5 / n ^ 3)
    t.near(s:integral(function(_, _, u) return u end), 300, 1e-10)
  end
  t.raises(function()
    lg.poisson { mean = 0, source = 3, boundary = { flux = -0.5 } }:solve(square(2))
  end, "bring in -2", "source 3", "balance by 1")
  t.raises(function() lg.poisson { mean = 0, boundary = 1 }:solve(square(2)) end, "already fixes")
end)

t.case("second-order decay is as accurate in any unit of concentration", function()
  for _, unit in ipairs { 1, 1e-12, 1e-30 } do
    local function exact(x) return unit / (1 + x) ^ 2 end
    local s = lg.poisson {
      source = function(_, _, u) return -6 * u * u / unit end,
      boundary = { left = unit, right = exact(1), default = { flux = 0 } },
    }:solve(square(16))
    t.near(s:boundary_flux "left" / unit, 2, 1e-5)
  end
end)

t.case("a level that only a weak source fixes gets a warning", function()
  local function run(rate)
    return select(3, t.lugal("-e", ([[
      local lg = require "lugal"
      lg.poisson { source = function(_, _, u) return %g * (300 - u) end, boundary = { flux = 0 } }
        :solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 60, 60), degree = 1 }]]):format(rate)))
  end
  t.equal(run(1e-4), "")
  t.contains(run(1e-8), "warning", "round-off may have moved u")
end)

t.case("kappa and fluxes may not take u", function()
  local function of_u(_, _, u) return 1 + u end
  t.raises(function() lg.poisson { kappa = of_u, boundary = 0 } end, "'kappa'", "not depend on u")
  t.raises(function() lg.poisson { boundary = { top = { flux = of_u } } } end, "not depend on u")
end)

t.case("a condition on an inner curve holds on both its faces", function()
  local mesh = lg.mesh.refine(lg.mesh.triangles {
    points = { { 0, 0 }, { 1, 0 }, { 3, 0 }, { 0, 1 }, { 1, 1 }, { 3, 1 } },
    triangles = { { 1, 2, 5 }, { 1, 5, 4 }, { 2, 3, 6 }, { 2, 6, 5 } },
    boundaries = { ends = { { 1, 4 }, { 3, 6 } }, wire = { { 2, 5 } } } })
  local s = lg.poisson { boundary = { ends = 0, wire = 1, default = { flux = 0 } } }
    :solve { mesh = mesh }
  t.near(s:at(0.5, 0.5), 0.5, 1e-12)
  t.near(s:at(2.5, 0.2), 0.25, 1e-12)
  local path = t.folder() .. "/s.json"
  s:save(path)
  t.near(lg.load(path):boundary_flux "wire", 1.5, 1e-12)
  t.near(s:boundary_flux(), 0, 1e-12)
  s = lg.poisson { source = 2, boundary = { ends = 0,
    default = { flux = 0 } } }:solve { mesh = mesh }
  t.near(s:at(1, 0.5), 2, 1e-12)
end)

local BOXES = [[
  local points, triangles = {}, {}
  for _, b in ipairs { %s } do
    local n = #points
    table.move({ { b[1], b[2] }, { b[3], b[2] }, { b[3], b[4] }, { b[1], b[4] } }, 1, 4, n + 1,
      points)
    table.move({ { n + 1, n + 2, n + 3 }, { n + 1, n + 3, n + 4 } }, 1, 2, #triangles + 1,
      triangles)
  end
  require("lugal").mesh.triangles { points = points, triangles = triangles }]]

t.case("overlaps and hanging nodes are refused with their place, and a slit gets a warning",
  function()
  for boxes, expected in pairs {
    ["{ 0, 0, 1, 1 }, { 0.6, 0.1, 0.8, 0.3 }"] = { 1, "overlap near (0." },
    ["{ 0, 0, 1, 1 }, { 0, 0, 1, 1 }"] = { 1, "overlap" },
    ["{ 0, 2, 9, 3 }, { 4, 0, 5, 9 }"] = { 1, "overlap" },
    ["{ 0, 0, 1, 2 }, { 1, 0, 2, 1 }"] = { 1, "hanging node at (1, 1)" },
    ["{ 0, 0, 1, 1 }, { 1, 0, 2, 1 }"] = { 0, "slit at (1, 0.5)" },
  } do
    local status, _, errors = t.lugal("-e", BOXES:format(boxes))
    t.equal(status, expected[1], boxes)
    t.contains(errors, expected[2])
  end
  t.equal(select(3, t.lugal("-e", BOXES:format "{ 0, 0, 1, 1 }, { 1.001, 0, 2, 1 }")), "")
end)

t.case("Gmsh 2.2 with parameters or topology; format 1 is named", function()
  local head = '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n'
    .. '$PhysicalNames\n1\n2 1 "a"\n$EndPhysicalNames\n'
  local nodes = "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
  local function read(middle)
    local elements = "$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n"
    return lg.mesh.gmsh(t.write(t.folder() .. "/m.msh", head .. middle .. elements))
  end
  t.equal(read("$Entities\n1 0 0 0\n1 0\n$EndEntities\n" .. nodes).regions[1], "a")
  t.equal(read("$ParametricNodes\n3\n1 0 0 0 0 1\n2 1 0 0 1 1 0.5\n3 0 1 0 2 1 0.5 0.5\n"
    .. "$EndParametricNodes\n").point_count, 3)
  t.raises(function() lg.mesh.gmsh(t.write(t.folder() .. "/m.msh", "$NOD\n0\n$ENDNOD\n")) end,
    "the format is 1")
end)

t.main()
