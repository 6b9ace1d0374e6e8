-- Where all waves run one way, the law is an initial value problem in x. Solving it cell by cell,
-- each as long as its accuracy allows, follows a stiff or steep solution that Newton on the whole
-- domain would jump past.

local callback = require "lugal.base.callback"
local core = require "lugal.core"
local ends = require "lugal.conservation.ends"
local util = require "lugal.base.util"

local downstream = {}

local DEGREE, ACCURACY, MAX_ATTEMPTS = 6, 1e-5, 2000

--- The end at which every wave of the state outside comes in, and that state.
---@return integer?, number[]?
local function inlet(job, start)
  for side = 1, 2 do
    local x, _, trace = ends.inside(start.field, side)
    local state = ends.outside(job, side, trace, {})
    local inwards = util.map(
      state and ends.speeds(job, x, state, {}) or {},
      function(speed) return speed * (3 - 2 * side) > 0 or nil end
    )
    if #inwards == job.problem.size then return side, state end
  end
end

---@return boolean
local function is_resolved(field, size)
  for c = 1, size do
    local series = field:series(1, c)
    local tail = math.abs(series[DEGREE + 1]) + math.abs(series[DEGREE])
    if tail > ACCURACY * (math.abs(series[1]) + math.abs(series[2])) + 1e-12 then return false end
  end
  return true
end

--- An iterate on a mesh of its own, or nil if the flow is not of this kind.
---@param job lugal.Job
---@param start lugal.Iterate
---@param scheme table
---@return lugal.Iterate?
function downstream.sweep(job, start, scheme)
  if #job.unknowns > 0 or job.native.primitive or #job.native.point_sources > 0 then return nil end
  local side, state = inlet(job, start)
  if not side then return nil end
  local size, names = job.problem.size, job.problem.components
  local native = util.merge(job.native)
  native[ends.names[3 - side]] = nil
  native[ends.names[side]] = callback.compile(
    "the inlet",
    function() return names and state or state[1] end,
    { groups = 1, names = names, plain = true }
  )
  local x, goal = job.problem.domain[side], job.problem.domain[3 - side]
  local width, nodes, cells = (goal - x) / 16, { x }, {}
  for _ = 1, MAX_ATTEMPTS do
    local to = math.abs(width) < 0.9 * math.abs(goal - x) and x + width or goal
    if to == x then return nil end
    local guess = core.field({ math.min(x, to), math.max(x, to) }, DEGREE, size)
    local field, _, report = core.solve_conservation(
      native,
      guess:add(job:line(state, state)),
      {},
      util.merge(scheme, { max_steps = 8 })
    )
    job.steps = job.steps + report.steps
    if report.converged and is_resolved(field, size) then
      width, x, state = 1.5 * (to - x), to, field:at(1, to)
      nodes[#nodes + 1], cells[#cells + 1] = to, field
      if to == goal then
        table.sort(nodes)
        local whole = core.field(nodes, DEGREE, size)
        for _, cell in ipairs(cells) do
          whole:add(cell, cell:node(1), cell:node(2))
        end
        return { field = whole, parameters = {} }
      end
    else
      width = (to - x) / 3
    end
  end
end

return downstream
