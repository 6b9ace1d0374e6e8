-- lg.ode: u' = f(x, u), with conditions that may tie the two ends together. It is eased by
-- weakening its highest derivatives, as more diffusion would.

local arc = require "lugal.solve.arc"
local check = require "lugal.base.check"
local conditions = require "lugal.ode.conditions"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local end_slopes = require "lugal.solve.end_slopes"
local problem = require "lugal.solve.problem"
local reason = require "lugal.solve.reason"
local search = require "lugal.solve.search"
local util = require "lugal.base.util"

local ode = {}

local NEWTON = { method = "newton", max_steps = 60, natural = true }
local TRAJECTORY = { method = "trajectory", max_steps = 500 }
local CHOSEN_STEPS = 500 -- a method that the user chose has nothing to hand over to
local LEVELS, SHAPES = { 0, 1, 0.5, -1 }, 2 -- of the components that no condition holds

---@class lugal.OdeKind: lugal.Kind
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

local function slopes_near_end(job, iterate, nodes)
  local function f(x) return assert(job.native.source:at(0, job:point_of(iterate, x))) end
  return end_slopes.sampled(nodes, job.problem.size, f)
end

function kind.publish(job, iterate)
  local cells, coefficients = iterate.field:size()
  local unknowns = coefficients - (cells - 1) * job.problem.size + #job.unknowns
  return job:solution(
    iterate,
    { slopes = end_slopes.of(job, iterate, slopes_near_end) },
    { unknowns = unknowns }
  )
end

---@param job lugal.Job
---@param from lugal.Iterate
---@param is_near boolean?
---@return lugal.Iterate?, lugal.Reason?
local function run(job, from, is_near)
  local common = util.merge(NEWTON, { stabilise = job.options.tolerance ~= nil })
  if job.options.method == "newton" then
    return job:first_of(from, common, { max_steps = CHOSEN_STEPS })
  end
  local found, why = job:run(from, common)
  if not why or is_near or why.cause == "singular" or not why.iterate.report.defined then
    return found, why
  end
  local least = math.huge
  for _, reversed in ipairs { false, true } do -- each way may lead to a solution
    local reached = job:run(from, util.merge(common, TRAJECTORY, { reversed = reversed }))
    local distance = reached and arc.change(from, reached) or math.huge
    found, least = distance < least and reached or found, math.min(least, distance)
  end
  return found, not found and why or nil
end

--- The equations that only say that one component is the derivative of another, as y' = v does.
---@param job lugal.Job
---@param from lugal.Iterate
---@return table<integer, boolean>
local function links(job, from)
  local m, domain, found, count = job.problem.size, job.problem.domain, {}, 0
  local point = job:point_of(from, domain[1] + 0.37 * (domain[2] - domain[1]))
  for c = 1, m do
    point[1 + c] = point[1 + c] + 0.01 * (1 + math.abs(point[1 + c])) * math.sin(c) ^ 2
  end
  local rows = job.native.source:at(1, point)
  for c = 1, rows and m or 0 do
    local first, terms = m + (c - 1) * (#point - 1), {}
    for d = 1, m do
      if rows[first + d] ~= 0 then
        table.insert(terms, d ~= c and rows[first + d] * point[1 + d])
      end
    end
    found[c] = #terms == 1 and terms[1] and math.abs(terms[1] / rows[c] - 1) < 1e-12
    count = count + (found[c] and 1 or 0)
  end
  return count < m and found or {}
end

---@param job lugal.Job
---@param from lugal.Iterate
---@return lugal.Easing
local function ease(job, from)
  local f, names, is_link = job.problem.derivative, job.problem.components, links(job, from)
  return function(factor)
    return {
      derivative = function(x, u, p)
        local own = f(x, u, p)
        if not names then return own / factor(p) end
        return util.map(
          names,
          function(name, c) return (own[c] or own[name]) / (is_link[c] and 1 or factor(p)) end
        )
      end,
    }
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
  local found, why = search(job, tactics, space)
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
