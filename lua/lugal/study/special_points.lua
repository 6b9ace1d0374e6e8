-- Folds and bifurcations between the points of a branch.

local Path = require "lugal.study.path"
local core = require "lugal.core"
local nodes_of = require "lugal.solution.nodes"
local solution = require "lugal.solution.line"

local special = {}

local FOLD_LENGTH = 1e-6 -- the parameter's error is the square of the error along the branch
local FOLD_ROUNDS = 80 -- enough to halve both sides down to that

local WATCHED_CELLS = 16 -- a flat solution needs few cells, but the mode that crosses it needs more
local REFINEMENTS = 5 -- halvings of every cell, while a bifurcation still moves
local DOUBLINGS, LONG_DEGREE = 10, 10 -- a constant does not show how far that mode reaches
local GAP = 1e-4 -- branches that come nearer than this are parted only by the solves' errors
local NARROWEST = 1e-13 -- of the range: a bracket's length, if no solve is singular before that

--- A point of the branch between two others, on the mesh of the first. The guess lies on their
--- chord, so it is far nearer to this branch than to one that crosses it.
---@param path lugal.Path
---@return lugal.BranchPoint?
local function between(path, a, b)
  local tangent, length = path:secant(a, b, a)
  for _, share in ipairs { 1 / 2, 1 / 3 } do -- one may be singular
    local point = path:correct(a, tangent, share * length, true)
    if point and math.max(path:distance(point, a), path:distance(point, b)) < 0.9 * length then
      return point
    end
  end
end

--- The extreme value of the parameter between three points, of which the middle one has the most
--- extreme. The longer side is halved in turn.
---@param path lugal.Path
---@return lugal.BranchPoint
function special.fold(path, before, middle, after)
  local sign, sides = middle.value > before.value and 1 or -1, { before, after }
  local tangent = path:secant(before, after, middle)
  local best = between(path, before, after) -- at a pitchfork, `middle` may be on the other branch
  if
    not (
      best and math.min(sign * (best.value - before.value), sign * (best.value - after.value)) > 0
    )
  then
    best = path:correct(middle, tangent, 0, true) or middle
  end
  ---@cast best -nil
  for _ = 1, FOLD_ROUNDS do
    local lengths = { path:distance(best, sides[1]), path:distance(best, sides[2]) }
    local far = lengths[1] > lengths[2] and 1 or 2
    local point = lengths[far] > FOLD_LENGTH and between(path, best, sides[far])
    if not point then break end
    if sign * (point.value - best.value) > 0 then
      best, sides[3 - far] = point, best
    else
      sides[far] = point
    end
    if lengths[far] > GAP then tangent = path:secant(sides[1], sides[2], best) end
  end
  return path:polish(best, tangent) or best
end

--- The mesh with every cell halved that is wider than `widest`.
---@param field userdata
---@param widest number
---@return userdata
local function halved(field, widest)
  return nodes_of.halved(
    field,
    function(cell) return field:node(cell + 1) - field:node(cell) > widest end
  )
end

--- The sign of the Jacobian's determinant, with the step's constraint. On one mesh and in one
--- direction it changes where another branch crosses, and not at a fold.
---@param point lugal.BranchPoint
---@return integer?
local function sign_of(point) return solution.checked(point.solution).determinant_sign end

--- Two points solved on one mesh, each `margin` times their distance further out, if their signs
--- differ.
---@param path lugal.Path
---@param space userdata
---@param margin number
---@return lugal.BranchPoint?, lugal.BranchPoint?
local function bracket(path, a, b, space, margin)
  a, b = Path.on_mesh(a, space), Path.on_mesh(b, space)
  local tangent, length = path:secant(a, b, a)
  a, b =
    path:correct(a, tangent, -margin * length, true),
    path:correct(b, tangent, margin * length, true)
  if a and b and sign_of(a) ~= sign_of(b) then return a, b end
end

--- The crossing between two points, or nil if they lie on branches that do not meet.
---@param path lugal.Path
---@return lugal.BranchPoint?
local function bisect(path, a, b)
  local length = path:distance(a, b)
  local middle = length > NARROWEST and between(path, a, b)
  if not middle then return length < GAP and a or nil end
  if sign_of(middle) == sign_of(a) then return bisect(path, middle, b) end
  return bisect(path, a, middle)
end

--- The mesh carried on towards each infinite end, by cells that double.
---@param path lugal.Path
---@param field userdata
---@param doublings integer
---@return userdata
local function lengthened(path, field, doublings)
  local nodes, domain = field:nodes(), path.read.domain
  for _ = 1, doublings do
    local span = (nodes[#nodes] - nodes[1]) / (domain[1] == -domain[2] and 2 or 1)
    if domain[1] == -math.huge then table.insert(nodes, 1, nodes[1] - span) end
    if domain[2] == math.huge then table.insert(nodes, nodes[#nodes] + span) end
  end
  return core.field(nodes, LONG_DEGREE, path.read.size)
end

--- The point between two neighbours where another branch crosses, if there is one.
---@param path lugal.Path
---@param a lugal.BranchPoint
---@param b lugal.BranchPoint
---@return lugal.BranchPoint? crossing, boolean? is_hop they are not on one branch
function special.bifurcation(path, a, b)
  if not path.read.kind.needs_unique then return nil end
  local space, tolerance = solution.checked(b.solution).field, path.options.tolerance
  local span = space:node(space:cells() + 1) - space:node(1)
  local low, high = space:bounds(1)
  local lacks_scale = tolerance
    and path.read.is_unbounded
    and high - low <= tolerance * math.abs(high)
  while tolerance and space:cells() < WATCHED_CELLS do
    space = halved(space, span / WATCHED_CELLS * 0.99)
  end
  if lacks_scale then space = lengthened(path, space, DOUBLINGS) end
  local before, after = bracket(path, a, b, space, 0)
  local found = before and bisect(path, before, after)
  if not (found and tolerance) then return found, before and not found end
  for _ = 1, REFINEMENTS do
    space = halved(lacks_scale and lengthened(path, space, 1) or space, 0)
    before, after = bracket(path, a, b, space, 0)
    if not before then
      before, after = bracket(path, a, b, space, 0.5)
    end
    local finer = before and bisect(path, before, after)
    if not finer or math.abs(finer.value - found.value) <= tolerance * path.range then
      return finer
    end
    found = finer
  end
  -- What moves with the end belongs to a continuous spectrum.
  return not lacks_scale and found or nil
end

return special
