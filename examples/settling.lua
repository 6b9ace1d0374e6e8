-- A nozzle's shock is pushed out of its place, and goes back to where the steady solve put it.
local lg = require "lugal"

local nozzle = lg.models.nozzle {
  domain = { 0, 3 },
  area = function(x) return 1 + 2.2 * (x - 1.5) ^ 2 end,
  exit_pressure = 0.6784,
}
local steady = nozzle:solve()
local run = nozzle:evolve {
  initial = nozzle:solve { parameters = { exit_pressure = 0.45 } },
  times = { 0, 2, 5, 20 }, cells = 60, degree = 1,
}
print(run)
print(("steady, shock at x = %.6g"):format(steady.shocks[1].x))
run:plot("settling.png", {
  title = "The back pressure rises at t = 0", ylabel = "density", component = "rho",
  exact = function(x) return steady:at(x) end,
})
