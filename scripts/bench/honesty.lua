-- Solves seeded problems with known solutions. Prints name=number pairs, and on standard error each
-- problem that fails, warns or misses twice its tolerance.
--   lugal honesty.lua FIRST LAST
package.path = (arg[0]:match "^.*/" or "") .. "../../tests/scripts/?.lua;" .. package.path

local solve = require "manufactured"

local returned, warned, wrong, worst = 0, 0, 0, 0
for seed = math.tointeger(arg[1]), math.tointeger(arg[2]) do
  local began = os.clock()
  local case = solve(seed)
  local is_silent = case.solution and not case.warning
  local is_wrong = is_silent and case.ratio > 2
  returned, warned = returned + (case.solution and 1 or 0), warned + (case.warning and 1 or 0)
  wrong, worst = wrong + (is_wrong and 1 or 0), math.max(worst, is_silent and case.ratio or 0)
  if is_wrong or not is_silent then
    local outcome = case.failure and case.failure.reason:match "[^\n]*"
      or ("%s, %.2g times the tolerance"):format(is_wrong and "WRONG" or "warned", case.ratio)
    io.stderr:write(("%d %s to %.0e (%s; %.1f s): %s\n"):format(seed, case.name, case.tolerance,
      case.about, os.clock() - began, outcome))
  end
end
print(("returned=%d warned=%d wrong=%d worst=%.3g"):format(returned, warned, wrong, worst))
