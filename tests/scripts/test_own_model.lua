-- What models are made of: lg.model, lg.shape and lg.check.

local lg = require "lugal"
local t = require "harness"

local root = (arg[0]:match "^(.*)/" or ".") .. "/../../"

--- u = depth - 4 x (1 - x) + x / 10, whose least value is depth - 0.950625.
local DIP = [[
  local lg = require "lugal"
  local dip = lg.model {
    problem = lg.conservation_law { domain = { 0, 1 }, parameters = { depth = 2 },
      flux = function(_, u) return u end, source = function(x) return 8 * x - 3.9 end,
      left = function(_, _, p) return p.depth end, right = lg.outflow },
    outputs = function(s, x) return { depth = s:at(x) } end,
    positive = { depth = function(u) return u end },
  }
]]

---@return string output, integer warnings, string errors
local function run(code)
  local status, output, errors = t.lugal(t.write(t.folder() .. "/script.lua", code))
  t.equal(status, 0, errors)
  return output, select(2, errors:gsub("warning", "")), errors
end

t.case("a slight dip below zero inside a cell is flagged, and saved", function()
  local output, warnings, errors = run(DIP .. ([[
    for _, depth in ipairs { 0.951, 0.9503 } do
      dip:solve { cells = 1, parameters = { depth = depth } }:save(%q)
      print(lg.load(%q).stats.positive)
    end]]):gsub("%%q", ("%q"):format(t.folder() .. "/s.json")))
  t.equal(output, "true\nfalse\n")
  t.equal(warnings, 1)
  t.contains(errors, "script.lua:", "the depth is not positive near x = 0.5")
end)

t.case("adapt, continuation and convergence flag each solution, and warn once", function()
  local output, warnings = run(DIP .. [[
    local low = { depth = 0.5 }
    local s, rounds = dip:adapt { cells = 2, parameters = low,
      step = function(s) print(s.stats.positive) end }
    print(s.stats.positive, rounds)
    local branch = dip:continuation { parameter = "depth", to = 0, cells = 2 }
    for _, point in ipairs(branch) do
      assert(point.solution.stats.positive == (point.value > 0.950625))
    end
    for _, row in ipairs(dip:convergence { cells = { 2, 4 }, parameters = low }) do
      print(row.solution.stats.positive)
    end]])
  t.equal(output, "false\nfalse\t1\nfalse\nfalse\n")
  t.equal(warnings, 3)
end)

t.case("a nozzle's flag agrees with its sampled pressure", function()
  local output = run [[
    local nozzle = require("lugal").models.nozzle { domain = { 0, 3 }, exit_pressure = 0.6784,
      area = function(x) return 1 + 2.2 * (x - 1.5) ^ 2 end }
    for _, options in ipairs { {}, { cells = 20, degree = 2, numerical_flux = "rusanov" } } do
      local s, least = nozzle:solve(options), math.huge
      for i = 0, 3000 do
        for _, side in ipairs { "left", "right" } do
          least = math.min(least, nozzle.outputs(s, i / 1000, side).pressure)
        end
      end
      print(s.stats.positive == (least > 0))
    end]]
  t.equal(output, "true\ntrue\n")
end)

t.case("a closed form is worked out once, and only if it is asked for", function()
  local calls = 0
  local model = lg.model {
    problem = lg.second_order { domain = { 0, 1 }, left = 0, right = 1 },
    outputs = print,
    closed_form = function()
      calls = calls + 1
      return function(x) return x end
    end,
  }
  t.equal(model:solve().stats.positive, true)
  t.equal(calls, 0)
  t.at_most(model:convergence({ cells = { 2 } })[1].error, 1e-14)
  t.equal(model.shock, nil)
  t.equal(model.exact(0.3), 0.3)
  t.equal(calls, 1)
end)

t.case("a shape knows its steps and extrema, however it is given", function()
  local points = { { 0, 1 }, { 4, 3 }, { 4, 0.5 }, { 10, 2 } }
  local function formula(x) return x < 4 and 1 + x / 2 or x / 4 - 0.5 end
  for _, given in ipairs {
    points,
    lg.profile(points),
    formula,
    function(x) return formula(x % 100) end, -- cannot be traced
  } do
    local inputs = { bed = given, domain = { 0, 10 } }
    local bed = lg.shape(inputs, "bed", { steps = true })
    t.equal(#bed.steps, 1)
    t.near(bed.steps[1].x, 4, 1e-15)
    t.near(bed.beside(bed.steps[1].x, "left"), 3, 1e-12)
    t.near(bed.beside(bed.steps[1].x), 0.5, 1e-12)
    t.near(bed.slope(7), 0.25, 1e-9)
    local x, value, single = bed.highest()
    t.near(x, 4, 1e-14)
    t.near(value, 3, 1e-12)
    t.equal(single, false)
    t.near(select(2, bed.lowest()), 0.5, 1e-12)
    t.raises(function() lg.shape(inputs, "bed") end, "'bed' has a step at x = 4")
  end
  t.equal(lg.shape({ bed = lg.profile(points) }, "bed", { steps = true }).domain[2], 10)
  t.equal(lg.shape({ bed = points, domain = { 0, 4 } }, "bed").at(4), 3, "ending on the step")
end)

t.case("a model's mistakes are named", function()
  local problem = lg.second_order { domain = { 0, 1 }, left = 0, right = 1 }
  t.raises(function() lg.model { problem = {}, outputs = print } end, "a problem on a line")
  t.raises(function() lg.model { problem = problem } end, "needs 'outputs'")
  t.raises(
    function() lg.model { problem = problem, outputs = print, positive = { h = 1 } } end,
    "'h' of 'positive' in lg.model must be a function"
  )
  t.raises(function() lg.shape({ bed = math.sin }, "bed") end, "'domain' is needed")
end)

t.case("the models use the public table alone", function()
  local _, found = t.shell("cd " .. t.quote(root) .. " && grep -h 'require' lua/lugal/models/*.lua")
  t.contains(found, 'require "lugal"')
  for name in found:gmatch 'require[ (]"([^"]*)"' do
    t.equal(name == "lugal" or name:find "^lugal%.models%." ~= nil, true, name)
  end
end)

t.case("the manual's own model runs", function()
  local page = t.read(root .. "docs/models.md")
  local code, expected = page:match "## Your own model.-```lua\n(.-)```%s*```text\n(.-)```"
  t.equal(run(code), expected)
end)

t.main()
