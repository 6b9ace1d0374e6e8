-- Draws series with gnuplot. Users' text reaches it only as escaped bytes, and file names not at
-- all: the picture comes back through a pipe.

local axes = require "lugal.output.axes"
local check = require "lugal.base.check"
local core = require "lugal.core"
local csv = require "lugal.output.csv"
local util = require "lugal.base.util"

local gnuplot = {}

local COLOURS =
  { "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#666666" }

local STYLES = {
  lines = "lines lw 2",
  points = "points pt 7 ps 0.8",
  linespoints = "linespoints lw 2 pt 7 ps 0.8",
  dashed = "lines lw 1.5 dt 2",
  ticks = "points pt 1 ps 0.7",
  hairlines = "lines lw 0.4",
  image = "image",
}

-- Lines across the plot at X. A control's is labelled, which tells it apart in text too.
local VERTICALS = {
  shock = "set arrow from X, graph 0 to X, graph 1 nohead dt 3 lw 1.5 lc 'gray30'",
  control = "set arrow from X, graph 0 to X, graph 1 nohead dt 4 lw 1.5 lc '#7f3c8d'; "
    .. "set label 'c' at X, graph 1 offset -1, -1 center front tc '#7f3c8d'",
}

-- The user's own settings must not reach it.
local COMMAND = "unset GNUTERM GNUPLOT_LIB; gnuplot --default-settings %s </dev/null 2>%s"

---@class lugal.Series
---@field rows (number[]|false)[] false breaks the curve
---@field style string
---@field label? string
---@field colour? string
---@field on_axis? boolean its y is a fraction of the plot's height

local function range(value, what)
  local ends = check.numbers(value, what)
  return check.expect(#ends == 2 and ends[1] ~= ends[2], what, "{ from, to }", value)
end

--- The options that every plot has.
---@type table<string, lugal.Checker>
gnuplot.options = {
  title = check.string,
  xlabel = check.string,
  ylabel = check.string,
  xrange = range,
  yrange = range,
  logx = check.boolean,
  logy = check.boolean,
  width = check.integer(20, 10000),
  height = check.integer(10, 10000),
}

--- Version 5 reads a fourth octal digit after a leading zero, so no digit may follow an escape.
---@param text string
---@return string
local function quoted(text)
  if not utf8.len(text) then check.fail "a plot's titles and labels must be UTF-8" end
  local function escaped(character) return ("\\%03o"):format(character:byte()) end
  return '"' .. text:gsub("%c", " "):gsub("[^A-Za-z ]", escaped) .. '"'
end

---@return string
local function terminal(path, options)
  if not path then return ("dumb size %d,%d"):format(options.width or 79, options.height or 24) end
  local width, height = options.width or 900, options.height or 560
  if options.delay then
    return ("gif animate delay %d size %d,%d"):format(options.delay, width, height)
  end
  return ({
    png = ("pngcairo size %d,%d"):format(width, height),
    svg = ("svg size %d,%d background 'white'"):format(width, height),
    pdf = ("pdfcairo size %s,%s"):format(csv.number(width / 130), csv.number(height / 130)),
  })[check.extension(path, { "png", "svg", "pdf" })]
end

--- The commands for the axes' ranges and ticks. `cb` is a map's colour bar.
---@param all lugal.Series[]
---@return string[]
local function axis_settings(all, options)
  local lines = {}
  for column, axis in ipairs { "x", "y", options.is_map and "cb" or nil } do
    local window = axis == "y" and not options.is_map and options.xrange or nil
    local low, high = axes.extent(all, column, window)
    local ends, is_log = options[axis .. "range"], options["log" .. axis]
    ends = ends or not (is_log and low <= 0) and (column > 1 and axes.round_constant(low, high)
      or window and (is_log and low < high and { low, high } or axes.with_margins(low, high)))
    if window and low > high and not ends then
      check.fail "there is nothing to plot within 'xrange'"
    end
    local digits = axes.digits(table.unpack(ends or { low, high }))
    if ends then
      lines[#lines + 1] = ("set %srange [%s:%s]"):format(
        axis,
        csv.number(ends[1]),
        csv.number(ends[2])
      )
    end
    if is_log then lines[#lines + 1] = "set logscale " .. axis end
    if digits or is_log or axis == "cb" then
      lines[#lines + 1] = ("set format %s '%%.%dg'"):format(axis, digits or 6)
    end
    if digits and axis == "x" then
      local step = axes.wide_step(table.unpack(ends or { low, high }))
      lines[#lines + 1] = ("set xtics %s; set lmargin 13"):format(csv.number(step))
      lines[#lines + 1] = not options.is_map and "set rmargin " .. digits // 2 + 2 or nil
    end
    if ends and axis == "y" and not options.yrange then lines[#lines + 1] = "unset offsets" end
  end
  return lines
end

---@return string[]
local function settings(options)
  local lines = {
    "set clip two",
    "set key below reverse Left samplen 3 height 1",
    "set y2range [0:1]",
    "set offsets 0, 0, graph 0.06, graph 0.06",
    "set autoscale xfix",
    "set palette defined (0 '#30123b', 1 '#2a788e', 2 '#7ad151', 3 '#fde725')",
  }
  for _, name in ipairs { "title", "xlabel", "ylabel" } do
    lines[#lines + 1] = options[name] and ("set %s %s"):format(name, quoted(options[name]))
  end
  lines[#lines + 1] = options.logy and "unset offsets" or nil
  lines[#lines + 1] = options.xtics
    and ("set xtics (%s)"):format(table.concat(util.map(options.xtics, csv.number), ", "))
  lines[#lines + 1] = options.is_map and "unset offsets; set autoscale fix" or nil
  lines[#lines + 1] = options.is_to_scale and "set size ratio -1" or nil
  for _, mark in ipairs(options.verticals or {}) do
    lines[#lines + 1] = VERTICALS[mark.style]:gsub("X", csv.number(mark.x))
  end
  return lines
end

--- The commands for one picture.
---@param axis_lines string[]
---@return string
local function frame(path, all, options, axis_lines)
  local lines, curves, coloured = { "unset arrow; unset label" }, {}, 0
  for i, series in ipairs(all) do
    lines[#lines + 1] = ("$s%d << END"):format(i)
    for _, row in ipairs(series.rows) do
      lines[#lines + 1] = row
          and table.concat(
            util.map(
              row,
              function(value) return check.is_finite(value) and csv.number(value) or "NaN" end
            ),
            " "
          )
        or ""
    end
    lines[#lines + 1] = "END"
    coloured = coloured + (series.colour and 0 or 1)
    curves[i] = ("$s%d %s with %s %s %s"):format(
      i,
      series.on_axis and "axes x1y2" or "",
      STYLES[series.style],
      (series.style == "image" or not path) and ""
        or ("lc rgb '%s'"):format(series.colour or COLOURS[(coloured - 1) % #COLOURS + 1]),
      series.label and "title " .. quoted(series.label) or "notitle"
    )
  end
  local commands = { "plot " .. table.concat(curves, ", ") }
  return table.concat(util.join(lines, settings(options), axis_lines, commands), "\n")
end

---@param word string
---@return string
local function shell_word(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

---@param path string?
---@param frames string[]
---@param options table
local function render(path, frames, options)
  local format = "set encoding utf8\nset terminal %s noenhanced\n%s\nunset output\n"
  local text = format:format(terminal(path, options), table.concat(frames, "\n"))
  local input, errors = core.temporary_file(), core.temporary_file()
  local _ <close> = setmetatable({}, {
    __close = function()
      os.remove(input)
      os.remove(errors)
    end,
  })
  core.write_file(input, text)
  local pipe =
    assert(io.popen(COMMAND:format(shell_word(input), shell_word(errors))))
  local picture, _, _, status = pipe:read "a", pipe:close()
  if status == 127 then
    check.fail "plotting needs gnuplot: install the Debian package gnuplot-nox"
  end
  if status ~= 0 or picture == "" then
    check.fail(
      "gnuplot could not draw the plot: %s",
      require("lugal.base.text").bytes(errors, 1 << 24):match "([^:%s][^:\n]*)%s*$" or "no output"
    )
  end
  if path then
    core.write_file(path, picture)
  else
    io.stdout:write((picture:gsub("\f", "")))
  end
end

---@param path string? nil draws on standard output
---@param all lugal.Series[]
---@param options table
function gnuplot.draw(path, all, options)
  if #all == 0 then check.fail "there is nothing to plot" end
  render(path, { frame(path, all, options, axis_settings(all, options)) }, options)
end

--- A GIF file of some pictures in turn, on the same axes.
---@param path string
---@param pictures { series: lugal.Series[], options: table }[]
function gnuplot.animate(path, pictures)
  if #pictures == 0 then check.fail "there is nothing to plot" end
  local all, options = {}, util.merge(pictures[1].options)
  for _, picture in ipairs(pictures) do
    table.move(picture.series, 1, #picture.series, #all + 1, all)
  end
  local low, high = axes.extent(all, 2, options.xrange)
  if not options.yrange and low <= high then
    local on_log = low > 0 and low < high and { low, high } or nil
    options.yrange = options.logy and on_log or not options.logy and axes.with_margins(low, high)
  end
  options.delay = math.max(4, math.min(50, 400 // #pictures)) -- in hundredths of a second
  local axis_lines = axis_settings(all, options)
  local frames = util.map(pictures, function(picture)
    return frame(path, picture.series, picture.options, axis_lines)
  end)
  render(path, frames, options)
end

return gnuplot
