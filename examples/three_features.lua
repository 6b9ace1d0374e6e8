-- u' = U', where U has an infinite slope at 0.5, a jump at 1 and a steep layer at 1.5. Refinement
-- cures the ringing at two of them; at the jump only moving the nodes helps.
local lg = require "lugal"

local function U(x)
  if x < 0.5 then return 1 - math.sqrt(0.5 - x) end
  return x < 1 and 1 or math.tanh(200 * (x - 1.5))
end

local law = lg.conservation_law {
  domain = { 0, 2 },
  flux = function(_, u) return u end,
  source_primitive = U,
  left = U(0),
  right = lg.outflow,
}

local function report(name, s)
  local jump = s:jump(1, { between = { -1, 1 } })
  print(
    ("%-22s alpha = %.4f, overshoot at the jump %4.1f%%, L1 error %.1e"):format(
      name,
      jump.alpha,
      100 * jump.overshoot,
      s:error(U, "L1")
    )
  )
  return s
end

local coarse = report("32 nodes", law:solve { cells = 31, degree = 2 })
local mesh = lg.mesh.align(lg.mesh.uniform(0, 2, 511), 1, 0.98)
local unlucky = report("512 nodes", law:solve { mesh = mesh, degree = 2 })
local moved = report("512 nodes, moved", law:solve { mesh = unlucky:aligned_mesh(), degree = 2 })

lg.plot("three_features.png", {
  { coarse, label = "32 nodes" },
  { unlucky, label = "512 nodes" },
  { moved, label = "512 nodes, moved" },
}, { title = "An infinite slope, a jump and a layer", ylabel = "u" })
