-- lg.elliptic: -(p u')' + q u = f by the exact nodal scheme.
--
-- On each cell u is its two end values times two local solutions, plus a third that carries f. The
-- local problems are independent, and the nodal values then satisfy a tridiagonal system exactly.

local adapt = require "lugal.solve.adapt"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local ends = require "lugal.second_order.ends"
local hidden_steps = require "lugal.solve.hidden_steps"
local mesh = require "lugal.solution.mesh"
local nodes_of = require "lugal.solution.nodes"
local problem = require "lugal.solve.problem"
local reason = require "lugal.solve.reason"
local scheme = require "lugal.solution.scheme"
local util = require "lugal.base.util"

local elliptic = {}

local LOCAL_PROBLEMS = 3 -- from the left end, from the right, and from the source
local LOCAL_TOLERANCE, LOCAL_DEGREE, MAX_PIECES = 1e-11, 8, 1 << 19

---@type lugal.Kind
local kind = {
  signature = { groups = 0 },
  lowest_degree = 1,
  excuses_step = hidden_steps.at_interface,
  never_folds = true,
  options = { pieces = check.integer(1, core.max_cells) },
}

function kind.prepare(native, read)
  for _, name in ipairs { "p", "q", "f" } do
    local given = read[name]
    native[name] = native:compile(
      name,
      type(given) == "function" and given or function() return given end,
      kind.signature
    )
  end
  native.breakpoints = native:find_breakpoints {}
end

--- For the audit: the local problems are all that evaluates p, q and f.
function kind.solver(native, field, parameters, settings)
  core.local_problems(util.merge(native, settings), field:copy())
  return field, parameters, {}
end

--- The three local solutions of every cell, as one iterate with three components.
---@param native table the compiled problem, with the `nodes` of the coarse mesh
---@param field userdata zeros, which it fills
---@return lugal.Iterate
local function solve_locally(native, field)
  return {
    field = field,
    stretches = core.local_problems(native, field),
    parameters = {},
    settings = { nodes = native.nodes },
    report = { converged = true, residual = 0, history = {} },
  }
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
---@return lugal.Iterate?, lugal.Reason?
local function halve_to_tolerance(job, native, iterate, tolerance)
  while true do
    local nodes, change = mesh.refine(iterate.field:nodes()), 0
    local gauge = { 1, 1, math.max(1e-200, iterate.field:magnitudes()[3]), is_local = {} }
    local degrees = job:space_like(nodes, iterate.field):degrees()
    local halved = solve_locally(native, core.field(nodes, degrees, LOCAL_PROBLEMS))
    for _, difference in ipairs(iterate.field:halved_distances(halved.field, gauge)) do
      change = math.max(change, difference)
    end
    if change <= tolerance then return util.merge(halved, { estimate = change }) end
    if #degrees >= MAX_PIECES then
      local format = "the tolerance %g was not met: it needs more than %d pieces. "
        .. "The best error estimate was %.1e"
      local why = reason.new("inaccurate", halved, format, tolerance, MAX_PIECES, change)
      return nil, util.merge(why, { estimate = change })
    end
    iterate = halved
  end
end

--- `pieces` or `degree` fixes the local meshes; with a tolerance they are refined from there.
---@return lugal.Iterate?, lugal.Reason?
local function local_solutions(job, space)
  local options, tolerance, coarse = job.options, job.options.tolerance, space:nodes()
  local native = util.merge(job.native, { nodes = coarse })
  if options.pieces or (options.degree and not tolerance) then
    local nodes = in_pieces(coarse, options.pieces or 1)
    if tolerance or not options.pieces then nodes = nodes_of.insert(nodes, native.breakpoints) end
    local degrees = options.degree and job:space_like(nodes, space):degrees() or 1
    local iterate = solve_locally(native, core.field(nodes, degrees, LOCAL_PROBLEMS))
    if tolerance then return halve_to_tolerance(job, native, iterate, tolerance) end
    return iterate
  end
  local rounding = 0 -- of x, in units of a cell
  for i = 2, #coarse do
    rounding = math.max(rounding, 1e-14 * math.abs(coarse[i]) / (coarse[i] - coarse[i - 1]))
  end
  local nodes = nodes_of.insert(job.native:resolving_nodes(space, {}), coarse)
  local found, why = adapt.to_tolerance(
    solve_locally(native, core.field(nodes, LOCAL_DEGREE, LOCAL_PROBLEMS)),
    function(_, finer) return solve_locally(native, finer) end,
    {
      tolerance = (tolerance or math.max(LOCAL_TOLERANCE, rounding)) / 2,
      max_unknowns = LOCAL_PROBLEMS * (options.max_unknowns or 200000 + 100 * #nodes),
    }
  )
  if not found then return nil, why end
  -- The first two local solutions are of size 1, so this is the error for each one's own size.
  local share = found.estimate / math.max(table.unpack(found.field:magnitudes()))
  return util.merge(found, { estimate = share, coarse_group = found.coarse_group and 1 })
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

function kind.solve(job, space)
  local locals, why = local_solutions(job, space)
  if not locals then
    return nil, util.merge(why, { text = "in the local problems, " .. why.text })
  end
  local nodal, residual = scheme.solve(
    locals.settings.nodes,
    locals.stretches,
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
    local text = "the problem has no unique solution: with q = 0, one end needs a value"
    return nil, reason.new("refused", locals, text)
  end
  local report = util.merge(locals.report, { residual = residual })
  return util.merge(locals, { scheme = nodal, report = report })
end

function kind.publish(job, iterate)
  local field = combine(iterate.field, iterate.scheme)
  local estimate = iterate.estimate and iterate.estimate * field:magnitudes()[1]
  return job:solution(
    util.merge(iterate, { field = field, estimate = estimate }),
    { scheme = iterate.scheme },
    { unknowns = #iterate.scheme.diagonal }
  )
end

--- Continuous Galerkin on the pieces has the same solution.
function kind.differentiable(read)
  local function at(name, x, parameters)
    return type(read[name]) == "function" and read[name](x, parameters) or read[name]
  end
  return util.merge(read, {
    kind = require("lugal.second_order").kind,
    flux = function(x, _, du, parameters) return at("p", x, parameters) * du end,
    source = function(x, u, _, parameters)
      return at("q", x, parameters) * u - at("f", x, parameters)
    end,
  })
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
