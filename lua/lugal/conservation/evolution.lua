-- law:evolve: a conservation law in time. The core takes the time as the one unknown parameter.

local Job = require "lugal.solve.job"
local audit = require "lugal.solve.audit"
local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local controls = require "lugal.conservation.controls"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local ends = require "lugal.conservation.ends"
local failure = require "lugal.solve.failure"
local moving_shocks = require "lugal.conservation.moving_shocks"
local new_run = require "lugal.output.run"
local nodes_of = require "lugal.solution.nodes"
local point_sources = require "lugal.conservation.point_sources"
local problem = require "lugal.solve.problem"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

local evolution = {}

local DEFAULT_CELLS = 200
local FINE_DEGREE = 12 -- at this degree, the cells of a usable mesh hold smooth data to round-off
local RIPPLE = 0.1 -- of the fastest wave, over the domain: a speed that rises slower is no control
local REPORT_SECONDS = 0.25
local AUDITED = 200 -- points or so, at each time that is kept and at each report

---@type lugal.Checker
local function times_of(value, what)
  local times = type(value) == "number" and { value } or check.numbers(value, what)
  check.expect(times[1], what, "one time or more", value)
  for i, time in ipairs(times) do
    check.not_negative(time, ("%s[%d]"):format(what, i))
    if i > 1 and time <= times[i - 1] then
      check.fail("%s must increase, but %.15g follows %.15g", what, time, times[i - 1])
    end
  end
  return times
end

---@param read table the definition
---@param given any
---@param owner string
---@return table
function evolution.read_options(read, given, owner)
  local options =
    problem.read_options(read, check.table(given, "the argument of " .. owner), owner, {
      initial = check.anything,
      times = times_of,
      shocks = check.choice { "limit", "capture" },
      tolerance = false,
      relative = false,
      max_unknowns = false,
      guess = false,
      method = false,
      constraints = false,
    })
  for _, name in ipairs { "initial", "times" } do
    if options[name] == nil then check.fail("%s needs '%s'", owner, name) end
  end
  options.cells = options.cells or not options.mesh and DEFAULT_CELLS or nil
  return options
end

--- In time no constraint holds an unknown, so it keeps its value in the first state, if that is a
--- solution, or else in the steady one.
---@param read table
---@param options table
---@return table<string, number|lugal.Unknown>
local function held_parameters(read, options)
  local values = util.merge(read.parameters, options.parameters or {})
  local known = util.merge((solution.record_of(options.initial) or {}).values or {})
  for _, name in ipairs(definition.unknowns(values)) do
    if not known[name] then
      local steady = problem.insist(problem.try(read, { parameters = options.parameters }))
      known = util.merge(solution.checked(steady).values, known)
    end
    values[name] = known[name]
  end
  values.time = definition.unknown(0)
  return values
end

---@param read table
---@param options table
---@return lugal.Job
local function job_for(read, options)
  local values = held_parameters(read, options)
  read = util.merge(read, { is_unsteady = true, constraints = {}, hidden = {} })
  read.parameters = util.merge(read.parameters, { time = 0 })
  if read.periodic then
    read.left, read.right = nil, nil
  end
  return Job.new(read, util.merge(options, { parameters = values }))
end

--- The first state on `space`, and if a source may hold it at rest, on a far finer one.
---@param job lugal.Job
---@param space userdata
---@return userdata, userdata?
local function first_fields(job, space)
  local read, given, places = job.problem, job.options.initial, job.native.breakpoints
  local earlier = solution.record_of(given)
  local fill
  if earlier then
    local field = earlier.field
    local spans = field:node(1) <= read.domain[1]
      and field:node(field:cells() + 1) >= read.domain[2]
    if earlier.size ~= read.size or not spans then
      check.fail "'initial' is not a solution of this law: its domain or its components differ"
    end
    fill = function(zeros) return zeros:add(field) end
  elseif type(given) == "function" then
    local f = callback.compile("'initial'", given, { groups = 0, names = read.components })
    places = util.join(places, f:switches(table.unpack(read.domain)))
    table.sort(places)
    fill = function(zeros) return zeros:project(f) end
    audit(
      { f },
      1,
      function() core.field(read.domain, 0, read.size, AUDITED // 6):project(f, true) end
    )
  else
    check.expect(
      type(given) == "number" or read.components and check.is_plain_table(given),
      "'initial'",
      "a state, a function of x or a solution",
      given
    )
    local state = callback.read_state(given, "'initial'", read.components)
    fill = function(zeros) return zeros:add(job:line(state, state)) end
  end
  local nodes, highest = nodes_of.insert(space:nodes(), places), select(3, space:size())
  local may_rest = read.size > 1 and (job.native.source or job.native.primitive)
  local degree = may_rest and math.min(core.max_degree, math.max(FINE_DEGREE, highest + 4))
    or highest
  local fine = fill(core.field(nodes, degree, read.size))
  return space:add(fine), may_rest and fine or nil
end

---@param job lugal.Job
---@param iterate lugal.Iterate
---@param stats table
---@return lugal.Solution
local function publish(job, iterate, stats)
  local found = moving_shocks(job, iterate)
  local sides = util.map(
    ends.names,
    function(_, side) return (select(3, ends.inside(iterate.field, side))) end
  )
  local weakest = RIPPLE * select(2, ends.survey(job, iterate)) / iterate.field:cells()
  local parts =
    { shocks = found, controls = controls.list(job, iterate, found, weakest), sides = sides }
  return job:solution(
    iterate,
    parts,
    util.merge(stats, { unknowns = select(2, iterate.field:size()) })
  )
end

---@param job lugal.Job
---@param time number
---@param cause string
---@return nil, lugal.Failure
local function stopped(job, time, cause)
  util.end_progress()
  if time == 0 and cause:find "raised an error" then check.fail("%s", cause) end
  cause = cause:gsub(", unknown parameters = %S+", "") -- that is the time
  cause = cause:gsub(
    "^component (%d+)",
    function(c) return "'" .. (job.problem.components or { "u" })[tonumber(c)] .. "'" end
  )
  local hint = job.options.shocks == "capture"
      and '\n  without the limiter a shock rings; try shocks = "limit"'
    or ""
  return nil,
    failure.new { reason = ("the run stopped at t = %.6g: %s%s"):format(time, cause, hint) }
end

--- Nothing at all if a trace turns out wrong; the run must then start again.
---@param job lugal.Job
---@param stepper userdata
---@return table?, lugal.Failure?
local function follow(job, stepper)
  local entries, times, began = {}, job.options.times, core.seconds()
  local field, unrest = nil, nil
  local function look()
    local size = field and select(2, field:size()) or 0
    return audit(job.native.audited, size // AUDITED, function()
      field, unrest = stepper:result()
    end)
  end
  if not look() then return nil end
  for i, target in ipairs(times) do
    local time, steps, cause
    repeat
      time, steps, cause = stepper:advance(target, REPORT_SECONDS)
      if not look() then return nil end
      if cause or not field then return stopped(job, time, cause or tostring(unrest)) end
      util.progress(began, ("t = %.4g of %.4g, %d steps"):format(time, times[#times], steps))
    until time == target
    util.log("t = %g after %d steps", time, steps)
    local iterate =
      { field = field, parameters = { time }, report = { residual = unrest, history = {} } }
    entries[i] = {
      time = target,
      solution = publish(job, iterate, { time_steps = steps, seconds = core.seconds() - began }),
    }
  end
  util.end_progress()
  return entries
end

--- With checked options.
---@param read table
---@param options table
---@return lugal.Run?, lugal.Failure?
function evolution.try(read, options)
  local job = job_for(read, options)
  local field, fine = first_fields(job, point_sources.with_nodes(job, problem.space(read, options)))
  if job.native.user_flux then
    require("lugal.conservation.flux_check").insist_on_consistency(
      job,
      { field = field, parameters = { 0 } }
    )
  end
  local settings = util.merge(
    read.kind.settings(job),
    { limited = options.shocks ~= "capture", periodic = read.periodic }
  )
  settings.end_flux, settings.horizon =
    settings.flux, math.max(options.times[#options.times], 1e-300)
  while true do -- a wrong trace is dropped by the audit, so this ends
    local stepper <close>, cause = core.stepper(job.native, field, fine, settings)
    if not stepper then return stopped(job, 0, cause) end
    local entries, failed = follow(job, stepper)
    if entries or failed then return entries and new_run(entries), failed end
  end
end

return evolution
