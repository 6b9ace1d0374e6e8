-- A map of the short nozzle over 1,000 exit pressures, each from a cold start.
local lg = require "lugal"

local function area(x) return 1 + 2.2 * (x - 1.5) ^ 2 end

local results, failed = lg.sweep(lg.mesh.uniform(0.1, 0.999, 999), function(pressure)
  local nozzle = lg.models.nozzle { domain = { 0, 3 }, area = area, exit_pressure = pressure }
  local shock = nozzle:solve({ tolerance = 1e-10 }).shocks[1]
  return { found = shock and shock.x or 0, exact = nozzle.shock or 0 }
end)
assert(#failed == 0)

local worst, sum = 0, 0
for _, result in ipairs(results) do
  worst, sum = math.max(worst, math.abs(result.found - result.exact)), sum + result.found
end
print(("error=%.17g fingerprint=%.17g"):format(worst, sum))
