-- Comparing traced functions with plain calls, on a line and in the plane.

local util = require "lugal.base.util"

--- Does some work while every `stride`th point of each traced function is checked. One that differs
--- is called plainly from then on, so the work must be done again.
---@param functions userdata[]
---@param stride integer made odd, so that it falls on all of a cell's points in turn
---@param work fun()
---@return boolean # whether all agreed
return function(functions, stride, work)
  local traced = util.map(functions, function(f) return f:traced() and f or nil end)
  for _, f in ipairs(traced) do
    f:audit(stride | 1)
  end
  work()
  local agreed = true
  for _, f in ipairs(traced) do
    f:audit(0)
    agreed = agreed and f:traced()
  end
  return agreed
end
