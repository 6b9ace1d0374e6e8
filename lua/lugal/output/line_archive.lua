-- A solution on a line as plain data, and back.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local nodes_of = require "lugal.solution.nodes"
local saved_stats = require "lugal.output.saved_stats"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

local line_archive = {}

---@param s lugal.Solution
---@return table
function line_archive.pack(s)
  local record, coefficients, states = solution.record_of(s), {}, {}
  for cell = 1, record.field:cells() do
    coefficients[cell] = {}
    for c = 1, record.size do
      coefficients[cell][c] = record.field:series(cell, c)
    end
  end
  for name, value in pairs(s.parameters) do
    if type(value) == "table" then states[name] = util.join(value) end
  end
  return {
    components = record.names,
    mesh = record.field:nodes(),
    coefficients = coefficients,
    parameters = record.values,
    end_parameters = states,
    shocks = util.map(
      record.smears or {},
      function(shock)
        return {
          x = shock.x,
          left = shock.left,
          right = shock.right,
          from = shock.from,
          to = shock.to,
        }
      end
    ),
    tracked = record.tracked,
    jumps = record.jumps,
    end_states = record.sides,
    stats = saved_stats.pack(s.stats),
    scheme = s.scheme and require("lugal.solution.scheme").pack(s.scheme),
  }
end

---@return userdata
local function read_field(data, size)
  local nodes = nodes_of.check(data.mesh, "'mesh'")
  local cells = check.array(check.array(check.numbers))(data.coefficients, "'coefficients'")
  check.expect(#cells == #nodes - 1, "the number of cells in 'coefficients'", #nodes - 1, #cells)
  local degree = check.integer(0, core.max_degree)
  local field = core.field(
    nodes,
    util.map(cells, function(cell)
      check.expect(#cell == size, "a cell's number of components", size, #cell)
      return degree(#cell[1] - 1, "a cell's degree")
    end),
    size
  )
  for i, cell in ipairs(cells) do
    for c, series in ipairs(cell) do
      check.expect(#series == #cell[1], "a series' length", #cell[1], #series)
      field:series(i, c, series)
    end
  end
  return field
end

---@return table<string, number>
local function read_parameters(values)
  check.expect(check.is_plain_table(values), "'parameters'", "a table of values by name", values)
  for name, value in pairs(values) do
    check.number(value, ("the parameter '%s'"):format(check.string(name, "a parameter's name")))
  end
  return values
end

---@param data table
---@return lugal.Solution
function line_archive.unpack(data)
  local names = data.components and check.array(check.string)(data.components, "'components'")
  local size = names and #names or 1
  local field = read_field(data, size)
  local function state(value, what)
    return check.expect(#check.numbers(value, what) == size, what, "a state", value)
  end
  local function array_of(name, checkers)
    local required = check.sorted_keys(checkers)
    local function entry(value, what) return check.options(value, what, checkers, required) end
    return check.array(entry)(data[name] or {}, "'" .. name .. "'")
  end
  local record = {
    field = field,
    names = names,
    size = size,
    values = read_parameters(data.parameters),
    smears = array_of(
      "shocks",
      { x = check.number, left = state, right = state, from = check.number, to = check.number }
    ),
    tracked = data.tracked and array_of(
      "tracked",
      { node = check.integer(2, field:cells()), wave = check.integer(1, size) }
    ),
    jumps = check.numbers(data.jumps, "'jumps'"),
    sides = data.end_states and check.array(state)(data.end_states, "'end_states'"),
  }
  local parameters = util.merge(record.values)
  for name, value in pairs(data.end_parameters or {}) do
    parameters[name] = callback.present(state(value, name), names)
  end
  return solution.assemble(record, {
    parameters = parameters,
    shocks = util.map(
      record.smears,
      function(shock) return solution.present_shock(shock, names) end
    ),
    stats = saved_stats.unpack(data.stats),
    scheme = data.scheme and require("lugal.solution.scheme").unpack(data.scheme, field),
  })
end

return line_archive
