-- Triangle meshes, with named regions and boundaries.

local check = require "lugal.base.check"
local core = require "lugal.core"
local util = require "lugal.base.util"

local plane_mesh = {}

local MAX_FILE_BYTES = 2 << 30

---@class lugal.PlaneMesh
---@field point_count integer
---@field triangle_count integer
---@field boundaries string[] the names, in order
---@field regions string[]

local records = util.private()

local class = { __name = "a triangle mesh" }

function class.__tostring(self)
  return ("mesh of %d triangles; boundaries: %s; regions: %s"):format(
    self.triangle_count,
    self.boundaries[1] and table.concat(self.boundaries, ", ") or "none",
    self.regions[1] and table.concat(self.regions, ", ") or "none"
  )
end

--- The private side of a mesh: `native`, and `boundaries` and `regions` as groups by name.
---@param value any
---@return table?
function plane_mesh.record_of(value) return records[value] end

--- A group without a name goes by its number.
---@return table<string, integer[]>
local function by_name(present, names)
  local groups = {}
  for _, group in ipairs(check.sorted_keys(present)) do
    local name = names[group] or tostring(group)
    groups[name] = util.join(groups[name] or {}, { group })
  end
  return groups
end

---@param native userdata
---@param boundary_names table<integer, string>
---@param region_names table<integer, string>
---@return lugal.PlaneMesh
function plane_mesh.wrap(native, boundary_names, region_names)
  local points, triangles, boundaries, regions = native:describe()
  local record = {
    native = native,
    names = { boundary_names, region_names },
    boundaries = by_name(boundaries, boundary_names),
    regions = by_name(regions, region_names),
  }
  local self = setmetatable({
    point_count = points,
    triangle_count = triangles,
    boundaries = check.sorted_keys(record.boundaries),
    regions = check.sorted_keys(record.regions),
  }, class)
  records[self] = record
  return self
end

---@return lugal.PlaneMesh
function plane_mesh.rectangle(x0, y0, x1, y1, nx, ny)
  local count = check.integer(1, core.max_triangles)
  if
    check.number(x0, "x0 in mesh.rectangle") >= check.number(x1, "x1 in mesh.rectangle")
    or check.number(y0, "y0 in mesh.rectangle") >= check.number(y1, "y1 in mesh.rectangle")
  then
    check.fail("mesh.rectangle(x0, y0, x1, y1, nx, ny) needs x0 < x1 and y0 < y1")
  end
  return plane_mesh.wrap(
    core.rectangle_mesh(
      x0,
      y0,
      x1,
      y1,
      count(nx, "nx in mesh.rectangle"),
      count(ny, "ny in mesh.rectangle")
    ),
    { "left", "right", "bottom", "top" },
    {}
  )
end

---@param mesh lugal.PlaneMesh
---@return lugal.PlaneMesh
function plane_mesh.refine(mesh)
  return plane_mesh.wrap(records[mesh].native:refined(), table.unpack(records[mesh].names))
end

---@param mesh lugal.PlaneMesh
---@return lugal.PlaneMesh
local function warned_of_slit(mesh)
  local x, y = records[mesh].native:slit()
  if x then
    local format = "%sthe mesh has a slit at (%.9g, %.9g): triangles touch there without sharing "
      .. "nodes, so both faces are boundaries. If that is not meant, join the surfaces"
    util.warn(format, core.script_place(), x, y)
  end
  return mesh
end

---@param path string
---@return lugal.PlaneMesh
function plane_mesh.gmsh(path)
  local bytes =
    require("lugal.base.text").bytes(check.string(path, "the file's name"), MAX_FILE_BYTES)
  local native, boundary_names, region_names = core.gmsh_mesh(bytes, path)
  local mesh = plane_mesh.wrap(native, boundary_names, region_names)
  if (next(boundary_names) or next(region_names))
    and not (mesh.boundaries[1] or mesh.regions[1]) then
    local format = "%s%s names groups, but no element is in one. Gmsh's -save_all (Mesh.SaveAll) "
      .. "loses them in format 2.2; leave it out, or save as 4.1"
    records[mesh].lost_groups = format:format("", path)
    util.warn(format, core.script_place(), path)
  end
  return warned_of_slit(mesh)
end

---@param length integer
---@param each lugal.Checker
---@return lugal.Checker
local function tuple(length, each)
  return function(value, what)
    local entries = check.array(each)(value, what)
    if #entries ~= length then
      check.fail("%s must have %d entries, not %d", what, length, #entries)
    end
    return entries
  end
end

--- Calls `add(member, group)` for each member of each named array. Returns the names by group.
---@return string[]
local function each_member(groups, what, member, add)
  local names = check.sorted_keys(groups or {})
  for group, name in ipairs(names) do
    check.string(name, "each name in " .. what)
    for _, entry in ipairs(check.array(member)(groups[name], ("%s['%s']"):format(what, name))) do
      add(entry, group)
    end
  end
  return names
end

---@param given table
---@return lugal.PlaneMesh
function plane_mesh.triangles(given)
  given = check.options(given, "mesh.triangles", {
    points = check.array(tuple(2, check.number)),
    triangles = check.table,
    regions = check.table,
    boundaries = check.table,
  }, { "points", "triangles" })
  local point, coordinates, segments = check.integer(1, #given.points), {}, {}
  for i, p in ipairs(given.points) do
    coordinates[2 * i - 1], coordinates[2 * i] = p[1], p[2]
  end
  local triangles = check.array(tuple(3, point))(given.triangles, "'triangles' in mesh.triangles")
  check.integer(1, core.max_triangles)(#triangles, "the number of triangles")
  local regions = each_member(
    given.regions,
    "regions",
    check.integer(1, #triangles),
    function(t, group) table.insert(triangles, util.join(triangles[t], { group })) end
  )
  local boundaries = each_member(
    given.boundaries,
    "boundaries",
    tuple(2, point),
    function(ends, group) table.insert(segments, { ends[1], ends[2], ends[2], group }) end
  )
  local native = core.triangle_mesh(coordinates, triangles, segments)
  return warned_of_slit(plane_mesh.wrap(native, boundaries, regions))
end

return plane_mesh
