-- Compares built-in numerical fluxes with one's own, on Burgers' equation with a shock.
local burgers = require("lugal.models").burgers {
  left = 1,
  right = -0.1,
  potential = function(x) return 3 * x ^ 2 - 3 * x end,
}

-- An entropy-conserving mean, plus diffusion that grows with the speed and with the jump.
local function mine(_, ul, ur)
  local diffusion = (math.abs(ul + ur) + math.abs(ur - ul)) / 4
  return (ul ^ 2 + ul * ur + ur ^ 2) / 6 - diffusion * (ur - ul)
end
print(burgers.problem:check_flux(mine, { range = { -1, 1 } }))

local study = burgers:convergence {
  cells = { 20, 40, 80 },
  degrees = { 0, 1 },
  fluxes = { "engquist_osher", "godunov", "rusanov", mine = mine },
}
print(study)
study:plot("compare_fluxes.png", { title = "Numerical fluxes at a shock" })
