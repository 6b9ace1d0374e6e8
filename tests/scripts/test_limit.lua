-- shocks = "limit": no overshoot, the same cell means, and full order away from the shock.

local laws = require "laws"
local t = require "harness"

t.case("a step stays between its two states", function()
  for degree = 1, 5 do
    local s = laws.step(0.1 + 0.8 * math.random())
      :solve { cells = 9, degree = degree, shocks = "limit" }
    for i = 1, 9 do
      t.at_least(s:cell(i).min, -1e-12)
      t.at_most(s:cell(i).max, 1 + 1e-12)
    end
  end
end)

t.case("the channel keeps its mass and loses its overshoot", function()
  local channel, exact, shocks = laws.channel(-0.25)
  local top = laws.standard.speed(shocks[1])
  for degree = 1, 4 do
    for _, cells in ipairs { 15, 16, 64, 255 } do
      local what = ("degree %d, %d cells"):format(degree, cells)
      local s = channel:solve { cells = cells, degree = degree, shocks = "limit" }
      t.near(s:integral(laws.identity), -0.25, 1e-12, what)
      t.at_most(s:error(exact, "L1"), 2.5 / cells, what)
      for i = 1, cells do -- the smooth branches have a slope of at most 2
        local cell = s:cell(i)
        t.at_most(cell.max, top + 2 / cells, what)
        t.at_least(cell.min, -laws.standard.speed(math.max(cell.right, 1 - cell.left, shocks[1]))
          - 2 / cells, what)
      end
    end
  end
end)

t.case("a limited solution reports no overshoot", function()
  for _, cells in ipairs { 15, 16, 64, 255 } do
    local s = laws.channel(-0.25):solve { cells = cells, shocks = "limit" }
    t.at_most(s:overshoot(), 1e-12, cells .. " cells")
  end
end)

t.case("full order away from the shock", function()
  local channel, exact, shocks = laws.channel(-0.25)
  for degree = 1, 3 do
    local errors = {}
    for i, cells in ipairs { 40, 160 } do
      errors[i] = channel:solve { cells = cells, degree = degree, shocks = "limit" }
        :integral(function(x, u)
          return math.abs(x - shocks[1]) > 0.1 and (u - exact(x)) ^ 2 or 0
        end)
    end
    t.at_least(math.log(errors[1] / errors[2], 16), degree + 0.8, "degree " .. degree)
  end
end)

t.case("smooth extrema are not clipped", function()
  local law = laws.wave(12)
  t.at_most(law:solve { cells = 16, shocks = "limit" }:error(law:solve { cells = 16 }), 1e-13)
end)

t.main()
