-- One call of `solve`: the traced functions, the runs of the Newton driver, and their record.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local data_jumps = require "lugal.solve.data_jumps"
local definition = require "lugal.solve.definition"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

---@class lugal.Iterate
---@field field userdata
---@field parameters number[] the unknown ones
---@field shocks? { node: integer, wave: integer }[] tracked ones
---@field report? table of the run that made it

---@class lugal.Job
---@field problem table the checked definition
---@field options table
---@field native table the problem as the core takes it
---@field values table<string, number> all parameters; for an unknown one, its guess
---@field unknowns string[]
---@field steps integer
---@field last? lugal.Iterate where the latest failed run stopped
---@field objection? string why the latest converged state was refused
local Job = {}
Job.__index = Job

local DATA = { "flux", "source", "primitive", "p", "q", "f" } -- the functions that vary along x
local METHOD_NAMES =
  { newton = "Newton", pseudo_time = "pseudo-time", regularised = "regularised Newton" }

---@param problem table
---@param options table
---@return lugal.Job
function Job.new(problem, options)
  local self = setmetatable({
    problem = problem,
    options = options,
    functions = {},
    values = {},
    steps = 0,
    tried = {},
    started = core.seconds(),
  }, Job)
  for name in pairs(options.parameters or {}) do
    if not problem.parameters[name] then
      check.unknown_name("parameter", name, check.sorted_keys(problem.parameters))
    end
  end
  local parameters = util.merge(problem.parameters, options.parameters or {})
  self.unknowns = definition.unknowns(parameters, #problem.constraints + (options.arc and 1 or 0))
  for name, value in pairs(parameters) do
    self.values[name] = definition.is_unknown(value) and value.guess or value
  end
  self.native = { components = problem.size }
  self.native.constraints = util.map(
    problem.constraints,
    function(entry, i)
      return util.merge(entry, {
        func = self:compile(
          "constraint " .. i,
          entry.call,
          util.merge(problem.kind.signature, { scalar = true })
        ),
      })
    end
  )
  table.insert(self.native.constraints, options.arc)
  problem.kind.prepare(self)
  return self
end

---@param name string
---@param f function?
---@param signature lugal.Signature
---@param is_own? boolean it calls no user's function, so it needs no audit
---@return userdata?
function Job:compile(name, f, signature, is_own)
  if not f then return nil end
  local compiled = callback.compile(
    name,
    f,
    util.merge(signature, {
      names = self.problem.components,
      parameters = self.values,
      unknowns = self.unknowns,
      forgiving = true,
    })
  )
  if not is_own then table.insert(self.functions, compiled) end
  return compiled
end

--- The declared breakpoints, those that tracing or sampling reveals, and `more`: in order, inside
--- the domain.
---@param more number[]
---@return number[]
function Job:find_breakpoints(more)
  local a, b = self.problem.domain[1], self.problem.domain[2]
  local places, close = { a, b }, 1e-12 * (b - a)
  local function add(list)
    if #list == 0 then return end
    local sorted, merged, unmerged = util.join(list), { a }, 2
    table.sort(sorted)
    for _, x in ipairs(sorted) do
      while unmerged < #places and places[unmerged] <= x do
        merged[#merged + 1], unmerged = places[unmerged], unmerged + 1
      end
      if x - merged[#merged] > close and places[unmerged] - x > close then
        merged[#merged + 1] = x
      end
    end
    places = table.move(places, unmerged, #places, #merged + 1, merged)
  end
  add(more)
  add(self.problem.breakpoints)
  for _, f in ipairs(self.functions) do
    add(f:switches(a, b))
  end
  for _, name in ipairs(DATA) do
    if self.native[name] and not self.native[name]:traced() then
      add(data_jumps.find(self.native[name], a, b))
    end
  end
  return table.move(places, 2, #places - 1, 1, {})
end

--- The nodes of `space`, with one on each breakpoint and a graded cluster round each narrow
--- feature that the functions have at these values of their variables.
---@param space userdata
---@param variables number[]
---@return number[]
function Job:resolving_nodes(space, variables)
  local a, b = self.problem.domain[1], self.problem.domain[2]
  local nodes = nodes_of.insert(space:nodes(), self.native.breakpoints)
  local known = util.join({ a - (b - a) }, self.native.breakpoints, { b + (b - a) })
  for _, name in ipairs(DATA) do
    local places, spacing = {}, 0
    if self.native[name] then
      places, spacing = self.native[name]:features(a, b, variables)
    end
    for _, x in ipairs(places) do
      if math.abs(known[nodes_of.nearest(known, x)] - x) > 5 * spacing then
        nodes = nodes_of.insert(
          nodes,
          util.map({ -64, -16, -4, -1, 1, 4, 16, 64 }, function(steps)
            local node = x + steps * spacing
            local room = math.abs(nodes[nodes_of.nearest(nodes, node)] - node)
            return node > a and node < b and room > math.abs(steps) * spacing / 4 and node or nil
          end)
        )
      end
    end
  end
  return nodes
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

--- The guesses for the unknown parameters.
---@return number[]
function Job:guessed_parameters()
  return util.map(self.unknowns, function(name) return self.values[name] end)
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
  local field, parameters, report = self.problem.kind.solver(
    self.native,
    iterate.field,
    iterate.parameters,
    iterate.shocks and util.merge(settings, { shocks = iterate.shocks }) or settings
  )
  return {
    field = field,
    parameters = parameters,
    shocks = iterate.shocks,
    report = report,
    settings = settings,
  }
end

--- The first error that a user's function made since this was last asked.
---@return string?
function Job:complaints()
  return util.map(self.functions, function(f) return (f:complaint()) end)[1]
end

--- One run of the Newton driver. Returns the converged iterate, or nil and where it stopped.
---@param iterate lugal.Iterate
---@param settings table the core's options
---@return lugal.Iterate?, lugal.Iterate?
function Job:run(iterate, settings)
  self:complaints() -- forget those from probing
  local result = self:call_core(iterate, settings)
  local report = result.report
  if not report.converged then self.complaint = self.complaint or self:complaints() end
  local cells, _, degree = result.field:size()
  local what = ("%s on %d cells of degree %d%s"):format(
    METHOD_NAMES[settings.method],
    cells,
    degree,
    iterate.shocks and #iterate.shocks > 0 and ", tracking" or ""
  )
  self.steps = self.steps + report.steps
  util.progress(self.options.began or self.started, what)
  util.log(
    "%s: %d steps, residual %.1e%s",
    what,
    report.steps,
    report.residual,
    report.reason and "; " .. report.reason or ""
  )
  self.ever_defined = self.ever_defined or report.defined
  if report.converged and not (report.singular and (#self.unknowns > 0 or self.needs_unique)) then
    return result
  end
  if report.converged then
    self.not_unique = "the problem has no unique solution: the equations hold, but their Jacobian "
      .. "is singular. Does it lack a condition?"
    report.reason = "the Jacobian is singular"
  end
  if not self.tried[what] then
    self.tried[what] = true
    table.insert(self.tried, what .. ": " .. report.reason)
  end
  self.first_reason = self.first_reason or report.reason
  if report.defined or not self.last then self.last = result end
  return nil, result
end

--- The first run that converges from the same iterate.
---@param iterate lugal.Iterate
---@param common table settings for all runs
---@param ... table settings for each
---@return lugal.Iterate?
function Job:first_of(iterate, common, ...)
  for _, settings in ipairs { ... } do
    local result, stopped = self:run(iterate, util.merge(common, settings))
    if result or not stopped.report.defined then return result end
  end
end

--- Refuses a converged iterate, for the reason that the failure will give if nothing else works.
---@param iterate lugal.Iterate
---@param format string
function Job:refuse(iterate, format, ...)
  self.objection, self.last = format:format(...), iterate
  util.log("refused: %s", self.objection)
end

--- Compares the traced functions with plain calls at an iterate. Those that differ are called
--- plainly from then on.
---@param iterate lugal.Iterate
---@return boolean # whether all agreed
function Job:audit(iterate)
  local cells, size = iterate.field:size()
  if size > 20000 and cells > 2000 and not iterate.shocks then -- a coarser copy has like states
    iterate = util.merge(iterate, Job.transfer(iterate, iterate.field:thinned(1, cells // 1000)))
    size = select(2, iterate.field:size())
  end
  local traced = util.map(self.functions, function(f) return f:traced() and f or nil end)
  for _, f in ipairs(traced) do
    f:audit(size < 10000 and 1 or size // 5000 | 1)
  end
  self:call_core(
    iterate,
    util.merge(iterate.settings, { max_steps = 0, only_residual = true, stabilise = false })
  )
  local agreed = true
  for _, f in ipairs(traced) do
    f:audit(0)
    agreed = agreed and f:traced()
  end
  return agreed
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

---@return string
function Job:worst_place()
  local field, worst = self.last.field, self.last.report.worst
  local beyond = worst - field:cells()
  if beyond > #self.unknowns then
    return ("at the shock near x = %.6g"):format(
      field:node(self.last.shocks[beyond - #self.unknowns].node)
    )
  end
  if beyond > 0 then return "in constraint " .. beyond end
  return ("near x = %.6g"):format((field:node(worst) + field:node(worst + 1)) / 2)
end

--- Why the job has no answer: the cause, what was tried, and where the residual is largest.
---@return string
function Job:explain()
  local lines = { self.shortfall or self.not_unique or self.objection or "no solution was found" }
  for i, attempt in ipairs(self.tried) do
    if i <= 4 or i > #self.tried - 3 then
      lines[#lines + 1] = "  tried " .. attempt
    elseif i == 5 then
      lines[#lines + 1] = ("  and %d more"):format(#self.tried - 7)
    end
  end
  if self.last and not self.last.report.converged and self.last.report.defined then
    lines[#lines + 1] = ("  the last residual is largest (%.1e) %s"):format(
      self.last.report.residual,
      self:worst_place()
    )
  end
  lines[#lines + 1] = self.hint and "  " .. self.hint
  return table.concat(lines, "\n")
end

return Job
