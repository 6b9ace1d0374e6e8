-- A solution on a line as plain data, and back.

local check = require "lugal.base.check"
local core = require "lugal.core"
local nodes_of = require "lugal.solution.nodes"
local saved_stats = require "lugal.output.saved_stats"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

local line_archive = {}

local ROLE = check.choice { "arrives", "sonic", "leaves" }

--- Each cell's bend; nil if all are straight.
---@return number[]?
local function bends_of(field)
  local bends, any = {}, false
  for cell = 1, field:cells() do
    bends[cell] = field:bend(cell)
    any = any or bends[cell] ~= 0
  end
  return any and bends or nil
end

---@return number[][][]
local function coefficients_of(field)
  local coefficients, cells, _, _, size = {}, field:size()
  for cell = 1, cells do
    coefficients[cell] = {}
    for c = 1, size do
      coefficients[cell][c] = field:series(cell, c)
    end
  end
  return coefficients
end

---@param s lugal.Solution
---@return table
function line_archive.pack(s)
  local record = solution.checked(s)
  return {
    components = record.names,
    mesh = record.field:nodes(),
    coefficients = coefficients_of(record.field),
    tails = record.tails,
    slopes = record.slopes and util.map(record.slopes, function(near)
      return {
        side = near.side,
        mesh = near.field:nodes(),
        coefficients = coefficients_of(near.field),
      }
    end),
    parameters = record.values,
    end_parameters = record.end_parameters,
    shocks = util.map(
      record.shocks,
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
    bends = bends_of(record.field),
    turns = record.turns,
    controls = record.controls,
    jumps = record.jumps,
    end_states = record.sides,
    stats = saved_stats.pack(record.stats),
    scheme = record.scheme and require("lugal.solution.scheme").pack(record.scheme),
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
  local bends = check.numbers(data.bends or {}, "'bends'")
  check.expect(not data.bends or #bends == #cells, "the length of 'bends'", #cells, #bends)
  for cell, bend in ipairs(bends) do
    field:bend(cell, check.expect(math.abs(bend) <= 1, "a bend", "from -1 to 1", bend))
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

--- The contents of version 1 as those of version 2: its tracked shocks are turns that move.
---@param data table
---@return table
function line_archive.from_version_1(data)
  local shock =
    { left = "arrives", right = "arrives", moves = true, at_capacity = false, is_control = false }
  local function turn(tracked, what) return util.merge(check.table(tracked, what), shock) end
  return util.merge(data, { turns = data.tracked and check.array(turn)(data.tracked, "'tracked'") })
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
    shocks = array_of(
      "shocks",
      { x = check.number, left = state, right = state, from = check.number, to = check.number }
    ),
    turns = data.turns and array_of("turns", {
      node = check.integer(1, field:cells() + 1),
      wave = check.integer(1, size),
      left = ROLE,
      right = ROLE,
      moves = check.boolean,
      at_capacity = check.boolean,
      is_control = check.boolean,
    }),
    controls = array_of("controls", { x = check.number, state = state }),
    jumps = check.numbers(data.jumps, "'jumps'"),
    sides = data.end_states and check.array(state)(data.end_states, "'end_states'"),
  }
  record.end_parameters, record.stats = {}, saved_stats.unpack(data.stats)
  for name, value in pairs(check.table(data.end_parameters or {}, "'end_parameters'")) do
    record.end_parameters[name] = state(value, name)
  end
  local function flags(value, what)
    return check.expect(
      #check.array(check.boolean)(value, what) == size,
      what,
      "a flag for each component",
      value
    )
  end
  local side = check.integer(1, 2)
  record.tails = data.tails and array_of("tails", { side = side, slopes = state, is_known = flags })
  local near = { side = side, mesh = check.anything, coefficients = check.anything }
  record.slopes = data.slopes and util.map(array_of("slopes", near), function(entry)
    return { side = entry.side, field = read_field(entry, size) }
  end)
  record.scheme = data.scheme and require("lugal.solution.scheme").unpack(data.scheme)
  for _, degree in ipairs(record.scheme and field:degrees() or {}) do
    check.expect(degree > 0, "a cell's degree", "1 or more beside a 'scheme'", degree)
  end
  return solution.assemble(record)
end

return line_archive
