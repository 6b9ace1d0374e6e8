-- problem:sensitivity: the derivative of a solution by a known parameter, to the solution's own
-- accuracy, or the reason why there is none.

local Derivative = require "lugal.solve.derivative"
local Job = require "lugal.solve.job"
local adapt = require "lugal.solve.adapt"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local failure = require "lugal.solve.failure"
local obstacles = require "lugal.study.obstacles"
local nodes_of = require "lugal.solution.nodes"
local present = require "lugal.study.rates"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

local NEWTON = { method = "newton", max_steps = 12 }
local PROMISE, AIM = 100, 50 -- times the tolerance: the most error, and that of the cells' tails
local USUAL_TOLERANCE = 1e-8 -- stands in for that of a solve on a fixed mesh
local FOREIGN = 1e-3 -- a solution that is this far from solving the problem is another's
local ROUND_OFF = 1e-14
local FAINT = 1e-3 -- of u: data that change it by less may not have shaped its mesh
local AUDITED = 8 -- points or so: the solve has already compared the functions at this state
local MOST_ROUNDS, MOST_GROWTH = 30, 16
local MOST_STALLS = 3 -- rounds in a row that gain little: the rest is round-off
local NOT_ITS_OWN = "the solution is not one of this problem"

---@param format string
local function refuse(format, ...) failure.raise(failure.new { reason = format:format(...) }) end

--- The problem as it was solved: with any constraints of that call, on the stretch that was meshed.
---@param read table
---@param record table
---@return table
local function as_solved(read, record)
  local field = record.field
  local a, b = field:node(1), field:node(field:cells() + 1)
  if read.kind.differentiable then read = read.kind.differentiable(read) end
  if read.is_unbounded then read = require("lugal.solve.unbounded").between(read, a, b) end
  if record.size ~= read.size or a ~= read.domain[1] or b ~= read.domain[2] then
    check.fail("%s: its domain or its components differ", NOT_ITS_OWN)
  end
  return util.merge(read, {
    constraints = util.join(read.constraints, (record.recipe or {}).constraints or {}),
    breakpoints = util.join(read.breakpoints, record.breakpoints or {}),
  })
end

--- The job that has the parameter as one more unknown, and that unknown's number.
---@param read table
---@param record table
---@param name string
---@param recipe table
---@return lugal.Job, integer
local function job_for(read, record, name, recipe)
  local is_unknown, parameters = {}, {}
  for _, unknown in ipairs(recipe.unknowns or definition.unknowns(read.parameters)) do
    is_unknown[unknown] = unknown ~= recipe.followed
  end
  if not read.parameters[name] then
    check.unknown_name("parameter", name, check.sorted_keys(read.parameters))
  elseif is_unknown[name] then
    check.fail("'%s' is solved for; a sensitivity is by a known parameter", name)
  end
  for key in pairs(read.parameters) do
    local value = record.values[key] --[[@as number]]
    if not value then check.fail("%s: it has no parameter '%s'", NOT_ITS_OWN, key) end
    parameters[key] = (key == name or is_unknown[key]) and definition.unknown(value) or value
  end
  local pin = { kind = "linear", weights = {}, equals = record.values[name] }
  pin.direction = core.field(read.domain, 0, read.size)
  local job, number = Job.new(read, util.merge(recipe, { parameters = parameters, arc = pin })), 0
  for j, unknown in ipairs(job.unknowns) do
    pin.weights[j], number = unknown == name and 1 or 0, unknown == name and j or number
  end
  return job, number
end

--- A solution from a file does not say how it was solved, so it is taken to have had the defaults.
---@param record table
---@return table
local function recipe_of(record)
  if record.recipe then return record.recipe end
  local estimate, size =
    record.stats.error_estimate, math.max(table.unpack(record.field:magnitudes()))
  local tolerance = estimate and math.max(USUAL_TOLERANCE, size > 0 and estimate / size or 0)
  return { tolerance = tolerance, shocks = record.turns and "track" }
end

--- Solves again on a mesh whose cells are parts of the iterate's.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param space userdata zeros
---@return lugal.Iterate?
local function solve_on(job, iterate, space)
  local start = Job.transfer(iterate, space)
  start.turns = iterate.turns
    and require("lugal.conservation.structure").refined(iterate, space:copy():scale(0)).turns
  return (job:run(start, util.merge(iterate.settings, NEWTON)))
end

--- Near a fold the derivative goes as 1 / sqrt(p* - p). So the fold is within the tolerance of p
--- if a change of that size alters the derivative by a good part of itself.
---@param job lugal.Job
---@param found lugal.Derivative
---@param value number
---@param tolerance number
---@return boolean
local function is_at_fold(job, found, value, tolerance)
  local step = math.min(tolerance, USUAL_TOLERANCE) * (value == 0 and 1 or math.abs(value))
  if step * found.pace < math.sqrt(math.min(tolerance, USUAL_TOLERANCE)) / 100 then return false end
  local beside = Derivative.at(job, found:moved(math.min(step, FOREIGN / found.pace)))
  if not beside then return true end
  local change = beside.rate:moved(found.rate, nil, -1):magnitudes()
  return Derivative.share(change, found.base.field) > found.pace / 4
end

--- What each component's error is measured against.
---@param found lugal.Derivative
---@param value number
---@param tolerance number
---@return table
local function gauge_of(found, value, tolerance)
  local gauge, sizes, rates =
    { is_local = {} }, found.base.field:magnitudes(), found.rate:magnitudes()
  local noise = ROUND_OFF / tolerance * math.max(table.unpack(rates)) + 1e-200
  local pace = math.max(found.pace, ROUND_OFF / tolerance / math.max(1, math.abs(value)))
  for c, rate in ipairs(rates) do
    gauge[c] = math.max(rate, sizes[c] * pace, noise)
  end
  return gauge
end

--- Refines where the derivative is rougher than the solution. Returns the error that is left.
---@param job lugal.Job
---@param found lugal.Derivative
---@param value number
---@param tolerance number
---@return lugal.Derivative, number
local function to_tolerance(job, found, value, tolerance)
  local most = 1000 + MOST_GROWTH * select(2, found.rate:size())
  local best, least, stalls = found, math.huge, 0
  for round = 1, MOST_ROUNDS do
    local gauge = gauge_of(found, value, tolerance)
    local errors, decays = found:errors(gauge)
    local worst = 0.0
    for _, size in ipairs(errors) do
      worst = math.max(worst, size)
    end
    stalls = worst < least / 2 and 0 or stalls + 1
    if worst < least then
      best, least = found, worst
    end
    local goes_on = worst > AIM * tolerance
      and round < MOST_ROUNDS
      and stalls < MOST_STALLS
      and select(2, found.rate:size()) < most
    local space = goes_on
      and adapt.refine(found.rate, gauge, errors, decays, AIM * tolerance / 4, worst)
    local base = space and solve_on(job, found.base, space)
    local finer = base and Derivative.at(job, base)
    if not finer then break end
    found = finer
  end
  return best, least
end

--- Data that the parameter all but switches off have left no mark on the mesh.
---@param job lugal.Job
---@param base lugal.Iterate
---@param j integer
---@param value number one at which they count
---@return lugal.Iterate
local function with_hidden_data(job, base, j, value)
  local field, point = base.field, job:point_of(base, job.problem.domain[1])
  point[#point - #base.parameters + j] = value
  local places = job.native:resolving_nodes(field, table.move(point, 2, #point, 1, {}))
  local nodes = nodes_of.insert(field:nodes(), places)
  if #nodes == field:cells() + 1 then return base end
  local space = job:space_like(nodes, field)
  for cell = 1, field:cells() do
    local bend = field:bend(cell)
    if math.abs(bend) == 1 then
      space:bend(
        space:locate(field:node(bend > 0 and cell or cell + 1), bend > 0 and "right" or "left"),
        bend
      )
    end
  end
  return solve_on(job, base, space) or base
end

--- The solution as an iterate of the job, on functions that plain calls have confirmed.
---@param job lugal.Job
---@param record table
---@return lugal.Iterate
local function base_of(job, record)
  local kind = job.problem.kind
  local base = job:with_hidden {
    field = record.unlimited or record.field,
    turns = record.turns,
    parameters = job:guessed_parameters(),
  }
  local own = kind.settings and kind.settings(job) or { stabilise = job.options.tolerance ~= nil }
  base.settings = util.merge(own, job.options.settings or {}, { method = "newton" })
  job:audit(base, AUDITED)
  return base
end

--- The derivative at the problem's own solution, which may differ a little from the given one.
---@param job lugal.Job
---@param base lugal.Iterate
---@param j integer
---@return lugal.Derivative
local function first_derivative(job, base, j)
  local tolerance, name = job.options.tolerance or USUAL_TOLERANCE, job.unknowns[j]
  local found, cause = Derivative.at(job, base)
  if found and found.correction > AIM * tolerance then
    local solved = job:run(base, util.merge(base.settings, NEWTON))
    local moves = solved and solved.field:moved(base.field, nil, -1):magnitudes() or {}
    if solved and Derivative.share(moves, base.field) <= FOREIGN then
      found, cause = Derivative.at(job, solved)
    elseif not is_at_fold(job, found, base.parameters[j], tolerance) then
      check.fail("%s: it does not satisfy the equations", NOT_ITS_OWN)
    end
  end
  if not found and not tostring(cause):find "singular" then
    refuse("there is no sensitivity to '%s': %s", name, cause)
  elseif not found or is_at_fold(job, found, base.parameters[j], tolerance) then
    refuse(
      "there is no sensitivity to '%s' at %.10g: the solution is at a fold (a singular Jacobian)",
      name,
      base.parameters[j]
    )
  end
  return found --[[@as lugal.Derivative]]
end

---@param read table the definition
---@param s lugal.Solution
---@param name string
---@return lugal.Sensitivity
return function(read, s, name)
  local record = solution.record_of(s)
  check.expect(record, "the first argument of sensitivity", "a solution", s)
  record = assert(record)
  local recipe = recipe_of(record)
  local job, j =
    job_for(as_solved(read, record), record, check.string(name, "the parameter's name"), recipe)
  local base, value, tolerance = base_of(job, record), record.values[name], recipe.tolerance
  local place = obstacles.moving_jump(job, base, j)
  if place then
    check.fail("a sensitivity cannot follow the jump of the data %s, which '%s' moves", place, name)
  end
  if record.stats.singular then
    refuse("there is no sensitivity to '%s': the Jacobian is singular, as at a fold", name)
  end
  local found, left = first_derivative(job, base, j), 0.0
  if obstacles.has_corner(job, base, j, value == 0 and 1 / found.pace or math.abs(value)) then
    refuse(
      "there is no sensitivity to '%s' at %.10g: the data have a corner or a branch there",
      name,
      value
    )
  end
  if tolerance and math.abs(value) * found.pace < FAINT then
    local finer = with_hidden_data(job, found.base, j, value + 1 / found.pace)
    found = finer ~= found.base and first_derivative(job, finer, j) or found
  end
  if tolerance then
    found, left = to_tolerance(job, found, value, tolerance)
  end
  if tolerance and left > PROMISE * tolerance then
    local format =
      "%sthe sensitivity to '%s' is known only to %.1e of its size; it may be infinite somewhere"
    util.warn(format, core.script_place(), name, left)
  end
  return present(job, found, record, name)
end
