-- Plots.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local function channel() return lg.models.channel():solve { cells = 5, degree = 1 } end

-- What `subject:plot` writes as SVG.
local function svg_of(subject, options)
  local path = t.folder() .. "/picture.svg"
  subject:plot(path, options)
  return t.read(path)
end

-- The number of separate strokes in the nth curve, without its sample in the key.
local function strokes(svg, n)
  local curve = svg:match('id="gnuplot_plot_' .. n .. '".-\n\t</g>')
  return select(2, curve:gsub("M[%d.]+,[%d.]+%s+L", "")) - (curve:find "<text" and 1 or 0)
end

local function count(text, part) return select(2, text:gsub(part, "")) end

t.case("the extension chooses PNG, SVG or PDF, in the size that is asked for", function()
  local s, folder = channel(), t.folder()
  for name, start in pairs { ["a.PNG"] = "\x89PNG", ["a.svg"] = "<?xml", ["a.pdf"] = "%PDF-" } do
    s:plot(folder .. "/" .. name, { width = 320, height = 200 })
    t.equal(t.read(folder .. "/" .. name):sub(1, #start), start)
  end
  t.equal(t.read(folder .. "/a.PNG"):sub(17, 24), (">I4I4"):pack(320, 200))
  t.raises(function() s:plot(folder .. "/a.jpg") end, "a.jpg", ".png or .svg or .pdf")
end)

t.case("with no path the plot is text on standard output", function()
  local code = "require('lugal').models.channel():solve():plot { title = 'Flow', height = 15 }"
  local status, output, errors = t.lugal("-e", code)
  t.equal(status, 0, errors)
  t.contains(output, "Flow", "***")
  t.equal(count(output, "\n"), 15)
end)

t.case("each cell is a curve of its own", function()
  t.equal(strokes(svg_of(channel()), 1), 5)
end)

t.case("a plot can add the exact solution, nodes, shocks and other solutions", function()
  local model, s = lg.models.channel(), channel()
  local tracked = model:solve()
  local with = { { tracked, label = "sharp" } }
  local svg = svg_of(s, { label = "coarse", exact = model.exact, nodes = true, with = with })
  t.contains(svg, ">coarse<", ">sharp<", ">exact<", ">nodes<")
  t.contains(svg_of(s, { exact = tracked }), ">exact<")
  t.equal(count(svg_of(s, { shocks = true }), "dasharray"), count(svg_of(s), "dasharray") + 1)
end)

t.case("controls are marked, and labelled to tell them from shocks", function()
  local plain = laws.decay(1):solve()
  t.equal(svg_of(plain, { controls = true }), svg_of(plain))
  local s = laws.new { domain = { -0.25, 1.25 }, flux = laws.burgers, left = lg.outflow,
    source = function(x, u) return math.sin(2 * math.pi * x) - u / 4 end }:solve()
  local svg = svg_of(s, { controls = true })
  t.at_least(count(svg, "dasharray"), count(svg_of(s), "dasharray") + 1)
  t.equal(count(svg, ">c<"), 2)
end)

t.case("a system shows each component, one of them, or a value", function()
  local model = lg.models.nozzle { area = { { 0, 2 }, { 1, 1 }, { 2, 2 } }, exit_pressure = 0.8 }
  local s = model:solve()
  t.contains(svg_of(s), ">rho<", ">m<", ">E<")
  t.equal(count(svg_of(s, { component = "m" }), 'id="gnuplot_plot_'), 1)
  local function speed(_, u) return u.m / u.rho end
  local svg = svg_of(s, { value = speed, exact = function() return { 1, 1, 1 } end })
  t.equal(count(svg, 'id="gnuplot_plot_'), 2)
end)

t.case("titles, labels and file names stay text", function()
  local folder = t.folder()
  local run = "touch " .. folder .. "/ran"
  local title = ([[é1 "2 '3 `%s` $(%s) \n @a %%d u_1^{2}"; system "%s]]):format(run, run, run)
  local name = [[a "b" 'c' `echo d` $(echo e) ü.svg]]
  channel():plot(folder .. "/" .. name, { title = title, xlabel = title, label = title })
  t.equal(count(t.read(folder .. "/" .. name), "<text>" .. title:gsub("%p", "%%%0") .. "<"), 3)
  t.equal(select(2, t.shell("ls -A " .. t.quote(folder))), name .. "\n")
end)

t.case("without gnuplot solving works, and plotting says what to install", function()
  local code = "local s = require('lugal').models.channel():solve() print(#s.shocks) s:plot()"
  local status, output, errors = t.shell(
    ('program=$(command -v %s); PATH=%s "$program" -e %s'):format(
      t.program, t.quote(t.folder()), t.quote(code)))
  t.equal(status, 1)
  t.equal(output, "1\n")
  t.contains(errors, "install", "gnuplot-nox")
end)

t.case("a study has a curve for each flux and degree, and marks its cell counts", function()
  local study = lg.models.channel():convergence {
    cells = { 12, 24 }, degrees = { 0, 1 }, fluxes = { "godunov" },
  }
  t.contains(svg_of(study), ">godunov, degree 0<", ">godunov, degree 1<", ">L1 error<", ">24<")
end)

t.case("a branch shows its parameter and its fold", function()
  local branch = lg.second_order {
    domain = { 0, 1 },
    parameters = { lambda = 3 },
    source = function(_, u, _, p) return -p.lambda * math.exp(u) end,
    left = 0,
    right = 0,
  }:continuation { parameter = "lambda", to = 4, cells = 4 }
  t.contains(svg_of(branch), ">lambda<", ">fold<", ">max |u|<")
  t.contains(svg_of(branch, { measure = function(s) return 1000 + s:at(0.5) end }), "1001<")
end)

t.case("plain series, on logarithmic axes too", function()
  local path = t.folder() .. "/series.svg"
  lg.plot(path, {
    { x = { 1e-8, 1 }, y = { 1, 100 }, label = "up" },
    { x = { 1e-8, 1 }, y = { 100, 1 }, label = "down", style = "points" },
  }, { logx = true, logy = true })
  t.contains(t.read(path), ">up<", ">down<", ">1e-08<")
end)

t.case("a plot that cannot be drawn is an error, and leaves the older file", function()
  local s, path = channel(), t.write(t.folder() .. "/old.svg", "old")
  for message, options in pairs {
    ["the result of 'value' must be a number"] = { value = function() end },
    ["the result of 'exact' must be a number"] = { exact = function() end },
    ["UTF-8"] = { title = "\xE9t\xE9" },
    ["nothing to plot within 'xrange'"] = { xrange = { 5, 6 } },
    ["gnuplot could not draw the plot"] = { logy = true, value = function() return -1 end },
    ["'colour'"] = { colour = "red" },
  } do
    t.raises(function() s:plot(path, options) end, message)
  end
  t.raises(function() lg.plot(path, {}) end, "nothing to plot")
  t.raises(function() lg.plot(path, { x = { 1, 2 }, y = { 1 } }) end, "2 x and 1 y")
  t.equal(t.read(path), "old")
end)

local function svg_texts(draw)
  local path, texts = t.folder() .. "/p.svg", {}
  draw(path)
  for text in t.read(path):gmatch "<text>(.-)</text>" do
    texts[#texts + 1] = text:gsub("<[^>]*>", ""):match "^%s*(.-)%s*$"
  end
  return "|" .. table.concat(texts, "|") .. "|"
end

t.case("ticks differ far from the origin, and a window between two points shows their line",
  function()
  local line = { x = { 500000, 500001 }, y = { 101325, 101325.1 } }
  t.contains(svg_texts(function(path) lg.plot(path, line) end), "|500000.4|", "|101325.04|")
  t.contains(svg_texts(function(path)
    lg.plot(path, { x = { 0, 1 }, y = { 0, 1000 } }, { xrange = { 0.3001, 0.3011 } })
  end), "|300.6|")
end)

t.case("digits after punctuation, and many long labels", function()
  local all = {}
  for i = 1, 40 do all[i] = { x = { 0, 1 }, y = { 0, i }, label = ("t = %d.5 (m/s)"):format(i) } end
  t.contains(svg_texts(function(path) lg.plot(path, all, { title = ("1.5, "):rep(80) }) end),
    "|t = 1.5 (m/s)|", "|t = 40.5 (m/s)|", ("1.5, "):rep(79))
end)

t.case("a map as text, and a constant is not drawn as its round-off", function()
  local status, output = t.shell("GNUTERM=nonsense " .. t.program .. " -e " .. t.quote [[
    local lg = require "lugal"
    local options = { mesh = lg.mesh.rectangle(0, 0, 1, 1, 3, 3) }
    lg.poisson { boundary = function(x) return x end }:solve(options):plot(nil, { width = 20 })
    lg.poisson { boundary = 7 }:solve(options):plot(nil, { width = 20 })
    lg.plot { x = { 0, 1 }, y = { 0, 1 } }]])
  t.equal(status, 0)
  t.contains(output, "|..::--==++**##%%@@|", "|" .. ("+"):rep(18) .. "|")
end)

t.main()
