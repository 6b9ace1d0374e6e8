-- A model at a tolerance of 1e-10, against its closed form. Usage: lugal models.lua MODEL REPEATS
--
-- Prints name=number pairs. The time is the median of the repeats, in CPU seconds.
local models = require "lugal.models"

local function bed(x) return math.max(0, 0.2 - 0.05 * (x - 10) ^ 2) end
local function area(x) return 1 + 2.2 * (x - 1.5) ^ 2 end

local inputs = {
  channel = {},
  shallow_water = { domain = { 0, 25 }, bed = bed, discharge = 0.18, depth = 0.33 },
  nozzle = { domain = { 0, 3 }, area = area, exit_pressure = 0.6784 },
}

local model, times, s = models[arg[1]](inputs[arg[1]]), {}, nil
for i = 1, math.tointeger(arg[2]) do
  local started = os.clock()
  s = model:solve { tolerance = 1e-10 }
  times[i] = os.clock() - started
end
table.sort(times)
for name, value in pairs {
  seconds = times[(#times + 1) // 2],
  unknowns = s.stats.unknowns,
  shock = math.abs(s.shocks[1].x - model.shock),
  error = s:error(model.exact),
} do
  print(("%s=%.17g"):format(name, value))
end
