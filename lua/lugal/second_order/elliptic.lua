-- lg.elliptic: -(p u')' + q u = f by the exact nodal scheme.
--
-- On each cell u is its two end values times two local solutions, plus a third that carries f. The
-- local problems are independent, and the nodal values then satisfy a tridiagonal system exactly.

local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local ends = require "lugal.second_order.ends"
local mesh = require "lugal.solution.mesh"
local nodes_of = require "lugal.solution.nodes"
local problem = require "lugal.solve.problem"
local scheme = require "lugal.solution.scheme"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

local elliptic = {}

local LOCAL_NAMES = { "from_left", "from_right", "from_source" }
local LOCAL_TOLERANCE, LOCAL_DEGREE, MAX_PIECES = 1e-11, 8, 1 << 19

---@type lugal.Kind
local kind = {
  signature = { groups = 0 },
  lowest_degree = 1,
  never_folds = true,
  options = { pieces = check.integer(1, core.max_cells) },
}

function kind.prepare(job)
  for _, name in ipairs { "p", "q", "f" } do
    local given = job.problem[name]
    job.native[name] = job:compile(
      name,
      type(given) == "function" and given or function() return given end,
      kind.signature
    )
  end
  job.native.breakpoints = job:find_breakpoints {}
  job.ever_defined = true
end

--- For the audit: the local problems are all that evaluates p, q and f.
function kind.solver(native, field, parameters)
  core.local_problems(native, field:copy())
  return field, parameters, {}
end

--- The three local solutions of every cell, as one solution with three components.
---@return lugal.Solution
local function solve_locally(job, nodes, degrees)
  local field = core.field(nodes, degrees, #LOCAL_NAMES)
  local stretches = core.local_problems(job.native, field)
  job.last = {
    field = field,
    parameters = {},
    settings = {},
    report = { converged = true, residual = 0, history = {} },
  }
  return solution.assemble(
    {
      field = field,
      names = LOCAL_NAMES,
      size = #LOCAL_NAMES,
      stretches = stretches,
      iterate = job.last,
    },
    { parameters = {}, shocks = {}, stats = { unknowns = select(2, field:size()) // #LOCAL_NAMES } }
  )
end

---@return number[]
local function in_pieces(nodes, pieces)
  if (#nodes - 1) * pieces > core.max_cells then
    check.fail("'pieces' makes more than %d cells, the limit", core.max_cells)
  end
  local fine = { nodes[1] }
  for cell = 1, #nodes - 1 do
    for i = 1, pieces do
      fine[#fine + 1] = i == pieces and nodes[cell + 1]
        or nodes[cell] + (nodes[cell + 1] - nodes[cell]) * i / pieces
    end
  end
  return fine
end

--- Halves the pieces until the local solutions stop changing by more than the tolerance.
---@return lugal.Solution?, number|lugal.Shortfall
local function halve_to_tolerance(job, s, tolerance)
  while true do
    local nodes, change = mesh.refine(s.mesh), 0
    local degrees = job:space_like(nodes, solution.record_of(s).field):degrees()
    local halved = solve_locally(job, nodes, degrees)
    for _, difference in ipairs(s:cell_differences(halved)) do
      change = math.max(change, difference)
    end
    if change <= tolerance * math.max(1, s:magnitude()) then return halved, change end
    if #degrees >= MAX_PIECES then
      return nil,
        { reason = ("it needs more than %d pieces"):format(MAX_PIECES), estimate = change }
    end
    s = halved
  end
end

--- `pieces` or `degree` fixes the local meshes; with a tolerance they are refined from there.
---@return lugal.Solution?, number|lugal.Shortfall|nil
local function local_solutions(job, space)
  local options, tolerance = job.options, job.options.tolerance
  if options.pieces or (options.degree and not tolerance) then
    local nodes = in_pieces(job.native.nodes, options.pieces or 1)
    if tolerance or not options.pieces then
      nodes = nodes_of.insert(nodes, util.join(job.native.breakpoints))
    end
    local s =
      solve_locally(job, nodes, options.degree and job:space_like(nodes, space):degrees() or 1)
    if tolerance then return halve_to_tolerance(job, s, tolerance) end
    return s
  end
  local rounding, coarse = 0, job.native.nodes -- of x, in units of a cell
  for i = 2, #coarse do
    rounding = math.max(rounding, 1e-14 * math.abs(coarse[i]) / (coarse[i] - coarse[i - 1]))
  end
  local nodes = nodes_of.insert(job:resolving_nodes(space, {}), job.native.nodes)
  return require("lugal.solve.adapt").to_tolerance(
    solve_locally(job, nodes, LOCAL_DEGREE),
    function(next) return solve_locally(job, next.mesh, next.degree) end,
    (tolerance or math.max(LOCAL_TOLERANCE, rounding)) / 2,
    options.max_unknowns or 200000 + 100 * #nodes
  )
end

--- u from the local solutions.
---@return userdata
local function combine(locals, nodal)
  local field, values = core.field(locals:nodes(), locals:degrees(), 1), nodal.values
  for piece = 1, field:cells() do
    local cell, series = nodes_of.locate(nodal.nodes, field:node(piece)), locals:series(piece, 3)
    local left, right = locals:series(piece, 1), locals:series(piece, 2)
    for k = 1, #series do
      series[k] = series[k] + values[cell] * left[k] + values[cell + 1] * right[k]
    end
    field:series(piece, 1, series)
  end
  return field
end

function kind.solve_on(job, space)
  job.native.nodes = space:nodes()
  local s, outcome = local_solutions(job, space)
  if not s then
    job.best_estimate = outcome.estimate
    return job:refuse(
      job.last,
      "the local problems did not reach their tolerance: %s. The best error estimate was %.1e",
      outcome.reason,
      outcome.estimate
    )
  end
  local record = solution.record_of(s)
  local nodal, residual = scheme.solve(
    job.native.nodes,
    record.stretches,
    util.map(ends.names, function(side, i)
      local condition = job.problem[side].conditions[1]
      local p = condition.derivative and job.native.p:at(0, { job.problem.domain[i] })
      return {
        value = condition.value,
        flux = condition.derivative and condition.derivative * (p and p[1] or 0 / 0),
      }
    end)
  )
  if not nodal or not check.is_finite(nodal.values[1] + nodal.values[#nodal.values]) then
    return job:refuse(
      job.last,
      "the problem has no unique solution: with q = 0, one end needs a value"
    )
  end
  return util.merge(record.iterate, {
    scheme = nodal,
    estimate = outcome,
    report = util.merge(record.iterate.report, { residual = residual }),
  })
end

function kind.publish(job, iterate)
  local field = combine(iterate.field, iterate.scheme)
  local s = solution.new(job, util.merge(iterate, { field = field }))
  s.scheme, s.stats.unknowns = iterate.scheme, #iterate.scheme.diagonal
  s.scheme.corrections = scheme.corrections(s.scheme, field)
  s.stats.error_estimate = iterate.estimate and iterate.estimate * math.max(1, s:magnitude())
  return s
end

function kind.solve_to(job, space)
  job.answer = kind.solve_on(job, space)
  return job.answer and kind.publish(job, job.answer)
end

local coefficient = check.number_or_function "a function of x"

local class = problem.class("an elliptic problem", {})

---@param given table
---@return lugal.Problem
function elliptic.new(given)
  local read = definition.read(given, "lg.elliptic", {
    p = coefficient,
    q = coefficient,
    f = coefficient,
    flux = false,
    source = false,
    components = false,
    constraints = false,
  }, { "domain", "left", "right" })
  read.kind, read.p, read.q, read.f = kind, read.p or 1, read.q or 0, read.f or 0
  for _, side in ipairs(ends.names) do
    ends.read(read, side, "lg.elliptic")
    if read[side].conditions[1].zero then
      check.fail(
        "'%s' in lg.elliptic must be a number or { derivative = number }; lg.second_order "
          .. "takes any condition",
        side
      )
    end
  end
  return problem.new(read, class)
end

return elliptic
