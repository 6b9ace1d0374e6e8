-- Solutions in the plane as JSON and as pictures.

local lg = require "lugal"
local t = require "harness"

-- u = x in the first material and 1 + (x - 1) / 4 in the second, with q = (1, 0) in both.
local function two_materials()
  local mesh = lg.mesh.triangles {
    points = { { 0, 0 }, { 1, 0 }, { 2, 0 }, { 0, 1 }, { 1, 1 }, { 2, 1 } },
    triangles = { { 1, 2, 5 }, { 1, 5, 4 }, { 2, 3, 6 }, { 2, 6, 5 } },
    regions = { soft = { 1, 2 }, hard = { 3, 4 } },
    boundaries = { cold = { { 1, 4 } }, ["hot side"] = { { 3, 6 } } },
  }
  return lg.poisson {
    kappa = { soft = 1, hard = 4 },
    boundary = { cold = 0, ["hot side"] = 1.25, default = { flux = 0 } },
  }:solve { mesh = lg.mesh.refine(mesh), degree = 1 }
end

t.case("a plane solution comes back bit for bit", function()
  local s, folder = two_materials(), t.folder()
  s:save(folder .. "/a.json")
  local loaded = lg.load(folder .. "/a.json")
  for _ = 1, 50 do
    local x, y = 2 * math.random(), math.random()
    t.equal(loaded:at(x, y), s:at(x, y))
    t.equal(select(2, loaded:flux(x, y)), select(2, s:flux(x, y)))
  end
  loaded:save(folder .. "/b.json")
  t.equal(t.read(folder .. "/b.json"), t.read(folder .. "/a.json"))
end)

t.case("a plane solution of format version 1 opens", function()
  local s = lg.load(arg[0]:gsub("scripts/[^/]*$", "data/plane-1.json"))
  t.near(s:at(1.4, 0.3), 1.1, 1e-13)
  t.near(s:boundary_flux "hot side", 1, 1e-13)
  t.equal(table.concat(s.mesh.regions, " "), "hard soft")
end)

t.case("arrays that do not fit the mesh are refused", function()
  local path = t.folder() .. "/a.json"
  two_materials():save(path)
  local text = t.read(path):gsub('"checksum": "%x+", ', "")
  for _, name in ipairs { "u", "q", "dual_cells", "points" } do
    t.write(path, (text:gsub('"' .. name .. '": %[[^,]*,', '"' .. name .. '": [')))
    t.raises(function() lg.load(path) end, path, "damaged")
  end
end)

t.case("a field is drawn", function()
  local path = t.folder() .. "/u.png"
  two_materials():plot(path, { mesh = true, title = "u" })
  t.equal(t.read(path):sub(2, 4), "PNG")
  t.at_least(#t.read(path), 5000)
end)

t.main()
