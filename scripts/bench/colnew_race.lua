-- Lugal's side of colnew_race.py. Prints name=number pairs.
--   lugal colnew_race.lua NUMBER EPS TARGET                  the fastest settings within that error
--   lugal colnew_race.lua NUMBER EPS TARGET DEGREE TOLERANCE  the time with these
local lg = require "lugal"
local now = require("lugal.core").seconds
local samples = require "samples"

local DEGREES, STEPS_PER_DECADE, BATCH_SECONDS = { 4, 6, 8, 10, 12, 14, 16 }, 2, 0.02

local stated = samples.problems[math.tointeger(arg[1])]
local eps, target = tonumber(arg[2]), tonumber(arg[3])
local problem, points = lg.second_order(stated.second_order(eps)), samples.of(stated, eps)

--- The median time of a batch of solves.
local function seconds(options)
  local times, began = {}, now()
  while #times < 3 or now() - began < BATCH_SECONDS do
    local started = now()
    problem:solve(options)
    times[#times + 1] = now() - started
  end
  table.sort(times)
  return times[#times // 2 + 1]
end

local function loosest(degree)
  for step = 2 * STEPS_PER_DECADE, 13 * STEPS_PER_DECADE do
    local options = { degree = degree, tolerance = 10 ^ (-step / STEPS_PER_DECADE) }
    local solution = problem:try_solve(options)
    local distance = solution and samples.error(solution, points)
    if solution and distance <= target then return options, distance end
  end
end

if arg[4] then
  local options = { degree = math.tointeger(tonumber(arg[4])), tolerance = tonumber(arg[5]) }
  print(("seconds=%.17g"):format(seconds(options)))
  return
end

local best, report = math.huge, ""
for _, degree in ipairs(DEGREES) do
  local options, distance = loosest(degree)
  local time = options and seconds(options) or math.huge
  if time < best then
    best = time
    report = ("degree=%d tolerance=%.17g error=%.17g"):format(degree, options.tolerance, distance)
  end
end
print(report)
