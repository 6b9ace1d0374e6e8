-- lg.second_order: F(x, u, u')' = S(x, u, u') by continuous Galerkin.
--
-- Newton comes first, then its regularised form, then pseudo-time. Extra diffusion eases it.

local attempt = require("lugal.solve.tactics").attempt
local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local end_slopes = require "lugal.solve.end_slopes"
local ends = require "lugal.second_order.ends"
local hidden_steps = require "lugal.solve.hidden_steps"
local poles = require "lugal.second_order.poles"
local probe = require "lugal.second_order.probe"
local problem = require "lugal.solve.problem"
local reason = require "lugal.solve.reason"
local roots = require "lugal.second_order.roots"
local search = require "lugal.solve.search"
local util = require "lugal.base.util"

local second_order = {}

local NEWTON = { method = "newton", max_steps = 60 }
local NATURAL = util.merge(NEWTON, { natural = true })
local REGULARISED = { method = "regularised", max_steps = 100 }
local MARCH = { method = "pseudo_time", max_steps = 200 }
local CHOSEN_STEPS = 500 -- a method that the user chose has nothing to hand over to

-- Lines at a level, with a bump of a height. The first three differ in shape, which matters to an
-- eigenvalue problem; the rest only look for a state at which the equations are defined.
local STARTS, SHAPES = { { 0, 0 }, { 0, 1 }, { 1, 0 }, { 0.5, 0 }, { -1, 0 } }, 3

---@type lugal.Kind
local kind = {
  signature = { groups = 2, second = "du" },
  lowest_degree = 1,
  excuses_step = hidden_steps.at_interface,
  needs_unique = true,
  solver = core.solve_second_order,
  options = {},
}
second_order.kind = kind

local function slope(_, _, du) return du end
local slopes_kept = {}

function kind.prepare(native, read)
  local flux = read.flux or slope
  if read.loads then flux = require("lugal.second_order.sources").taken_from(flux, read) end
  native.flux = flux == slope
      and native:compile_once(slopes_kept, "the flux", slope, kind.signature)
    or native:compile(
      "the flux",
      flux,
      util.merge(kind.signature, { place_of = read.flux }),
      not read.flux
    )
  native.source = native:compile("the source", read.source, kind.signature)
  for _, side in ipairs(ends.names) do
    local own, name = read[side], side == "left" and "the left end" or "the right end"
    local only = #own.conditions == 1 and not own.conditions[1].zero and own.conditions[1]
    native[side] = only
        and not only.parameter
        and native:compile_once(own.kept, name, own.zero, kind.signature)
      or native:compile(name, own.zero, kind.signature, only and true)
    native[side .. "_fixed"] = own.fixed
  end
  native.breakpoints = native:find_breakpoints(read.source_places or {})
end

function kind.publish(job, iterate)
  local cells, coefficients = iterate.field:size()
  local unknowns = coefficients - (cells - 1) * job.problem.size + #job.unknowns
  local slopes = end_slopes.of(
    job,
    iterate,
    function(...) return require "lugal.second_order.slopes"(...) end
  )
  return job:solution(iterate, { slopes = slopes }, { unknowns = unknowns })
end

--- The methods that `method` allows, in turn.
---@return lugal.Iterate?, lugal.Reason?
local function run(job, from, is_near)
  local method, common = job.options.method or "auto", { stabilise = job.options.tolerance ~= nil }
  if method ~= "auto" then
    return job:first_of(from, common, { method = method, max_steps = CHOSEN_STEPS })
  end
  local found, why = job:run(from, util.merge(common, NEWTON))
  if found or why.cause == "singular" or not why.iterate.report.defined then return found, why end
  if is_near then return job:first_of(from, common, NATURAL) end
  return job:first_of(from, common, REGULARISED, MARCH, NATURAL)
end

--- Each component's largest F_u' along the iterate, with its sign.
---@return number[]
local function diffusivities_of(job, iterate)
  local m, domain, largest = job.problem.size, job.problem.domain, {}
  for i = 1, 7 do
    local x = domain[1] + (domain[2] - domain[1]) * i / 8
    local values = probe.diffusivities(job, job:point_of(iterate, x))
    for c = 1, m do
      local value = values[c] or 0
      if math.abs(value) >= math.abs(largest[c] or 0) then largest[c] = value end
    end
  end
  return util.map(largest, function(value) return value == 0 and 1e-6 or value end)
end

--- The flux gains a multiple of each component's own diffusivity.
local function ease(job, from)
  local diffusivities, names = diffusivities_of(job, from), job.problem.components
  local flux = job.problem.flux or slope
  return function(factor)
    return { flux = function(x, u, du, p)
      local own, extra = flux(x, u, du, p), factor(p) - 1
      if not names then return own + extra * diffusivities[1] * du end
      return util.map(
        names,
        function(name, c) return (own[c] or own[name]) + extra * diffusivities[c] * du[c] end
      )
    end }
  end
end

local function end_errors(job, iterate, gauge)
  return core.kink_errors(job.native, iterate.field, iterate.parameters, gauge)
end

--- Where to start: the guess; or else the line between the ends, and for an eigenvalue problem,
--- which that line may solve trivially, a bump on it. A given slope may be that of a thin layer,
--- which puts the line far off, so a flat one comes next.
---@return (fun(): lugal.Iterate)[] starts, integer shapes
local function starts(job, guess)
  if guess then return { function() return guess end }, 1 end
  local function start(level, height, is_flat)
    return function()
      local bump = core.field(job.problem.domain, 2, job.problem.size)
      for c = 1, height ~= 0 and job.problem.size or 0 do
        bump:series(1, c, { 2 * height / 3, 0, -2 * height / 3 })
      end
      local field = bump:add(ends.line(job, level, is_flat))
      return job:with_hidden {
        field = field,
        parameters = job:guessed_parameters(),
        is_tame = is_flat,
      }
    end
  end
  local list, first = util.map(STARTS, function(choice) return start(choice[1], choice[2]) end), nil
  local make_first = list[1]
  list[1] = function() -- it is wanted several times
    first = first or make_first()
    return first
  end
  if ends.is_tilted(job.problem) then table.insert(list, 2, start(0, 0, true)) end
  return list, #list - #STARTS + (#job.unknowns > #(job.problem.hidden or {}) and SHAPES or 1)
end

--- Solves again on the side of the pole where the start is.
---@return lugal.Iterate?, lugal.Reason?
local function avoid_pole(job, tactics, space, crossed, x)
  if job.problem.size == 1 then
    local pole = crossed.field:at(crossed.field:locate(x), x)[1]
    local start = tactics.starts[1]().field
    local source = poles.avoiding_source(job, pole, start:at(start:locate(x), x)[1])
    local near = search(job:restated { source = source }, tactics, space)
    local found = near and attempt(tactics, job, near)
    if found and not poles.crossing(job, found) then return found end
  end
  local format = "the iteration passes through a pole of the source, at x = %.6g"
  return nil, reason.new("refused", crossed, format, x)
end

function kind.solve(job, space, guess)
  local list, shapes = starts(job, guess)
  ---@type lugal.Tactics
  local tactics = {
    starts = list,
    shapes = shapes,
    run = run,
    ease = ease,
    eased_by = "%.3g times the diffusion",
    end_errors = end_errors,
  }
  if job.options.tolerance then
    local from, x = tactics.starts[1](), job.problem.domain[1]
    local variables = util.map(
      util.join(from.field:at(1, x), from.field:at(1, x, true)),
      function(value) return value + 0.125 end
    )
    local nodes = job.native:resolving_nodes(space, util.join(variables, from.parameters))
    space = job:space_like(nodes, space, 3)
  end
  local found, why = job.options.tolerance and roots.solve(job, tactics, space), nil
  if not found then
    found, why = search(job, tactics, space)
  end
  local last = found or job.attempts.ever_defined and why.iterate
  local pole = last and poles.crossing(job, last)
  if pole then
    found, why = avoid_pole(job, tactics, space, last, pole)
  end
  local side = found and job.options.tolerance and ends.unmet(job, found)
  if not side then return found, why end
  local format = "the %s end's condition cannot hold: the flux does not depend on du there"
  return nil, reason.new("refused", found, format, side)
end

--- A constraint's function may be (x, u, p), as for a conservation law, or (x, u, du, p). One of
--- three arguments is of the first form if it gives a number for a table of parameters.
---@param f function
---@param read table the definition
---@return function
function kind.constraint_call(f, read)
  if debug.getinfo(f, "u").nparams ~= 3 then return f end
  local ones, p = util.map(read.components or { "u" }, function() return 1 end), {}
  for name in pairs(read.parameters) do
    p[name] = 1
  end
  local ran, value = pcall(f, read.domain[2], callback.present(ones, read.components), p)
  if not ran or type(value) ~= "number" then return f end
  return function(x, u, _, parameters) return f(x, u, parameters) end
end

local class = problem.class("a second-order problem", {})

---@param given table
---@return lugal.Problem
function second_order.new(given)
  local read = definition.read(given, "lg.second_order", {
    domain = definition.open_domain,
    periodic = check.boolean,
    point_sources = function(...) return require("lugal.solve.point_sources").check(...) end,
  }, { "domain" })
  definition.check_ends(read, "lg.second_order")
  read.kind = kind
  if read.periodic then ends.join(read, read.flux or slope) end
  for _, side in ipairs(ends.names) do
    ends.read(read, side, "lg.second_order")
  end
  if read.point_sources then require("lugal.second_order.sources").read(read) end
  return problem.new(read, class)
end

return second_order
