-- The derivative of a discrete solution by a parameter. The job has that parameter as an unknown,
-- and a last constraint that gives its value, so one solve with the Jacobian finds the derivative.

local util = require "lugal.base.util"

---@class lugal.Derivative
---@field base lugal.Iterate
---@field rate userdata of the coefficients, on nodes that move
---@field speeds? number[] of the nodes
---@field parameters number[] the rates of the unknown ones
---@field correction number how far the base is from solving the equations, relative
---@field pace number the largest relative rate; 1 if there is none
local Derivative = {}
Derivative.__index = Derivative

local FAINT = 1e-9 -- of the largest component: a smaller one may be round-off

--- The largest of some sizes, each for that of a component of a field.
---@param sizes number[]
---@param field userdata
---@return number
function Derivative.share(sizes, field)
  local own, largest = field:magnitudes(), 0.0
  local least = FAINT * math.max(table.unpack(own))
  for c, size in ipairs(sizes) do
    largest = math.max(largest, own[c] > least and size / own[c] or 0)
  end
  return largest
end

--- Nil and the cause, where the Jacobian is singular or undefined.
---@param job lugal.Job
---@param base lugal.Iterate
---@return lugal.Derivative?, string?
function Derivative.at(job, base)
  local found = job:call_core(base, util.merge(base.settings, { tangent = true, max_steps = 0 }))
  local report, field = assert(found.report), base.field
  if not report.converged then return nil, report.reason end
  local pace = Derivative.share(found.field:magnitudes(), field)
  for _, turn in ipairs(base.turns or {}) do
    local speed = math.abs(report.speeds[turn.node])
    pace = math.max(pace, speed / (field:node(field:cells() + 1) - field:node(1)))
  end
  local fields = {
    base = base,
    rate = found.field,
    speeds = report.speeds,
    parameters = found.parameters,
    correction = report.correction,
    pace = pace > 0 and pace or 1,
  }
  return setmetatable(fields, Derivative), nil
end

--- The base, with the parameter changed by `step`, to first order.
---@param step number
---@return lugal.Iterate
function Derivative:moved(step)
  local base = self.base
  return util.merge(base, {
    field = base.field:moved(self.rate, self.speeds, step),
    parameters = util.map(
      base.parameters,
      function(value, j) return value + step * self.parameters[j] end
    ),
  })
end

--- At a fixed x: the rate in the moving cell, less the slope of u times the speed of that place.
---@param cell integer
---@param x number
---@return number[]
function Derivative:state(cell, x)
  local field, values, speeds = self.base.field, self.rate:at(cell, x), self.speeds
  local alpha = (x - field:node(cell)) / (field:node(cell + 1) - field:node(cell))
  local speed = speeds and speeds[cell] * (1 - alpha) + speeds[cell + 1] * alpha or 0
  for c, slope in ipairs(speed ~= 0 and field:at(cell, x, true) or {}) do
    values[c] = values[c] - speed * slope
  end
  return values
end

--- Each cell's error in `state`, for these sizes of the components, and its decay with the degree.
---@param gauge table
---@return number[], number[]
function Derivative:errors(gauge)
  local field, speeds = self.base.field, self.speeds
  local errors, decays = self.rate:tails(gauge)
  if not (self.base.turns or {})[1] or not speeds then return errors, decays end
  local tails, falls = field:tails(gauge)
  for cell, degree in ipairs(field:degrees()) do
    local speed = math.max(math.abs(speeds[cell]), math.abs(speeds[cell + 1]))
    local drift = tails[cell] * (degree + 1) ^ 2 * speed / (field:node(cell + 1) - field:node(cell))
    if drift > errors[cell] then
      errors[cell], decays[cell] = drift, falls[cell]
    end
  end
  return errors, decays
end

return Derivative
