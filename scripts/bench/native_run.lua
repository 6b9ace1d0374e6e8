-- Run by native_flux.c: a dam break in time, with the traced flux and with the one in C by turns.
local _, _, cells, use_water_kernel = ...
local core = require "lugal.core"

local here = debug.getinfo(1, "S").source:match "^@(.-)[^/]*$"
package.path = here .. "../../tests/scripts/?.lua;" .. package.path
local water = require("unsteady").water

local REPEATS = 9

local stepper, is_native = core.stepper, false
function core.stepper(problem, ...)
  if is_native then use_water_kernel(problem.flux) end
  return stepper(problem, ...)
end

local function initial(x) return { x < 0 and 3 or 0.2, 0 } end
local times, solutions = { [true] = {}, [false] = {} }, {}
for _ = 1, 2 * REPEATS do
  local started = os.clock()
  solutions[is_native] =
    water:evolve { initial = initial, times = 0.12, cells = tonumber(cells) }[1].solution
  table.insert(times[is_native], os.clock() - started)
  table.sort(times[is_native])
  is_native = not is_native
end
print(("traced=%g native=%g error=%g"):format(times[false][REPEATS // 2 + 1],
  times[true][REPEATS // 2 + 1], solutions[true]:error(solutions[false], "L1")))
