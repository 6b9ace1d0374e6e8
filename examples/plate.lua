-- Heat through a plate of copper and steel with a hole. Needs gmsh. Writes plate.msh, and plate.vtu
-- for ParaView, into the current folder.
local lg = require "lugal"

local geometry = arg[0]:gsub("%.lua$", ""):gsub("'", "'\\''") .. ".geo"
assert(os.execute(("gmsh '%s' -2 -v 1 -o plate.msh"):format(geometry)), "gmsh made no mesh")
local mesh = lg.mesh.gmsh("plate.msh")

local s = lg.poisson {
  kappa = { copper = 400, steel = 50 },
  boundary = { ["hot end"] = 100, ["cold end"] = 20, insulated = { flux = 0 } },
}:solve { mesh = mesh, degree = 2 }

print(mesh)
print(("Heat in:  %.2f W/m"):format(s:boundary_flux("hot end")))
print(("Heat out: %.2f W/m"):format(-s:boundary_flux("cold end")))
print(("The middle of the joint is at %.3f degrees."):format(s:at(1, 0.5)))
s:save("plate.vtu")
s:plot("plate.png", { title = "Temperature" })
