-- u' beside an end at which u goes as a fractional power. The cells there are graded until u is
-- right, but the slope of their polynomials is not. The equation gives it from u instead.

local callback = require "lugal.base.callback"
local core = require "lugal.core"
local util = require "lugal.base.util"

local end_slopes = {}

local ROUGH, NOISE = 0.55, 1e-13 -- a series that falls slower, with a longer tail, is singular
local RISE = 0.02 -- of a component's size: beyond where it has changed so much, the cells are good
local RATIO, DEGREE = 3, 12 -- of the graded cells, in which a power is then smooth to 1e-7
local NEAREST, ROUNDING = 1e-24, 1e-11 -- they end this near, for their reach and for x itself

--- A field that is `f` in each of the cells between these nodes.
---@param nodes number[]
---@param size integer
---@param f fun(x: number): number[]
---@return userdata
function end_slopes.sampled(nodes, size, f)
  local names = {}
  for c = 1, size do
    names[c] = "u" .. c
  end
  local curve = callback.compile("the slope", f, { groups = 0, names = names, plain = true })
  return core.field(nodes, DEGREE, size):project(curve, true)
end

--- If an end is singular: the first cell that is good, and nodes graded from there to the end.
---@param field userdata
---@param side integer
---@return integer?, number[]?
local function singular_stretch(field, side)
  local cells, sizes, way = field:cells(), field:magnitudes(), 3 - 2 * side
  local cell = side == 1 and 1 or cells
  local x, gauge =
    field:node(cell + side - 1), util.map(sizes, function(size) return size + 1e-300 end)
  local width = field:node(cell + 1) - field:node(cell)
  if width > 0.05 * (field:node(cells + 1) - field:node(1)) or field:bend(cell) ~= 0 then
    return nil
  end
  local tails, decays = field:tails(util.merge(gauge, { is_local = {} }))
  if decays[cell] < ROUGH or tails[cell] < NOISE then return nil end
  local start, rise = field:at(cell, x), 0
  while rise < RISE and math.abs(cell - (side == 1 and 1 or cells)) < cells // 2 do
    cell = cell + way
    for c, value in ipairs(field:at(cell, field:node(cell + side - 1))) do
      rise = math.max(rise, math.abs(value - start[c]) / gauge[c])
    end
  end
  local reach, nodes = math.abs(field:node(cell + side - 1) - x), {}
  local distance = reach
  while distance > math.max(NEAREST * reach, ROUNDING * math.abs(x)) do
    table.insert(nodes, side == 1 and 1 or #nodes + 1, x + way * distance)
    distance = distance / RATIO
  end
  return cell, #nodes > 3 and nodes or nil
end

--- For each singular end, a field of u' that reaches nearly to it.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param find fun(job: lugal.Job, at: lugal.Iterate, nodes: number[], cell: integer): userdata?
---@return { side: integer, field: userdata }[]?
function end_slopes.of(job, iterate, find)
  local found = {}
  for side = 1, job.options.tolerance and not job.options.arc and 2 or 0 do
    local cell, nodes = singular_stretch(iterate.field, side)
    local ran, field = pcall(
      function() return cell and nodes and find(job, iterate, nodes, cell) end
    )
    found[#found + 1] = ran and field and { side = side, field = field } or nil
  end
  return found[1] and found or nil
end

return end_slopes
