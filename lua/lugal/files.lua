-- Solutions in files.

local check = require "lugal.check"
local core = require "lugal.core"
local csv = require "lugal.csv"
local util = require "lugal.util"

local files = {}

--- Each cell has its own rows, ends included, so that a jump shows as two rows with one x.
---@param s lugal.Solution
---@param record table
---@param points integer?
---@return string
local function as_csv(s, record, points)
  local lines, nodes =
    { csv.line(util.join({ "x" }, record.names or { "u" })) }, record.field:nodes()
  for cell, degree in ipairs(s.degrees) do
    local gaps = (points or math.max(2, 2 * degree + 1)) - 1
    for i = 0, gaps do
      local x = i == gaps and nodes[cell + 1]
        or nodes[cell] + (nodes[cell + 1] - nodes[cell]) * i / gaps
      lines[#lines + 1] = csv.line(util.join({ x }, record.field:at(cell, x)))
    end
  end
  return table.concat(lines)
end

--- Checks that a path ends in one of the extensions, and returns that.
---@param path any
---@param extensions string[]
---@param verb? string "write" by default
---@return string
function files.extension(path, extensions, verb)
  local extension = (check.string(path, "the file's name"):match("%.([^./]*)$") or ""):lower()
  for _, known in ipairs(extensions) do
    if extension == known then return known end
  end
  check.fail(
    "cannot %s %s: the name must end in .%s",
    verb or "write",
    path,
    table.concat(extensions, " or .")
  )
end

---@param s lugal.Solution
---@param record table
---@param path string
---@param options? table
function files.save(s, record, path, options)
  local extension = files.extension(path, { "csv", "json" })
  options = check.options(options or {}, "save", { points = check.integer(2, 100000) })
  if extension == "csv" then return core.write_file(path, as_csv(s, record, options.points)) end
  if options.points then check.fail "'points' is for CSV; JSON holds the polynomials themselves" end
  require("lugal.archive").save(path, "line", s)
end

return files
