-- The median times of a cold solve and of a sensitivity, by turns.
-- Usage: lugal sensitivity.lua CASE
local lg = require "lugal"

local REPEATS = 51

local cases = {
  channel = { lg.models.channel(), "integral" },
  bump = { lg.models.shallow_water { domain = { 0, 25 }, discharge = 0.18, depth = 0.33,
    bed = function(x) return math.max(0, 0.2 - 0.05 * (x - 10) ^ 2) end }, "depth" },
  nozzle = { lg.models.nozzle { domain = { 0, 3 }, exit_pressure = 0.6784,
    area = function(x) return 1 + 2.2 * (x - 1.5) ^ 2 end }, "exit_pressure" },
  bratu = { lg.second_order { domain = { 0, 1 }, parameters = { lambda = 3 }, left = 0, right = 0,
    source = function(_, u, _, p) return -p.lambda * math.exp(u) end }, "lambda" },
}

local problem, name = table.unpack(cases[arg[1]])
local solves, derivatives = {}, {}
for i = 1, REPEATS do
  local started = os.clock()
  local s = problem:solve()
  local solved = os.clock()
  problem:sensitivity(s, name)
  solves[i], derivatives[i] = solved - started, os.clock() - solved
end
table.sort(solves)
table.sort(derivatives)
print(("solve=%g sensitivity=%g"):format(solves[REPEATS // 2 + 1], derivatives[REPEATS // 2 + 1]))
