-- Pseudo-arclength steps. The parameter becomes one more unknown, and one more constraint says how
-- far to go along a secant. Distances are root mean squares, with each component relative to how
-- much it has varied, the parameter to its range, and shocks to the domain.

local arc = require "lugal.solve.arc"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local nodes_of = require "lugal.solution.nodes"
local problem = require "lugal.solve.problem"
local solution = require "lugal.solution.line"
local tails = require "lugal.solution.tails"
local util = require "lugal.base.util"

local MESH_GROWTH = 3 -- layers move and a lent mesh only grows, so beyond this it is made afresh
local SHOCK_GAP = 1e-9 -- of the domain: stretching to less would leave cells without width
local FORESEEN = 0.1 -- of the range: a component's size is at least its first slope times this

---@alias lugal.Tangent { field: userdata, value: number, moves: number[], base: table }

--- One run's settings and state.
---@class lugal.Path
---@field read table
---@field options table for solve
---@field name string
---@field range number of the parameter
---@field length number of the domain
---@field sizes number[] of the components; 0 for one that has always been zero
---@field unknowns integer of the last mesh that was made afresh
local Path = {}
Path.__index = Path

---@param read table
---@param options table
---@param range number
---@return lugal.Path
function Path.new(read, options, range)
  local self =
    { read = read, options = options, name = options.parameter, range = range, sizes = {} }
  self.length = read.domain[2] - read.domain[1]
  return setmetatable(self, Path)
end

---@return number[]
local function places_of(record)
  return util.map(record.turns or {}, function(turn) return record.field:node(turn.node) end)
end

--- A field on the mesh of a record, stretched so that the shocks are at the given places.
---@return userdata
local function stretched(field, record, places)
  if #places == 0 or #places ~= #places_of(record) then return field end
  local nodes = field:nodes()
  local anchors = { nodes[1], [#nodes] = nodes[#nodes] }
  for i, turn in ipairs(record.turns) do
    anchors[turn.node] = turn.moves and places[i] or nodes[turn.node]
  end
  for _, x in ipairs(record.breakpoints or {}) do
    local node = nodes_of.nearest(nodes, x)
    anchors[node] = anchors[node] or nodes[node]
  end
  local gap, before = SHOCK_GAP * (nodes[#nodes] - nodes[1]), -math.huge
  for node = 1, #nodes do
    if anchors[node] and anchors[node] <= before + gap then return field end
    before = anchors[node] or before
  end
  local result = core.field(nodes_of.stretch(nodes, anchors), field:degrees(), record.size)
  for cell = 1, #nodes - 1 do
    result:bend(cell, field:bend(cell))
    for c = 1, record.size do
      result:series(cell, c, field:series(cell, c))
    end
  end
  return result
end

--- A field on the mesh of one record, carried to that of another so that their shocks meet.
---@return userdata
local function carried(field, from, onto)
  local span = { onto.field:node(1), onto.field:node(onto.field:cells() + 1) }
  field = field == from.field and tails.extended(from, span) or field
  return onto.field:copy():scale(0):add(stretched(field, from, places_of(onto)))
end

--- Takes a new point into the components' sizes.
---@param point lugal.BranchPoint
---@param first lugal.BranchPoint
---@param is_second? boolean
function Path:measure(point, first, is_second)
  local record, start = solution.checked(point.solution), solution.checked(first.solution)
  local changes = carried(start.field, start, record):scale(-1):add(record.field):magnitudes()
  local ahead = is_second
    and not (record.turns or {})[1]
    and FORESEEN * self.range / math.abs(point.value - first.value)
  local spreads = arc.spreads(record.field)
  for c, size in ipairs(record.field:magnitudes()) do
    self.sizes[c] =
      math.max(self.sizes[c] or 0, size > 0 and spreads[c] or 0, changes[c] * (ahead or 1))
  end
end

--- The dual of a field on a record's mesh. Towards an infinite end, only where something happens.
---@param field userdata
---@param record table
---@return userdata
function Path:dual(field, record)
  local span = field:node(field:cells() + 1) - field:node(1)
  local window = record.tails and tails.eventful(record)
  local share = record.size * (window and (window[2] - window[1]) / span or 1)
  local dual = arc.dual(
    field,
    util.map(self.sizes, function(size) return (size > 0 and size or 1) * math.sqrt(share) end)
  )
  for cell = 1, window and dual:cells() or 0 do
    local middle = (dual:node(cell) + dual:node(cell + 1)) / 2
    for c = 1, (middle < window[1] or middle > window[2]) and record.size or 0 do
      dual:series(cell, c, util.map(dual:series(cell, c), function() return 0 end))
    end
  end
  return dual
end

--- The unit vector from one point to another, on the mesh of a third, and their distance.
---@return lugal.Tangent, number
function Path:secant(a, b, base)
  local onto = solution.checked(base.solution)
  local function field(point)
    local record = solution.checked(point.solution)
    return carried(record.field, record, onto)
  end
  local change, value = field(a):scale(-1):add(field(b)), b.value - a.value
  local square = arc.dot(self:dual(change, onto), change) + (value / self.range) ^ 2
  local from, to = places_of(solution.checked(a.solution)), places_of(solution.checked(b.solution))
  local moves = util.map(#from == #to and to or {}, function(x, i) return x - from[i] end)
  for _, move in ipairs(moves) do
    square = square + (move / self.length) ^ 2
  end
  local length = math.sqrt(square)
  return {
    field = change:scale(1 / length),
    value = value / length,
    base = onto,
    moves = util.map(moves, function(move) return move / length end),
  },
    length
end

---@param a lugal.BranchPoint
---@param b lugal.BranchPoint
---@return number
function Path:distance(a, b) return (select(2, self:secant(a, b, a))) end

--- The point projected on the mesh and degrees of a field.
---@param point lugal.BranchPoint
---@param space userdata
---@return lugal.BranchPoint
function Path.on_mesh(point, space)
  local record = solution.checked(point.solution)
  local field = carried(record.field, record, { field = space })
  return {
    value = point.value,
    solution = solution.assemble(util.merge(record, { field = field })),
  }
end

--- Solves on the plane across `tangent`, `distance` ahead of a point.
---@param fixed boolean on the point's own mesh, even if there is a tolerance
---@return lugal.BranchPoint?
function Path:correct(point, tangent, distance, fixed)
  local record = solution.checked(point.solution)
  local places = places_of(record)
  local ahead = util.map(places, function(x, i) return x + distance * (tangent.moves[i] or 0) end)
  local base = stretched(record.field, record, ahead)
  local direction = stretched(carried(tangent.field, tangent.base, record), record, ahead)
  local predicted = direction:copy():scale(distance):add(base)
  local guess =
    solution.assemble(util.merge(record, { field = predicted, shocks = {}, controls = {} }))
  local parameters = util.merge(
    self.options.parameters or {},
    { [self.name] = definition.unknown(point.value + distance * tangent.value) }
  )
  local weights, values = {}, {}
  local names = definition.unknowns(util.merge(self.read.parameters, parameters))
  for j = 1, #names + #(self.read.hidden or {}) do
    weights[j], values[j] =
      names[j] == self.name and tangent.value / self.range ^ 2 or 0, point.value
  end
  for i, x in ipairs(places) do
    table.insert(weights, (tangent.moves[i] or 0) / self.length ^ 2)
    table.insert(values, x)
  end
  local options = util.merge(self.options, {
    arc = arc.constraint(self:dual(direction, record), weights, base, values, distance),
    guess = guess,
    parameters = parameters,
    method = "newton",
    mesh = predicted:nodes(),
    degree = point.solution.degrees,
  })
  options.cells, options.is_adapted = nil, options.tolerance ~= nil
  if fixed and options.tolerance then
    options.shocks, options.tolerance =
      options.shocks or self.read.kind.options.shocks and "track", nil
  elseif options.tolerance and point.solution.stats.unknowns > MESH_GROWTH * self.unknowns then
    options.mesh, options.degree = nil, nil
  end
  local s = problem.try(self.read, options)
  if not options.mesh then self.unknowns = (s or point.solution).stats.unknowns end
  if not s or #places_of(solution.checked(s)) ~= #places then return nil end
  return { value = s.parameters[self.name], solution = s }
end

--- Brings a point that was found on a fixed mesh to the tolerance, if there is one.
---@return lugal.BranchPoint?
function Path:polish(point, tangent)
  if not self.options.tolerance then return point end
  return self:correct(point, tangent, 0, false) or self:correct(point, tangent, 0, false)
end

--- An ordinary solve at one value of the parameter.
---@return lugal.BranchPoint?, lugal.Failure?
function Path:at(value, near)
  local options = util.merge(self.options, { guess = near and near.solution })
  options.parameters = util.merge(options.parameters or {}, { [self.name] = value })
  local s, failed = problem.try(self.read, options)
  if s then self.unknowns = s.stats.unknowns end
  return s and { value = value, solution = s }, failed
end

return Path
