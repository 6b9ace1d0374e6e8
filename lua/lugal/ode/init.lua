-- lg.ode: u' = f(x, u), with conditions that may tie the two ends together. A weaker f eases it, as
-- a shorter domain would.

local check = require "lugal.base.check"
local conditions = require "lugal.ode.conditions"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local problem = require "lugal.solve.problem"
local reason = require "lugal.solve.reason"
local search = require "lugal.solve.search"
local util = require "lugal.base.util"

local ode = {}

local NEWTON = { method = "newton", max_steps = 60, natural = true }
local CHOSEN_STEPS = 500 -- a method that the user chose has nothing to hand over to
local LEVELS, SHAPES = { 0, 1, 0.5, -1 }, 2 -- of the components that no condition holds

---@type lugal.Kind
local kind = {
  signature = { groups = 1 },
  lowest_degree = 1,
  needs_unique = true,
  counts_conditions = true,
  solver = core.solve_ode,
  options = { method = check.choice { "auto", "newton" } },
  excuses_step = function() return nil end,
}

function kind.prepare(native, read)
  native.source = native:compile("the derivative", read.derivative, kind.signature)
  native.conditions = conditions.compile(native, read)
  native.breakpoints = native:find_breakpoints {}
end

function kind.publish(job, iterate)
  local cells, coefficients = iterate.field:size()
  local unknowns = coefficients - (cells - 1) * job.problem.size + #job.unknowns
  return job:solution(iterate, {}, { unknowns = unknowns })
end

---@param job lugal.Job
---@param from lugal.Iterate
---@return lugal.Iterate?, lugal.Reason?
local function run(job, from)
  local steps = job.options.method == "newton" and CHOSEN_STEPS or NEWTON.max_steps
  return job:run(from, util.merge(NEWTON, { stabilise = job.options.tolerance ~= nil, max_steps = steps }))
end

---@param job lugal.Job
---@return fun(factor: number): lugal.Job
local function ease(job)
  local f, names = job.problem.derivative, job.problem.components
  return function(factor)
    local function weaker(x, u, p)
      local own = f(x, u, p)
      if not names then return own / factor end
      return util.map(names, function(name, c) return (own[c] or own[name]) / factor end)
    end
    return job:with { source = job.native:compile("the derivative", weaker, kind.signature) }
  end
end

function kind.solve(job, space, guess)
  local starts = util.map(guess and { 0 } or LEVELS, function(level)
    return function()
      return guess or { field = conditions.line(job, level), parameters = job:guessed_parameters() }
    end
  end)
  local first = starts[1]()
  local dependent = not job.options.arc and conditions.first_dependent(job, first)
  if dependent then
    local format = "condition %d is not independent: it says nothing that those before it do not"
    return nil, reason.new("bad_input", nil, format, dependent)
  end
  if job.options.tolerance then
    local state = util.map(first.field:mean(1), function(value) return value + 0.125 end)
    local nodes = job.native:resolving_nodes(space, util.join(state, first.parameters))
    space = job:space_like(nodes, space, 3)
  end
  local tactics = { starts = starts, shapes = SHAPES, run = run, ease = ease }
  tactics.eased_by = "the derivative divided by %.3g"
  local found, why = search.solve(job, tactics, space)
  local is_singular = why and why.iterate and why.iterate.report.singular
  local hint = "the conditions may not be independent: with the equation, one may follow from the "
    .. "others, or contradict them"
  return found, is_singular and reason.with_hint(why, hint) or why
end

local class = problem.class("a first-order system", {})

---@param given table
---@return lugal.Problem
function ode.new(given)
  local read = definition.read(given, "lg.ode", {
    domain = definition.open_domain,
    derivative = check.func,
    conditions = check.func,
    flux = false,
    source = false,
    left = false,
    right = false,
  }, { "domain", "derivative" })
  read.kind = kind
  return problem.new(read, class)
end

return ode
