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
---@field time_steps? integer
---@field solution? lugal.Solution
---@field failure? lugal.Failure

---@class lugal.Study: { [integer]: lugal.StudyRow }
---@field norm string
---@field time? number at which the errors are measured, in a study in time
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
}

---@return string[][]
local function columns_of(self)
  return util.join(COLUMNS, { { self.time and "time_steps" or "newton_steps", "%d" } })
end

function Study:__tostring()
  local lines = util.map(util.join({ {} }, self), function() return "" end)
  for _, column in ipairs(columns_of(self)) do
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
  local columns = columns_of(self)
  local lines = { csv.line(util.map(columns, function(column) return column[1] end)) }
  for i, row in ipairs(self) do
    lines[i + 1] = csv.line(util.map(columns, function(column) return row[column[1]] or false end))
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

local REFERENCE_CELLS = 8 -- times the most in a study in time, for want of an exact solution

---@alias lugal.StudySolver fun(own: table): lugal.Solution?, lugal.Failure?

--- What solves each row, and what stands in for the exact solution.
---@return lugal.StudySolver, fun(): lugal.Solution
local function steady(read, options)
  local shared = { guess = options.guess, parameters = options.parameters }
  local more = { method = options.method, shocks = options.shocks, pieces = options.pieces }
  read = util.merge(read, { constraints = util.join(read.constraints, options.constraints or {}) })
  return function(own)
    return problem.try(read, problem.read_options(read, util.merge(shared, more, own),
      "convergence"))
  end, function()
    return problem.insist(problem.try(read, util.merge(shared, { tolerance = 1e-10 })))
  end
end

---@return lugal.StudySolver, fun(): lugal.Solution
local function in_time(read, options)
  if not read.kind.evolution then check.fail "only a conservation law has a study in time" end
  if options.initial == nil or not options.time then
    check.fail "a study in time needs both 'initial' and 'time'"
  end
  local evolution, shared = read.kind.evolution(), { times = { options.time } }
  for _, name in ipairs { "initial", "parameters", "shocks", "guess", "method", "constraints" } do
    shared[name] = options[name]
  end
  local function solve(own)
    local run, failed = evolution.try(read, evolution.read_options(read, util.merge(shared, own),
      "convergence in time"))
    return run and run[1].solution, failed
  end
  return solve, function()
    local counts = options.cells or util.map(options.meshes, function(nodes) return #nodes - 1 end)
    local degrees = options.degrees or { math.type(options.degree) and options.degree or 2 }
    return problem.insist(solve {
      cells = REFERENCE_CELLS * math.max(1, table.unpack(counts)),
      degree = math.max(2, table.unpack(degrees)),
    })
  end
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
    initial = check.anything,
    time = check.not_negative,
    component = check.anything,
    norm = check.choice { "L1", "L2", "max" },
  })
  if (options.cells ~= nil) == (options.meshes ~= nil) or options.mesh or options.tolerance then
    check.fail("convergence needs an array 'cells' or an array 'meshes', and takes no 'tolerance'")
  end
  local solve, reference = ((options.time or options.initial) and in_time or steady)(read, options)
  local exact = options.exact or reference()
  if options.time and type(exact) == "function" then
    exact = function(x) return options.exact(x, options.time) end
  end
  local result = setmetatable({ norm = options.norm or "L1", time = options.time }, Study)
  for _, entry in ipairs(read_fluxes(options.fluxes or { options.numerical_flux })) do
    for _, degree in ipairs(options.degrees or { options.degree or 2 }) do
      local before
      for _, size in ipairs(options.cells or options.meshes) do
        local s, failed = solve {
          [options.cells and "cells" or "mesh"] = size,
          degree = degree,
          numerical_flux = entry.flux,
        }
        local row = {
          flux = entry.name,
          degree = type(degree) == "number" and degree or nil,
          cells = options.cells and size or #size - 1,
          solution = s,
          failure = failed,
        }
        if s then
          row.unknowns, row.newton_steps = s.stats.unknowns, s.stats.newton_steps
          row.time_steps = s.stats.time_steps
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
