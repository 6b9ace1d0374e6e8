-- Tests of a numerical flux: consistency, F*(u, u) = F(u), and for a scalar law monotonicity.

local Job = require "lugal.solve.job"
local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local util = require "lugal.base.util"

local flux_check = {}

---@class lugal.CounterExample
---@field x number
---@field ul lugal.State
---@field ur lugal.State
---@field message string

---@class lugal.FluxReport
---@field consistent boolean
---@field monotone? boolean nil for a system
---@field inconsistency? lugal.CounterExample
---@field nonmonotonicity? lugal.CounterExample

---@param u number[]
---@return string
local function show(u)
  local text = table.concat(util.map(u, function(value) return ("%.10g"):format(value) end), ", ")
  return #u > 1 and "(" .. text .. ")" or text
end

---@return number[]? record, string? why_not
local function face(job, x, ul, ur, parameters)
  return core.face_flux(
    job.native.flux,
    job.native.user_flux,
    job.native.user_flux and "user" or job.options.numerical_flux,
    job.point(x, ul, ur, parameters)
  )
end

---@return string?
local function inconsistency(job, x, u, parameters)
  local flux = job.native.flux:at(1, job.point(x, u, parameters))
  if not flux then return nil end
  local record, why_not = face(job, x, u, u, parameters)
  if not record then return why_not end
  local m, sign = #u, job.problem.orientation
  for c = 1, m do
    local numerical, size = record[(c - 1) * #record // m + 1], math.abs(flux[c])
    for d = 1, m do
      size = size + math.abs(flux[m + (c - 1) * (m + #parameters) + d] * u[d])
    end
    if math.abs(numerical - flux[c]) > 1e-10 * size + 1e-300 then
      return ("at x = %.10g and ul = ur = %s, %s is %.10g, but the flux is %.10g"):format(
        x,
        show(u),
        m > 1 and ("its component '%s'"):format(job.problem.components[c]) or "it",
        sign * numerical,
        sign * flux[c]
      )
    end
  end
end

--- A solution made with an inconsistent flux solves some other law, so it is refused.
---@param job lugal.Job
---@param iterate lugal.Iterate
function flux_check.insist_on_consistency(job, iterate)
  local field = iterate.field
  for cell = 1, field:cells(), 1 + field:cells() // 16 do
    local x = (field:node(cell) + field:node(cell + 1)) / 2
    local complaint = inconsistency(job, x, field:at(cell, x), iterate.parameters)
    if complaint then check.fail("numerical_flux is not consistent: %s", complaint) end
  end
end

--- Upwinding must make F* rise with ul and fall with ur; for orientation -1, the reverse.
---@return string?
local function nonmonotonicity(job, x, ul, ur, parameters, span)
  local record, why_not = face(job, x, ul, ur, parameters)
  if not record then return job.native.flux:at(0, job.point(x, ul, parameters)) and why_not end
  local sign, step = job.problem.orientation, 1e-4 * span
  for side, name in ipairs { "ul", "ur" } do
    local moved = face(
      job,
      x,
      side == 1 and { ul[1] + step } or ul,
      side == 2 and { ur[1] + step } or ur,
      parameters
    ) or record
    local change = (moved[1] - record[1]) * (3 - 2 * side)
    local noise = 1e-12 * (math.abs(record[1]) + span * (math.abs(record[2]) + math.abs(record[3])))
    if change < -noise then
      local format = "at x = %.10g, ul = %s and ur = %s, it %s from %.10g to %.10g"
      return (format .. " when %s grows by %g"):format(
        x,
        show(ul),
        show(ur),
        sign * moved[1] > sign * record[1] and "rises" or "falls",
        sign * record[1],
        sign * moved[1],
        name,
        step
      )
    end
  end
end

local Report = { __name = "a flux report" }

function Report:__tostring()
  local lines =
    { self.consistent and "consistent" or "not consistent: " .. self.inconsistency.message }
  if self.monotone ~= nil then
    lines[2] = self.monotone and "monotone" or "not monotone: " .. self.nonmonotonicity.message
  end
  return table.concat(lines, "\n")
end

--- Evenly spread points that do not disturb math.random: the fractions of multiples of roots.
---@param sample integer
---@param axis integer
---@return number
local function spread(sample, axis)
  return (0.5 + sample * math.sqrt(4 * axis - 2 + 1 / axis)) % 1
end

---@param read table the definition
---@param numerical_flux string|function
---@param options table
---@return lugal.FluxReport
function flux_check.report(read, numerical_flux, options)
  options = check.options(options or {}, "check_flux", {
    range = check.table,
    samples = check.integer(1, 10000000),
    parameters = definition.parameters,
  }, { "range" })
  local ranges =
    callback.read_state(options.range, "'range' in check_flux", read.components, definition.domain)
  local job = Job.new(read, { numerical_flux = numerical_flux, parameters = options.parameters })
  for _, f in ipairs(job.native.audited) do
    f:audit(1)
  end
  local parameters, report = job:guessed_parameters(), {}
  for sample = 1, options.samples or 2000 do
    local x = read.domain[1] + (read.domain[2] - read.domain[1]) * spread(sample, 2)
    local function state(first_axis)
      return util.map(
        ranges,
        function(range, c)
          return range[1] + (range[2] - range[1]) * 0.9999 * spread(sample, first_axis + 2 * c)
        end
      )
    end
    local function example(message, ul, ur)
      return message
        and {
          x = x,
          message = message,
          ul = callback.present(ul, read.components),
          ur = callback.present(ur, read.components),
        }
    end
    local ul, ur = state(1), state(2)
    report.inconsistency = report.inconsistency
      or example(inconsistency(job, x, ul, parameters), ul, ul)
    report.nonmonotonicity = report.nonmonotonicity
      or read.size == 1 and example(
        nonmonotonicity(job, x, ul, ur, parameters, ranges[1][2] - ranges[1][1]),
        ul,
        ur
      )
      or nil
  end
  report.consistent = not report.inconsistency
  if read.size == 1 then report.monotone = not report.nonmonotonicity end
  return setmetatable(report, Report)
end

return flux_check
