-- lg.conservation_law: F(x, u)' = S(x, u). The core knows only orientation 1, so the other one
-- negates F, S and all that stands for them.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local data_jumps = require "lugal.solve.data_jumps"
local definition = require "lugal.solve.definition"
local ends = require "lugal.conservation.ends"
local nodes_of = require "lugal.solution.nodes"
local problem = require "lugal.solve.problem"
local shocks = require "lugal.conservation.shocks"
local solution = require "lugal.solution.line"
local start = require "lugal.conservation.start"
local util = require "lugal.base.util"

local conservation = {}

local flux_name = check.choice { "engquist_osher", "godunov", "rusanov", "roe", "hll" }

---@type lugal.Kind
local kind = {
  signature = { groups = 1 },
  lowest_degree = 0,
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

function kind.prepare(job)
  local read, native, chosen = job.problem, job.native, job.options.numerical_flux
  local signed = { groups = 1, negated = read.orientation == -1 }
  if read.size > 1 and (chosen == "engquist_osher" or chosen == "godunov") then
    check.fail(
      "the numerical flux '%s' is for scalar laws; a system takes 'roe', 'hll', 'rusanov' "
        .. "or a function",
      chosen
    )
  end
  if job.options.shocks == "limit" and job.options.tolerance then
    check.fail 'shocks = "limit" needs a fixed mesh: give cells or mesh, and no tolerance'
  end
  native.flux = job:compile("the flux", read.flux, signed)
  native.source = job:compile("the source", read.source, signed)
  native.primitive =
    job:compile("source_primitive", read.source_primitive, util.merge(signed, { groups = 0 }))
  native.user_flux = job:compile(
    "numerical_flux",
    type(chosen) == "function" and chosen or nil,
    util.merge(signed, { groups = 2, second = "ur" })
  )
  for _, side in ipairs(ends.names) do
    native[side] = job:compile(("the %s end"):format(side), read[side], kind.signature)
  end
  native.point_sources = read.point_sources
  job.jumps = util.join(
    util.map(read.point_sources, function(source) return source.at end),
    native.primitive
        and util.map(
          job:find_breakpoints {},
          function(x)
            return data_jumps.is_jump(native.primitive, x, read.domain[1], read.domain[2]) and x
              or nil
          end
        )
      or {}
  )
  table.sort(job.jumps)
  native.breakpoints = job:find_breakpoints(job.jumps)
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

local function insist_on_consistency(job, iterate)
  if job.native.user_flux and iterate then
    require("lugal.conservation.flux_check").insist_on_consistency(job, iterate)
  end
end

function kind.solve_on(job, space, guess)
  local found
  if job.options.shocks == "track" then
    found = require("lugal.conservation.track").search(
      job,
      space,
      guess,
      scheme_of(job, true),
      function(iterate) return iterate end
    )
  else
    found = start.capture(job, space, guess, scheme_of(job, false))
  end
  insist_on_consistency(job, found or job.last)
  return found
end

function kind.solve_to(job, space, guess)
  local track, scheme = require "lugal.conservation.track", scheme_of(job, true)
  local tracking, adaptations = (job.options.shocks or "track") == "track", 0
  local first = start.candidates(job, guess)[1]
  local state = first.field:at(1, job.problem.domain[1])
  space = job:space_like(job:resolving_nodes(space, util.join(state, first.parameters)), space, 3)
  local function solve_again(from, new_space)
    if not tracking then return start.capture(job, new_space, from, scheme) end
    job.untracked = nil
    return track.from(job, from, new_space, scheme) or job.untracked
  end
  local function finish(iterate)
    insist_on_consistency(job, iterate)
    local result, hopeless = problem.adapt(job, iterate, solve_again)
    adaptations = adaptations + 1
    return result, hopeless or adaptations == 6
  end
  if tracking then return track.search(job, space, guess, scheme, finish) end
  job.hint = 'a solution with a shock can meet a tolerance only with shocks = "track"'
  local captured = start.capture(job, space, guess, scheme)
  return captured and finish(captured)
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

function kind.publish(job, iterate)
  local read, found, sides = job.problem, shocks.find(job, iterate), end_states(job, iterate)
  if job.options.shocks == "limit" then
    iterate = util.merge(
      iterate,
      { field = require("lugal.conservation.limit").apply(iterate.field, found, job.jumps, sides) }
    )
  end
  local s = solution.new(job, iterate)
  local record = solution.record_of(s)
  s.stats.round_off = iterate.report.noise * s:magnitude()
  record.sides, record.smears = sides, {}
  for _, shock in ipairs(found) do
    if shock.tracked or shock.pinned or not job.options.tolerance then
      table.insert(record.smears, shock)
      table.insert(s.shocks, solution.present_shock(shock, read.components))
    end
  end
  for side, name in ipairs(read.components and ends.names or {}) do
    for c = 1, read.size do
      if read.parameters[definition.end_parameter(read, name, c)] then
        s.parameters[name] = callback.present(
          ends.outside(job, side, sides[side], iterate.parameters),
          read.components
        )
      end
    end
  end
  return s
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

local class = problem.class("a conservation law", Law)

local fields = {
  orientation = function(value, what)
    return math.tointeger(check.expect(value == 1 or value == -1, what, "1 or -1", value))
  end,
  point_sources = check.array(
    function(value, what)
      return check.options(
        check.table(value, what),
        what,
        { at = check.number, strength = check.anything },
        { "at", "strength" }
      )
    end
  ),
  source_primitive = check.func,
}

---@param given table
---@return lugal.ConservationLaw
function conservation.new(given)
  local read =
    definition.read(given, "lg.conservation_law", fields, { "domain", "flux", "left", "right" })
  read.kind, read.orientation = kind, read.orientation or 1
  for _, side in ipairs(ends.names) do
    ends.read(read, side)
  end
  read.point_sources = util.map(read.point_sources or {}, function(source, i)
    local what = ("point source %d"):format(i)
    nodes_of.inside(read.domain, source.at, "'at' of " .. what)
    local strength =
      callback.read_state(source.strength, "the strength of " .. what, read.components)
    return {
      at = source.at + 0.0,
      strength = util.map(strength, function(value) return read.orientation * value end),
    }
  end)
  return problem.new(read, class)
end

return conservation
