-- The public interface. docs/reference.md describes it.

local lg = {
  version = "0.1.0",
  mesh = require "lugal.mesh",
  unknown = require("lugal.definition").unknown,
  derivative = require("lugal.callback").derivative,
  outflow = require("lugal.conservation.ends").outflow,
}

--- The steady state of u_t + F(x, u)' = S(x, u).
---@param fields table
---@return lugal.ConservationLaw
function lg.conservation_law(fields) return require("lugal.conservation").new(fields) end

--- F(x, u, u')' = S(x, u, u'), with a condition at each end.
---@param fields table
---@return lugal.Problem
function lg.second_order(fields) return require("lugal.second_order").new(fields) end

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
function lg.best_alpha(degree) return require("lugal.analysis").best_alpha(degree) end

--- Restores a solution that `s:save` wrote as JSON.
---@param path string
---@return lugal.Solution|lugal.PlaneSolution
function lg.load(path) return require("lugal.archive").load(path) end

--- Draws solutions and x-y series together; with no path, to the terminal.
---@param path? string
---@param series table[] solutions, { solution, label = }, or { x =, y =, label =, style = }
---@param options? table
function lg.plot(path, series, options) require("lugal.plot").series(path, series, options) end

--- Calls `work` for each case, over all ranks under mpirun. A failed case gives { error = text }.
---@param cases any[]
---@param work fun(case: any, index: integer): any returns plain data
---@param options? { results: string } a file that lets a killed sweep resume
---@return any[] results, integer[] failed
function lg.sweep(cases, work, options) return require "lugal.sweep"(cases, work, options) end

--- Reads a CSV file of numbers. Returns its columns, each an array.
---@param path string
---@return number[][]
function lg.read_table(path) return require("lugal.data").read(path) end

-- The models are loaded at their first use.
setmetatable(
  lg,
  { __index = function(_, key) return key == "models" and require "lugal.models" or nil end }
)

return lg
