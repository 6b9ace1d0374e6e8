-- The result of continuation.

local check = require "lugal.base.check"
local core = require "lugal.core"
local csv = require "lugal.output.csv"
local surplus = require "lugal.base.surplus"

---@class lugal.BranchPoint
---@field value number of the parameter
---@field solution lugal.Solution

---@class lugal.Branch: { [integer]: lugal.BranchPoint }
---@field parameter string
---@field folds lugal.BranchPoint[]
---@field bifurcations lugal.BranchPoint[]
---@field complete boolean it ended as it was asked to
---@field reason string why it ended
local Branch = { __name = "a branch" }
Branch.__index = Branch

function Branch:__tostring()
  local format = "%d solutions from %s = %.10g to %.10g (%s)"
  local lines =
    { format:format(#self, self.parameter, self[1].value, self[#self].value, self.reason) }
  for i, points in ipairs { self.folds, self.bifurcations } do
    for _, point in ipairs(points) do
      local kind = i == 1 and "fold" or "bifurcation"
      lines[#lines + 1] = ("  %s at %s = %.12g"):format(kind, self.parameter, point.value)
    end
  end
  return table.concat(lines, "\n")
end

--- Writes the parameter and a measure of each solution as CSV.
---@param path string
---@param measure? fun(s: lugal.Solution): number the largest |u| by default
function Branch:save(path, measure)
  check.extension(path, { "csv" })
  local lines = { csv.line { self.parameter, measure and "measure" or "magnitude" } }
  for i, point in ipairs(self) do
    lines[i + 1] = csv.line {
      point.value,
      check.number(
        check.func(measure or point.solution.magnitude, "the measure")(point.solution),
        "the measure"
      ),
    }
  end
  core.write_file(path, table.concat(lines))
end

---@param path? string
---@param options? table those of any plot, and `measure`
function Branch:plot(path, options) require("lugal.output.plot").branch(self, path, options) end

surplus(Branch, "branch:")

return Branch
