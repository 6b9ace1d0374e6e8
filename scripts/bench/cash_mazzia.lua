-- Solves the Cash-Mazzia problems at each of their epsilons, with no guess and no options. Prints
-- name=number pairs, and on standard error each case that fails or is wrong.
--   lugal cash_mazzia.lua ode|second_order [FIRST [LAST]]
-- With FIRST alone, only that problem is solved.
local lg = require "lugal"
local samples = require "samples"

local problems = samples.problems
local ALLOWED = 1e-6

local form = arg[1]
local first = math.tointeger(tonumber(arg[2] or 1))
local last = math.tointeger(tonumber(arg[3] or arg[2] or #problems))
if form ~= "ode" and form ~= "second_order" or not (problems[first] and problems[last]) then
  io.stderr:write "usage: lugal cash_mazzia.lua ode|second_order [FIRST [LAST]], from 1 to 35\n"
  os.exit(2)
end
local kind = lg[form]

local cases, solved, wrong, slowest = 0, 0, 0, 0

local function try(problem, eps, points)
  local began = os.clock()
  local ran, solution, failure = pcall(function() return kind(problem[form](eps)):try_solve() end)
  local seconds = os.clock() - began
  cases, slowest = cases + 1, math.max(slowest, seconds)
  local outcome
  if ran and solution then
    local distance, size = samples.error(solution, points)
    if distance <= ALLOWED * size then
      solved = solved + 1
      return
    end
    wrong, outcome = wrong + 1, ("WRONG by %.1e of its size"):format(distance / size)
  else
    outcome = (ran and failure.reason or "RAISED " .. tostring(solution)):match "[^\n]*"
  end
  io.stderr:write(("%s at %g (%.2f s): %s\n"):format(problem.name, eps, seconds, outcome))
end

for number = first, last do
  local problem = problems[number]
  for _, eps in ipairs(problem[form] and problem.epsilons or {}) do
    local points = samples.of(problem, eps)
    if #points > 0 then try(problem, eps, points) end
  end
end
print(("cases=%d solved=%d wrong=%d slowest=%.3g"):format(cases, solved, wrong, slowest))
