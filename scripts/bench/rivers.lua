-- Flows with many shocks and controls. Prints name=number pairs; times are CPU seconds.
--   lugal rivers.lua family NAME SEEDS [STATIONS]     seeds from 1 of a family in tests/scripts
--   lugal rivers.lua shocks COUNT REPEATS
local lg = require "lugal"

package.path = (arg[0]:match "^.*/" or "") .. "../../tests/scripts/?.lua;" .. package.path

local pi, sin, cos = math.pi, math.sin, math.cos

local function median(values)
  table.sort(values)
  return (values[(#values + 1) // 2] + values[#values // 2 + 1]) / 2
end

local works = {}

--- A solve that fails, or disagrees with the family's march, is timed but not counted.
function works.family(name, seeds, stations)
  local family, times, solved = require("families")[name], {}, 0
  for seed = 1, math.tointeger(seeds) do
    local case = family.case(seed, stations and math.tointeger(stations))
    local started = os.clock()
    local holds, s = pcall(case.solve)
    times[seed] = os.clock() - started
    if holds and pcall(case.check, s) then solved = solved + 1 end
  end
  return { solved = solved, seconds = median(times), slowest = math.max(table.unpack(times)) }
end

--- Burgers' flux, with a source for which both u = f + sin(pi x) and u = f - sin(pi x) hold, where
--- f = SKEW sin(2 pi x). The flow takes the one that rises through zero at each whole x. Their sum
--- falls through zero at each half, so a stable shock stands there.
function works.shocks(count, repeats)
  local SKEW = 0.1
  local function skew(x) return SKEW * sin(2 * pi * x) end
  local function unskewed(x) return sin(pi * (x - math.floor(x + 0.5))) end
  local function source(x, u)
    local f, slope = skew(x), 2 * pi * SKEW * cos(2 * pi * x)
    local gain = slope + 2 * pi * SKEW * cos(pi * x) ^ 2
    return f * slope + pi / 2 * sin(2 * pi * x) + gain * (u - f)
  end
  count = math.tointeger(count)
  local times, s = {}, nil
  for i = 1, math.tointeger(repeats) do
    local started = os.clock()
    s = lg.conservation_law {
      domain = { 0, count },
      flux = function(_, u) return u ^ 2 / 2 end,
      source = source,
      left = lg.outflow,
      right = lg.outflow,
    }:solve { guess = unskewed }
    times[i] = os.clock() - started
  end
  assert(#s.shocks == count, ("%d shocks, not %d"):format(#s.shocks, count))
  local worst = 0
  for i, shock in ipairs(s.shocks) do
    worst = math.max(worst, math.abs(shock.x - (i - 0.5)))
    for _, x in ipairs { i - 0.9, i - 0.6, i - 0.3 } do
      worst = math.max(worst, math.abs(s:at(x) - skew(x) - unskewed(x)))
    end
  end
  return { seconds = median(times), error = worst, unknowns = s.stats.unknowns }
end

for name, value in pairs(works[arg[1]](table.unpack(arg, 2))) do
  print(("%s=%.17g"):format(name, value))
end
