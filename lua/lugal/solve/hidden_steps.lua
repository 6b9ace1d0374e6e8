-- The derivative of a step is a Dirac term, which lg.derivative cannot give. Unless the problem
-- accounts for it in another way, leaving it out changes the answer.

local Compiled = require "lugal.solve.compiled"
local check = require "lugal.base.check"
local core = require "lugal.core"
local data_jumps = require "lugal.solve.data_jumps"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

local hidden_steps = {}

-- Of the function's range. Lesser steps are round-off, or a fit whose constants were rounded.
local NEGLIGIBLE, SLIGHT = 1e-9, 1e-3

--- Each step's place, and its height for its function's range.
---@param native lugal.Compiled
---@return { x: number, share: number }[]
local function find(native)
  local a, b, steps = native.problem.domain[1], native.problem.domain[2], {}
  for _, name in ipairs(Compiled.DATA) do
    local found = native[name] and native[name]:hidden_steps(a, b) or {}
    for i = 1, #found, 2 do
      steps[#steps + 1] = { x = found[i], share = found[i + 1] }
    end
  end
  for f in pairs(native.signature.differentiated) do
    local ran, found = pcall(data_jumps.steps, f, "a function given to lg.derivative", a, b)
    for _, step in ipairs(ran and found or {}) do
      local size = math.max(math.abs(step.left), math.abs(step.right))
      steps[#steps + 1] = { x = step.x, share = math.abs(step.right - step.left) / size }
    end
  end
  table.sort(steps, function(one, other) return one.x < other.x end)
  return steps
end

--- Raises an error for a step that nothing accounts for, and warns of a doubtful one.
---@param job lugal.Job
---@param s lugal.Solution
function hidden_steps.check(job, s)
  local a, b, doubt = job.problem.domain[1], job.problem.domain[2], nil
  local sources = util.join(
    { -math.huge },
    job.problem.source_places or job.native.jumps,
    { math.huge }
  )
  for _, step in ipairs(find(job.native)) do
    local gap = math.abs(sources[nodes_of.nearest(sources, step.x)] - step.x)
    local excuse = step.share <= NEGLIGIBLE
      or gap <= data_jumps.SAME_PLACE * (b - a)
      or job.problem.kind.excuses_step(job, s, step.x)
    local format =
      "lg.derivative is taken across a step at x = %.10g, and leaves its Dirac term out"
    local text = format:format(step.x)
    if not excuse and step.share > SLIGHT then
      check.fail("%s; give that in 'point_sources', or make the step a short ramp", text)
    end
    doubt = doubt or excuse ~= true and text
  end
  if doubt then util.warn("%s%s", core.script_place(), doubt) end
end

--- At an interface the data may have been made from a solution that has a kink or a jump there.
---@param job lugal.Job
---@param x number
---@return "perhaps"|nil
function hidden_steps.at_interface(job, _, x)
  local f, domain = job.native.flux or job.native.p, job.problem.domain
  return data_jumps.is_jump(f, x, domain[1], domain[2]) and "perhaps" or nil
end

return hidden_steps
