-- The Cash-Mazzia problems, where their solutions are judged, and against what.
local folder = (arg[0]:match "^.*/" or "") .. "../../tests/scripts/"
package.path = folder .. "?.lua;" .. package.path

-- `require` would find the benchmark of the same name, which is beside this file.
local samples = { problems = dofile(folder .. "cash_mazzia.lua") }

local EVEN, PER_DECADE, DECADES = 1000, 8, 10
local INNER_LAYERS = { 0, 0.745 }

--- The pairs { x, u }: the problem's reference values, or its closed form at even steps and at
--- points that crowd towards each place where a layer can be.
function samples.of(problem, eps)
  if not problem.exact then return problem.values and problem.values[eps] or {} end
  local exact, a, b = problem.exact(eps), table.unpack(problem.ode(eps).domain)
  local points = {}
  local function add(x)
    if a <= x and x <= b then points[#points + 1] = { x, exact(x) } end
  end
  for i = 0, EVEN do
    add(a + (b - a) * i / EVEN)
  end
  for _, centre in ipairs { a, b, table.unpack(INNER_LAYERS) } do
    for i = 1, PER_DECADE * DECADES do
      add(centre - 10 ^ (-i / PER_DECADE))
      add(centre + 10 ^ (-i / PER_DECADE))
    end
  end
  return points
end

--- The largest error of the first component at the points, and the largest magnitude among them.
function samples.error(solution, points)
  local worst, size = 0, 0
  for _, point in ipairs(points) do
    local state = solution:at(point[1])
    local distance = math.abs((type(state) == "table" and state[1] or state) - point[2])
    worst = math.max(worst, distance == distance and distance or math.huge)
    size = math.max(size, math.abs(point[2]))
  end
  return worst, size
end

return samples
