-- Bad input gets one message with the script's file and line, and the documented exit status.

local laws = require "laws"
local t = require "harness"

local TEMPLATE = [[
local lg = require "lugal"
local fields = { domain = { 0, 1 }, flux = function(x, u) return u end, left = 1 }
fields.right = lg.outflow
for key, value in pairs { %s } do fields[key] = value end lg.conservation_law(fields):solve { %s }
]]

local function run(fields, options)
  return t.lugal(t.write(t.folder() .. "/job.lua", TEMPLATE:format(fields, options)))
end

local function refused(name, status, fields, options, ...)
  local parts = { ... }
  t.case(name, function()
    local actual, output, message = run(fields, options)
    t.equal(actual, status, message)
    t.equal(output, "")
    t.contains(message, "job.lua:4:", table.unpack(parts))
    t.equal(select(2, message:gsub("lugal: ", "")), 1, message)
    t.equal(message:find("traceback"), nil, message)
  end)
end

refused("a misspelt field", 1, "sorce = print", "", "sorce", "'source'")
refused("a misspelt option", 1, "", "degre = 2", "degre", "'degree'")
refused("a misspelt flux", 1, "", "numerical_flux = 'godunow'", "godunow", "godunov")
refused("a misspelt override", 1, "parameters = { rate = 1 }", "parameters = { rat = 2 }", "'rate'")
refused("a misspelt parameter in a function", 1,
  "parameters = { rate = 1 }, source = function(x, u, p) return p.rat * u end", "",
  "source", "'rat'")
refused("a flux that is no function", 1, "flux = 3", "", "flux", "function", "3")
refused("cells as text", 1, "", "cells = 'ten'", "cells", "ten")
refused("a fraction of a cell", 1, "", "cells = 2.5", "cells", "2.5")
refused("too high a degree", 1, "", "cells = 2, degree = 17", "degree", "16", "17")
refused("too few degrees", 1, "", "cells = 3, degree = { 1, 2 }", "degree", "3 cells")
refused("a tolerance of zero", 1, "", "tolerance = 0", "tolerance", "positive")
refused("a backward domain", 1, "domain = { 1, 0 }", "", "domain")
refused("an end that is NaN", 1, "left = 0 / 0", "", "left")
refused("an orientation of zero", 1, "orientation = 0", "", "orientation", "1 or -1")
refused("both cells and a mesh", 1, "", "cells = 1, mesh = { 0, 1 }", "cells", "mesh")
refused("nodes that do not increase", 1, "", "mesh = { 0, 0.6, 0.4, 1 }", "increase", "0.6", "0.4")
refused("a mesh of another domain", 1, "", "mesh = { 0, 2 }", "mesh", "domain")
refused("a point source outside", 1, "point_sources = { { at = 2, strength = 1 } }", "", "source")
refused("more unknowns than constraints", 1, "left = lg.unknown(1)", "", "unknown", "constraint")
refused("more constraints than unknowns", 1,
  "constraints = { { integral = math.max, equals = 1 } }", "", "unknown", "constraint")
refused("outflow where the flow comes in", 1, "left = lg.outflow, right = 1", "cells = 4", "left",
  "orientation")
refused("the wrong orientation", 1, "orientation = -1", "", "right", "orientation")

for _, name in ipairs { "flux", "source" } do
  for _, body in ipairs {
    { "raises", "error('no data')", "no data" },
    { "returns nothing", "", "nil" },
    { "returns NaN", "return math.sqrt(-1 - u * u)", "NaN" },
    { "returns a table", "return {}", "table" },
    { "is NaN on a part of the domain", "return u * math.sqrt(0.7 - x)", "NaN" },
    { "reads a misspelt global", "return speed * u", "speed" },
  } do
    refused(("a %s that %s"):format(name, body[1]), 1,
      ("%s = function(x, u) %s end"):format(name, body[2]), "cells = 4", name, body[3],
      "x = ", "u = ")
  end
end

refused("a guess that returns nothing", 1, "", "guess = function() end", "guess", "nil", "x = ")
refused("an end that returns nothing", 1, "left = function() end", "", "left", "nil")
refused("a law with no steady state", 3,
  "source = function(x, u) return 10 + u * u end", "cells = 8", "Newton",
  "pseudo-time", "residual", "x = ")
refused("a constraint that cannot hold", 3, "left = lg.unknown(1), "
  .. "constraints = { { integral = function(x, u) return u * u end, equals = -1 } }", "cells = 4",
  "residual", "constraint")

t.case("a flux that ignores u is reported", function()
  local status, _, message = run("flux = function(u) return u end", "")
  t.equal(status == 1 or status == 3, true, "status " .. status)
  t.contains(message, "job.lua:4:")
end)

t.case("try_solve returns the reason and the last iterate", function()
  local s, failure = laws.new { source = function(_, u) return 10 + u * u end }
    :try_solve { cells = 8, method = "newton" }
  t.equal(s, nil)
  t.contains(failure.reason, "residual")
  t.equal(#failure.last.mesh, 9)
end)

t.main()
