-- u' beside a singular end, from F(x) = F(x1) + ∫ S. The weak form on a good cell gives F at its
-- node x1 far better than the polynomial's slope does.

local end_slopes = require "lugal.solve.end_slopes"
local probe = require "lugal.second_order.probe"
local util = require "lugal.base.util"

local SUMMABLE = 0.9 -- the integrals over cells must shrink faster than this towards the end
local INVERSION_STEPS = 8 -- Newton's, from the polynomial's slope

--- Turns a field of S into that of its integral from the left.
---@param field userdata
---@param c integer
---@return number[] its integral over each cell
local function integrate(field, c)
  local parts, sum = {}, 0
  for cell = 1, field:cells() do
    local series, width = field:series(cell, c), field:node(cell + 1) - field:node(cell)
    local primitive = { sum + width / 2 * (series[1] - series[2] / 3) }
    for k = 1, #series - 1 do
      primitive[k + 1] = width / 2 * (series[k] / (2 * k - 1) - (series[k + 2] or 0) / (2 * k + 3))
    end
    field:series(cell, c, primitive)
    parts[cell], sum = width * series[1], sum + width * series[1]
  end
  return parts
end

---@param job lugal.Job
---@param iterate lugal.Iterate
---@param nodes number[]
---@param good integer the cell
---@return userdata?
return function(job, iterate, nodes, good)
  local m, flux, source = job.problem.size, job.native.flux, job.native.source
  local left, right = iterate.field:node(good), iterate.field:node(good + 1)
  local is_left_end = nodes[#nodes] <= left + (right - left) / 2
  local function along(f, on)
    return end_slopes.sampled(on, m, function(x)
      return f and assert(f:at(0, job:point_of(iterate, x)))
        or util.map(iterate.field:mean(1), function() return 0 end)
    end)
  end
  local gains, own_gains, fluxes =
    along(source, nodes), along(source, { left, right }), along(flux, { left, right })
  local offsets, way = {}, is_left_end and -1 or 1
  for c = 1, m do
    local parts, own = integrate(gains, c), own_gains:series(1, c)
    local last, before =
      table.unpack(is_left_end and parts or { parts[#parts], parts[#parts - 1] }, 1, 2)
    if math.abs(last) > SUMMABLE * math.abs(before) then return nil end
    local at_node = fluxes:mean(1)[c] + way * (right - left) / 2 * (own[1] + way * own[2] / 3)
    offsets[c] = at_node - (is_left_end and gains:at(gains:cells(), left)[c] or 0)
  end
  return end_slopes.sampled(nodes, m, function(x)
    local point, gain = job:point_of(iterate, x), gains:at(gains:locate(x), x)
    for _ = 1, job.problem.flux and INVERSION_STEPS or 1 do
      local values, diffusivities = assert(flux:at(0, point)), probe.diffusivities(job, point)
      for c = 1, m do
        point[1 + m + c] = point[1 + m + c] + (offsets[c] + gain[c] - values[c]) / diffusivities[c]
      end
    end
    return table.move(point, m + 2, 2 * m + 1, 1, {})
  end)
end
