-- Adapting to a tolerance: the true error is at most twice what was asked for. And a user's loop.

local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local function honest(name, law, exact)
  t.case(name, function()
    local size = 1
    for i = 0, 100 do size = math.max(size, math.abs(exact(i / 100))) end
    for _, tolerance in ipairs { 1e-4, 1e-6, 1e-8, 1e-10 } do
      local s = law:solve { tolerance = tolerance }
      t.at_most(s:error(exact, "max"), 2 * tolerance * size, "tolerance " .. tolerance)
    end
  end)
end

honest("a slow wave", laws.wave(3))
honest("a fast wave", laws.wave(60))
honest("a layer", laws.layer(0.02))
honest("a thin layer", laws.layer(0.001))
honest("growth", laws.decay(-8))
honest("a stiff source", laws.decay(1e4))
honest("a point source", laws.step(0.37))
honest("the channel", laws.channel(-0.25))
honest("a weak shock", laws.channel(-0.41))
honest("a shock near the end", laws.channel(-0.005))
honest("an off-centre throat", laws.channel(0.1, laws.catenary(3, 0.3)))
honest("two shocks", laws.two_shocks())
honest("a non-convex flux", laws.non_convex())
honest("a shock held by a source", laws.two_steady_shocks(0.7))

honest("a pole just outside", laws.new { source = function(_, u) return u * u end, left = 0.95 },
  function(x) return 0.95 / (1 - 0.95 * x) end)
honest("an ignition front", laws.new {
  source = function(_, u) return 20 * u * (1 - u) end, left = 1e-3,
}, function(x) return 1 / (1 + 999 * math.exp(-20 * x)) end)
honest("an undeclared kink", laws.new { source = function(x) return math.abs(x - 0.3) end },
  function(x) return ((x - 0.3) * math.abs(x - 0.3) + 0.09) / 2 end)
honest("a root at the inflow", laws.new { source = function(x) return 1.5 * math.sqrt(x) end },
  function(x) return x ^ 1.5 end)
honest("a narrow source", laws.new {
  source = function(x) return math.exp(-((x - 0.61) / 1e-3) ^ 2) * 2e3 / math.sqrt(math.pi) end,
}, function(x) return 1 + math.erf((x - 0.61) / 1e-3) end)
honest("a sonic point", laws.new {
  flux = laws.burgers,
  source = function(x, u) return math.sin(x - 0.4) * (math.cos(x - 0.4) + 1) - u end,
  left = lg.outflow,
}, function(x) return math.sin(x - 0.4) end)

local function speed(x) return x < 0.4 and 1 or 3 end
for _, breakpoints in ipairs { { 0.4 }, {} } do
  honest(("a speed that jumps, with %d breakpoints"):format(#breakpoints), laws.new {
    flux = function(x, u) return speed(x) * u end, left = 1, breakpoints = breakpoints,
  }, function(x) return 1 / speed(x) end)
end

t.case("a tolerance that cannot be met fails with the best estimate", function()
  for _, options in ipairs { { tolerance = 1e-18 }, { tolerance = 1e-10, max_unknowns = 60 } } do
    local s, failure = laws.wave(60):try_solve(options)
    t.equal(s, nil)
    t.contains(failure.reason, "tolerance", "estimate")
    t.at_least(failure.error_estimate, options.tolerance)
  end
end)

t.case("a cell too thin to be halved is a failure, not an error", function()
  local law = lg.conservation_law {
    domain = { 0, 1 }, flux = function(_, u) return u end, left = 1, right = lg.outflow,
  }
  local _, failure =
    law:try_solve { mesh = { 0, 0.5, 0.5 + 2 ^ -53, 1 }, tolerance = 1e-3, shocks = "capture" }
  t.contains(failure.reason, "x cannot resolve a cell at 0.5")
end)

t.case("a user's loop refines where the estimate is large", function()
  local law, exact = laws.layer(0.02)
  local s, rounds = law:adapt { cells = 8, degree = 3, step = function(s)
    local marked = {}
    for cell, size in ipairs((s:cell_errors())) do
      if size > 1e-6 then marked[#marked + 1] = cell end
    end
    return #marked > 0 and { mesh = lg.mesh.refine(s.mesh, marked) } or nil
  end }
  t.at_least(rounds, 3)
  t.at_most(s:error(exact), 1e-5)
  t.at_least(s.mesh[#s.mesh] - s.mesh[#s.mesh - 1], 1 / 16)
end)

t.case("a user's loop carries the solution along", function()
  local s, rounds = laws.channel(-0.25):adapt { cells = 16, step = function(_, round)
    return round < 2 and {} or nil
  end }
  t.equal(rounds, 2)
  t.at_most(s.stats.newton_steps, 1)
end)

t.case("a loop that never stops is stopped", function()
  t.raises(function() laws.decay(1):adapt { cells = 2, step = function() return {} end } end,
    "max_rounds")
end)

t.main()
