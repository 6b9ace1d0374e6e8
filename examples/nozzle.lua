-- A Laval nozzle: its shock moves towards the throat as the exit pressure rises.
local lg = require "lugal"

local nozzle = lg.models.nozzle {
  domain = { 0, 3 },
  area = function(x) return 1 + 2.2 * (x - 1.5) ^ 2 end,
  exit_pressure = 0.6784,
}

local s = nozzle:solve { tolerance = 1e-10 }
local x = s.shocks[1].x
print(
  ("Shock at x = %.10f (exact %.10f); Mach %.6f before it, %.6f after."):format(
    x,
    nozzle.shock,
    nozzle.outputs(s, x, "left").mach,
    nozzle.outputs(s, x, "right").mach
  )
)

print("\nexit pressure  shock at")
for _, point in
  ipairs(nozzle:continuation { parameter = "exit_pressure", to = 0.9, max_step = 0.1 })
do
  print(("%13.6f  %.8f"):format(point.value, point.solution.shocks[1].x))
end

local higher = nozzle:solve { parameters = { exit_pressure = 0.9 } }
lg.plot("nozzle.png", { { s, label = "exit pressure 0.6784" }, { higher, label = "0.9" } }, {
  title = "A Laval nozzle", ylabel = "pressure", shocks = true,
  value = function(_, u) return 0.4 * (u.E - u.m ^ 2 / (2 * u.rho)) end,
})
