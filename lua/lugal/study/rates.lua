-- A sensitivity as users get it.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local definition = require "lugal.solve.definition"
local methods = require "lugal.base.methods"
local solution = require "lugal.solution.line"
local surplus = require "lugal.base.surplus"
local tails = require "lugal.solution.tails"
local util = require "lugal.base.util"

local STEP = 1e-5 -- of the solution's size: a central difference then has ten digits

---@class lugal.Sensitivity
---@field parameter string what the derivatives are by
---@field parameters table<string, lugal.State> of the unknown ones
---@field shocks lugal.Shock[] of their places, and of their states as they move
---@field controls lugal.Control[] likewise
local Sensitivity = { __name = "a sensitivity" }
Sensitivity.__index = Sensitivity

---@type table<lugal.Sensitivity, table>
local parts = util.private()

---@param x number
---@param side? "left"|"right"
---@return lugal.State
function Sensitivity:at(x, side)
  local own = check.self(parts, self, "sensitivity")
  local tail = tails.holding(own.record, x)
  local values = tail and tails.at(own.record, tail, x, 0)
    or own.found:state(own.moving:locate(x, side), x)
  return callback.present(values, own.record.names)
end

--- The derivative at a fixed x, as piecewise polynomials.
---@param self lugal.Sensitivity
---@return lugal.Solution
local function curve_of(self)
  local own = check.self(parts, self, "sensitivity")
  local f = callback.compile(
    "the sensitivity",
    function(x) return self:at(x) end,
    { groups = 0, names = own.record.names, plain = true }
  )
  return solution.assemble(
    util.merge(own.record, { field = own.found.rate:copy():project(f, true) })
  )
end

---@param path? string
---@param options? table
function Sensitivity:plot(path, options)
  require("lugal.output.plot").solution(curve_of(self), path, options)
end

---@param path string
---@param options? table
function Sensitivity:save(path, options)
  local curve = curve_of(self)
  check.extension(path, { "csv" })
  require("lugal.output.files").save(curve, path, options)
end

function Sensitivity:__tostring()
  local lines = { ("derivatives by '%s'"):format(self.parameter) }
  for k, list in ipairs { self.shocks, self.controls } do
    local kind = k == 1 and "shock" or "control"
    for i, entry in ipairs(list) do
      lines[#lines + 1] = ("  place of %s %d: %.10g"):format(kind, i, entry.x)
    end
  end
  for _, name in ipairs(check.sorted_keys(self.parameters)) do
    local rate = self.parameters[name]
    lines[#lines + 1] = type(rate) == "number" and ("  %s: %.10g"):format(name, rate) or nil
  end
  return table.concat(lines, "\n")
end

surplus(Sensitivity, "d:")

--- Two solutions a small step to each side of a sensitivity's own, and the step.
---@param self lugal.Sensitivity
---@return lugal.Solution[], number
local function neighbours(self)
  local own = parts[self]
  local step = STEP / own.found.pace
  own.neighbours = own.neighbours
    or util.map({ -step, step }, function(distance)
      local values = util.merge(own.of.values)
      for name, rate in pairs(util.merge(own.record.values, { [self.parameter] = 1 })) do
        values[name] = values[name] + distance * rate
      end
      local field =
        own.found.base.field:moved(solution.checked(curve_of(self)).field, nil, distance)
      return solution.assemble(util.merge(own.of, { field = field, values = values }))
    end)
  return own.neighbours, step
end

--- Beyond the mesh, a growing component's derivative goes on along a line as it does itself.
---@param rate userdata
---@param tail lugal.Tail
---@return lugal.Tail
local function tail_of(rate, tail)
  local far, near = rate:node(1), rate:node(rate:cells() + 1)
  local x = tail.side == 1 and far + (near - far) / 16 or near + (far - near) / 16
  local slopes = util.map(
    rate:at(rate:locate(x), x, true),
    function(slope, c) return tail.slopes[c] ~= 0 and slope or 0.0 end
  )
  return util.merge(tail, { slopes = slopes })
end

---@param job lugal.Job
---@param found lugal.Derivative
---@param of table the solution's record
---@param name string
---@return lugal.Sensitivity
return function(job, found, of, name)
  local read = job.problem
  local record = {
    field = found.rate,
    names = of.names,
    size = of.size,
    values = {},
    end_parameters = {},
    stats = of.stats,
  }
  record.tails = of.tails
    and util.map(of.tails, function(tail) return tail_of(found.rate, tail) end)
  for j, unknown in ipairs(job.unknowns) do
    record.values[unknown] = unknown ~= name and of.values[unknown] and found.parameters[j] or nil
  end
  for side in pairs(of.end_parameters) do
    record.end_parameters[side] = util.map(
      read.components,
      function(_, c) return record.values[definition.end_parameter(read, side, c)] or 0.0 end
    )
  end
  if read.kind.turn_rates then
    record.shocks, record.controls = read.kind.turn_rates(job, found, of)
  end
  local moving = solution.assemble(record)
  local self = {
    parameter = name,
    parameters = moving.parameters,
    shocks = moving.shocks,
    controls = moving.controls,
  }
  record.shocks, record.controls = of.shocks, of.controls
  parts[self] = { found = found, record = record, moving = moving, of = of }
  methods.neighbours[self] = neighbours
  return setmetatable(self, Sensitivity)
end
