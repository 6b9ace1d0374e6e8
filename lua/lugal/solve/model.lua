-- lg.model: a problem together with a default guess, physical outputs, the quantities that must be
-- positive, and an exact solution that is worked out only if it is asked for.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local methods = require "lugal.base.methods"
local solution = require "lugal.solution.line"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

local model = {}

---@class lugal.Model
---@field problem lugal.Problem
---@field guess? lugal.State|function used when a call gives none
---@field exact? fun(x: number): lugal.State where a closed form is known
---@field shock? number the exact shock's place
---@field outputs fun(s: lugal.Solution, x: number, side: string?): table physical values
---@field [string] any a model may add its own
local Model = {}

---@type table<lugal.Model, { positive: table<string, function>?, closed_form: function? }>
local records = util.private()

local class = { __name = "a model" }

function class.__index(self, key)
  local record = records[self]
  if (key == "exact" or key == "shock") and record.closed_form then
    local exact, shock = record.closed_form()
    record.closed_form = nil
    self.exact, self.shock = rawget(self, "exact") or exact, rawget(self, "shock") or shock
    return rawget(self, key)
  end
  return Model[key]
end

--- What is not positive in a solution, and where; nil if all is well.
---@param quantities table<string, function>
---@param s lugal.Solution
---@return string?
local function first_fault(quantities, s)
  local record = solution.checked(s)
  for _, name in ipairs(check.sorted_keys(quantities)) do
    local cell = record.field:first_not_positive(
      callback.compile(
        ("'%s' in 'positive'"):format(name),
        function(_, u) return quantities[name](u) end,
        { groups = 1, names = record.names, scalar = true }
      )
    )
    if cell then
      local middle = (record.field:node(cell) + record.field:node(cell + 1)) / 2
      return ("the %s is not positive near x = %.6g"):format(name, middle)
    end
  end
end

--- Sets `stats.positive`, and returns the fault.
---@param self lugal.Model
---@param s lugal.Solution?
---@return string?
local function inspect(self, s)
  local quantities = records[self].positive
  if not s or solution.checked(s).stats.positive then return nil end
  local fault = quantities and first_fault(quantities, s)
  solution.set_stat(s, "positive", not fault)
  return fault
end

--- Inspects what a call returns, with one warning for all of it.
---@param self lugal.Model
---@param entries { solution: lugal.Solution? }[]
local function inspect_all(self, entries)
  local faults = util.map(entries, function(entry) return inspect(self, entry.solution) end)
  if not faults[1] then return end
  util.warn(
    "%s%s%s, so the solution is not physical",
    core.script_place(),
    #entries > 1 and ("in %d of the %d solutions "):format(#faults, #entries) or "",
    faults[1]
  )
end

--- Calls the problem's method, with the model's defaults. A script's `step` or `stop` gets
--- solutions that have been inspected.
---@param self lugal.Model
---@param name string
---@param given table?
---@return any, any
local function forward(self, name, given)
  check.expect(records[self], "the object before the colon", "a model", self)
  given = check.table(given == nil and {} or given, "the argument of " .. name)
  local defaults = { guess = not given.time and self.guess or nil }
  if name == "convergence" and not (given.parameters or given.exact or given.time) then
    defaults.exact = self.exact
  end
  local options = util.merge(defaults, given)
  for _, hook in ipairs { "step", "stop" } do
    local own = options[hook]
    if type(own) == "function" then
      options[hook] = function(s, ...)
        inspect(self, s)
        return own(s, ...)
      end
    end
  end
  return self.problem[name](self.problem, options)
end

for _, name in ipairs { "solve", "try_solve", "adapt" } do
  Model[name] = function(self, options)
    local results = table.pack(forward(self, name, options))
    inspect_all(self, { { solution = results[1] } })
    return table.unpack(results, 1, results.n)
  end
end

---@param options table
---@return lugal.Branch
function Model:continuation(options)
  local branch = forward(self, "continuation", options)
  inspect_all(self, util.join(branch, branch.folds, branch.bifurcations or {}))
  return branch
end

---@param options table
---@return lugal.Study
function Model:convergence(options)
  local study = forward(self, "convergence", options)
  inspect_all(self, study)
  return study
end

---@param options table
---@return lugal.Run
function Model:evolve(options)
  check.expect(records[self], "the object before the colon", "a model", self)
  local law = self.problem --[[@as lugal.ConservationLaw]]
  if not law.evolve then check.fail "only a model that is a conservation law can evolve" end
  local run = law:evolve(options)
  inspect_all(self, run)
  return run
end

---@param s lugal.Solution
---@param name string
---@return lugal.Sensitivity
function Model:sensitivity(s, name)
  check.expect(records[self], "the object before the colon", "a model", self)
  return self.problem:sensitivity(s, name)
end

---@type table<string, lugal.Checker>
local fields = {
  problem = function(value, what)
    local is_problem = type(value) == "table" and type(value.convergence) == "function"
    return check.expect(is_problem, what, "a problem on a line", value)
  end,
  guess = check.anything,
  outputs = check.func,
  closed_form = check.func,
  positive = function(value, what)
    for name, quantity in pairs(check.table(value, what)) do
      check.func(quantity, ("'%s' of %s"):format(check.string(name, "a key of " .. what), what))
    end
    return util.merge(value)
  end,
}

--- Given a sensitivity in place of a solution, the outputs are differentiated.
---@param outputs function
---@return function
local function differentiable(outputs)
  return function(s, ...)
    if not methods.neighbours[s] then return outputs(s, ...) end
    local sides, step = methods.neighbours[s](s)
    local before, rates = outputs(sides[1], ...), {}
    for name, value in pairs(outputs(sides[2], ...)) do
      rates[name] = type(value) == "number" and (value - before[name]) / (2 * step) or nil
    end
    return rates
  end
end

---@param given table
---@return lugal.Model
function model.new(given)
  local read = check.options(given, "lg.model", fields, { "problem", "outputs" })
  local self =
    { problem = read.problem, guess = read.guess, outputs = differentiable(read.outputs) }
  records[self] = { positive = read.positive, closed_form = read.closed_form }
  return setmetatable(self, class)
end

surplus(Model, "model:")

return model
