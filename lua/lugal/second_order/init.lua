-- lg.second_order: F(x, u, u')' = S(x, u, u') by continuous Galerkin.
--
-- Newton comes first, then its regularised form, then pseudo-time. If all fail, extra diffusion
-- makes the problem easy, and is taken away again by steps.

local callback = require "lugal.base.callback"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local ends = require "lugal.second_order.ends"
local poles = require "lugal.second_order.poles"
local probe = require "lugal.second_order.probe"
local problem = require "lugal.solve.problem"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

local second_order = {}

local NEWTON = { method = "newton", max_steps = 60 }
local REGULARISED = { method = "regularised", max_steps = 100 }
local MARCH = { method = "pseudo_time", max_steps = 200 }
local ROUGH = 1e-3 -- the tolerance while there is extra diffusion

---@type lugal.Kind
local kind = {
  signature = { groups = 2, second = "du" },
  lowest_degree = 1,
  solver = core.solve_second_order,
  options = {},
}

local function slope(_, _, du) return du end

function kind.prepare(job)
  local read, native = job.problem, job.native
  native.flux = job:compile("the flux", read.flux or slope, kind.signature, not read.flux)
  native.source = job:compile("the source", read.source, kind.signature)
  for _, side in ipairs(ends.names) do
    local is_own = #read[side].conditions == 1 and not read[side].conditions[1].zero
    native[side] = job:compile(("the %s end"):format(side), read[side].zero, kind.signature, is_own)
    native[side .. "_fixed"] = util.map(
      read[side].conditions,
      function(entry) return entry.value and 1 or 0 end
    )
  end
  native.breakpoints = job:find_breakpoints {}
  job.needs_unique = true
end

function kind.publish(job, iterate)
  local s = solution.new(job, iterate)
  s.stats.unknowns = s.stats.unknowns - (iterate.field:cells() - 1) * job.problem.size
  return s
end

--- The methods that `method` allows, in turn, from an iterate on `space`.
---@return lugal.Iterate?
local function solve_from(job, from, space, only_newton)
  local method, common = job.options.method or "auto", { stabilise = job.options.tolerance ~= nil }
  from = job.transfer(from, space:copy())
  if method ~= "auto" then
    return job:first_of(from, common, { method = method, max_steps = 500 })
  end
  local found, stopped = job:run(from, util.merge(common, NEWTON))
  if found or only_newton or job.not_unique or not stopped.report.defined then return found end
  return job:first_of(from, common, REGULARISED, MARCH)
end

--- Solves on `space`, and adapts from there if there is a tolerance.
---@return lugal.Iterate?, lugal.Solution?, boolean? hopeless
local function solve_fully(job, from, space, tolerance, only_newton)
  local found = solve_from(job, from, space, only_newton)
  if not (found and tolerance) then return found end
  local s, hopeless = problem.adapt(
    job,
    found,
    function(guess, finer) return solve_from(job, guess, finer, only_newton) end,
    tolerance
  )
  return s and job.answer, s, hopeless
end

--- The flux with `extra` times each component's own diffusivity added.
---@return userdata
local function diffusive_flux(job, diffusivities, extra)
  local flux = job.problem.flux or slope
  return job:compile("the flux", function(x, u, du, p)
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
---@return lugal.Iterate?
local function lower_diffusion(job, from, space)
  local own, diffusivities = job.native.flux, diffusivities_of(job, from)
  local function solve_with(extra, start, start_space)
    job.native.flux = diffusive_flux(job, diffusivities, extra)
    return (solve_fully(job, start, start_space, job.options.tolerance and ROUGH, true))
  end
  local current, total, ratio = nil, 1, 3 -- total is 1 + extra
  while not current and total < 1e10 do
    total = 10 * total
    current = solve_with(total - 1, from, space)
  end
  for _ = 1, current and 150 or 0 do
    local lower = math.max(1, total / ratio)
    local found = solve_with(lower - 1, current, current.field:copy():scale(0))
    current, total = found or current, found and lower or total
    ratio = found and math.min(10, ratio ^ 1.5) or math.sqrt(total / lower)
    if total == 1 or ratio < 1.002 then break end
  end
  job.native.flux = own
  job.shortfall, job.objection, job.best_estimate = nil, nil, nil
  if total == 1 then return current end
  local hint = "solutions were found only with %.3g times the diffusion or more, so there may be "
    .. "none: continuation in a parameter shows where a branch turns back"
  job.hint = current and total > 1.01 and hint:format(total)
    or current and "the problem is at or near a resonance or a fold"
    or nil
end

--- Where to start: the guess; or else the line between the ends, and for an eigenvalue problem,
--- which that line may solve trivially, a bump on it.
---@return (fun(): lugal.Iterate)[]
local function starts(job, guess)
  if guess then return { function() return guess end } end
  local choices = { { 0, 0 }, { 0, 1 }, { 1, 0 }, { 0.5, 0 }, { -1, 0 } }
  return util.map(choices, function(choice)
    return function()
      local bump = core.field(job.problem.domain, 2, job.problem.size)
      for c = 1, job.problem.size do
        bump:series(1, c, { 2 * choice[2] / 3, 0, -2 * choice[2] / 3 })
      end
      return { field = bump:add(ends.line(job, choice[1])), parameters = job:guessed_parameters() }
    end
  end)
end

---@return lugal.Iterate?, lugal.Solution?
local function search(job, space, guess)
  local tolerance, from = job.options.tolerance, nil
  for i, start in ipairs(starts(job, guess)) do
    if i > 1 and job.ever_defined and (i > 3 or #job.unknowns == 0) then break end
    local candidate, was_defined = start(), job.ever_defined
    job.not_unique = nil
    local found, s, hopeless = solve_fully(job, candidate, space, tolerance)
    if found or (hopeless and job.best_estimate < ROUGH) then return found, s end
    if not was_defined then from = candidate end
  end
  if not job.ever_defined or job.not_unique or (job.options.method or "auto") ~= "auto" then
    return nil
  end
  local near = lower_diffusion(job, from, space)
  if near then return solve_fully(job, near, near.field:copy():scale(0), tolerance) end
end

--- Solves again on the side of the pole where the start is.
---@return lugal.Iterate?, lugal.Solution?
local function avoid_pole(job, space, guess, crossed, x)
  local pole, own = crossed.field:at(crossed.field:locate(x), x)[1], job.native.source
  if job.problem.size == 1 then
    local start = starts(job, guess)[1]().field
    job.native.source = poles.avoiding_source(job, pole, start:at(start:locate(x), x)[1])
    local near = search(job, space, guess)
    job.native.source = own
    if near then
      local found, s = solve_fully(job, near, near.field:copy():scale(0), job.options.tolerance)
      if found and not poles.crossing(job, found) then return found, s end
    end
  end
  job:refuse(crossed, "the iteration passes through a pole of the source, at x = %.6g", x)
end

---@return lugal.Iterate?, lugal.Solution?
local function solve(job, space, guess)
  if job.options.tolerance then
    local from, x = starts(job, guess)[1](), job.problem.domain[1]
    local variables = util.map(
      util.join(from.field:at(1, x), from.field:at(1, x, true)),
      function(value) return value + 0.125 end
    )
    space =
      job:space_like(job:resolving_nodes(space, util.join(variables, from.parameters)), space, 3)
  end
  local found, s = search(job, space, guess)
  local pole = (found or job.ever_defined) and poles.crossing(job, found or job.last)
  if pole then
    found, s = avoid_pole(job, space, guess, found or job.last, pole)
  end
  local side = s and ends.unmet(job, found)
  if not side then return found, s end
  job:refuse(
    found,
    "the %s end's condition cannot hold: the flux does not depend on du there",
    side
  )
end

function kind.solve_on(job, space, guess) return (solve(job, space, guess)) end

function kind.solve_to(job, space, guess) return (select(2, solve(job, space, guess))) end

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
