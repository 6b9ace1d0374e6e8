-- The solution of a problem on a line. It holds no reference to its problem.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local methods = require "lugal.base.methods"
local util = require "lugal.base.util"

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

local records = util.private()

--- The private side of a solution: field, names, size, values (the parameters), turns (shocks and
--- controls as nodes) and jumps (places where the data make u jump). Nil for anything else.
---@param value any
---@return table?
function solution.record_of(value) return records[value] end

---@param self lugal.Solution
---@return table
function solution.checked(self) return check.self(records, self, "solution") end

local class = { __name = "a solution" }

-- The arrays are built at their first use, since a large solution may never need them.
function class.__index(self, key)
  if key == "mesh" then
    rawset(self, key, records[self].field:nodes())
  elseif key == "degrees" then
    rawset(self, key, records[self].field:degrees())
  end
  return rawget(self, key) or Solution[key]
end

function class.__tostring(self)
  local record, stats = records[self], self.stats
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
  for _, shock in ipairs(self.shocks) do
    lines[#lines + 1] = ("  shock at x = %.12g"):format(shock.x)
  end
  for _, control in ipairs(self.controls) do
    lines[#lines + 1] = ("  control at x = %.12g"):format(control.x)
  end
  for _, name in ipairs(check.sorted_keys(record.values)) do
    lines[#lines + 1] = ("  %s = %.12g"):format(name, record.values[name])
  end
  return table.concat(lines, "\n")
end

---@param record table
---@param public table
---@return lugal.Solution
function solution.assemble(record, public)
  records[public] = record
  record.is_adapted = public.stats ~= nil and public.stats.error_estimate ~= nil
  public.controls = util.map(
    record.controls or {},
    function(control) return solution.present_control(control, record.names) end
  )
  public.components = record.names and util.join(record.names)
  return setmetatable(public, class)
end

---@param shock { x: number, left: number[], right: number[] }
---@param names? string[]
---@return lugal.Shock
function solution.present_shock(shock, names)
  return {
    x = shock.x,
    left = callback.present(shock.left, names),
    right = callback.present(shock.right, names),
  }
end

---@param control { x: number, state: number[] }
---@param names? string[]
---@return lugal.Control
function solution.present_control(control, names)
  return { x = control.x, state = callback.present(control.state, names) }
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
  local cell = field:locate(check.number(x, "x"), side and side_of(side, "the side"))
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
  return callback.present(record.field:at(self:locate(x, side), x), record.names)
end

---@param x number
---@param side? "left"|"right"
---@return lugal.State
function Solution:derivative(x, side)
  local record = solution.checked(self)
  return callback.present(record.field:at(self:locate(x, side), x, true), record.names)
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
---@return number
function Solution:integral(integrand)
  local record = solution.checked(self)
  return record.field:integral(
    callback.compile(
      "the integrand",
      check.func(integrand, "the integrand"),
      { groups = 2, second = "du", names = record.names, scalar = true, plain = true }
    )
  )
end

return solution
