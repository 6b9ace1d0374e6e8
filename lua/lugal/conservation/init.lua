-- lg.conservation_law: F(x, u)' = S(x, u). The core knows only orientation 1, so the other one
-- negates F, S and all that stands for them.

local adapt = require "lugal.solve.adapt"
local capture = require "lugal.conservation.capture"
local check = require "lugal.base.check"
local controls = require "lugal.conservation.controls"
local core = require "lugal.core"
local data_jumps = require "lugal.solve.data_jumps"
local definition = require "lugal.solve.definition"
local ends = require "lugal.conservation.ends"
local nodes_of = require "lugal.solution.nodes"
local point_sources = require "lugal.conservation.point_sources"
local primitives = require "lugal.conservation.primitive"
local problem = require "lugal.solve.problem"
local reason = require "lugal.solve.reason"
local shocks = require "lugal.conservation.shocks"
local solution = require "lugal.solution.line"
local starts_of = require "lugal.conservation.starts"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

local conservation = {}

-- Of the domain: how near a shock is to a step that made it, if its data are exact or rounded.
local ON_STEP, NEAR_STEP = 1e-6, 1e-3
local FEW_CELLS = 8 -- on fewer, a captured shock may not show

local flux_name = check.choice { "engquist_osher", "godunov", "rusanov", "roe", "hll" }

---@type lugal.Kind
local kind = {
  signature = { groups = 1 },
  lowest_degree = 0,
  caution = 1 / 16, -- the error at a face is commonly 3 to 13 times the tail
  reads_jumps = true,
  solver = core.solve_conservation,
  options = {
    numerical_flux = function(value, what)
      check.expect(
        type(value) == "function" or type(value) == "string",
        what,
        "a name or a function(x, ul, ur, p)",
        value
      )
      return type(value) == "function" and value or flux_name(value, what)
    end,
    shocks = check.choice { "capture", "limit", "track" },
  },
}

function kind.prepare(native, read, options)
  if native.parameter_count > core.max_law_parameters then
    local format = "a conservation law has at most %d unknown parameters, not %d"
    check.fail(format, core.max_law_parameters, native.parameter_count)
  end
  local chosen, signed = options.numerical_flux, { groups = 1, negated = read.orientation == -1 }
  if read.size > 1 and (chosen == "engquist_osher" or chosen == "godunov") then
    check.fail(
      "the numerical flux '%s' is for scalar laws; a system takes 'roe', 'hll', 'rusanov' "
        .. "or a function",
      chosen
    )
  end
  if options.shocks == "limit" and options.tolerance then
    check.fail 'shocks = "limit" needs a fixed mesh: give cells or mesh, and no tolerance'
  end
  local flux, primitive = read.flux, read.source_primitive
  if primitive and primitives.reads_unknown(native) then
    flux, primitive = primitives.taken_from(flux, read), nil
    chosen = type(chosen) == "function" and primitives.taken_from(chosen, read) or chosen
  end
  native.flux = native:compile("the flux", flux, util.merge(signed, { place_of = read.flux }))
  native.source = native:compile("the source", read.source, signed)
  native.primitive =
    native:compile("source_primitive", primitive, util.merge(signed, { groups = 0 }))
  native.capacity = read.is_unsteady and native:compile("the capacity", read.capacity,
    { groups = 0, scalar = true }) or nil
  native.user_flux = native:compile(
    "numerical_flux",
    type(chosen) == "function" and chosen or nil,
    util.merge(signed, { groups = 2, second = "ur" })
  )
  for _, side in ipairs(ends.names) do
    native[side] = native:compile(("the %s end"):format(side), read[side], kind.signature)
  end
  native.point_sources = point_sources.compile(native, read)
  native.jumps = util.join(
    util.map(read.point_sources, function(source) return source.at end),
    native.primitive
        and util.map(
          native:find_breakpoints {},
          function(x)
            return data_jumps.is_jump(native.primitive, x, read.domain[1], read.domain[2]) and x
              or nil
          end
        )
      or {}
  )
  table.sort(native.jumps)
  native.breakpoints = native:find_breakpoints(native.jumps)
end

--- The fluxes inside and at the ends. Where the answer is to be sharp, the ends are upwinded
--- exactly: a diffusive flux would let a state that no wave brings in make a boundary layer.
---@return table
local function scheme_of(job, sharp)
  local scalar = job.problem.size == 1
  local flux = job.native.user_flux and "user"
    or job.options.numerical_flux
    or scalar and "engquist_osher"
    or "roe"
  return { flux = flux, end_flux = not sharp and flux or scalar and "godunov" or "roe" }
end

---@return lugal.Iterate?, lugal.Reason?
local function capture_to_tolerance(job, space, starts, scheme)
  local found, why = capture.solve(job, space, starts, scheme)
  if found then
    found, why = adapt.to_tolerance(found, function(from, finer)
      local guess = util.merge(from, { trusted = true })
      return (capture.solve(job, finer, starts_of(job, guess), scheme))
    end, job:goal())
  end
  local hint = 'a solution with a shock can meet a tolerance only with shocks = "track"'
  return found, not found and reason.with_hint(why, hint) or nil
end

function kind.settings(job) return scheme_of(job, job.options.tolerance or job.options.shocks) end

function kind.evolution() return require "lugal.conservation.evolution" end

function kind.turn_rates(...) return require "lugal.conservation.turn_rates"(...) end

--- The constraints on shocks' places.
---@return table[]
local function placings(job)
  return util.map(job.problem.constraints, function(entry) return entry.shock and entry end)
end

---@return lugal.Iterate?, lugal.Reason?
local function solve(job, space, guess)
  local tolerance, starts = job.options.tolerance, starts_of(job, guess)
  local is_tracked = (job.options.shocks or (tolerance or placings(job)[1]) and "track") == "track"
  if placings(job)[1] and not is_tracked then
    check.fail 'a constraint on a shock\'s place needs shocks = "track"'
  end
  local scheme = scheme_of(job, is_tracked or tolerance)
  local found, why
  if job.native.user_flux then
    require("lugal.conservation.flux_check").insist_on_consistency(job, starts[1])
  end
  if tolerance then
    local variables = util.join(starts[1].field:at(1, job.problem.domain[1]), starts[1].parameters)
    space = job:space_like(job.native:resolving_nodes(space, variables), space, 3)
  else
    space = point_sources.with_nodes(job, space)
  end
  if is_tracked then
    local terrain = { job = job, space = space, starts = starts, scheme = scheme }
    found, why = require("lugal.conservation.flow").solve(terrain)
  else
    found, why = (tolerance and capture_to_tolerance or capture.solve)(job, space, starts, scheme)
  end
  local last = found or job.attempts.last
  if job.native.user_flux and last then
    require("lugal.conservation.flux_check").insist_on_consistency(job, last)
  end
  if found then return found end
  local inflow = starts.inflow and reason.new("bad_input", nil, "%s", starts.inflow) or nil
  why = reason.with_hint(reason.prefer(why, inflow))
  return nil, reason.with_hint(why, why.hint or starts.hint)
end

function kind.solve(job, space, guess)
  if #placings(job) ~= 1 or job.options.arc then return solve(job, space, guess) end
  return require("lugal.conservation.placing").solve(job, placings(job)[1], space, guess, solve)
end

--- At each end, the state outside if it comes in, and else the trace.
---@return number[][]
local function end_states(job, iterate)
  return util.map(ends.names, function(_, side)
    local _, _, trace = ends.inside(iterate.field, side)
    local outside = ends.outside(job, side, trace, iterate.parameters)
    if not outside then return trace end
    local speeds = ends.speeds(job, job.problem.domain[side], outside, iterate.parameters)
    local slowest_in = side == 1 and (speeds[1] or 0) or -(speeds[#speeds] or 0)
    return slowest_in > 0 and outside or trace
  end)
end

--- A system's inflow is given as a whole state, but a choked flow cannot take it.
local function warn_of_choking(job, iterate, control)
  for side, name in ipairs(job.problem.size > 1 and job.options.tolerance and ends.names or {}) do
    local x, _, trace = ends.inside(iterate.field, side)
    local outside, inwards = ends.outside(job, side, trace, iterate.parameters), 3 - 2 * side
    local speeds = outside and ends.speeds(job, x, outside, iterate.parameters) or {}
    local first, last = inwards * (speeds[1] or 0), inwards * (speeds[#speeds] or 0)
    local is_fast, own = math.min(first, last) > 0, ends.speeds(job, x, trace, iterate.parameters)
    local change = math.abs(inwards * (own[1] or 0) - first)
      + math.abs(inwards * (own[#own] or 0) - last)
    local is_unmet = change > math.sqrt(job.options.tolerance) * math.abs(first - last)
    local is_inlet = first + last > 0 and not nodes_of.has(job.native.jumps, x)
    if is_inlet and is_unmet and (is_fast or control) then
      util.warn(
        "%sthe flow %s, so the state given at the %s end does not come in as it is",
        core.script_place(),
        control and ("chokes at x = %.6g"):format(control.x) or "pushes a shock out",
        name
      )
    end
  end
end

--- Nor can it deliver what is asked at its outlet. Any lower level or pressure there is no fault.
local function warn_of_overdrawing(job, iterate, list)
  for side, name in ipairs(job.problem.size > 1 and list[1] and ends.names or {}) do
    local x, _, trace = ends.inside(iterate.field, side)
    local outside = ends.outside(job, side, trace, iterate.parameters)
    local function flux(u) return job.native.flux:at(0, job.point(x, u, iterate.parameters)) end
    local asked = outside and list[side == 1 and 1 or #list].x == x and flux(outside)
    local speeds, is_more = ends.speeds(job, x, trace, iterate.parameters), asked
    for c, value in ipairs(asked and flux(trace) or {}) do
      is_more = is_more and asked[c] / value > 1 + math.sqrt(job.options.tolerance or 1e-4)
    end
    if is_more and (2 * side - 3) * (speeds[1] + speeds[#speeds]) > 0 then
      local format = "%sthe flow chokes at x = %.6g, so less leaves than the %s end asks for"
      util.warn(format, core.script_place(), x, name)
    end
  end
end

function kind.publish(job, iterate)
  local read, found, sides = job.problem, shocks.find(job, iterate), end_states(job, iterate)
  local unlimited = job.options.shocks == "limit" and iterate.field or nil
  if unlimited then
    local limit = require "lugal.conservation.limit"
    local limited = limit.apply(iterate.field, found, job.native.jumps, sides)
    iterate = util.merge(iterate, { field = limited })
  end
  local parts =
    { controls = controls.list(job, iterate, found), sides = sides, end_parameters = {} }
  parts.unlimited = unlimited
  warn_of_choking(job, iterate, parts.controls[1])
  warn_of_overdrawing(job, iterate, parts.controls)
  parts.shocks = util.map(found, function(shock)
    return (shock.tracked or shock.pinned or not job.options.tolerance) and shock or nil
  end)
  for side, name in ipairs(read.components and ends.names or {}) do
    for c = 1, read.size do
      if read.parameters[definition.end_parameter(read, name, c)] then
        parts.end_parameters[name] = ends.outside(job, side, sides[side], iterate.parameters)
      end
    end
  end
  local round_off = 0.0
  for c = 1, read.size do
    round_off = math.max(round_off, iterate.report.group_noise[c] or 0)
  end
  return job:solution(iterate, parts, { round_off = round_off })
end

--- A source that was made from a solution with a shock has that solution's step in it, rightly.
function kind.excuses_step(job, s, x)
  local cell, shocks_near = s:locate(x), nil
  local field, length = solution.record_of(s).field, job.problem.domain[2] - job.problem.domain[1]
  local from, to =
    field:node(math.max(1, cell - 1)), field:node(math.min(field:cells(), cell + 1) + 1)
  for _, shock in ipairs(s.shocks) do
    local gap = math.abs(shock.x - x) / length
    local is_near = job.options.tolerance and gap <= ON_STEP
      or not job.options.tolerance and shock.x >= from and shock.x <= to
    if is_near then return true end
    shocks_near = shocks_near or gap <= NEAR_STEP and "perhaps" or nil
  end
  return shocks_near or not job.options.tolerance and field:cells() < FEW_CELLS and "perhaps" or nil
end

---@class lugal.ConservationLaw: lugal.Problem
local Law = {}

--- Tests a numerical flux for consistency and, for a scalar law, monotonicity.
---@param numerical_flux string|function
---@param options table `range`, and perhaps `samples` and `parameters`
---@return lugal.FluxReport
function Law:check_flux(numerical_flux, options)
  return require("lugal.conservation.flux_check").report(
    problem.definition_of(self),
    kind.options.numerical_flux(numerical_flux, "the numerical flux"),
    options
  )
end

--- Follows capacity u_t + F' = S, by the orientation, from a first state.
---@param options table
---@return lugal.Run
function Law:evolve(options)
  local read = problem.definition_of(self)
  local evolution = require "lugal.conservation.evolution"
  return problem.insist(evolution.try(read, evolution.read_options(read, options, "evolve")))
end

local class = problem.class("a conservation law", Law)

local fields = {
  orientation = function(value, what)
    return math.tointeger(check.expect(value == 1 or value == -1, what, "1 or -1", value))
  end,
  point_sources = require("lugal.solve.point_sources").check,
  periodic = check.boolean,
  source_primitive = check.func,
  capacity = function(value, what)
    if type(value) == "function" then return value end
    check.positive(check.number_or_function "a function of x"(value, what), what)
    return function() return value end
  end,
}

---@param given table
---@return lugal.ConservationLaw
function conservation.new(given)
  local read =
    definition.read(given, "lg.conservation_law", fields, { "domain", "flux" })
  if read.size > core.max_waves then
    check.fail("a conservation law has at most %d components, not %d", core.max_waves, read.size)
  end
  read.kind, read.orientation = kind, read.orientation or 1
  definition.check_ends(read, "lg.conservation_law")
  if read.periodic then ends.join(read) end
  for _, side in ipairs(ends.names) do
    ends.read(read, side)
  end
  read.point_sources = require("lugal.solve.point_sources").read(read)
  return problem.new(read, class)
end

surplus(Law, "law:")

return conservation
