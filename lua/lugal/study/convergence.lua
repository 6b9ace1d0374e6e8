-- A convergence study: one solve for each flux, degree and mesh.

local check = require "lugal.base.check"
local core = require "lugal.core"
local csv = require "lugal.output.csv"
local problem = require "lugal.solve.problem"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

local study = {}

---@class lugal.StudyRow
---@field flux string
---@field degree integer
---@field cells integer
---@field unknowns? integer
---@field error? number
---@field order? number observed since the mesh before
---@field overshoot? number
---@field newton_steps? integer
---@field solution? lugal.Solution
---@field failure? lugal.Failure

---@class lugal.Study: { [integer]: lugal.StudyRow }
---@field norm string
local Study = { __name = "a convergence study" }
Study.__index = Study

local COLUMNS = {
  { "flux", "%s" },
  { "degree", "%d" },
  { "cells", "%d" },
  { "unknowns", "%d" },
  { "error", "%.3e" },
  { "order", "%.2f" },
  { "overshoot", "%.4f" },
  { "newton_steps", "%d" },
}

function Study:__tostring()
  local lines = util.map(util.join({ {} }, self), function() return "" end)
  for _, column in ipairs(COLUMNS) do
    local name, width = column[1], 0
    local texts = util.join(
      { name == "error" and self.norm .. " error" or name },
      util.map(
        self,
        function(row)
          return row[name] and column[2]:format(row[name]) or name == "error" and "failed" or "-"
        end
      )
    )
    for _, text in ipairs(texts) do
      width = math.max(width, utf8.len(text) or #text)
    end
    for i, text in ipairs(texts) do
      local padding = (" "):rep(width - (utf8.len(text) or #text))
      lines[i] = name == "flux" and text .. padding or lines[i] .. "  " .. padding .. text
    end
  end
  return table.concat(lines, "\n")
end

--- Writes the table as CSV. A solve that failed has empty cells.
---@param path string
function Study:save(path)
  check.extension(path, { "csv" })
  local lines = { csv.line(util.map(COLUMNS, function(column) return column[1] end)) }
  for i, row in ipairs(self) do
    lines[i + 1] = csv.line(util.map(COLUMNS, function(column) return row[column[1]] or false end))
  end
  core.write_file(path, table.concat(lines))
end

---@param path? string
---@param options? table
function Study:plot(path, options) require("lugal.output.plot").study(self, path, options) end

--- Array entries come first, then named ones in order of name.
---@return { name: string, flux: string|function|nil }[]
local function read_fluxes(given)
  local list = util.map(
    given,
    function(flux, i)
      return { name = type(flux) == "string" and flux or "flux " .. i, flux = flux }
    end
  )
  for _, name in ipairs(check.sorted_keys(given)) do
    if type(name) == "string" then list[#list + 1] = { name = name, flux = given[name] } end
  end
  return #list > 0 and list or { { name = "default" } }
end

---@param read table the definition
---@param given table
---@return lugal.Study
function study.run(read, given)
  local options = problem.read_options(read, given, "convergence", {
    cells = check.array(check.anything),
    meshes = check.array(check.anything),
    degrees = check.array(check.integer(read.kind.lowest_degree, core.max_degree)),
    fluxes = check.table,
    exact = check.anything,
    component = check.anything,
    norm = check.choice { "L1", "L2", "max" },
  })
  if (options.cells ~= nil) == (options.meshes ~= nil) or options.mesh or options.tolerance then
    check.fail("convergence needs an array 'cells' or an array 'meshes', and takes no 'tolerance'")
  end
  local shared = { guess = options.guess, parameters = options.parameters }
  local exact = options.exact
    or problem.insist(problem.try(read, util.merge(shared, { tolerance = 1e-10 })))
  local result = setmetatable({ norm = options.norm or "L1" }, Study)
  shared.method, shared.shocks, shared.pieces = options.method, options.shocks, options.pieces
  for _, entry in ipairs(read_fluxes(options.fluxes or { options.numerical_flux })) do
    for _, degree in ipairs(options.degrees or { options.degree or 2 }) do
      local before
      for _, size in ipairs(options.cells or options.meshes) do
        local s, failed = problem.try(
          read,
          problem.read_options(
            read,
            util.merge(shared, {
              [options.cells and "cells" or "mesh"] = size,
              degree = degree,
              numerical_flux = entry.flux,
            }),
            "convergence"
          )
        )
        local row = {
          flux = entry.name,
          degree = type(degree) == "number" and degree or nil,
          cells = options.cells and size or #size - 1,
          solution = s,
          failure = failed,
        }
        if s then
          row.unknowns, row.newton_steps = s.stats.unknowns, s.stats.newton_steps
          row.error = s:error(exact, result.norm, options.component)
          row.overshoot = s:overshoot(options.component)
          local order = before
            and math.log(before.error / row.error) / math.log(row.cells / before.cells)
          row.order, before = check.is_finite(order) and order or nil, row
        end
        result[#result + 1] = row
      end
    end
  end
  return result
end

surplus(Study, "study:")

return study
