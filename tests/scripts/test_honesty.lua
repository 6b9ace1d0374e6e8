-- A solve that returns without a warning is within twice its tolerance, in any units.

local laws = require "laws"
local lg = require "lugal"
local manufactured = require "manufactured"
local t = require "harness"

local pi, sin = math.pi, math.sin

for first = 1, 91, 45 do
  t.case(("manufactured problems from seed %d"):format(first), function()
    for seed = first, first + 44 do
      local case = manufactured(seed)
      if not case.warning and (case.solution or case.name ~= "front") then
        t.at_most(case.ratio, 2, ("seed %d, %s"):format(seed, case.name))
      end
    end
  end)
end

t.case("units change nothing but the scale", function()
  for _, seed in ipairs { 1, 2, 4, 5, 6, 7, 8, 9 } do
    for _, units in ipairs { { 1e12, 1, 1 }, { 1e-12, 1, 1 }, { 1, 1e12, 1 }, { 1, 1e-12, 1 },
      { 1, 1, 1e12 }, { 1, 1, 1e-12 } } do
      local case = manufactured(seed, units[1], { units[2], units[3] })
      t.equal(case.warning, nil)
      t.at_most(case.ratio, 2, "seed " .. seed)
    end
  end
end)

t.case("a tiny nonlinear problem is not taken for solved, nor a tiny eigenvalue", function()
  local function bratu(load)
    return lg.second_order { domain = { 0, 1 }, left = 0, right = 0,
      source = function(_, u) return -1e-12 * load * math.exp(u / 1e-12) end }
  end
  t.near(bratu(1):solve { cells = 4, degree = 10 }:at(0.5) / 1e-12, 0.1405392144004718, 1e-12)
  t.equal(bratu(5):try_solve(), nil)
  local s = lg.second_order { domain = { 0, 1e9 }, parameters = { k = lg.unknown(1e-17) },
    left = 0, right = 0, source = function(_, u, _, p) return -p.k * u end,
    constraints = { { at = 5e8, value = laws.identity, equals = 1 } } }:solve()
  t.near(s.parameters.k * 1e18, pi ^ 2, 2e-7)
end)

local function warning_of(code)
  local status, _, warning = t.lugal("-e", "local lg = require 'lugal' " .. code)
  t.equal(status, 0, warning)
  return warning
end

t.case("a component that round-off swamps gets a warning, and one that is zero none", function()
  local pair = [[lg.second_order { domain = { 0, 1 }, components = { "a", "b" }, left = { 1, 0 },
    right = { math.exp(1), 0 }, source = function(x, u) return { u.a, u.a - math.exp(x) + %g } end,
  }:solve()]]
  t.contains(warning_of(pair:format(1e-10)), "'b' could not be found to 1e-08 of its own size")
  t.equal(warning_of(pair:format(0)), "")
  for _, unit in ipairs { 1e-12, 1, 1e12 } do
    t.equal(warning_of(([[local k = %g lg.conservation_law { domain = { 0, 1 },
      components = { "h", "q" },
      flux = function(_, u) return { u.q / k, (u.q / k) ^ 2 / u.h + u.h ^ 2 / 2 } end,
      source = function(x, u) return { 0, u.h * math.cos(x) } end,
      left = function(_, u) return { u.h, 0 } end, right = function(_, u) return { 3, u.q } end,
    }:solve { guess = { 3, 0 } }]]):format(unit)), "")
  end
end)

t.case("a corner layer on a node, and one in the slope at an end", function()
  local width = 1e-5
  local s = lg.second_order { domain = { -1, 1 }, left = 1, right = 1,
    source = function(x, u, du) return 2 * (u - x * du) / width ^ 2 end }:solve()
  t.near(s:at(0), width / math.sqrt(pi), 2e-8)
  s = lg.second_order { domain = { 0, 1 }, left = { derivative = 0 }, right = 1,
    source = function(x, u) return (u - x) / width ^ 2 end }:solve()
  t.near(s:at(0), width, 2e-8)
end)

t.case("a front that only the mesh holds in place is refused", function()
  local s, failure = lg.second_order { domain = { 0, 1 }, left = -1, right = 1,
    source = function(_, u) return 2e4 * (u ^ 3 - u) end,
  }:try_solve { tolerance = 1e-3, guess = function(x) return math.tanh(100 * (x - 0.25)) end }
  t.equal(s, nil)
  assert(failure.reason)
end)

t.case("a guess is resolved before it is used", function()
  local string = lg.second_order { domain = { 0, pi }, left = 0, right = 0,
    parameters = { k = lg.unknown(1), slope = 1 }, source = function(_, u, _, p)
      return -p.k * u end,
    constraints = { { at = 0, value = function(_, _, du, p) return du - p.slope end,
      equals = 0 } } }
  for _, mode in ipairs { 20, 64, 301 } do
    local s = string:solve { parameters = { k = lg.unknown(mode ^ 2) },
      guess = function(x) return sin(mode * x) / mode end }
    t.near(s.parameters.k / mode ^ 2, 1, 2e-8)
    t.near(string:solve { guess = s, parameters = { slope = 2 } }.parameters.k / mode ^ 2, 1, 2e-8)
  end
end)

t.case("the turn of a branch at a pitchfork is where the branches cross", function()
  for _, load in ipairs { 11, 12, 15 } do
    local branch = lg.second_order { domain = { 0, 1 }, parameters = { load = load }, left = 0,
      right = 0, source = function(_, u, _, p) return -p.load * sin(u) end,
    }:continuation { parameter = "load", to = 5, guess = function(x) return 2 * sin(pi * x) end }
    t.equal(#branch.folds, 0)
    t.equal(#branch.bifurcations, 1)
    t.near(branch.bifurcations[1].value, pi ^ 2, 1e-7)
    for _, point in ipairs(branch) do t.at_least(point.value, pi ^ 2 - 1e-7) end
  end
end)

t.case("integrals take limits, and derivatives an order", function()
  local s = laws.decay(-2):solve { tolerance = 1e-12 }
  t.near(s:integral(laws.identity, 0.7, 0.2), (math.exp(0.4) - math.exp(1.4)) / 2, 1e-11)
  t.near(s:integral(laws.identity, 0.5), (math.exp(2) - math.exp(1)) / 2, 1e-11)
  t.raises(function() s:integral(laws.identity, 0, 2) end, "within the domain")
  for order = 0, 3 do t.near(s:derivative(0.3, nil, order) / math.exp(0.6), 2 ^ order, 1e-6) end
  local root = laws.new { flux = laws.burgers, source = function() return 0.5 end }:solve()
  t.equal(root:cell(1).bend, 1)
  t.near(root:derivative(0.04, "right", 3), 3 / 8 * 0.04 ^ -2.5, 1e-6)
end)

t.case("a surplus argument gets one warning, with its place", function()
  local warning = warning_of "for _ = 1, 3 do lg.mesh.uniform(0, 1, 2, 'graded') end"
  t.equal(select(2, warning:gsub("warning", "")), 1)
  t.contains(warning, ":1: lg.mesh.uniform takes 3 arguments")
  t.contains(warning_of "lg.models.channel():solve():magnitude(1)", "s:magnitude takes 0")
  t.contains(warning_of "lg.models.channel():solve({}, {})", "model:solve takes 1 argument,")
  t.equal(warning_of "lg.models.channel():solve():at(0.5, 'left', nil)", "")
end)

t.case("nothing that a script does to a solution's tables changes it", function()
  for _, cells in ipairs { 16, 2000 } do
    local s, folder = laws.channel(-0.25):solve { cells = cells, degree = 1 }, t.folder()
    s:save(folder .. "/before.json")
    local mesh, summary = s.mesh, tostring(s)
    table.insert(mesh, 2, 1e-9)
    s.mesh[3], s.degrees[1], s.shocks[1].x, s.stats.unknowns, s.parameters.right = 7, 5, 0, 1, 1
    t.equal(#mesh, cells + 2)
    t.equal(s.mesh[3], 2 / cells)
    t.equal(#lg.mesh.refine(s.mesh), 2 * cells + 1)
    t.equal(tostring(s), summary)
    s:save(folder .. "/after.json")
    t.equal(t.read(folder .. "/after.json"), t.read(folder .. "/before.json"))
  end
end)

t.case("saving through a link writes its target, even a new one", function()
  local folder = t.folder()
  t.shell(("cd %s && mkdir runs && ln -s runs/1.csv latest.csv"):format(t.quote(folder)))
  for _ = 1, 2 do laws.decay(1):solve():save(folder .. "/latest.csv") end
  t.equal(t.shell("test -L " .. t.quote(folder .. "/latest.csv")), 0)
  t.contains(t.read(folder .. "/runs/1.csv"), "x,u")
end)

t.case("an adaptation loop keeps its parameters, its shock and what it has gained", function()
  local errors, law, exact = {}, laws.channel(-0.25)
  law:adapt { cells = 16, step = function(s, round)
    errors[round] = s:error(exact, "L1")
    return round < 6 and { mesh = s:aligned_mesh() } or nil
  end }
  for round = 3, 6 do t.at_most(errors[round], 1.05 * errors[2]) end
  t.near(lg.mesh.align(lg.mesh.uniform(0, 1, 10), 0.4999, 0)[6], 0.4999, 0)
  local s = lg.models.duffing { left = 0, right = 1 }:adapt { cells = 8, parameters = { alpha = 2 },
    step = function(_, round) return round == 1 and { parameters = { beta = 3 } } or nil end }
  t.equal(s.parameters.alpha * s.parameters.beta, 6)
  local mesh = lg.mesh.uniform(0, 1.9, 25)
  table.move({ 2.0988, 2.2145, 2.2395, 2.2476, 2.2531, 2.2748, 2.4, 2.7, 3 }, 1, 9, #mesh + 1, mesh)
  t.near(lg.models.nozzle { domain = { 0, 3 }, exit_pressure = 0.6784,
    area = function(x) return 1 + 2.2 * (x - 1.5) ^ 2 end }:solve { mesh = mesh }.shocks[1].x, 2.1,
      0.05)
end)

t.main()
