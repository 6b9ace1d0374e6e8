-- lg.poisson: -div(kappa grad u) = f.

local audit = require "lugal.solve.audit"
local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local failure = require "lugal.solve.failure"
local plane_mesh = require "lugal.solution.plane_mesh"
local plane_solution = require "lugal.solution.plane"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

local plane = {}

-- Each step is a sparse solve, so these bound the time that a problem with no solution takes. The
-- more cautious a method, the more steps it needs.
local MAX_STEPS = { newton = 40, regularised = 60, pseudo_time = 100 }

-- The imbalances at which round-off earns a warning, and spoils the solution of a linear problem.
local DOUBTFUL, SPOILT = 1e-4, 0.1
local ROUND_OFF = "round-off leaves the fluxes out of balance by %.1e of the largest; "
  .. "are the triangles very thin, or is a transfer, the penalty or kappa's contrast huge?"
local LOOSE = "%sround-off may have moved u by up to %.0e of its size; is the source all that "
  .. "fixes its level?"

local DEFAULT_DEGREE = 2
local MAX_DEGREE, MAX_FLUX_DEGREE = 3, 4 -- the core's bases go no higher
local RICHER_FLUX = 3 -- at this degree, u loses order unless q has one degree more

local AUDITED_TRIANGLES = 300 -- plain calls are slow, so the audit samples about this many

local definitions = util.private()

local SPREAD = 1e-6 -- of all that flows: more imbalance in the data than this earns a warning

--- Whether a function declares a third argument.
---@return boolean
local function takes_u(f)
  local info = type(f) == "function" and debug.getinfo(f, "uS")
  return info and info.what == "Lua" and (info.nparams >= 3 or info.isvararg)
end

local number_or_function = check.number_or_function "a function(x, y)"

--- One that declares u and does not seem to need it only gets a warning.
---@type lugal.Checker
local function datum(value, what)
  if takes_u(value) and debug.getinfo(value, "u").nparams >= 3 then
    local message = what
      .. " may not depend on u: it is a function(x, y), and only the source takes u"
    if not pcall(value, 0.5, 0.5) and pcall(value, 0.5, 0.5, 1) then check.fail("%s", message) end
    util.warn("%s%s", core.script_place(), message)
  end
  return number_or_function(value, what)
end

---@type lugal.Checker
local function material(value, what)
  if type(value) == "number" then check.positive(value, what) end
  return { datum = datum(value, what) }
end

---@type lugal.Checker
local function condition(value, what)
  if type(value) ~= "table" then return { datum = datum(value, what) } end
  local read = check.options(value, what, { flux = datum, transfer = datum, ambient = datum })
  if (read.flux ~= nil) == (read.transfer ~= nil)
    or (read.transfer == nil) ~= (read.ambient == nil) then
    check.fail("%s needs 'flux', or else both 'transfer' and 'ambient'", what)
  end
  return { datum = read.flux or read.ambient, transfer = read.transfer, is_flux = true }
end

--- One entry for everything, or a table of entries by name. Returns the latter.
---@param each lugal.Checker
---@return lugal.Checker
local function named(each)
  return function(value, what)
    if type(value) ~= "table" then return { [true] = each(value, what) } end
    if each == condition and value.transfer and value.ambient
      and not next(value, next(value, (next(value)))) then
      return { [true] = each(value, what) }
    end
    local entries = {}
    for name, entry in pairs(value) do
      entries[tostring(name)] = each(entry, ("the entry '%s' of %s"):format(name, what))
    end
    return entries
  end
end

--- The core's functions for one solve; equal numbers share one.
---@return fun(name: string, value: number|function, variables: integer?): userdata, userdata[]
local function compiler()
  local made, list = {}, {}
  return function(name, value, variables)
    local key = variables == 2 and name or value
    if not made[key] then
      made[key] = callback.planar(
        name,
        type(value) == "function" and value or function() return value end,
        variables or 1,
        { forgiving = variables == 2 }
      )
      list[#list + 1] = made[key]
    end
    return made[key]
  end,
    list
end

--- The entries by group number, with 0 for the rest.
---@param field string
---@param kind string what a group is called
local function by_group(entries, groups, field, kind, compile)
  local spread, names = {}, check.sorted_keys(groups)
  for _, name in ipairs(check.sorted_keys(entries)) do
    local entry = entries[name]
    if (name == "transfer" or name == "ambient") and not groups[name] then
      check.fail "'boundary' needs 'transfer' and 'ambient' together, and nothing beside them"
    end
    local chosen = groups[name]
      or (name == true or name == "default") and { 0 }
      or name == "flux" and field == "boundary" and { 0 }
      or check.unknown_name(kind, name, names, true)
    for _, group in ipairs(chosen) do
      if spread[group] then check.fail("'boundary' takes 'flux' or 'default', not both") end
      spread[group] = {
        is_flux = entry.is_flux or (name == "flux" and group == 0),
        func = compile(name == true and field or ("%s '%s'"):format(field, name), entry.datum),
        transfer = entry.transfer and compile("'transfer'", entry.transfer),
      }
    end
  end
  return spread
end

--- The degrees and the penalty, with defaults that converge.
local function scheme_of(options)
  local degree, penalty = options.degree or DEFAULT_DEGREE, options.penalty or {}
  local scheme = {
    degree = degree,
    flux_degree = options.flux_degree or (degree == RICHER_FLUX and degree + 1 or degree),
    zeta = penalty.zeta or 0, -- the core chooses
    alpha = penalty.alpha or (degree == 0 and 0 or -1),
  }
  check.expect(
    scheme.alpha >= -1 and scheme.alpha <= 0,
    "'alpha' of the penalty",
    "from -1 to 0",
    scheme.alpha
  )
  check.expect(
    scheme.flux_degree >= degree,
    "'flux_degree'",
    "at least the degree",
    scheme.flux_degree
  )
  if degree == 0 and scheme.alpha == -1 then
    check.fail("degree 0 does not converge with the penalty's alpha = -1; use alpha = 0")
  elseif degree == 0 and scheme.alpha < 0 then
    util.warn("%sdegree 0 converges slowly unless the penalty's alpha is 0", core.script_place())
  elseif degree == RICHER_FLUX and scheme.flux_degree == degree then
    util.warn("%sdegree 3 loses order with flux_degree = 3", core.script_place())
  end
  return scheme
end

--- Solves while the traced functions are compared with plain calls, and again if one was wrong.
local function audited_run(native, mesh, functions, method)
  local result, report
  local function run()
    local settings = { method = method, max_steps = MAX_STEPS[method] }
    result, report = core.solve_poisson(native, plane_mesh.record_of(mesh).native, settings)
  end
  repeat
    local agreed = audit(functions, mesh.triangle_count // AUDITED_TRIANGLES, run)
  until agreed
  return result, report
end

local solve_options = {
  mesh = function(value, what)
    return check.expect(plane_mesh.record_of(value), what, "a triangle mesh from lg.mesh", value)
  end,
  degree = check.integer(0, MAX_DEGREE),
  flux_degree = check.integer(0, MAX_FLUX_DEGREE),
  penalty = function(value, what)
    return check.options(
      check.table(value, what),
      what,
      { zeta = check.positive, alpha = check.number }
    )
  end,
  guess = function(value, what)
    if plane_solution.record_of(value) then
      return function(x, y) return value:at(x, y) end
    end
    return datum(value, what)
  end,
  method = check.choice { "auto", "newton", "pseudo_time", "regularised" },
}

---@return table, userdata[]
local function prepare(read, options)
  local groups, compile, functions = plane_mesh.record_of(options.mesh), compiler()
  local native = scheme_of(options)
  native.nonlinear = takes_u(read.source)
  native.mean = read.mean
  if read.mean and native.nonlinear then
    check.fail "'mean' is for a source that does not depend on u; one that does sets the level"
  end
  for name in pairs(groups.lost_groups and util.merge(read.kappa, read.boundary) or {}) do
    if name ~= true and name ~= "default" and name ~= "flux" then
      check.fail("%s", groups.lost_groups)
    end
  end
  native.source = compile("the source", read.source, native.nonlinear and 2 or 1)
  native.guess = options.guess and compile("the guess", options.guess)
  native.kappa = by_group(read.kappa, groups.regions, "kappa", "region", compile)
  native.boundary = by_group(read.boundary, groups.boundaries, "boundary", "boundary", compile)
  for _, entry in pairs(read.kappa) do
    native.kappa_varies = native.kappa_varies or type(entry.datum) == "function"
  end
  return native, functions
end

---@class lugal.Poisson
local Poisson = {}

---@param options table
---@return lugal.PlaneSolution?, lugal.Failure?
function Poisson:try_solve(options)
  local started, read = core.seconds(), check.self(definitions, self, "problem")
  options = check.options(options, "solve", solve_options, { "mesh" })
  local native, functions = prepare(read, options)
  local mesh, method, lines, steps = options.mesh, options.method or "auto", {}, 0
  local s, report
  for _, name in
    ipairs(
      method ~= "auto" and { method }
        or native.nonlinear and { "newton", "regularised", "pseudo_time" }
        or { "newton" }
    )
  do
    local result
    result, report = audited_run(native, mesh, functions, name)
    if not report.defined then check.fail("%s", report.reason) end
    steps = steps + report.steps
    util.log(
      "%s on %d triangles: %d steps, %d iterations, residual %.1e",
      name,
      mesh.triangle_count,
      report.steps,
      report.iterations,
      report.residual
    )
    s = plane_solution.new(
      result,
      {
        mesh = mesh,
        degree = native.degree,
        stats = {
          residual = report.residual,
          newton_steps = steps,
          iterations = report.iterations,
          unknowns = mesh.triangle_count * (native.degree + 1) * (native.degree + 2) // 2,
          imbalance = result:imbalance(),
          seconds = core.seconds() - started,
        },
      }
    )
    if report.converged and not report.singular then
      if math.abs(report.spread) > SPREAD * report.turnover then
        local format = "%sthe fluxes and the source are out of balance by %.6g, which is taken "
          .. "from the source evenly"
        util.warn(format, core.script_place(), report.spread)
      end
      local imbalance = s.stats.imbalance
      report.reason = ROUND_OFF:format(imbalance)
      if imbalance < SPOILT or native.nonlinear then
        if imbalance > DOUBTFUL then util.warn("%s%s", core.script_place(), report.reason) end
        local noise = report.noise or 0
        if noise > DOUBTFUL then util.warn(LOOSE, core.script_place(), noise) end
        return s
      end
    end
    lines[#lines + 1] = ("  tried %s: %s"):format(
      name,
      report.reason
        or "there is no unique solution; are fluxes given on every boundary, or is it at resonance?"
    )
    if report.converged then break end
  end
  local complaint = native.source:complaint()
  if complaint then check.fail("%s", complaint) end
  local corner = plane_mesh.record_of(mesh).native:corners(report.worst)
  return nil,
    failure.new {
      last = s,
      reason = ("no solution was found\n%s\n"):format(table.concat(lines, "\n"))
        .. ("  the last residual is largest (%.1e)"):format(report.residual)
        .. (" near (%g, %g)"):format(corner[1], corner[2]),
    }
end

---@param options table
---@return lugal.PlaneSolution
function Poisson:solve(options)
  local s, failed = Poisson.try_solve(self, options)
  return s or failure.raise(failed)
end

local class = { __name = "a Poisson problem", __index = Poisson }

---@param given table
---@return lugal.Poisson
function plane.poisson(given)
  local self = setmetatable({}, class)
  definitions[self] = util.merge(
    { source = 0, kappa = { [true] = { datum = 1 } } },
    check.options(
      given,
      "lg.poisson",
      { source = number_or_function, mean = check.number, kappa = named(material),
        boundary = named(condition) },
      { "boundary" }
    )
  )
  return self
end

surplus(Poisson, "problem:")

return plane
