-- What errors are measured against: each component's own largest magnitude, and each parameter's.
--
-- Where round-off forbids that, the gauge rises towards a lenient one, which is the largest
-- magnitude of all or 1. The result then comes with a warning.

local gauge = {}

local ZERO = 8 -- a quantity that is no more than this many times its noise is zero

--- As the core takes it: a size for each component, and those that have one for each cell.
---@class lugal.Gauge: { [integer]: number }
---@field is_local integer[]
---@field parameters number[]
---@field share number the solution's size, by this gauge
---@field scale number what makes an error absolute
---@field noise number what round-off leaves unknown, by this gauge
---@field is_strict boolean some size is below the lenient one
---@field raised? integer a component, or past those a parameter, whose size is above its own

---@param iterate lugal.Iterate
---@param goal lugal.Goal
---@param is_lenient boolean?
---@return lugal.Gauge
function gauge.of(iterate, goal, is_lenient)
  local report, sizes = assert(iterate.report), iterate.field:magnitudes()
  local largest, noises = math.max(table.unpack(sizes)), report.group_noise or {}
  local self = { is_local = {}, parameters = {}, share = 0, scale = 0, noise = 0 }
  for g = 1, #sizes + #iterate.parameters - (goal.hidden or 0) do
    local own, noise = sizes[g] or math.abs(iterate.parameters[g - #sizes]), noises[g] or 0
    local lenient = math.max(1, sizes[g] and largest or own)
    local needed, is_zero = noise / goal.tolerance, own <= ZERO * noise or own < 1e-200
    local size = is_zero and math.max(lenient, ZERO * needed)
      or is_lenient and lenient
      or math.max(own, math.min(needed, lenient))
    local is_local = goal.relative and sizes[g] and size == own and not is_lenient
    local is_raised = not is_zero and (size > own or is_lenient and goal.relative)
    self.raised = self.raised or is_raised and g or nil
    self.is_strict = self.is_strict or size < lenient or is_local
    self.noise = math.max(self.noise, (is_local and report.relative_noise[g] or noise / size) / 4)
    if sizes[g] then
      self[g], self.is_local[#self.is_local + 1] = size, is_local and g or nil
      self.share = math.max(self.share, own / size)
      self.scale = math.max(self.scale, is_zero and noise / goal.tolerance or size)
    else
      self.parameters[g - #sizes] = size
    end
  end
  -- Where the Jacobian is singular, half the digits are lost.
  if report.singular then self.noise = 4 * self.share * math.sqrt(report.residual + 2e-16) end
  return self
end

return gauge
