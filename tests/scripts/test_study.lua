-- The convergence study and its CSV file.

local flows = require "flows"
local laws = require "laws"
local lg = require "lugal"
local t = require "harness"

local smooth, exact = laws.wave(3)

local function upwind(x, ul) return laws.burgers(x, ul) end

t.case("a study has a row for each flux, degree and mesh, with order degree + 1", function()
  local study = smooth:convergence { cells = { 16, 32, 48 }, degrees = { 0, 1, 3 },
    fluxes = { "godunov", mine = upwind }, exact = exact, norm = "L2" }
  t.equal(#study, 18)
  for i, row in ipairs(study) do
    t.equal(row.flux, i <= 9 and "godunov" or "mine")
    t.equal(row.unknowns, row.cells * (row.degree + 1))
    t.at_least(row.newton_steps, 1)
    if row.cells == 16 then t.equal(row.order, nil) else t.near(row.order, row.degree + 1, 0.1) end
  end
  t.contains(study, "L2 error", "order", "overshoot", "newton_steps", "mine")
end)

t.case("the errors are those of the closed form", function()
  -- For u' = 1 at degree 0, each cell holds the value at its right end.
  local law = laws.new { source = function() return 1 end }
  for norm, factor in pairs { L1 = 1 / 2, L2 = 1 / math.sqrt(3), max = 1 } do
    for _, row in ipairs(law:convergence { cells = { 4, 10 }, degrees = { 0 }, norm = norm }) do
      t.near(row.error, factor / row.cells, 1e-9, norm)
    end
  end
end)

t.case("the overshoot of a captured jump is that of the closed form", function()
  local study = laws.step(0.98):convergence { meshes = { { 0, 1 } }, degrees = { 2 },
    exact = function(x) return x > 0.98 and 1 or 0 end }
  t.near(study[1].overshoot, 0.4412255, 1e-6)
end)

t.case("a study of one component of a system", function()
  local q, head = 4.42, 2 + 4.42 ^ 2 / (8 * flows.g)
  local study = flows.water(q, 2):convergence { degrees = { 2 }, component = "h", guess = { 2, q },
    meshes = { lg.mesh.uniform(0, 25, 50), lg.mesh.uniform(0, 25, 100) },
    exact = function(x) return flows.depth(q, head - flows.bump(x)) end }
  t.near(study[2].order, 3, 0.3)
end)

t.case("the CSV file has the rows in full precision, and quotes names", function()
  local study = smooth:convergence { cells = { 4, 8 }, degrees = { 1 },
    fluxes = { ['mine, "new"'] = upwind }, exact = exact }
  local path = t.folder() .. "/study.csv"
  study:save(path)
  local header, first, second = t.read(path):match("^(.-)\r?\n(.-)\r?\n(.-)\r?\n$")
  t.equal(header, "flux,degree,cells,unknowns,error,order,overshoot,newton_steps")
  t.equal(tonumber(first:match('^"mine, ""new""",1,4,8,([^,]+),,')), study[1].error)
  t.equal(tonumber(second:match(",1,8,16,[^,]+,([^,]+),")), study[2].order)
end)

t.case("a solve that fails is a row, and the study goes on", function()
  local law = laws.new { domain = { 0, 3 }, source = function(_, u) return 1 + u * u end }
  local study = law:convergence { cells = { 8, 16 }, degrees = { 0 }, exact = math.tan }
  t.equal(#study, 2)
  t.equal(study[2].error, nil)
  t.contains(study, "failed")
end)

t.case("a study's mistakes are named", function()
  t.raises(function() smooth:convergence { degrees = { 1 } } end, "'cells'")
  t.raises(function() smooth:convergence { cells = { 4 }, fluxes = { "gudonov" } } end,
    "gudonov")
end)

t.main()
