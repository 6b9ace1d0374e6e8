-- The solution of a problem on a line. It holds no reference to its problem.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local grading = require "lugal.solution.grading"
local methods = require "lugal.base.methods"
local surplus = require "lugal.base.surplus"
local tails = require "lugal.solution.tails"
local util = require "lugal.base.util"
local view = require "lugal.base.view"

---@alias lugal.State number|table<string|integer, number>

---@class lugal.Shock
---@field x number
---@field left lugal.State
---@field right lugal.State

---@class lugal.Control
---@field x number
---@field state lugal.State

---@class lugal.Stats
---@field residual number the largest row of the equations, relative to the size of its terms
---@field newton_steps integer of all methods and meshes together
---@field time_steps? integer of a run in time, so far
---@field unknowns integer
---@field error_estimate? number in the max norm; only after adapting to a tolerance
---@field round_off? number how far round-off could move the solution of a conservation law
---@field seconds number
---@field singular boolean the equations hold, but do not determine the solution to first order
---@field positive? boolean of a model: no depth, density or pressure fails to be positive
---@field history number[] the residuals of the last run, from its start

---@class lugal.Solution
---@field mesh number[]
---@field degrees integer[]
---@field components? string[]
---@field parameters table<string, lugal.State>
---@field shocks lugal.Shock[]
---@field controls lugal.Control[]
---@field stats lugal.Stats
local Solution = methods.solution

local solution = {}

local SLOW_TAIL = 1e-7 -- of an integral to infinity: what lies beyond the mesh may then matter

local records, arrays = util.private(), util.private()

--- The private side of a solution: field, names, size, values (the parameters), end_parameters,
--- stats, shocks, controls, turns (those two as nodes), jumps (places where the data make u jump),
--- scheme, tails, slopes (beside singular ends) and recipe (how it was solved).
--- Nil for anything else.
---@param value any
---@return table?
function solution.record_of(value) return records[value] end

---@param self lugal.Solution
---@return table
function solution.checked(self) return check.self(records, self, "solution") end

local class = { __name = "a solution" }

-- The arrays are built at their first use, since a large solution may never need them. Each use
-- gets a copy, which a script may make into its next mesh.
function class.__index(self, key)
  if key ~= "mesh" and key ~= "degrees" then return Solution[key] end
  local field = records[self].field
  arrays[field] = arrays[field] or { mesh = field:nodes(), degrees = field:degrees() }
  return view(arrays[field][key])
end

function class.__tostring(self)
  local record = records[self]
  local stats = record.stats
  local cells, _, degree = record.field:size()
  local lines = {
    ("solution on [%g, %g]: %d cells of degree up to %d, %d unknowns"):format(
      record.field:node(1),
      record.field:node(cells + 1),
      cells,
      degree,
      stats.unknowns
    ),
  }
  lines[2] = ("  residual %.1e after %d Newton steps%s"):format(
    stats.residual,
    stats.newton_steps,
    stats.error_estimate and (", estimated error %.1e"):format(stats.error_estimate) or ""
  )
  if stats.time_steps then lines[2] = ("  after %s steps in time"):format(stats.time_steps) end
  for _, shock in ipairs(record.shocks) do
    lines[#lines + 1] = ("  shock at x = %.12g"):format(shock.x)
  end
  for _, control in ipairs(record.controls) do
    lines[#lines + 1] = ("  control at x = %.12g"):format(control.x)
  end
  for _, name in ipairs(check.sorted_keys(record.values)) do
    lines[#lines + 1] = ("  %s = %.12g"):format(name, record.values[name])
  end
  return table.concat(lines, "\n")
end

--- A script gets copies of the record's parts, and nothing reads those again.
---@param record table
---@return lugal.Solution
function solution.assemble(record)
  record = util.merge({ shocks = {}, controls = {}, end_parameters = {} }, record)
  local function state(values) return callback.present(values, record.names) end
  local public = {
    components = record.names and util.join(record.names),
    parameters = util.merge(record.values),
    stats = util.merge(record.stats),
    shocks = util.map(record.shocks, function(shock)
      return { x = shock.x, left = state(shock.left), right = state(shock.right) }
    end),
    controls = util.map(record.controls, function(control)
      return { x = control.x, state = state(control.state) }
    end),
    scheme = record.scheme and require("lugal.solution.scheme").present(record.scheme,
      record.field),
  }
  if type(public.stats.history) == "table" then
    public.stats.history = util.join(public.stats.history)
  end
  for name, values in pairs(record.end_parameters) do
    public.parameters[name] = state(values)
  end
  records[public] = record
  return setmetatable(public, class)
end

--- Adds to the statistics of a solution that a script has not seen yet.
---@param self lugal.Solution
---@param name string
---@param value any
function solution.set_stat(self, name, value)
  records[self].stats[name], self.stats[name] = value, value
end

--- The places of the turns that are shocks.
---@param record table
---@return number[]
local function shock_places(record)
  return util.map(record.turns or {}, function(turn)
    local is_shock = turn.left == "arrives" or turn.right == "arrives"
    return is_shock and record.field:node(turn.node) or nil
  end)
end

local side_of = check.choice { "left", "right" }

--- The cell that holds x, and x's place in it from 0 to 1 (alpha).
---@param x number
---@param side? "left"|"right" which cell a node belongs to; "right" by default
---@return integer cell, number alpha
function Solution:locate(x, side)
  local field = solution.checked(self).field
  local cell = field:locate(check.number(x, "x"), side and side_of(side, "the side") or nil)
  local left, right = field:node(cell), field:node(cell + 1)
  if x < left or x > right then
    local a, b = field:node(1), field:node(field:cells() + 1)
    check.expect(
      math.max(a - x, x - b) <= 1e-12 * (b - a),
      "x",
      ("within the domain [%g, %g]"):format(a, b),
      x
    )
  end
  return cell, (x - left) / (right - left)
end

---@param x number
---@param side? "left"|"right"
---@return lugal.State
function Solution:at(x, side)
  local record = solution.checked(self)
  local tail = record.tails and tails.holding(record, x)
  local values = tail and tails.at(record, tail, x, 0) or record.field:at(self:locate(x, side), x)
  return callback.present(values, record.names)
end

local order_of = check.integer(0, core.max_degree + 1)

---@param x number
---@param side? "left"|"right"
---@param order? integer 1 by default
---@return lugal.State
function Solution:derivative(x, side, order)
  local record = solution.checked(self)
  order = order == nil and 1 or order_of(order, "the order of the derivative")
  local tail = tails.holding(record, x)
  if tail then return callback.present(tails.at(record, tail, x, order), record.names) end
  local field, cell = record.field, self:locate(x, side)
  for _, near in ipairs(order > 0 and record.slopes or {}) do
    local from, to = near.field:node(1), near.field:node(near.field:cells() + 1)
    if near.side == 1 and x < to or near.side == 2 and x > from then
      field, x, order = near.field, math.max(from, math.min(to, x)), order - 1
      cell = field:locate(x)
      break
    end
  end
  local values = order > 1 and field:derivative(cell, x, order) or field:at(cell, x, order == 1)
  return callback.present(values, record.names)
end

--- The number of a component that is given by name or number. A scalar needs none.
---@param record table
---@param component string|integer|nil
---@return integer
function solution.component(record, component)
  if component == nil and record.size == 1 then return 1 end
  local names = record.names or { "u" }
  if component == nil then check.fail("name a component: %s", table.concat(names, ", ")) end
  for c, name in ipairs(names) do
    if component == name or component == c then return c end
  end
  check.unknown_name("component", component, names)
end

local norm_of = check.choice { "L1", "L2", "max" }

--- The norm of the difference from `exact`; for a system, of its largest component.
---@param exact lugal.Solution|fun(x: number): lugal.State
---@param norm? "L1"|"L2"|"max" "max" by default
---@param component? string|integer compare only this one
---@return number
function Solution:error(exact, norm, component)
  local record, f = solution.checked(self), exact
  if records[exact] then f = function(x) return exact:at(x) end end
  check.func(f, "the exact solution")
  local c = component and solution.component(record, component)
  if c and record.names then
    local whole = f
    f = function(x)
      local u = whole(x)
      return type(u) == "table" and (u[c] or u[record.names[c]]) or u
    end
  end
  return record.field:error(
    callback.compile(
      "the exact solution",
      f,
      { groups = 0, names = not c and record.names or nil, plain = true }
    ),
    norm_of(norm or "max", "the norm"),
    c or 1,
    shock_places(record)
  )
end

---@param integrand fun(x: number, u: lugal.State, du: lugal.State): number
---@param from? number the domain's left end by default
---@param to? number its right end
---@return number
function Solution:integral(integrand, from, to)
  local record = solution.checked(self)
  local field = record.field
  local limits, is_open = { from or -math.huge, to or math.huge }, {}
  for i, limit in ipairs(limits) do
    local tail = tails.holding(record, limit)
    if math.type(limit) and math.abs(limit) == math.huge
      and (tail or not (i == 1 and from or i == 2 and to)) then
      limits[i], is_open[i] = field:node(limit < 0 and 1 or field:cells() + 1), tail ~= nil
    elseif not tail then
      self:locate(check.number(limit, "a limit of the integral"))
    end
  end
  from, to = limits[1], limits[2]
  field = tails.extended(record, { math.min(from, to), math.max(from, to) })
  local signature = { groups = 2, second = "du", names = record.names, scalar = true }
  local name, low, high = "the integrand", math.min(from, to), math.max(from, to)
  local traced =
    callback.compile(name, check.func(integrand, name), util.merge(signature, { forgiving = true }))
  local f = callback.compile(name, integrand, util.merge(signature, { plain = true }))
  if low == high then return 0.0 end
  local variables = util.join(field:mean(1), field:at(1, field:node(1), true))
  local places = grading.nodes({ low, high }, traced:switches(low, high), { traced }, variables)
  local sum = 0.0
  for i = 2, #places do
    sum = sum + field:integral(f, places[i - 1], places[i])
  end
  for i, far in ipairs(limits) do
    local inner = far + (limits[3 - i] - far) / 4
    local outer = is_open[i] and field:integral(f, math.min(far, inner), math.max(far, inner)) or 0
    if math.abs(outer) > SLOW_TAIL * math.abs(sum) + 1e-13 * self:magnitude() * (high - low) then
      local format = "%sthe integral stops at x = %.6g, but its last quarter still adds %.1e"
      util.warn(format, core.script_place(), far, outer)
    end
  end
  return from < to and sum or -sum
end

surplus(Solution, "s:")

return solution
