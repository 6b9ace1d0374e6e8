-- A solution in the plane as plain data, and back.

local check = require "lugal.base.check"
local core = require "lugal.core"
local plane_mesh = require "lugal.solution.plane_mesh"
local plane_solution = require "lugal.solution.plane"
local saved_stats = require "lugal.output.saved_stats"
local util = require "lugal.base.util"

local plane_archive = {}

---@param s lugal.PlaneSolution
---@return table
function plane_archive.pack(s)
  local record = plane_solution.record_of(s)
  local data = core.solution_data(record.native)
  data.points, data.triangles, data.segments = core.mesh_data(record.mesh.native)
  for i, kind in ipairs { "boundary_names", "region_names" } do
    local names = record.mesh.names[i]
    data[kind] = util.map(
      check.sorted_keys(names),
      function(group) return { group, names[group] } end
    )
  end
  data.stats = saved_stats.pack(s.stats)
  return data
end

---@param data table
---@return lugal.PlaneSolution
function plane_archive.unpack(data)
  for _, name in ipairs { "points", "u", "dual_cells", "frames", "q", "outflow", "supply" } do
    check.numbers(data[name], "'" .. name .. "'")
  end
  check.integer(0, 3)(data.degree, "'degree'")
  check.integer(0, 4)(data.flux_degree, "'flux_degree'")
  local number, names = check.integer(0, 0x7FFFFFFF), { {}, {} }
  for i, kind in ipairs { "boundary_names", "region_names" } do
    for _, entry in ipairs(check.array(check.table)(data[kind], "'" .. kind .. "'")) do
      names[i][number(entry[1], "a group's number")] = check.string(entry[2], "a group's name")
    end
  end
  local elements = check.array(check.array(number))
  local triangles = elements(data.triangles, "'triangles'")
  check.integer(1, core.max_triangles)(#triangles, "the number of triangles")
  local native =
    core.triangle_mesh(data.points, triangles, elements(data.segments, "'segments'"), true)
  return plane_solution.new(
    core.restore_plane(data, native),
    {
      mesh = plane_mesh.wrap(native, names[1], names[2]),
      degree = data.degree,
      stats = saved_stats.unpack(data.stats),
    }
  )
end

return plane_archive
