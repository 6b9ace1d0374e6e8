-- Making and changing meshes on a line.

local mesh = require("lugal").mesh
local t = require "harness"

local function same(actual, expected)
  t.equal(#actual, #expected, "nodes")
  for i, x in ipairs(expected) do t.near(actual[i], x, 1e-14, "node " .. i) end
end

t.case("uniform, graded and mapped", function()
  same(mesh.uniform(-1, 1, 4), { -1, -0.5, 0, 0.5, 1 })
  same(mesh.graded(0, 7, 3, 2), { 0, 1, 3, 7 })
  same(mesh.graded(0, 7, 3, 0.5), { 0, 4, 6, 7 })
  same(mesh.graded(0, 2, 2, 1), { 0, 1, 2 })
  same(mesh.mapped(1, 10, 3, function(s) return 5 + s * s end), { 1, 2, 5, 10 })
end)

t.case("refine takes each form of marks, and leaves its argument alone", function()
  local nodes = { 0, 2, 4 }
  same(mesh.refine(nodes), { 0, 1, 2, 3, 4 })
  same(mesh.refine(nodes, {}), nodes)
  for _, marks in ipairs { { 2 }, { false, true }, function(left) return left > 1 end } do
    same(mesh.refine(nodes, marks), { 0, 2, 3, 4 })
  end
  same(nodes, { 0, 2, 4 })
end)

t.case("coarsen undoes refine, and joins only marked pairs", function()
  same(mesh.coarsen(mesh.refine { 0, 1, 3, 7 }), { 0, 1, 3, 7 })
  same(mesh.coarsen({ 0, 1, 2, 3, 4 }, { 2, 3, 4 }), { 0, 1, 3, 4 })
  same(mesh.coarsen { 0, 1 }, { 0, 1 })
end)

t.case("move and insert", function()
  same(mesh.move({ 0, 1, 2, 3, 4 }, 3, 2.5), { 0, 1, 2.5, 3, 4 })
  same(mesh.move({ 0, 1, 2, 3, 4 }, 3, 3, 1), { 0, 1.5, 3, 3.5, 4 })
  same(mesh.insert({ 0, 1, 2 }, { 1.5, 1, 0.25 }), { 0, 0.25, 1, 1.5, 2 })
end)

t.case("align puts jumps at alpha and keeps the mesh valid", function()
  for _ = 1, 300 do
    local jumps, alpha = { 0.45 * math.random(), 0.55 + 0.45 * math.random() }, math.random()
    local nodes, placed = mesh.align(mesh.uniform(0, 1, 20), jumps, alpha), 0
    same({ nodes[1], nodes[#nodes] }, { 0, 1 })
    t.at_most(#nodes, 23, "nodes") -- a jump in an end cell needs one more
    for i = 1, #nodes - 1 do
      t.at_least(nodes[i + 1] - nodes[i], 1e-12, "width")
      for _, x in ipairs(jumps) do
        if math.abs(nodes[i] + alpha * (nodes[i + 1] - nodes[i]) - x) < 1e-13 then
          placed = placed + 1
        end
      end
    end
    t.equal(placed, 2, ("%g and %g at %g"):format(jumps[1], jumps[2], alpha))
  end
end)

t.case("bad meshes are refused", function()
  t.raises(function() mesh.uniform(1, 0, 4) end, "mesh.uniform", "increase")
  t.raises(function() mesh.uniform(0, 1, 0) end, "mesh.uniform", "cells")
  t.raises(function() mesh.graded(0, 1, 4, -1) end, "ratio")
  t.raises(function() mesh.mapped(0, 1, 4, math.cos) end, "increase")
  t.raises(function() mesh.refine({ 0, 1 }, { 2 }) end, "marked")
  t.raises(function() mesh.move({ 0, 1, 2 }, 2, 3) end, "increase")
  t.raises(function() mesh.align({ 0, 1, 2 }, 0.5, 2) end, "alpha")
end)

t.main()
