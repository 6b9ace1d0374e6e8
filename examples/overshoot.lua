-- u' = delta(x - alpha) on one cell: how the overshoot depends on where in the cell the jump lies.
local lg = require "lugal"

local function jump_at(alpha, degree)
  local step = lg.conservation_law {
    domain = { 0, 1 },
    flux = function(_, u) return u end,
    point_sources = { { at = alpha, strength = 1 } },
    left = 0,
    right = lg.outflow,
  }
  return step:solve { cells = 1, degree = degree }:jump(alpha, { between = { 0, 1 } })
end

local function describe(jump)
  local shape = jump.quasi_monotone and "quasi-monotone" or jump.monotone and "monotone" or ""
  return ("%6.2f%% %-14s"):format(100 * jump.overshoot, shape)
end

print("alpha     degree 1                degree 2")
local best = lg.best_alpha(2)
for _, alpha in ipairs { 0.1, 1 - best, 0.4, 0.5, 2 / 3, 0.75, best, 0.98 } do
  print(("%.6f %s  %s"):format(alpha, describe(jump_at(alpha, 1)), describe(jump_at(alpha, 2))))
end

local curves = {}
for degree = 1, 2 do
  curves[degree] = { x = {}, y = {}, label = "degree " .. degree }
  for i = 1, 199 do
    curves[degree].x[i], curves[degree].y[i] = i / 200, 100 * jump_at(i / 200, degree).overshoot
  end
end
lg.plot("overshoot.png", curves, {
  title = "A jump inside a cell", xlabel = "its place, alpha", ylabel = "overshoot (%)",
})
