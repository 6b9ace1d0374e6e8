-- Solutions in files.

local check = require "lugal.base.check"
local core = require "lugal.core"
local csv = require "lugal.output.csv"
local util = require "lugal.base.util"

local files = {}

--- Each cell has its own rows, ends included, so that a jump shows as two rows with one x.
---@param record table
---@param points integer?
---@param before number[] what each row begins with
---@return string
local function rows_of(record, points, before)
  local lines, nodes = {}, record.field:nodes()
  for cell, degree in ipairs(record.field:degrees()) do
    local gaps = (points or math.max(2, 2 * degree + 1)) - 1
    for i = 0, gaps do
      local x = i == gaps and nodes[cell + 1]
        or nodes[cell] + (nodes[cell + 1] - nodes[cell]) * i / gaps
      lines[#lines + 1] = csv.line(util.join(before, { x }, record.field:at(cell, x)))
    end
  end
  return table.concat(lines)
end

---@param options table?
---@return table
local function read_options(options)
  return check.options(options or {}, "save", { points = check.integer(2, 100000) })
end

---@param run lugal.Run
---@param path string
---@param options? table
function files.save_run(run, path, options)
  check.extension(path, { "csv" })
  local parts, points = {}, read_options(options).points
  for i, entry in ipairs(run) do
    local record = require("lugal.solution.line").checked(entry.solution)
    parts[1] = csv.line(util.join({ "time", "x" }, record.names or { "u" }))
    parts[i + 1] = rows_of(record, points, { entry.time })
  end
  core.write_file(path, table.concat(parts))
end

---@param s lugal.Solution
---@param path string
---@param options? table
function files.save(s, path, options)
  local record = require("lugal.solution.line").checked(s)
  local extension = check.extension(path, { "csv", "json" })
  options = read_options(options)
  if extension == "csv" then
    local header = csv.line(util.join({ "x" }, record.names or { "u" }))
    return core.write_file(path, header .. rows_of(record, options.points, {}))
  end
  if options.points then check.fail "'points' is for CSV; JSON holds the polynomials themselves" end
  require("lugal.output.archive").save(path, "line", s)
end

---@param s lugal.PlaneSolution
---@param path string
function files.save_plane(s, path)
  local native = require("lugal.solution.plane").checked(s).native
  if check.extension(path, { "vtu", "json" }) == "json" then
    return require("lugal.output.archive").save(path, "plane", s)
  end
  require("lugal.parallel.ranks").once(native.save_vtu, native, path)
end

return files
