-- Duffing's equation by hat functions, and its improvement by parabolas.

local lg = require "lugal"
local models = require "lugal.models"
local t = require "harness"

local sine = models.duffing {
  alpha = 0.2, beta = 1, gamma = 1, n = 3, left = 0, right = math.sin(1),
  f = function(x) return 0.2 * math.cos(x) + math.sin(x) ^ 3 end,
}

t.case("the published table, to four digits", function()
  for cells, row in pairs {
    [16] = { 5.5984e-5, 4.1072e-4, 6.9141e-5 },
    [64] = { 3.5076e-6, 2.5698e-5, 3.7117e-6 },
  } do
    local s, nodal = sine:solve { cells = cells, degree = 1 }, 0
    for _, x in ipairs(s.mesh) do nodal = math.max(nodal, math.abs(s:at(x) - math.sin(x))) end
    local errors = { nodal, s:error(math.sin, "max"), s:parabolas():error(math.sin, "max") }
    for i, found in ipairs(errors) do
      t.near(found / row[i], 1, 1e-4, ("%d cells, column %d"):format(cells, i))
    end
  end
end)

t.case("parabolas restore a quadratic on uneven meshes with any count of cells", function()
  local function exact(x) return 1 + x - 3 * x ^ 2 end
  local fall = models.duffing { f = -6, left = 1, right = -1 }
  for cells = 2, 7 do
    local s = fall:solve { mesh = lg.mesh.graded(0, 1, cells, 1.7), degree = 1 }
    t.at_least(s:error(exact, "max"), 1e-2)
    t.at_most(s:parabolas():error(exact, "max"), 1e-13, cells .. " cells")
  end
end)

t.case("parabolas keep the nodal values, and need two cells", function()
  local s = sine:solve { mesh = { 0, 0.1, 0.35, 0.5, 0.8, 1 }, degree = 1 }
  local improved = s:parabolas()
  for _, x in ipairs(s.mesh) do t.near(improved:at(x), s:at(x), 1e-15) end
  t.raises(function() sine:solve { cells = 1, degree = 1 }:parabolas() end, "two cells")
end)

t.case("the residual is the norm of u'' before, and of first order after", function()
  for _, cells in ipairs { 16, 64 } do
    local s = sine:solve { cells = cells, degree = 1 }
    t.near(sine.residual(s), math.sqrt(0.5 - math.sin(2) / 4), 1e-3)
    -- A parabola's u'' is that of its middle node, so it is off by u''' times the distance.
    local expected = math.sqrt((0.5 + math.sin(2) / 4) / 3) / cells
    t.near(sine.residual(s:parabolas()) / expected, 1, 0.02)
  end
end)

t.case("it adapts to a tolerance, with other powers too", function()
  t.at_most(sine:solve { tolerance = 1e-11 }:error(math.sin, "max"), 2e-11)
  for n, gamma in pairs { [2] = -6, [3] = -2, [5] = -0.75 } do
    local function exact(x) return (1 + x) ^ (2 / (1 - n)) end
    local s = models.duffing { n = n, gamma = gamma, left = 1, right = exact(1) }:solve()
    t.at_most(s:error(exact, "max"), 2e-8, "n = " .. n)
  end
end)

t.main()
