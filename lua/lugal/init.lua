-- The public interface. docs/reference.md describes it.
-- It also joins solutions to plots and files, and problems to studies, loading each at first use.

local check = require "lugal.base.check"
local methods = require "lugal.base.methods"
local surplus = require "lugal.base.surplus"

local lg = {
  version = "0.1.0",
  mesh = require "lugal.solution.mesh",
  unknown = require("lugal.solve.definition").unknown,
  derivative = require("lugal.base.callback").derivative,
  outflow = require("lugal.conservation.ends").outflow,
}

--- Checks of a model's inputs, whose errors read as Lugal's own do.
lg.check = {
  options = check.options,
  expect = check.expect,
  fail = check.fail,
  anything = check.anything,
  number = check.number,
  positive = check.positive,
  not_negative = check.not_negative,
  numbers = check.numbers,
  domain = require("lugal.solve.definition").domain,
  choice = check.choice,
  number_or_function = check.number_or_function,
}

--- The steady state of u_t + F(x, u)' = S(x, u).
---@param fields table
---@return lugal.ConservationLaw
function lg.conservation_law(fields) return require("lugal.conservation").new(fields) end

--- F(x, u, u')' = S(x, u, u'), with a condition at each end.
---@param fields table
---@return lugal.Problem
function lg.second_order(fields) return require("lugal.second_order").new(fields) end

--- u' = f(x, u), with conditions on the states at the two ends.
---@param fields table
---@return lugal.Problem
function lg.ode(fields) return require("lugal.ode").new(fields) end

--- -(p u')' + q u = f, by a scheme that is exact at the nodes.
---@param fields table
---@return lugal.Problem
function lg.elliptic(fields) return require("lugal.second_order.elliptic").new(fields) end

--- -div(kappa grad u) = f in the plane.
---@param fields table
---@return lugal.Poisson
function lg.poisson(fields) return require("lugal.plane").poisson(fields) end

--- The place in its cell, from 0 to 1, at which a jump overshoots least.
---@param degree integer
---@return number
function lg.best_alpha(degree) return require("lugal.solution.analysis").best_alpha(degree) end

--- A function of one number through { x, value } pairs, or through a two-column CSV file.
---@param data number[][]|string
---@param options? { interpolation: "cubic"|"linear" }
---@return fun(x: number): number
function lg.profile(data, options) return require("lugal.base.profile").new(data, options) end

--- A problem with a default guess and physical outputs, like those in lg.models.
---@param fields table
---@return lugal.Model
function lg.model(fields) return require("lugal.solve.model").new(fields) end

--- Reads inputs[name], a model's bed or area: a function, a table of points or a file's name.
---@param inputs table
---@param name string
---@param options? { steps: boolean }
---@return lugal.Shape
function lg.shape(inputs, name, options)
  return require("lugal.solve.shape").new(inputs, name, options)
end

--- Where a number changes sign, or a test turns true, on the way from a to b.
---@param f fun(x: number): number|boolean
---@param a number
---@param b number
---@return number
function lg.find_root(f, a, b) return require("lugal.base.root").find(f, a, b) end

--- Restores a solution that `s:save` wrote as JSON.
---@param path string
---@return lugal.Solution|lugal.PlaneSolution
function lg.load(path) return require("lugal.output.archive").load(path) end

--- Draws solutions and x-y series together; with no path, to the terminal.
---@param path? string
---@param series table[] solutions, { solution, label = }, or { x =, y =, label =, style = }
---@param options? table
function lg.plot(path, series, options)
  require("lugal.output.plot").series(path, series, options)
end

--- Calls `work` for each case, over all ranks under mpirun. A failed case gives { error = text }.
---@param cases any[]
---@param work fun(case: any, index: integer): any returns plain data
---@param options? { results: string } a file that lets a killed sweep resume
---@return any[] results, integer[] failed
function lg.sweep(cases, work, options)
  return require "lugal.study.sweep"(cases, work, options)
end

--- Reads a CSV file of numbers. Returns its columns, each an array.
---@param path string
---@param options? { columns: (string|integer)[]?, decimal: string? }
---@return number[][]
function lg.read_table(path, options)
  local data = require "lugal.base.data"
  options = check.options(options == nil and {} or options, "lg.read_table", data.options)
  return (data.read(path, options))
end

---@class lugal.Solution
local Solution = methods.solution

-- Looking into cells is loaded at its first use.
setmetatable(Solution, {
  __index = function(_, key) return require("lugal.solution.analysis").methods[key] end,
})

--- Writes a file in the format that its extension names.
---@param path string
---@param options? { points: integer } for CSV: rows for each cell
function Solution:save(path, options) require("lugal.output.files").save(self, path, options) end

--- Draws to a PNG, SVG or PDF file, or with no path to the terminal.
---@param path? string
---@param options? table
function Solution:plot(path, options)
  require("lugal.solution.line").checked(self)
  require("lugal.output.plot").solution(self, path, options)
end

---@class lugal.PlaneSolution
local PlaneSolution = methods.plane_solution

--- Writes a .vtu file for ParaView, or a .json file for lg.load.
---@param path string
function PlaneSolution:save(path) require("lugal.output.files").save_plane(self, path) end

--- Draws a colour map to a PNG, SVG or PDF file, or with no path to the terminal.
---@param path? string
---@param options? table those of any plot, `value` and `mesh`
function PlaneSolution:plot(path, options)
  local record = require("lugal.solution.plane").checked(self)
  local triangles = self.mesh.triangle_count
  require("lugal.output.plot").plane(record.native, record.mesh.native, triangles, path, options)
end

---@class lugal.Problem
local Problem = methods.problem

---@param self lugal.Problem
---@return table
local function definition_of(self) return require("lugal.solve.problem").definition_of(self) end

--- Follows the solution as a parameter changes, round folds too.
---@param options table
---@return lugal.Branch
function Problem:continuation(options)
  return require("lugal.study.continuation").follow(definition_of(self), options)
end

--- Solves for every mesh, degree and flux, and tabulates the errors.
---@param options table
---@return lugal.Study
function Problem:convergence(options)
  return require("lugal.study.convergence").run(definition_of(self), options)
end

--- The derivatives of a solution by a known parameter.
---@param s lugal.Solution
---@param name string
---@return lugal.Sensitivity
function Problem:sensitivity(s, name)
  return require "lugal.study.sensitivity"(definition_of(self), s, name)
end

surplus(lg, "lg.")
surplus(Solution, "s:")
surplus(PlaneSolution, "s:")
surplus(Problem, "problem:")

-- The models are written on this table, as a script would be, and are loaded at their first use.
setmetatable(
  lg,
  { __index = function(_, key) return key == "models"
    and surplus(require "lugal.models", "lg.models.") or nil end }
)

return lg
