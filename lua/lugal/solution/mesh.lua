-- Meshes on a line are arrays of increasing nodes. Each function returns a new array.

local check = require "lugal.base.check"
local core = require "lugal.core"
local nodes_of = require "lugal.solution.nodes"
local surplus = require "lugal.base.surplus"

local mesh = {}

local function plane() return require "lugal.solution.plane_mesh" end

local cell_count = check.integer(1, core.max_cells)

---@param owner string
---@param a any
---@param b any
---@param cells any
---@param map fun(t: number): number
---@return number[]
local function spaced(owner, a, b, cells, map)
  check.number(a, "the left end in " .. owner)
  check.number(b, "the right end in " .. owner)
  cells = cell_count(cells, "the number of cells in " .. owner)
  local nodes = { a + 0.0 }
  for i = 1, cells - 1 do
    nodes[i + 1] = a + (b - a) * map(i / cells)
  end
  nodes[cells + 1] = b + 0.0
  return nodes_of.check(nodes, "the mesh of " .. owner)
end

---@param a number
---@param b number
---@param cells integer
---@return number[]
function mesh.uniform(a, b, cells)
  return spaced("mesh.uniform", a, b, cells, function(t) return t end)
end

--- Each cell is `ratio` times as wide as the one before it.
---@param a number
---@param b number
---@param cells integer
---@param ratio number
---@return number[]
function mesh.graded(a, b, cells, ratio)
  local rate = math.log(check.positive(ratio, "the ratio in mesh.graded"))
  return spaced(
    "mesh.graded",
    a,
    b,
    cells,
    function(t)
      return rate == 0 and t or math.expm1(rate * cells * t) / math.expm1(rate * cells)
    end
  )
end

--- Equal steps of t in [0, 1] through an increasing map, whose range is fitted to [a, b].
---@param a number
---@param b number
---@param cells integer
---@param map fun(t: number): number
---@return number[]
function mesh.mapped(a, b, cells, map)
  check.func(map, "the map in mesh.mapped")
  local function at(t) return check.number(map(t), "the value of the map in mesh.mapped") end
  local low, high = at(0.0), at(1.0)
  if low >= high then check.fail("the map in mesh.mapped must increase from t = 0 to t = 1") end
  return spaced("mesh.mapped", a, b, cells, function(t) return (at(t) - low) / (high - low) end)
end

---@alias lugal.Marks integer[]|table<integer, boolean>|fun(left: number, right: number): boolean

---@param nodes number[]
---@param marked lugal.Marks?
---@param owner string
---@return table<integer, boolean>
local function read_marks(nodes, marked, owner)
  local marks, what = {}, "the marked cells in " .. owner
  if marked == nil or type(marked) == "function" then
    for i = 1, #nodes - 1 do
      marks[i] = not marked or marked(nodes[i], nodes[i + 1])
    end
    return marks
  end
  local cell = check.integer(1, #nodes - 1)
  for key, value in pairs(check.table(marked, what)) do
    marks[cell(type(value) == "boolean" and key or value, "each of " .. what)] = value
  end
  return marks
end

--- Halves the marked cells, or all of them. Cuts each triangle of a mesh in the plane into four.
---@param nodes number[]
---@param marked? lugal.Marks cell numbers, booleans by cell, or a function of a cell's ends
---@return number[]
function mesh.refine(nodes, marked)
  if getmetatable(nodes) and plane().record_of(nodes) then
    if marked ~= nil then check.fail("a triangle mesh is refined everywhere; it takes no marks") end
    return plane().refine(nodes)
  end
  nodes = nodes_of.check(nodes, "the mesh in mesh.refine")
  local marks, refined = read_marks(nodes, marked, "mesh.refine"), {}
  for i, x in ipairs(nodes) do
    refined[#refined + 1] = x
    if marks[i] then refined[#refined + 1] = (x + nodes[i + 1]) / 2 end
  end
  return nodes_of.check(refined, "the refined mesh")
end

--- Joins marked neighbours in pairs, from the left.
---@param nodes number[]
---@param marked? lugal.Marks
---@return number[]
function mesh.coarsen(nodes, marked)
  nodes = nodes_of.check(nodes, "the mesh in mesh.coarsen")
  local marks, kept, cell = read_marks(nodes, marked, "mesh.coarsen"), { nodes[1] }, 1
  while cell < #nodes do
    cell = cell + (marks[cell] and marks[cell + 1] and 2 or 1)
    kept[#kept + 1] = nodes[cell]
  end
  return kept
end

--- Moves one inner node to x. Up to `reach` nodes on each side follow in proportion.
---@param nodes number[]
---@param index integer
---@param x number
---@param reach? integer 0 by default
---@return number[]
function mesh.move(nodes, index, x, reach)
  nodes = nodes_of.check(nodes, "the mesh in mesh.move")
  index = check.integer(2, #nodes - 1)(index, "the inner node's number in mesh.move")
  reach = check.integer(0, core.max_cells)(reach or 0, "the reach in mesh.move")
  local anchors = { [index] = check.number(x, "the new place in mesh.move") }
  for _, i in ipairs { math.max(1, index - reach - 1), math.min(#nodes, index + reach + 1) } do
    anchors[i] = nodes[i]
  end
  return nodes_of.check(nodes_of.stretch(nodes, anchors), "the moved mesh")
end

--- Adds nodes at the given places, unless there are some already.
---@param nodes number[]
---@param places number[]
---@return number[]
function mesh.insert(nodes, places)
  nodes = nodes_of.check(nodes, "the mesh in mesh.insert")
  return nodes_of.insert(nodes, nodes_of.inside(nodes, places, "the places in mesh.insert"))
end

--- Moves the nodes near each jump so that it lies at the fraction `alpha` of its cell.
---@param nodes number[]
---@param jumps number|number[]|lugal.Shock[] places, or tables with a field x
---@param alpha number
---@return number[]
function mesh.align(nodes, jumps, alpha)
  nodes = nodes_of.check(nodes, "the mesh in mesh.align")
  check.expect(
    check.is_finite(alpha) and alpha >= 0 and alpha <= 1,
    "alpha in mesh.align",
    "a number from 0 to 1",
    alpha
  )
  local targets = {}
  for i, x in ipairs(nodes_of.inside(nodes, jumps, "the jumps in mesh.align")) do
    targets[i] = { x = x, alpha = alpha }
  end
  return nodes_of.align(nodes, targets)
end

--- nx by ny squares, each cut from lower left to upper right. The boundaries are named left, right,
--- bottom and top.
---@param x0 number
---@param y0 number
---@param x1 number
---@param y1 number
---@param nx integer
---@param ny integer
---@return lugal.PlaneMesh
function mesh.rectangle(x0, y0, x1, y1, nx, ny) return plane().rectangle(x0, y0, x1, y1, nx, ny) end

---@param fields { points: number[][], triangles: integer[][], regions: table?, boundaries: table? }
---@return lugal.PlaneMesh
function mesh.triangles(fields) return plane().triangles(fields) end

--- Reads a Gmsh file of format 2.2 or 4.1, text or binary.
---@param path string
---@return lugal.PlaneMesh
function mesh.gmsh(path) return plane().gmsh(path) end

surplus(mesh, "lg.mesh.")

return mesh
