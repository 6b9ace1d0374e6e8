-- Pseudo-arclength continuation. The parameter becomes one more unknown, and one more constraint
-- says how far to go along the secant through the last two solutions. Distances are root mean
-- squares, with u relative to its size, the parameter to its range, and shocks to the domain.

local check = require "lugal.base.check"
local core = require "lugal.core"
local csv = require "lugal.output.csv"
local definition = require "lugal.solve.definition"
local nodes_of = require "lugal.solution.nodes"
local problem = require "lugal.solve.problem"
local solution = require "lugal.solution.line"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

local continuation = {}

local DEFAULT_TOLERANCE, DEFAULT_MAX_STEPS = 1e-8, 200

-- Steps, as fractions of the range.
local STEPS_IN_RANGE = 50 -- at first: few solves, yet a secant stays near the branch
local LONGEST = 0.1 -- a longer step could pass a pair of folds unseen
local SHORTEST = 1e-4 -- of the first step; if that fails too, the branch ends here
local FIRST_SECANT = 1 / 4 -- of the first step: short, since a plain solve cannot pass a fold
local GROWTH = 1.6 -- below 2, so that halving a step that failed does not just undo its growth
local LAST_STRIDE = 1.001 -- a stride this much longer may reach `to`, so rounding leaves no sliver

-- 1 / cos of the turn in one step. Beyond 25 degrees the corrector may have met another branch;
-- below 8 the branch is straight enough for a longer step.
local SHARP_TURN, GENTLE_TURN = 1.1, 1.01

-- Corners, where a shock is born or leaves.
local LEAP = 0.01 -- of the range: clear of the corner, and near enough to be a good guess
local CORNER_FAILURES = 2 -- halving once cures a step that was only too long
local CORNER_SLOPE = 0.05 -- a parameter that moves less along the branch may be at a fold instead
local LAST_RESORT = 30 -- within this many shortest steps, leap whatever the cause

-- Folds. The parameter's error there is the square of the error along the branch.
local FOLD_ROUNDS = 8 -- parabolas converge faster than linearly, so this only stops a stray search
local FOLD_SHRINK = 30 -- the most in one round, since a small move may be luck
local FOLD_LENGTH = 1e-5 -- over less than this, the bend is lost in the solves' errors
local STRAYED = 1e-6 -- of the range: a point further beyond a fold lies on another branch

local MESH_GROWTH = 3 -- layers move and a lent mesh only grows, so beyond this it is made afresh
local SHOCK_GAP = 1e-9 -- of the domain: stretching to less would leave cells without width

---@class lugal.BranchPoint
---@field value number of the parameter
---@field solution lugal.Solution

---@class lugal.Branch: { [integer]: lugal.BranchPoint }
---@field parameter string
---@field folds lugal.BranchPoint[]
---@field complete boolean it ended at `from`, at `to`, or by `stop`
---@field reason string why it ended
local Branch = { __name = "a branch" }
Branch.__index = Branch

function Branch:__tostring()
  return ("%d solutions from %s = %.10g to %.10g (%s)%s"):format(
    #self,
    self.parameter,
    self[1].value,
    self[#self].value,
    self.reason,
    table.concat(
      util.map(
        self.folds,
        function(fold) return ("\n  fold at %s = %.12g"):format(self.parameter, fold.value) end
      )
    )
  )
end

--- Writes the parameter and a measure of each solution as CSV.
---@param path string
---@param measure? fun(s: lugal.Solution): number the largest |u| by default
function Branch:save(path, measure)
  check.extension(path, { "csv" })
  local lines = { csv.line { self.parameter, measure and "measure" or "magnitude" } }
  for i, point in ipairs(self) do
    lines[i + 1] = csv.line {
      point.value,
      check.number(
        check.func(measure or point.solution.magnitude, "the measure")(point.solution),
        "the measure"
      ),
    }
  end
  core.write_file(path, table.concat(lines))
end

---@param path? string
---@param options? table those of any plot, and `measure`
function Branch:plot(path, options) require("lugal.output.plot").branch(self, path, options) end

--- One run's settings and state.
---@class lugal.Path
---@field read table
---@field options table for solve
---@field name string
---@field range number of the parameter
---@field length number of the domain
---@field size number the largest |u| so far
local Path = {}
Path.__index = Path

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
  return onto.field:copy():scale(0):add(stretched(field, from, places_of(onto)))
end

--- ∫ a . b for fields on one mesh.
---@return number
local function dot(a, b, size)
  local sum = 0
  for cell = 1, a:cells() do
    for c = 1, size do
      local other, width = b:series(cell, c), a:node(cell + 1) - a:node(cell)
      for k, value in ipairs(a:series(cell, c)) do
        sum = sum + width * value * other[k] / (2 * k - 1)
      end
    end
  end
  return sum
end

--- The unit vector from one point to another, on the mesh of a third, and their distance.
---@return { field: userdata, value: number, moves: number[], base: table }, number
function Path:secant(a, b, base)
  local onto = solution.record_of(base.solution)
  local function field(point)
    local record = solution.record_of(point.solution)
    return carried(record.field, record, onto)
  end
  local change, value = field(a):scale(-1):add(field(b)), b.value - a.value
  local square = dot(change, change, onto.size) * self:metric() + (value / self.range) ^ 2
  local from, to =
    places_of(solution.record_of(a.solution)), places_of(solution.record_of(b.solution))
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

---@return number
function Path:metric() return 1 / (self.length * self.size ^ 2) end

--- Solves on the plane across `tangent`, `distance` ahead of a point.
---@param fixed boolean on the point's own mesh, even if there is a tolerance
---@return lugal.BranchPoint?
function Path:correct(point, tangent, distance, fixed)
  local record = solution.record_of(point.solution)
  local places = places_of(record)
  local ahead = util.map(places, function(x, i) return x + distance * (tangent.moves[i] or 0) end)
  local base = stretched(record.field, record, ahead)
  local direction = stretched(carried(tangent.field, tangent.base, record), record, ahead)
  local predicted = direction:copy():scale(distance):add(base)
  local guess = solution.assemble(util.merge(record, { field = predicted, shocks = {}, controls = {} }))
  local parameters = util.merge(
    self.options.parameters or {},
    { [self.name] = definition.unknown(point.value + distance * tangent.value) }
  )
  local weight = tangent.value / self.range ^ 2
  local arc = { kind = "linear", direction = direction:scale(self:metric()) }
  arc.equals = dot(direction, base, record.size) + weight * point.value + distance
  arc.weights = util.map(
    definition.unknowns(util.merge(self.read.parameters, parameters)),
    function(name) return name == self.name and weight or 0 end
  )
  for i, x in ipairs(places) do
    table.insert(arc.weights, (tangent.moves[i] or 0) / self.length ^ 2)
    arc.equals = arc.equals + arc.weights[#arc.weights] * x
  end
  local options = util.merge(self.options, {
    arc = arc,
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
  if not s or #places_of(solution.record_of(s)) ~= #places then return nil end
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

--- The extreme value of the parameter near the middle of three points, by successive parabolas.
--- At a pitchfork another branch crosses there. The planes run along that one, so they miss it, and
--- the search starts beside the middle point, which may lie on it.
---@return lugal.BranchPoint
function Path:fold(before, middle, after)
  local tangent = self:secant(before, after, middle)
  local _, length = self:secant(before, middle, middle)
  tangent.value = 0
  local sign = middle.value > before.value and 1 or -1
  local best = self:correct(middle, tangent, length / 8, true) or middle
  for _ = 1, FOLD_ROUNDS do
    local behind = self:correct(best, tangent, -length / 4, true)
    local ahead = self:correct(best, tangent, length / 4, true)
    local bend = behind and ahead and 2 * best.value - behind.value - ahead.value or 0
    local move = sign * bend > 0 and length / 8 * (ahead.value - behind.value) / bend or 0
    local found = self:correct(best, tangent, math.max(-length, math.min(length, move)), true)
    best = found and self:polish(found, tangent) or best
    length = math.max(math.min(length / 2, 4 * math.abs(move)), length / FOLD_SHRINK)
    if length < FOLD_LENGTH then break end
  end
  return best
end

--- One step of at most `step`. Returns the point and the length for the next.
---
--- Where a shock is born or leaves, the branch has a corner and no tangent. An ordinary solve then
--- steps over it, and one more finds the new tangent.
---@return lugal.BranchPoint?, number?
function Path:advance(branch, step, shortest)
  local last = branch[#branch]
  local tangent = self:secant(branch[#branch - 1], last, last)
  local leap, failures = (tangent.value > 0 and LEAP or -LEAP) * self.range, 0
  local turned = #last.solution.shocks ~= #branch[#branch - 1].solution.shocks
  while step >= shortest do
    local is_stuck = step < LAST_RESORT * shortest
      or failures == CORNER_FAILURES and math.abs(tangent.value) > CORNER_SLOPE * self.range
    if turned or (self.read.kind.options.shocks and is_stuck) then
      local point = self:at(last.value + leap, last)
      if point then return point, math.max(step, LEAP) end
      turned, failures = false, CORNER_FAILURES + 1
    end
    local point = self:correct(last, tangent, step, true)
    local stray = point and select(2, self:secant(last, point, last)) / step -- 1 / cos(turn)
    local polished = point and stray < SHARP_TURN and self:polish(point, tangent)
    if polished then return polished, stray < GENTLE_TURN and GROWTH * step or step end
    step, failures = step / 2, failures + (point and stray >= SHARP_TURN and 0 or 1)
  end
end

---@param read table the definition
---@param given table
---@return lugal.Branch
function continuation.follow(read, given)
  local options = problem.read_options(read, given, "continuation", {
    parameter = check.string,
    from = check.number,
    to = check.number,
    step = check.positive,
    max_step = check.positive,
    max_steps = check.integer(1, 1000000),
    stop = check.func,
  })
  options.began = core.seconds()
  local name = options.parameter or check.fail("continuation needs 'parameter'")
  local declared = util.merge(read.parameters, options.parameters or {})[name]
    or check.unknown_name("parameter", name, check.sorted_keys(read.parameters))
  if definition.is_unknown(declared) then
    check.fail("continuation needs a known parameter, but '%s' is lg.unknown", name)
  end
  local from, to = options.from or declared, options.to or check.fail("continuation needs 'to'")
  if from == to then
    check.fail("continuation needs 'to' to differ from 'from', which is %g", from)
  end
  if not (options.mesh or options.cells) then
    options.tolerance = options.tolerance or DEFAULT_TOLERANCE
  end
  local path = setmetatable({
    read = read,
    options = options,
    name = name,
    range = math.abs(to - from),
    length = read.domain[2] - read.domain[1],
  }, Path)
  local step = math.min(1, (options.step or path.range / STEPS_IN_RANGE) / path.range)
  local longest = options.max_step and options.max_step / path.range or math.max(step, LONGEST)
  local shortest = SHORTEST * step
  local branch = setmetatable({
    parameter = name,
    folds = {},
    complete = false,
    reason = "'max_steps' was reached",
    (problem.insist(path:at(from))),
  }, Branch)
  path.size = branch[1].solution:magnitude()
  step = math.min(step, longest)
  for _ = 1, options.max_steps or DEFAULT_MAX_STEPS do
    local last = branch[#branch]
    local point
    if read.kind.never_folds then
      local stride = step * (to - from)
      local is_last = math.abs(to - last.value) < LAST_STRIDE * math.abs(stride)
      point = path:at(is_last and to or last.value + stride)
      step = math.min(GROWTH * step, longest)
    elseif #branch > 1 then
      point, step = path:advance(branch, math.min(step, longest), shortest)
    else
      point = path:at(from + (to - from) * step * FIRST_SECANT, last)
        or path:at(from + (to - from) * shortest, last)
    end
    local beyond = point
      and (
        (point.value - to) * (to - from) >= 0 and to
        or (point.value - from) * (to - from) <= 0 and from
      )
    if beyond and point.value ~= beyond then
      point = path:at(
        beyond,
        math.abs(point.value - beyond) < math.abs(last.value - beyond) and point or last
      )
    end
    if not point then
      branch.reason = "no further solution was found"
      break
    end
    branch[#branch + 1] = point
    path.size = math.max(path.size, point.solution:magnitude(), 1e-100)
    if
      #branch > 2 and (point.value - last.value) * (last.value - branch[#branch - 2].value) < 0
    then
      local fold = path:fold(branch[#branch - 2], last, point)
      local excess = (last.value - fold.value) * (point.value < last.value and 1 or -1)
      if excess > STRAYED * path.range then branch[#branch - 1] = util.merge(fold) end
      table.insert(branch.folds, fold)
    end
    if beyond or (options.stop and options.stop(point.solution)) then
      branch.complete = true
      branch.reason = beyond == to and "it reached 'to'"
        or beyond and "it came back to 'from'"
        or "'stop' ended it"
      break
    end
  end
  util.end_progress()
  if not branch.complete then
    util.warn(
      "%scontinuation ended at %s = %.10g: %s",
      core.script_place(),
      name,
      branch[#branch].value,
      branch.reason
    )
  end
  return branch
end

surplus(Branch, "branch:")

return continuation
