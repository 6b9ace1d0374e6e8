-- One call of `solve`: the checked problem, its compiled functions, and the record of attempts.
-- A job's own fields never change.

local Attempts = require "lugal.solve.attempts"
local Compiled = require "lugal.solve.compiled"
local audit = require "lugal.solve.audit"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local reason = require "lugal.solve.reason"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

---@class lugal.Iterate
---@field field userdata
---@field parameters number[] the unknown ones
---@field turns? lugal.Turn[] shocks and controls that have nodes
---@field tails? lugal.Tail[] beyond the field, towards infinite ends
---@field is_tame? boolean of the starts, it is the one to ease from
---@field report? table of the run that made it
---@field settings? table of that run
---@field estimate? number its error, after adapting
---@field coarse_group? integer a component or parameter that met only the lenient tolerance

---@class lugal.Job
---@field problem table the checked definition
---@field options table
---@field values table<string, number> all parameters; for an unknown one, its guess
---@field unknowns string[]
---@field native lugal.Compiled
---@field attempts lugal.Attempts
local Job = {}
Job.__index = Job

-- Plain calls are slow, so the audit of a large field samples about this many coefficients.
local AUDITED = 5000
local AUDITED_CELLS = 1000 -- and a coarser copy, which has like states, stands in for a huge one

local NOT_UNIQUE = "the problem has no unique solution: the equations hold, but their Jacobian is "
  .. "singular. Does it lack a condition?"

---@param problem table
---@param options table
---@return lugal.Job
function Job.new(problem, options)
  for name in pairs(options.parameters or {}) do
    if not problem.parameters[name] then
      check.unknown_name("parameter", name, check.sorted_keys(problem.parameters))
    end
  end
  local parameters, values = util.merge(problem.parameters, options.parameters or {}), {}
  local constraints = #problem.constraints + (options.arc and 1 or 0)
  local unknowns = definition.unknowns(
    parameters,
    not (problem.kind.counts_conditions or problem.is_unsteady) and constraints or nil
  )
  for _, entry in ipairs(problem.hidden or {}) do
    unknowns[#unknowns + 1], parameters[entry.name] = entry.name, 0
  end
  for name, value in pairs(parameters) do
    values[name] = definition.is_unknown(value) and value.guess or value
  end
  local attempts = options.attempts or Attempts.new(options.began or core.seconds())
  local native = Compiled.new(problem, values, unknowns)
  local scalar = util.merge(problem.kind.signature, { scalar = true })
  native.relative = options.relative
  native.constraints = util.map(
    util.join(problem.constraints, problem.hidden or {}),
    function(entry, i)
      return util.merge(entry, { func = native:compile("constraint " .. i, entry.call, scalar) })
    end
  )
  table.insert(native.constraints, options.arc)
  problem.kind.prepare(native, problem, options)
  for name, widths in pairs(problem.softening or {}) do
    native[name]:soften(widths)
  end
  return setmetatable({
    problem = problem,
    options = options,
    values = values,
    unknowns = unknowns,
    native = native,
    attempts = attempts,
  }, Job)
end

--- A job for a changed problem, or with changed options. It shares the record of attempts.
---@param fields table
---@param options? table
---@return lugal.Job
function Job:restated(fields, options)
  options = util.merge(self.options, { attempts = self.attempts }, options or {})
  return Job.new(util.merge(self.problem, fields), options)
end

--- The inputs of its flux and source at one place of an iterate.
---@param iterate lugal.Iterate
---@param x number
---@return number[]
function Job:point_of(iterate, x)
  local field, cell = iterate.field, iterate.field:locate(x)
  local slopes = self.problem.kind.signature.groups == 2 and field:at(cell, x, true) or {}
  return util.join({ x }, field:at(cell, x), slopes, iterate.parameters)
end

--- A field of zeros on the nodes, each cell with the degree that `like` has at its middle.
---@param nodes number[]
---@param like userdata
---@param lowest? integer
---@return userdata
function Job:space_like(nodes, like, lowest)
  local old, degrees = like:degrees(), {}
  for i = 1, #nodes - 1 do
    degrees[i] = math.max(lowest or 0, old[like:locate((nodes[i] + nodes[i + 1]) / 2)])
  end
  return core.field(nodes, degrees, self.problem.size)
end

--- What adapt.to_tolerance is to reach.
---@param more? table
---@return lugal.Goal
function Job:goal(more)
  local own = {
    native = self.native,
    hidden = #(self.problem.hidden or {}),
    caution = self.problem.kind.caution,
  }
  return util.merge(self.options, own, more or {})
end

--- The guesses for the unknown parameters.
---@return number[]
function Job:guessed_parameters()
  return util.map(self.unknowns, function(name) return self.values[name] end)
end

--- The iterate with each hidden unknown set from its field, where that can be done.
---@param iterate lugal.Iterate
---@return table
function Job:with_hidden(iterate)
  local hidden, first = self.problem.hidden or {}, #self.problem.constraints
  local parameters = util.join(iterate.parameters)
  for i, entry in ipairs(hidden) do
    local j = #parameters - #hidden + i
    local mismatch = self.native.constraints[first + i].func:at(0, self:point_of(iterate, entry.at))
    parameters[j] = parameters[j] + (mismatch and mismatch[1] or 0)
  end
  return util.merge(iterate, { parameters = parameters })
end

--- The inputs of a core function at one point.
---@param x number
---@param ... number[]
---@return number[]
function Job.point(x, ...) return util.join({ x }, ...) end

---@param iterate lugal.Iterate
---@param settings table
---@return lugal.Iterate
function Job:call_core(iterate, settings)
  local turns = iterate.turns
  local field, parameters, report = self.problem.kind.solver(
    self.native,
    iterate.field,
    iterate.parameters,
    turns and util.merge(settings, { turns = turns }) or settings
  )
  return {
    field = field,
    parameters = parameters,
    turns = turns,
    report = report,
    settings = settings,
  }
end

--- One run of the Newton driver.
---@param iterate lugal.Iterate
---@param settings table the core's options
---@return lugal.Iterate?, lugal.Reason?
function Job:run(iterate, settings)
  self.native:complaint() -- forget those from probing
  local result = self:call_core(iterate, settings)
  local report = result.report --[[@as table]]
  if not report.converged then
    self.attempts:add(result, report.reason, self.native:complaint())
    return nil, reason.new("unconverged", result, "no solution was found")
  end
  if report.singular and (#self.unknowns > 0 or self.problem.kind.needs_unique) then
    self.attempts:add(result, "the Jacobian is singular")
    return nil, reason.new("singular", result, NOT_UNIQUE)
  end
  self.attempts:add(result)
  return result
end

--- The first run that converges from the same iterate.
---@param iterate lugal.Iterate
---@param common table settings for all runs
---@param ... table settings for each
---@return lugal.Iterate?, lugal.Reason?
function Job:first_of(iterate, common, ...)
  local why
  for _, settings in ipairs { ... } do
    local result, failed = self:run(iterate, util.merge(common, settings))
    if result then return result end
    why = reason.prefer(why, failed)
    if failed and not failed.iterate.report.defined then break end
  end
  return nil, why
end

--- Compares the traced functions with plain calls at an iterate.
---@param iterate lugal.Iterate
---@param samples? integer about how many
---@return boolean # whether all agreed
function Job:audit(iterate, samples)
  local cells, size = iterate.field:size()
  if size > 4 * AUDITED and cells > 2 * AUDITED_CELLS and not iterate.turns then
    local coarse = iterate.field:thinned(1, cells // AUDITED_CELLS)
    iterate = util.merge(iterate, Job.transfer(iterate, coarse))
    size = select(2, iterate.field:size())
  end
  local once = { max_steps = 0, only_residual = true, stabilise = false }
  return audit(
    self.native.audited,
    size // (samples or AUDITED),
    function() self:call_core(iterate, util.merge(iterate.settings, once)) end
  )
end

--- The iterate projected on the mesh and degrees of `space`, a field of zeros that it fills.
---@param iterate lugal.Iterate
---@param space userdata
---@return lugal.Iterate
function Job.transfer(iterate, space)
  return { field = space:add(iterate.field), parameters = iterate.parameters }
end

--- A field on the whole domain: the straight line from one state to another.
---@param left number[]
---@param right number[]
---@return userdata
function Job:line(left, right)
  local field = core.field(self.problem.domain, 1, #left)
  for c = 1, #left do
    field:series(1, c, { (left[c] + right[c]) / 2, (right[c] - left[c]) / 2 })
  end
  return field
end

--- An iterate as users get it.
---@param iterate lugal.Iterate
---@param private? table more for its record
---@param stats? table and for its statistics
---@return lugal.Solution
function Job:solution(iterate, private, stats)
  local values, _, coefficients = util.merge(self.values), iterate.field:size()
  local report = iterate.report --[[@as table]]
  for j, name in ipairs(self.unknowns) do
    values[name] = iterate.parameters[j]
  end
  for _, entry in ipairs(self.problem.hidden or {}) do
    values[entry.name] = nil
  end
  local places = #util.map(iterate.turns or {}, function(turn) return turn.moves or nil end)
  local record = {
    field = iterate.field,
    names = self.problem.components,
    size = self.problem.size,
    values = values,
    turns = iterate.turns,
    tails = iterate.tails,
    determinant_sign = report.determinant_sign,
    jumps = self.native.jumps,
    breakpoints = self.native.breakpoints,
  }
  record.stats = util.merge({
    residual = report.residual,
    newton_steps = self.attempts.steps,
    unknowns = coefficients + #self.unknowns + places,
    error_estimate = iterate.estimate,
    singular = report.singular == true,
    history = report.history,
    seconds = 0,
  }, stats or {})
  return solution.assemble(util.merge(record, private or {}))
end

return Job
