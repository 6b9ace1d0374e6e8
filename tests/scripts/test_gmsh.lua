-- Reading Gmsh files: from gmsh itself, untidy, and broken.

local lg = require "lugal"
local plates = require "plates"
local t = require "harness"

local surfaces = 'Physical Surface("soft clay") = {1}; Physical Surface("rock") = {2};\n'
local named = plates.halves .. surfaces
  .. 'Physical Curve("cold end") = {6}; Physical Curve("hot end") = {3};\n'
local formats = { "-format msh22", "-format msh22 -bin", "-format msh41", "-format msh41 -bin" }

local scratch

local function read(bytes)
  scratch = scratch or t.folder() .. "/edited.msh"
  return lg.mesh.gmsh(t.write(scratch, bytes))
end

local function refused(bytes, ...)
  return t.raises(function() read(bytes) end, "edited.msh", ...)
end

-- A figure that depends on every triangle.
local function fingerprint(mesh)
  return plates.wave_problem:solve({ mesh = mesh, degree = 1 }):error(plates.wave, "L2")
end

-- Conductivities 1 and 3 in series carry a flux of 3/2.
local function check_layers(mesh)
  local s = lg.poisson {
    kappa = { ["soft clay"] = 1, rock = 3 },
    boundary = { ["cold end"] = 0, ["hot end"] = 1, default = { flux = 0 } },
  }:solve { mesh = mesh, degree = 1 }
  t.near(s:at(0.5, 0.4), 0.75, 1e-12)
  t.near(s:boundary_flux("hot end"), 1.5, 1e-11)
end

t.case("the four formats agree, with all groups, some or none", function()
  local expected
  for _, format in ipairs(formats) do
    local mesh = lg.mesh.gmsh(plates.gmsh(named, 0.3, format))
    expected = expected or fingerprint(mesh)
    t.near(fingerprint(mesh), expected, 1e-13, format)
    t.equal(table.concat(mesh.boundaries, "/"), "cold end/hot end")
    t.equal(table.concat(mesh.regions, "/"), "rock/soft clay")
    check_layers(mesh)
    check_layers(lg.mesh.refine(mesh))
    mesh = lg.mesh.gmsh(plates.gmsh(plates.halves, 0.3, format))
    t.near(fingerprint(mesh), expected, 1e-13, format)
    t.equal(#mesh.boundaries + #mesh.regions, 0)
  end
end)

t.case("groups may overlap or lack a name, and nodes may be parametric", function()
  local geometry = named .. 'Physical Surface("all") = {1, 2}; Physical Curve(77) = {1, 2};\n'
  for _, words in ipairs { "-format msh22", "-save_all -save_parametric" } do
    local mesh = lg.mesh.gmsh(plates.gmsh(geometry, 0.3, words))
    check_layers(mesh)
    t.equal(mesh.boundaries[1], "77")
    local problem = lg.poisson { kappa = { all = 1, rock = 2 }, boundary = 0 }
    t.raises(function() problem:solve { mesh = mesh } end, "overlap")
  end
end)

-- A file of format 2.2 with new tags, out of order and with gaps, an unused node, and every other
-- triangle clockwise.
local function untidy(text)
  local function tag(old) return 5000000000 - 7 * tonumber(old) end
  text = text:gsub("(%$Nodes\n)(%d+)(\n.-)%$", function(head, count, lines)
    lines = lines:gsub("\n(%d+)", function(old) return "\n" .. tag(old) end)
    return head .. math.tointeger(count + 1) .. lines .. "3 9 9 9\n$"
  end)
  return (text:gsub("%$Elements\n.-%$", function(section)
    return section:gsub("\n(%d+)( [12] 2 %d+ %d+ )([^\n]+)", function(number, labels, nodes)
      if number % 2 == 0 then nodes = nodes:gsub("(%d+) (%d+)", "%2 %1", 1) end
      return "\n" .. number .. labels .. nodes:gsub("%d+", tag)
    end)
  end))
end

t.case("untidy files give the clean file's answer", function()
  local old = t.read(plates.gmsh(named, 0.3, formats[1]))
  local new = t.read(plates.gmsh(named, 0.3, formats[3]))
  local expected = fingerprint(read(old))
  for _, text in ipairs {
    untidy(old),
    (untidy(old):gsub("\n", "\r\n")),
    (new:gsub("\n", "\r\n")),
    "\xEF\xBB\xBF" .. new:gsub("\n$", ""),
    new .. "$Comments\nmade on Monday\n$EndComments\n",
    t.read(plates.gmsh(named .. "Reverse Surface{2}; Mesh.FirstNodeTag = 900;\n", 0.3)),
  } do
    t.near(fingerprint(read(text)), expected, 1e-13)
    check_layers(read(text))
  end
end)

t.case("a file cut anywhere is called truncated", function()
  for _, format in ipairs(formats) do
    local bytes = t.read(plates.gmsh(named, 1, format))
    for length = #"$MeshFormat\n4.1 ", #bytes - 2 do refused(bytes:sub(1, length), "truncated") end
  end
end)

t.case("meshes of other kinds are refused by name", function()
  for _, format in ipairs(formats) do
    refused(t.read(plates.gmsh(named .. "Recombine Surface{2};\n", 0.3, format)), "quadrilaterals")
  end
  refused(t.read(plates.gmsh(named, 1, "-order 2")), "first-order triangles")
  refused(t.read(plates.gmsh(named, 1, "-format msh40")), "2.2 or 4.1")
  refused(t.read(plates.gmsh(plates.halves .. "Physical Curve(1) = {1};\n", 1)), "no triangles")
  refused(named, "not a Gmsh mesh")
  refused("", "not a Gmsh mesh")
  t.raises(function() lg.mesh.gmsh(t.folder() .. "/absent.msh") end, "cannot read", "absent.msh")
end)

t.case("damage is named", function()
  local clean = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    .. "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
    .. "$Elements\n2\n1 2 0 1 2 3\n2 2 0 1 3 4\n$EndElements\n"
  t.equal(read(clean).triangle_count, 2)
  for _, edit in ipairs {
    { "Nodes\n4", "Nodes\n4000000000", "more than the rest of the file could hold" },
    { "Elements\n2", "Elements\n99999", "more than the rest of the file could hold" },
    { "1 3 4", "1 3 5", "node 5, which is not defined" },
    { "4 0 1 0", "3 0 1 0", "two nodes have the tag 3" },
    { "4 0 1 0", "4 0,5 1 0", "found '0,5' (in $Nodes, at line 9)" },
    { "4 0 1 0", "4 nan 1 0", "expected a number" },
    { "4 0 1 0", "4 2 2 0", "degenerate" },
    { "4 0 1 0", "4 2 1 0", "non-manifold" },
    { "4 0 1 0", "4 0 1 1", "not flat" },
  } do
    refused(clean:gsub(edit[1], edit[2]), edit[3])
  end
  refused("\xFF\xFE" .. clean:gsub(".", "%0\0"), "UTF-16")
end)

t.main()
