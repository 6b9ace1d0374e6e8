-- Solves a range of seeds of one family, and prints the failures, the rate and the median time.
--   lugal tests/scripts/seeds.lua FAMILY FIRST LAST [STATIONS]

local core = require "lugal.core"
local families = require "families"

local function whole(word) return math.tointeger(tonumber(word or "")) end

local family, first, last, stations = families[arg[1]], whole(arg[2]), whole(arg[3]), whole(arg[4])
if not (family and first and last and first <= last) or arg[4] and (stations or 0) < 2 then
  local names = {}
  for name in pairs(families) do
    names[#names + 1] = name
  end
  table.sort(names)
  error(("usage: seeds.lua %s FIRST LAST [STATIONS]"):format(table.concat(names, "|")), 0)
end

local times, solved, worst = {}, 0, 0
for seed = first, last do
  local case = family.case(seed, stations)
  local began = core.seconds()
  local ok, result = pcall(case.solve)
  table.insert(times, 1000 * (core.seconds() - began))
  if ok then
    ok, result = pcall(case.check, result)
  end
  if ok then
    solved, worst = solved + 1, math.max(worst, result)
  else
    local about = case.inputs.regime or case.size .. " stations"
    print(("seed %d (%s): %s"):format(seed, about, tostring(result):match "[^\n]*"))
    io.stdout:flush()
  end
end
table.sort(times)
local summary = "%s: %d of %d hold; median %.1f ms, slowest %.1f ms; largest difference %.1e"
print(summary:format(arg[1], solved, #times, times[(#times + 1) // 2], times[#times], worst))
os.exit(solved == #times)
