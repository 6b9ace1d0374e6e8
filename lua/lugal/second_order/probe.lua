-- A second-order problem's functions at one place of an iterate.

local probe = {}

--- Each component's F_u' by its own slope; empty where the flux is undefined.
---@param job lugal.Job
---@param point number[]
---@return number[]
function probe.diffusivities(job, point)
  local m, rows, values = job.problem.size, job.native.flux:at(1, point), {}
  for c = 1, rows and m or 0 do
    values[c] = rows[m + (c - 1) * (#point - 1) + m + c]
  end
  return values
end

return probe
