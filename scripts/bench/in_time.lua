-- Time to an L1 error, by Lugal or by finite volumes, each on the coarsest mesh that reaches it.
--
-- Usage: lugal in_time.lua wave|dam ERROR [FINITE-VOLUMES plain|tuned]
--
-- Lugal takes its fastest degree. Its error is that of its polynomials, and the peer's only that of
-- its means.
local here = arg[0]:match "^(.-)[^/]*$"
package.path = here .. "../../tests/scripts/?.lua;" .. package.path
local unsteady = require "unsteady"

local REPEATS, GROWTH, SAMPLES = 9, 1.1, 8

local dam = unsteady.dam(3, 0.2)
local works = {
  wave = { law = unsteady.ring, exact = function(x, time) return unsteady.swell(x, time)[1] end,
    time = 0.4, from = 0, to = 1, initial = function(x) return unsteady.swell(x, 0) end,
    degrees = { 3, 4, 6, 8 }, flux = "hll" },
  dam = { law = unsteady.water, exact = function(x, time) return dam(x, time)[1] end, time = 0.12,
    from = -1, to = 1, initial = function(x) return { x < 0 and 3 or 0.2, 0 } end,
    degrees = { 1, 2 }, flux = "hll" },
}
local work, target, peer = works[arg[1]], tonumber(arg[2]), arg[3]
local function exact(x) return work.exact(x, work.time) end

--- Each gives the error and the median time.
local function by_volumes(cells)
  local pipe <close> = assert(io.popen(("'%s' %s %s %d"):format(peer, arg[4], arg[1], cells)))
  local seconds, sum, width = pipe:read "n", 0, (work.to - work.from) / cells
  for cell = 0, cells - 1 do
    local mean = 0
    for i = 0.5, SAMPLES do
      mean = mean + exact(work.from + width * (cell + i / SAMPLES)) / SAMPLES
    end
    sum = sum + width * math.abs(pipe:read "n" - mean)
  end
  return sum, seconds
end

local function by_lugal(cells, degree)
  local options = { initial = work.initial, times = work.time, cells = cells, degree = degree,
    numerical_flux = work.flux }
  local error, times = work.law:evolve(options)[1].solution:error(exact, "L1", 1), {}
  for i = 1, error <= target and REPEATS or 0 do
    local started = os.clock()
    work.law:evolve(options)
    times[i] = os.clock() - started
  end
  table.sort(times)
  return error, times[REPEATS // 2 + 1]
end

local best = { seconds = math.huge }
for _, degree in ipairs(peer and { 1 } or work.degrees) do
  local cells, error, seconds = 2
  repeat
    cells = 2 * math.ceil(cells * GROWTH / 2)
    error, seconds = (peer and by_volumes or by_lugal)(cells, degree)
  until error <= target
  if seconds < best.seconds then
    best = { seconds = seconds, error = error, cells = cells, degree = degree }
  end
end
local format = "seconds=%g error=%g cells=%d degree=%d"
print(format:format(best.seconds, best.error, best.cells, best.degree))
