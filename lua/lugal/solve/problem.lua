-- What users do with any problem on a line: solve, try_solve, adapt and continuation.

local Job = require "lugal.solve.job"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local failure = require "lugal.solve.failure"
local guess = require "lugal.solve.guess"
local hidden_steps = require "lugal.solve.hidden_steps"
local methods = require "lugal.base.methods"
local nodes_of = require "lugal.solution.nodes"
local reason = require "lugal.solve.reason"
local solution = require "lugal.solution.line"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

--- What differs between conservation laws and second-order problems.
---@class lugal.Kind
---@field signature lugal.Signature of the flux, the source and the constraints
---@field options table<string, lugal.Checker> its own options of solve
---@field lowest_degree integer
---@field solver function of the core
---@field prepare fun(native: lugal.Compiled, read: table, options: table) traces the functions
---@field reads_jumps? boolean it takes shocks from a guess, so no mesh is to be graded round them
---@field never_folds? boolean it has one solution for any parameters
---@field counts_conditions? boolean it sees for itself that there are enough
---@field needs_unique? boolean a singular Jacobian is a failure
---@field caution? number as in lugal.Goal
---@field constraint_call? fun(f: function, read: table): function gives it the flux's arguments
---@field differentiable? fun(read: table): table the same problem, in a kind that has a Jacobian
---@field settings? fun(job: lugal.Job): table the core's, for a solution that does not say its own
---@field turn_rates? fun(job: lugal.Job, d: lugal.Derivative, record: table): table[], table[]
---@field evolution? fun(): table the module that follows it in time
---@field solve fun(job: lugal.Job, space: userdata, guess: table?): lugal.Iterate?, lugal.Reason?
---@field excuses_step fun(job: lugal.Job, s: lugal.Solution, x: number): true|"perhaps"|nil
---@field publish fun(job: lugal.Job, iterate: lugal.Iterate): lugal.Solution

local problem = {}

local DEFAULT_DEGREE, DEFAULT_TOLERANCE = 2, 1e-8
local ADAPTIVE_CELLS, ADAPTIVE_DEGREE = 4, 6

local definitions = util.private()

---@class lugal.Problem
local Problem = methods.problem
problem.methods = Problem

---@param self lugal.Problem
---@return table
function problem.definition_of(self) return check.self(definitions, self, "problem") end

---@param lowest integer
---@return lugal.Checker
local function degree_checker(lowest)
  local one = check.integer(lowest, core.max_degree)
  return function(value, what)
    if type(value) == "function" then
      return function(x) return one(value(x), ("the degree at x = %g"):format(x)) end
    end
    return type(value) == "table" and check.array(one)(value, what) or one(value, what)
  end
end

local common_options = {
  cells = check.integer(1, core.max_cells),
  mesh = nodes_of.check,
  tolerance = check.positive,
  relative = check.boolean,
  max_unknowns = check.integer(1, 100000000),
  guess = check.anything,
  parameters = definition.parameters,
  constraints = definition.constraints,
  method = check.choice { "auto", "newton", "pseudo_time", "regularised" },
}

--- Checks the options of `solve`, with any `extra` ones of the caller.
---@param read table the definition
---@param given any
---@param owner string
---@param extra? table<string, lugal.Checker|false> false takes an option away
---@return table
function problem.read_options(read, given, owner, extra)
  local checkers = util.merge(
    common_options,
    { degree = degree_checker(read.kind.lowest_degree) },
    read.kind.options,
    extra or {}
  )
  for name, checker in pairs(extra or {}) do
    checkers[name] = checker or nil
  end
  local options = check.options(given == nil and {} or given, owner, checkers)
  if options.constraints and read.kind.never_folds then
    check.fail "lg.elliptic takes no constraints; lg.second_order does"
  end
  definition.admit_constraints(read, options.constraints or {})
  local nodes, a, b = options.mesh, read.domain[1], read.domain[2]
  if nodes and options.cells then
    check.fail("give %s either 'cells' or 'mesh', not both", owner)
  end
  if nodes then
    a, b = a > -math.huge and a or nodes[1], b < math.huge and b or nodes[#nodes]
    if math.abs(nodes[1] - a) + math.abs(nodes[#nodes] - b) > 1e-12 * (b - a) then
      check.fail(
        "the mesh spans [%.15g, %.15g], but the domain is [%.15g, %.15g]",
        nodes[1],
        nodes[#nodes],
        a,
        b
      )
    end
    nodes[1], nodes[#nodes] = a, b
  end
  return options
end

--- A field of zeros on the mesh and degrees that the options ask for.
---@param read table
---@param options table
---@return userdata
function problem.space(read, options)
  local cells = options.mesh and #options.mesh - 1 or options.cells
    or math.max(ADAPTIVE_CELLS, #read.constraints) -- so that all of them can be met
  local degree = options.degree or options.tolerance and ADAPTIVE_DEGREE or DEFAULT_DEGREE
  local function field(degrees)
    return core.field(
      options.mesh or read.domain,
      degrees,
      read.size,
      not options.mesh and cells or nil
    )
  end
  if type(degree) == "function" then
    local nodes, of_middle = field(0):nodes(), degree
    degree = {}
    for i = 1, cells do
      degree[i] = of_middle((nodes[i] + nodes[i + 1]) / 2)
    end
  elseif type(degree) == "table" and #degree ~= cells then
    check.fail("'degree' has %d entries, but the mesh has %d cells", #degree, cells)
  end
  return field(degree)
end

---@param job lugal.Job
---@return lugal.Iterate?, lugal.Reason?
local function attempt(job)
  return job.problem.kind.solve(job, guess.read(job, problem.space(job.problem, job.options)))
end

--- Raises an error if the script's functions are at fault.
---@param job lugal.Job
---@param why lugal.Reason
---@return lugal.Failure
local function failure_of(job, why)
  local attempts, is_bad_input = job.attempts, why.cause == "bad_input"
  if attempts.first_fault and not attempts.ever_defined then
    local misplaced_p = job.problem.kind.signature.groups == 2
      and attempts.first_fault:find "index a number"
    local hint = misplaced_p and "; its arguments are (x, u, du, p)" or ""
    check.fail("%s%s", attempts.first_fault, hint)
  end
  if attempts.complaint and not why.estimate then check.fail("%s", attempts.complaint) end
  local last = why.cause ~= "unconverged" and why.iterate or attempts.last
  return failure.new({
    reason = is_bad_input and why.text or attempts:explain(why),
    last = last and job:solution(last),
    error_estimate = why.estimate,
  }, is_bad_input)
end

--- On a finite domain.
---@type lugal.Finder
local function find(read, options)
  local job = Job.new(read, options)
  local found, why
  repeat -- a wrong trace is dropped by the audit, so this ends
    found, why = attempt(job)
    local last = found or why and why.iterate or job.attempts.last
  until not last or job:audit(last)
  return job, found, why
end

--- Solves with checked options.
---@param read table
---@param options table
---@return lugal.Solution?, lugal.Failure?
function problem.try(read, options)
  local started = core.seconds()
  options = util.merge(options)
  local added = options.constraints
  options.constraints = nil
  if added then
    read = util.merge(read, { constraints = util.join(read.constraints, added) })
  end
  if not (options.mesh or options.cells) then
    options.tolerance = options.tolerance or DEFAULT_TOLERANCE
  end
  local job, found, why
  if read.is_unbounded then
    job, found, why = require("lugal.solve.unbounded").find(read, options, find, DEFAULT_TOLERANCE)
  else
    job, found, why = find(read, options)
  end
  if not options.began then util.end_progress() end -- else this is part of longer work
  if not found then -- continuation needs no message: it tries a shorter step
    return nil, not options.arc and failure_of(job, reason.with_hint(why)) or nil
  end
  if found.report.singular then
    util.warn(
      "%sthe Jacobian is singular at this solution, so it may not be unique",
      core.script_place()
    )
  end
  local group = not options.arc and found.coarse_group
  if group then
    util.warn(
      "%s'%s' could not be found to %g of its own size, as round-off or a limit forbids it; the "
        .. "estimated error is %.1e",
      core.script_place(),
      group > read.size and job.unknowns[group - read.size] or (read.components or { "u" })[group],
      options.tolerance or DEFAULT_TOLERANCE,
      found.estimate
    )
  end
  local result = read.kind.publish(job, found)
  if not options.arc then hidden_steps.check(job, result) end
  solution.checked(result).recipe = {
    tolerance = options.tolerance,
    relative = options.relative,
    numerical_flux = options.numerical_flux,
    shocks = options.shocks,
    constraints = added,
    unknowns = job.unknowns,
    followed = options.arc and options.parameter,
    settings = found.settings,
  }
  solution.set_stat(result, "seconds", core.seconds() - started)
  return result
end

---@generic T
---@param result? T
---@param failed? lugal.Failure
---@return T
function problem.insist(result, failed) return result or failure.raise(failed) end

--- Like `solve`, but a solve that fails returns nil and the failure. Bad input still raises.
---@param options? table
---@return lugal.Solution?, lugal.Failure?
function Problem:try_solve(options)
  local read = problem.definition_of(self)
  return problem.try(read, problem.read_options(read, options, "try_solve"))
end

---@param options? table
---@return lugal.Solution
function Problem:solve(options)
  local read = problem.definition_of(self)
  return problem.insist(problem.try(read, problem.read_options(read, options, "solve")))
end

--- A loop of solves. `step(s, round)` returns what changes for the next one, or nil to stop.
---@param options table those of `solve`, `step`, and `max_rounds`
---@return lugal.Solution, integer # the last solution, and the number of solves
function Problem:adapt(options)
  local read = problem.definition_of(self)
  options = problem.read_options(
    read,
    options,
    "adapt",
    { step = check.func, max_rounds = check.integer(1, 1000000) }
  )
  local step, max_rounds =
    options.step or check.fail("adapt needs 'step'"), options.max_rounds or 100
  for round = 1, max_rounds do
    local s = problem.insist(problem.try(read, options))
    local changes = step(s, round)
    if not changes then return s, round end
    changes = problem.read_options(read, changes, "the result of 'step'")
    options.guess, options.cells, options.mesh = s, nil, not changes.cells and s.mesh or nil
    if type(options.degree) == "table" then -- a new cell takes the degree of the old one there
      local degrees = s.degrees
      options.degree = function(x) return degrees[s:locate(x)] end
    end
    local parameters = util.merge(options.parameters or {}, changes.parameters or {})
    options = util.merge(options, changes, { parameters = parameters })
  end
  check.fail("adapt: 'step' had not stopped after %d rounds; 'max_rounds' allows more", max_rounds)
end

--- The metatable for one kind of problem.
---@param name string
---@param own table its methods beside the common ones
---@return table
function problem.class(name, own)
  return { __name = name, __index = setmetatable(own, { __index = Problem }) }
end

---@param read table the checked definition, with its `kind`
---@param class table
---@return lugal.Problem
function problem.new(read, class)
  definition.admit_constraints(read, read.constraints)
  definition.unknowns(read.parameters, not read.kind.counts_conditions and #read.constraints or nil)
  local self = setmetatable({}, class)
  definitions[self] = read
  return self
end

surplus(Problem, "problem:")

return problem
