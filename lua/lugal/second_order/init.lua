-- lg.second_order: F(x, u, u')' = S(x, u, u') by continuous Galerkin.
--
-- Newton comes first, then its regularised form, then pseudo-time. If all fail, extra diffusion
-- makes the problem easy, and is taken away again by steps.

local adapt = require "lugal.solve.adapt"
local callback = require "lugal.base.callback"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local ends = require "lugal.second_order.ends"
local hidden_steps = require "lugal.solve.hidden_steps"
local poles = require "lugal.second_order.poles"
local probe = require "lugal.second_order.probe"
local problem = require "lugal.solve.problem"
local reason = require "lugal.solve.reason"
local util = require "lugal.base.util"

local second_order = {}

local NEWTON = { method = "newton", max_steps = 60 }
local REGULARISED = { method = "regularised", max_steps = 100 }
local MARCH = { method = "pseudo_time", max_steps = 200 }
local CHOSEN_STEPS = 500 -- a method that the user chose has nothing to hand over to
local ROUGH = 1e-3 -- the tolerance while there is extra diffusion

-- Taking the extra diffusion away, by the factor in each step.
local MOST_DIFFUSION = 1e10 -- with more, the problem's own terms are lost in round-off
local FIRST_RATIO, LARGEST_RATIO = 3, 10 -- a layer then narrows by no more than one mesh can hold
local LEAST_RATIO = 1.002 -- steps that must be shorter have met a fold
local MAX_LOWERINGS = 150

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

local function slope(_, _, du) return du end

function kind.prepare(native, read)
  native.flux = native:compile("the flux", read.flux or slope, kind.signature, not read.flux)
  native.source = native:compile("the source", read.source, kind.signature)
  for _, side in ipairs(ends.names) do
    local is_own = #read[side].conditions == 1 and not read[side].conditions[1].zero
    native[side] =
      native:compile(("the %s end"):format(side), read[side].zero, kind.signature, is_own)
    native[side .. "_fixed"] = util.map(
      read[side].conditions,
      function(entry) return entry.value and 1 or 0 end
    )
  end
  native.breakpoints = native:find_breakpoints {}
end

function kind.publish(job, iterate)
  local cells, coefficients = iterate.field:size()
  local unknowns = coefficients - (cells - 1) * job.problem.size + #job.unknowns
  return job:solution(iterate, {}, { unknowns = unknowns })
end

--- The methods that `method` allows, in turn, from an iterate on `space`.
---@return lugal.Iterate?, lugal.Reason?
local function solve_from(job, from, space, only_newton)
  local method, common = job.options.method or "auto", { stabilise = job.options.tolerance ~= nil }
  from = job.transfer(from, space:copy())
  if method ~= "auto" then
    return job:first_of(from, common, { method = method, max_steps = CHOSEN_STEPS })
  end
  local found, why = job:run(from, util.merge(common, NEWTON))
  if found or only_newton or why.cause == "singular" or not why.iterate.report.defined then
    return found, why
  end
  return job:first_of(from, common, REGULARISED, MARCH)
end

--- Solves on `space`, and adapts from there if there is a tolerance.
---@return lugal.Iterate?, lugal.Reason?
local function solve_fully(job, from, space, tolerance, only_newton)
  local found, why = solve_from(job, from, space, only_newton)
  if not (found and tolerance) then return found, why end
  local function end_errors(iterate, gauge)
    return core.kink_errors(job.native, iterate.field, iterate.parameters, gauge)
  end
  return adapt.to_tolerance(
    found,
    function(guess, finer) return (solve_from(job, guess, finer, only_newton)) end,
    job:goal { tolerance = tolerance, end_errors = end_errors }
  )
end

--- The flux with `extra` times each component's own diffusivity added.
---@return userdata
local function diffusive_flux(job, diffusivities, extra)
  local flux = job.problem.flux or slope
  return job.native:compile("the flux", function(x, u, du, p)
    local own = flux(x, u, du, p)
    if not job.problem.components then return own + extra * diffusivities[1] * du end
    return util.map(
      job.problem.components,
      function(name, c) return (own[c] or own[name]) + extra * diffusivities[c] * du[c] end
    )
  end, kind.signature)
end

--- Each component's largest F_u' along the iterate, with its sign.
---@return number[]
local function diffusivities_of(job, iterate)
  local m, domain, largest = job.problem.size, job.problem.domain, {}
  for i = 1, 7 do
    local x = domain[1] + (domain[2] - domain[1]) * i / 8
    local values = probe.diffusivities(job, probe.point(iterate, x))
    for c = 1, m do
      local value = values[c] or 0
      if math.abs(value) >= math.abs(largest[c] or 0) then largest[c] = value end
    end
  end
  return util.map(largest, function(value) return value == 0 and 1e-6 or value end)
end

--- A solution with almost no extra diffusion left, reached from one with plenty.
---@return lugal.Iterate?, string? hint
local function lower_diffusion(job, from, space)
  local diffusivities = diffusivities_of(job, from)
  local function solve_with(extra, start, start_space)
    local eased = job:with { flux = diffusive_flux(job, diffusivities, extra) }
    return (solve_fully(eased, start, start_space, job.options.tolerance and ROUGH, true))
  end
  local current, total, ratio = nil, 1, FIRST_RATIO -- total is 1 + extra
  while not current and total < MOST_DIFFUSION do
    total = LARGEST_RATIO * total
    current = solve_with(total - 1, from, space)
  end
  for _ = 1, current and MAX_LOWERINGS or 0 do
    local lower = math.max(1, total / ratio)
    local found = solve_with(lower - 1, current, current.field:copy():scale(0))
    current, total = found or current, found and lower or total
    ratio = found and math.min(LARGEST_RATIO, ratio ^ 1.5) or math.sqrt(total / lower)
    if total == 1 or ratio < LEAST_RATIO then break end
  end
  if total == 1 or not current then return current end
  local hint = "solutions were found only with %.3g times the diffusion or more, so there may be "
    .. "none: continuation in a parameter shows where a branch turns back"
  return nil,
    total > LEAST_RATIO ^ 5 and hint:format(total)
      or "the problem is at or near a resonance or a fold"
end

--- Where to start: the guess; or else the line between the ends, and for an eigenvalue problem,
--- which that line may solve trivially, a bump on it.
---@return (fun(): lugal.Iterate)[]
local function starts(job, guess)
  if guess then return { function() return guess end } end
  return util.map(STARTS, function(choice)
    return function()
      local bump = core.field(job.problem.domain, 2, job.problem.size)
      for c = 1, job.problem.size do
        bump:series(1, c, { 2 * choice[2] / 3, 0, -2 * choice[2] / 3 })
      end
      return { field = bump:add(ends.line(job, choice[1])), parameters = job:guessed_parameters() }
    end
  end)
end

---@return lugal.Iterate?, lugal.Reason?
local function search(job, space, guess)
  local tolerance, attempts, from, why = job.options.tolerance, job.attempts, nil, nil
  for i, start in ipairs(starts(job, guess)) do
    if from and (i > SHAPES or #job.unknowns == 0) then break end
    local candidate = start()
    local found
    found, why = solve_fully(job, candidate, space, tolerance)
    if found or (why.is_final and why.share < ROUGH) then return found, why end
    if why.iterate.report.defined then from = from or candidate end
  end
  if not from or why.cause == "singular" or (job.options.method or "auto") ~= "auto" then
    return nil, why
  end
  local near, hint = lower_diffusion(job, from, space)
  if near then return solve_fully(job, near, near.field:copy():scale(0), tolerance) end
  why = reason.new("unconverged", attempts.last, "no solution was found")
  return nil, reason.with_hint(why, hint)
end

--- Solves again on the side of the pole where the start is.
---@return lugal.Iterate?, lugal.Reason?
local function avoid_pole(job, space, guess, crossed, x)
  if job.problem.size == 1 then
    local pole = crossed.field:at(crossed.field:locate(x), x)[1]
    local start = starts(job, guess)[1]().field
    local source = poles.avoiding_source(job, pole, start:at(start:locate(x), x)[1])
    local near = search(job:with { source = source }, space, guess)
    local found = near and solve_fully(job, near, near.field:copy():scale(0), job.options.tolerance)
    if found and not poles.crossing(job, found) then return found end
  end
  local format = "the iteration passes through a pole of the source, at x = %.6g"
  return nil, reason.new("refused", crossed, format, x)
end

function kind.solve(job, space, guess)
  if job.options.tolerance then
    local from, x = starts(job, guess)[1](), job.problem.domain[1]
    local variables = util.map(
      util.join(from.field:at(1, x), from.field:at(1, x, true)),
      function(value) return value + 0.125 end
    )
    local nodes = job.native:resolving_nodes(space, util.join(variables, from.parameters))
    space = job:space_like(nodes, space, 3)
  end
  local found, why = search(job, space, guess)
  local last = found or job.attempts.ever_defined and why.iterate
  local pole = last and poles.crossing(job, last)
  if pole then
    found, why = avoid_pole(job, space, guess, last, pole)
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
local function with_slope(f, read)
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
  local read = definition.read(given, "lg.second_order", {}, { "domain", "left", "right" })
  read.kind = kind
  for _, constraint in ipairs(read.constraints) do
    constraint.call = with_slope(constraint.call, read)
  end
  for _, side in ipairs(ends.names) do
    ends.read(read, side, "lg.second_order")
  end
  return problem.new(read, class)
end

return second_order
