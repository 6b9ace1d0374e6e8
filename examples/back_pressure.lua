-- How a nozzle's shock moves with the back pressure, and which pressure holds it at x = 2.1.
local lg = require "lugal"

local nozzle = lg.models.nozzle {
  domain = { 0, 3 },
  area = function(x) return 1 + 2.2 * (x - 1.5) ^ 2 end,
  exit_pressure = 0.7,
}

local s = nozzle:solve {
  parameters = { exit_pressure = lg.unknown(0.7) },
  constraints = { { shock = 1, equals = 2.1 } },
}
local pressure = s.parameters.exit_pressure
local free = nozzle:solve { parameters = { exit_pressure = pressure }, guess = s }
local slope = nozzle:sensitivity(free, "exit_pressure").shocks[1].x
print(("A back pressure of %.8f holds the shock at 2.1."):format(pressure))
print(("It moves by %.8f for each unit of pressure."):format(slope))

local curve = { x = {}, y = {}, label = "solves" }
local branch = nozzle:continuation { parameter = "exit_pressure", from = 0.3, to = 0.98 }
for i, point in ipairs(branch) do
  curve.x[i], curve.y[i] = point.value, point.solution.shocks[1].x
end
local tangent =
  { x = { pressure - 0.3, pressure + 0.3 }, y = { 2.1 - 0.3 * slope, 2.1 + 0.3 * slope } }
tangent.label, tangent.style = "sensitivity", "dashed"
lg.plot("back_pressure.png", { curve, tangent, { x = { pressure }, y = { 2.1 },
  style = "points" } },
  { xlabel = "back pressure", ylabel = "the shock's place", width = 720, height = 360 })
