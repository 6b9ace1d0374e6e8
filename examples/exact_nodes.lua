-- -(p u')' = 0 through a wall of two materials: exact at the nodes, though none is at the joint.
local lg = require "lugal"

local wall = lg.elliptic {
  domain = { 0, 1 },
  p = function(x) return x < 0.4 and 1 or 6 end,
  breakpoints = { 0.4 },
  left = 0,
  right = 1,
}

local s = wall:solve { mesh = { 0, 0.1, 0.55, 0.7, 1 } }
local scheme = s.scheme
for i, x in ipairs(scheme.nodes) do print(("u(%.2f) = %.12f"):format(x, scheme.values[i])) end
print(("The eigenvalues, %.3f to %.3f, are bounded by %.3f and %.3f"):format(scheme:eigenvalue(1),
  scheme:eigenvalue(#scheme.diagonal), scheme.bounds[1], scheme.bounds[2]))
print(("In the cell with the joint, u is up to %.4f from its chord"):format(
  scheme.corrections[2].size))

s:plot("exact_nodes.png", {
  title = "A wall of two materials", ylabel = "u", label = "with the local solutions",
  with = { { x = scheme.nodes, y = scheme.values, label = "nodal values", style = "linespoints" } },
})
