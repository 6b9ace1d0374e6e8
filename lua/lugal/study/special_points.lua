-- Folds and bifurcations between the points of a branch.

local Path = require "lugal.study.path"
local nodes_of = require "lugal.solution.nodes"
local solution = require "lugal.solution.line"

local special = {}

-- Folds. The parameter's error there is the square of the error along the branch.
local FOLD_ROUNDS = 8 -- parabolas converge faster than linearly, so this only stops a stray search
local FOLD_SHRINK = 30 -- the most in one round, since a small move may be luck
local FOLD_LENGTH = 1e-5 -- over less than this, the bend is lost in the solves' errors

local WATCHED_CELLS = 16 -- a flat solution needs few cells, but the mode that crosses it needs more
local REFINEMENTS = 5 -- halvings of every cell, while a bifurcation still moves
local NARROWEST = 1e-13 -- of the range: a bracket's length, if no solve is singular before that

--- The extreme value of the parameter near the middle of three points, by successive parabolas.
--- At a pitchfork another branch crosses there. The planes run along that one, so they miss it, and
--- the search starts beside the middle point, which may lie on it.
---@param path lugal.Path
---@return lugal.BranchPoint
function special.fold(path, before, middle, after)
  local tangent = path:secant(before, after, middle)
  local _, length = path:secant(before, middle, middle)
  tangent.value = 0
  local sign = middle.value > before.value and 1 or -1
  local best = path:correct(middle, tangent, length / 8, true) or middle
  for _ = 1, FOLD_ROUNDS do
    local behind = path:correct(best, tangent, -length / 4, true)
    local ahead = path:correct(best, tangent, length / 4, true)
    local move = 0.0
    if behind and ahead then
      local bend = 2 * best.value - behind.value - ahead.value
      move = sign * bend > 0 and length / 8 * (ahead.value - behind.value) / bend or 0
    end
    local found = path:correct(best, tangent, math.max(-length, math.min(length, move)), true)
    best = found and path:polish(found, tangent) or best
    length = math.max(math.min(length / 2, 4 * math.abs(move)), length / FOLD_SHRINK)
    if length < FOLD_LENGTH then break end
  end
  return best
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

--- Each guess lies on the chord, so it is far nearer to this branch than to the other.
---@param path lugal.Path
---@return lugal.BranchPoint
local function bisect(path, a, b)
  local tangent, length = path:secant(a, b, a)
  local middle = length > NARROWEST and path:correct(a, tangent, length / 2, true)
  if not middle and length > NARROWEST then -- it may be the very point
    local before, after =
      path:correct(a, tangent, length / 4, true), path:correct(a, tangent, 3 * length / 4, true)
    if
      before
      and after
      and path:distance(before, after) < 0.75 * length
      and sign_of(before) ~= sign_of(after)
    then
      return bisect(path, before, after)
    end
  end
  if not middle then return a end
  local keeps_b = sign_of(middle) == sign_of(a)
  -- It left the branch.
  if path:distance(middle, keeps_b and b or a) > 0.75 * length then return a end
  return bisect(path, keeps_b and middle or a, keeps_b and b or middle)
end

--- The point between two neighbours where another branch crosses, if there is one.
---@param path lugal.Path
---@param a lugal.BranchPoint
---@param b lugal.BranchPoint
---@return lugal.BranchPoint?
function special.bifurcation(path, a, b)
  if not path.read.kind.needs_unique then return nil end
  local space, tolerance = solution.checked(b.solution).field, path.options.tolerance
  local span = space:node(space:cells() + 1) - space:node(1)
  while tolerance and space:cells() < WATCHED_CELLS do
    space = halved(space, span / WATCHED_CELLS * 0.99)
  end
  local before, after = bracket(path, a, b, space, 0)
  if not before then return nil end
  local found = bisect(path, before, after)
  for _ = 1, tolerance and REFINEMENTS or 0 do
    space = halved(space, 0)
    before, after = bracket(path, a, b, space, 0)
    if not before then
      before, after = bracket(path, a, b, space, 0.5)
    end
    if not before then return nil end
    local coarse = found.value
    found = bisect(path, before, after)
    if math.abs(found.value - coarse) <= tolerance * path.range then break end
  end
  return found
end

return special
