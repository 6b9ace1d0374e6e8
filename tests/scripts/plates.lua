-- What the tests of the plane share: exact solutions, and meshes made by gmsh.

local lg = require "lugal"
local t = require "harness"

local plates = {}
local pi, sin, cos = math.pi, math.sin, math.cos

function plates.square(n) return lg.mesh.rectangle(0, 0, 1, 1, n, n) end

function plates.wave(x, y) return sin(pi * x) * sin(pi * y) end

function plates.wave_flux(x, y)
  return pi * cos(pi * x) * sin(pi * y), pi * sin(pi * x) * cos(pi * y)
end

function plates.wave_source(x, y) return 2 * pi ^ 2 * plates.wave(x, y) end

plates.wave_problem = lg.poisson { source = plates.wave_source, boundary = 0 }

-- A polynomial of degree k with every term, its gradient, and minus its Laplacian.
function plates.polynomial(k)
  local function base(x, y) return 1 + x / 2 + y / 4 end
  return function(x, y) return base(x, y) ^ k end,
    function(x, y) return k / 2 * base(x, y) ^ (k - 1), k / 4 * base(x, y) ^ (k - 1) end,
    function(x, y) return -5 / 16 * k * (k - 1) * base(x, y) ^ (k - 2) end
end

-- The unit square as two surfaces that meet at x = 1/2, without physical groups.
plates.halves = [[
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {1, 1, 0}; Point(5) = {0.5, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
]]

-- Runs gmsh on a geometry. Returns the path of the mesh.
function plates.gmsh(geometry, size, words)
  local folder = t.folder()
  t.write(folder .. "/plate.geo", geometry)
  local status, output, errors = t.shell(
    ("cd %s && gmsh plate.geo -2 -clmax %g %s"):format(t.quote(folder), size, words or "")
  )
  t.equal(status, 0, output .. errors)
  return folder .. "/plate.msh"
end

return plates
