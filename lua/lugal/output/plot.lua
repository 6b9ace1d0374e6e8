-- Solutions, studies, branches and plain series as plots.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local gnuplot = require "lugal.output.gnuplot"
local solution = require "lugal.solution.line"
local tails = require "lugal.solution.tails"
local util = require "lugal.base.util"

local plot = {}

local SAMPLES, MAX_CELLS = 1200, 20000
local NAMED_TIMES = 12 -- the key of a run has room for so many

--- A plot's arguments are ([path] [, options]).
---@return string?, table
local function arguments(path, options, own)
  if type(path) == "table" and options == nil then
    path, options = nil, path
  end
  if path ~= nil then check.string(path, "the plot's file name") end
  return path, check.options(options or {}, "plot", util.merge(gnuplot.options, own))
end

---@return fun(x: number): lugal.State
local function function_or_solution(value, what)
  if solution.record_of(value) then return function(x) return value:at(x) end end
  return check.func(value, what)
end

--- A point of a curve. One that is not finite is left out of the picture.
---@return number[]
local function point_of(x, y, what)
  return { x, check.expect(type(y) == "number", what, "a number", y) }
end

local solution_options = {
  exact = function_or_solution,
  nodes = check.boolean,
  shocks = check.boolean,
  controls = check.boolean,
  component = check.anything,
  value = check.func,
}

--- What is drawn of a state: `value`, one component, or each.
---@return { name: string?, of: fun(x: number, u: lugal.State): number }[]
local function quantities(record, options)
  if options.value then return { { of = options.value } } end
  local chosen = options.component and solution.component(record, options.component)
  return util.map(record.names or { "u" }, function(name, c)
    return (chosen or c) == c
        and {
          name = record.size > 1 and name or nil,
          of = function(_, u) return record.names and u[c] or u end,
        }
      or nil
  end)
end

---@return string?
local function label_of(label, quantity)
  return label and quantity.name and label .. ": " .. quantity.name or label or quantity.name
end

--- Each cell is a curve of its own. Of a very fine mesh, the smooth cells are thinned out.
---@return (number[]|false)[]
local function cell_curves(s, quantity, window)
  local record, rows, keep = solution.record_of(s), {}, {}
  local field = window and tails.extended(record, window) or record.field
  local stride = 1 + field:cells() // MAX_CELLS
  local length = field:node(field:cells() + 1) - field:node(1)
  for _, shock in ipairs(record.shocks) do
    for cell = field:locate(shock.x) - 3, field:locate(shock.x) + 3 do
      keep[cell] = true
    end
  end
  for cell = 1, field:cells() do
    if keep[cell] or cell % stride == 0 then
      local left, right = field:node(cell), field:node(cell + 1)
      local gaps =
        math.max(4 * #field:series(cell, 1) - 3, math.ceil(SAMPLES / 3 * (right - left) / length))
      for i = 0, gaps do
        local x = left + (right - left) * i / gaps
        local u = callback.present(field:at(cell, x), record.names)
        rows[#rows + 1] = point_of(x, quantity.of(x, u), "the result of 'value'")
      end
      if stride == 1 or keep[cell] then rows[#rows + 1] = false end
    end
  end
  return rows
end

---@return lugal.Series[]
local function decorations(s, options)
  local record, all = solution.record_of(s), {}
  local a, b = record.field:node(1), record.field:node(record.field:cells() + 1)
  if record.tails and options.window then
    a, b = math.max(a, options.window[1]), math.min(b, options.window[2])
  end
  for i, quantity in ipairs(options.exact and quantities(record, options) or {}) do
    local rows = {}
    for k = 0, SAMPLES do
      local x = math.min(b, a + (b - a) * k / SAMPLES)
      local u = options.exact(x)
      if u and record.names then
        u = callback.present(callback.read_state(u, "'exact'", record.names), record.names)
      end
      rows[k + 1] = point_of(x, u and quantity.of(x, u), "the result of 'exact'")
    end
    all[i] = { rows = rows, style = "dashed", colour = "black", label = i == 1 and "exact" or nil }
  end
  all[#all + 1] = options.nodes
      and {
        style = "ticks",
        colour = "gray30",
        on_axis = true,
        label = "nodes",
        rows = util.map(record.field:nodes(), function(x) return { x, 0.02 } end),
      }
    or nil
  return all
end

local style_of = check.choice { "lines", "points", "linespoints", "dashed" }

---@return lugal.Series
local function plain_series(given, what)
  given = check.options(
    given,
    what,
    { x = check.numbers, y = check.numbers, label = check.string, style = style_of },
    { "x", "y" }
  )
  if #given.x ~= #given.y or #given.x == 0 then
    check.fail(
      "%s needs as many y as x, and at least one; it has %d x and %d y",
      what,
      #given.x,
      #given.y
    )
  end
  return {
    label = given.label,
    style = given.style or "lines",
    rows = util.map(given.x, function(x, i) return { x, given.y[i] } end),
  }
end

---@param entries any[] solutions, { solution, label = }, or { x =, y = }
---@return lugal.Series[], table # and the options for gnuplot
local function picture(entries, options)
  local all, first = {}, nil
  options.verticals, options.window = {}, options.xrange
  for i, entry in ipairs(entries) do
    local what = "series " .. i .. " of the plot"
    if solution.record_of(check.table(entry, what)) then entry = { entry } end
    local s = solution.record_of(entry[1])
      and check.options(entry, what, { check.anything, label = check.string })[1]
    first = first or s
    if s and solution.record_of(s).tails and not (options.xrange or options.logx) then
      local range, window = tails.eventful(solution.record_of(s)), options.window or {}
      options.window =
        { math.min(range[1], window[1] or range[1]), math.max(range[2], window[2] or range[2]) }
    end
    for _, quantity in ipairs(s and quantities(solution.record_of(s), options) or {}) do
      all[#all + 1] = {
        rows = cell_curves(s, quantity, options.xrange),
        style = "lines",
        label = label_of(entry.label, quantity),
      }
    end
    for _, shock in ipairs(s and options.shocks and solution.record_of(s).shocks or {}) do
      table.insert(options.verticals, { x = shock.x, style = "shock" })
    end
    for _, control in ipairs(s and options.controls and solution.record_of(s).controls or {}) do
      table.insert(options.verticals, { x = control.x, style = "control" })
    end
    all[#all + 1] = not s and plain_series(entry, what) or nil
  end
  return util.join(all, first and decorations(first, options) or {}),
    util.merge({ xlabel = first and "x" or nil, xrange = options.window }, options)
end

local function draw(path, entries, options) gnuplot.draw(path, picture(entries, options)) end

---@param s lugal.Solution
function plot.solution(s, path, options)
  path, options = arguments(
    path,
    options,
    util.merge(solution_options, { label = check.string, with = check.array(check.table) })
  )
  draw(path, util.join({ { s, label = options.label } }, options.with or {}), options)
end

---@param path string?
---@param entries any[]
---@param options? table
function plot.series(path, entries, options)
  if type(path) == "table" then
    path, entries, options = nil, path, entries
  end
  path, options = arguments(path, options or {}, solution_options)
  check.table(entries, "the series of lg.plot")
  draw(path, (entries.x or solution.record_of(entries)) and { entries } or entries, options)
end

--- `exact` is a function of x and the time.
---@param run lugal.Run
function plot.run(run, path, options)
  path, options = arguments(path, options, solution_options)
  local frames = util.map(run, function(entry)
    local own = util.merge(options)
    own.exact = options.exact and function(x) return options.exact(x, entry.time) end
    local all, settings =
      picture({ { entry.solution, label = ("t = %g"):format(entry.time) } }, own)
    return { series = all, options = settings }
  end)
  if path and check.extension(path, { "png", "svg", "pdf", "gif" }) == "gif" then
    return gnuplot.animate(path, frames)
  end
  local all, verticals = {}, {}
  for i, frame in ipairs(frames) do
    for _, series in ipairs(frame.series) do
      local is_named = series.colour and i == 1 or not series.colour
        and (i - 1) % math.ceil(#frames / NAMED_TIMES) == 0
      all[#all + 1] = util.merge(series, { label = is_named and series.label })
    end
    verticals = util.join(verticals, frame.options.verticals)
  end
  gnuplot.draw(path, all, util.merge(frames[1] and frames[1].options or {},
    { verticals = verticals }))
end

--- Error against cells, on logarithmic axes: one curve for each flux and degree.
---@param study lugal.Study
function plot.study(study, path, options)
  path, options = arguments(path, options, {})
  local all, by_label, counts = {}, {}, {}
  for _, row in ipairs(study) do
    local label = (row.flux == "default" and "" or row.flux .. ", ")
      .. "degree "
      .. (row.degree or "varies")
    if row.error and row.error > 0 then
      if not by_label[label] then
        all[#all + 1] = { rows = {}, style = "linespoints", label = label }
      end
      by_label[label] = by_label[label] or all[#all]
      table.insert(by_label[label].rows, { row.cells, row.error })
      counts[#counts + 1] = row.cells
    end
  end
  table.sort(counts)
  gnuplot.draw(
    path,
    all,
    util.merge(
      { logx = true, logy = true, xlabel = "cells", ylabel = study.norm .. " error" },
      { xtics = counts, xrange = counts[1] and { counts[1] / 1.1, counts[#counts] * 1.1 } },
      options
    )
  )
end

---@param branch lugal.Branch
function plot.branch(branch, path, options)
  path, options = arguments(path, options, { measure = check.func })
  local function rows(points)
    return util.map(
      points,
      function(point)
        return {
          point.value,
          check.number(
            (options.measure or point.solution.magnitude)(point.solution),
            "the measure"
          ),
        }
      end
    )
  end
  local curves = { { rows = rows(branch), style = "linespoints" } }
  for _, kind in ipairs { "fold", "bifurcation" } do
    local points = branch[kind .. "s"]
    curves[#curves + 1] = points[1] and { rows = rows(points), style = "points", label = kind }
  end
  gnuplot.draw(
    path,
    curves,
    util.merge(
      { xlabel = branch.parameter, ylabel = not options.measure and "max |u|" or nil },
      options
    )
  )
end

local SLENDER = 5 -- a domain with more length than this for its width is stretched to be seen

--- A colour map of u, or of `value(x, y, u, qx, qy)`, sampled at the picture's own resolution.
---@param native userdata the solution
---@param mesh userdata
---@param triangles integer
function plot.plane(native, mesh, triangles, path, options)
  path, options = arguments(path, options, { value = check.func, mesh = check.boolean })
  local low, high, edges, rows = { math.huge, math.huge }, { -math.huge, -math.huge }, {}, {}
  for t = 1, triangles do
    local corners = mesh:corners(t)
    for i, value in ipairs(corners) do
      low[2 - i % 2], high[2 - i % 2] =
        math.min(low[2 - i % 2], value), math.max(high[2 - i % 2], value)
    end
    for i = 0, options.mesh and 4 or -1 do
      edges[#edges + 1] = i < 4 and { corners[i % 3 * 2 + 1], corners[i % 3 * 2 + 2] }
    end
  end
  local xs, ys = options.xrange or { low[1], high[1] }, options.yrange or { low[2], high[2] }
  local aspect = math.abs((xs[2] - xs[1]) / (ys[2] - ys[1]))
  local is_to_scale = aspect < SLENDER and aspect > 1 / SLENDER
  local shown = is_to_scale and aspect or aspect > 1 and 2 or 1
  local nx, ny = math.ceil(400 * math.min(1, shown)) + 1, math.ceil(400 / math.max(1, shown)) + 1
  if not path then
    nx, ny = math.max(2, (options.width or 79) - 2), math.max(2, (options.height or 24) - 4)
  end
  for k = 0, nx * ny - 1 do
    local x, y =
      xs[1] + (xs[2] - xs[1]) * (k % nx + 0.5) / nx, ys[1] + (ys[2] - ys[1]) * (k // nx + 0.5) / ny
    local u, qx, qy = native:at(x, y)
    rows[k + 1] = { x, y, u and (options.value and options.value(x, y, u, qx, qy) or u) or 0 / 0 }
  end
  if not path then return require "lugal.output.text_map"(rows, nx, xs, ys, options.title) end
  gnuplot.draw(
    path,
    {
      { rows = rows, style = "image" },
      edges[1] and { rows = edges, style = "hairlines", colour = "gray20" },
    },
    util.merge({ is_map = true, is_to_scale = is_to_scale, xlabel = "x", ylabel = "y" }, options)
  )
end

return plot
