-- Looking into a solution cell by cell: coefficients, extrema, overshoot and error indicators.

local check = require "lugal.base.check"
local core = require "lugal.core"
local nodes_of = require "lugal.solution.nodes"
local solution = require "lugal.solution.line"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

---@class lugal.Solution
local Solution = {}

local analysis = { methods = Solution }

--- The outermost Gauss node: there the polynomial is continuous, and overshoots least.
---@param degree integer
---@return number
function analysis.best_alpha(degree)
  degree = check.integer(0, core.max_degree)(degree, "the degree in lg.best_alpha")
  local nodes = core.gauss_nodes(math.max(1, degree))
  return (1 + nodes[#nodes]) / 2
end

---@return userdata field, integer cell, integer component
local function address(self, cell, component)
  local record = solution.checked(self)
  return record.field,
    check.integer(1, record.field:cells())(cell, "the cell's number"),
    solution.component(record, component)
end

--- P_k(2t - 1) = Σ_j (-1)^(k + j) C(k, j) C(k + j, j) t^j
---@param series number[]
---@return number[]
local function monomials(series)
  local powers = util.map(series, function() return 0.0 end)
  for k = 0, #series - 1 do
    local term = k % 2 == 0 and 1.0 or -1.0
    for j = 0, k do
      powers[j + 1] = powers[j + 1] + term * series[k + 1]
      term = -term * (k - j) * (k + j + 1) / (j + 1) ^ 2
    end
  end
  return powers
end

local basis_of = check.choice { "legendre", "monomial" }

--- From degree 0 up: of the Legendre polynomials, or of the powers of (x - left) / width.
---@param cell integer
---@param basis? "legendre"|"monomial" "legendre" by default
---@param component? string|integer
---@return number[]
function Solution:coefficients(cell, basis, component)
  local field, index, c = address(self, cell, component)
  local series = field:series(index, c)
  return basis_of(basis or "legendre", "the basis") == "monomial" and monomials(series) or series
end

---@class lugal.Cell
---@field left number the left node
---@field right number
---@field degree integer
---@field bend number 0 unless its series is in the square root of a distance
---@field mean number
---@field left_trace number
---@field right_trace number
---@field min number
---@field max number
---@field min_x number
---@field max_x number
---@field monotone boolean

---@param cell integer
---@param component? string|integer
---@return lugal.Cell
function Solution:cell(cell, component)
  local field, index, c = address(self, cell, component)
  local facts, series = field:range(index, c), field:series(index, c)
  facts.left, facts.right = field:node(index), field:node(index + 1)
  facts.degree, facts.mean, facts.bend = #series - 1, field:mean(index)[c], field:bend(index)
  facts.left_trace, facts.right_trace =
    field:at(index, facts.left)[c], field:at(index, facts.right)[c]
  return facts
end

---@class lugal.Jump
---@field cell integer
---@field alpha number its place in the cell, from 0 to 1
---@field low number the states between which it jumps
---@field high number
---@field overshoot number the furthest beyond those, as a fraction of the jump
---@field monotone boolean
---@field quasi_monotone boolean monotone, and without overshoot

--- The cells that a jump at x disturbs, the states on its two sides, and those beside the cells.
--- A tracked shock disturbs none.
local function surroundings(record, cell, x)
  local field, first, last, shock = record.field, cell, cell, {}
  for _, smear in ipairs(record.shocks) do
    if x >= smear.from and x <= smear.to then
      first, last, shock = field:locate(smear.from), field:locate(smear.to, "left"), smear
    end
  end
  local function beside(side, own)
    local edge, other = field:node(own + side - 1), own + 2 * side - 3
    if other >= 1 and other <= field:cells() then return field:at(other, edge) end
    return record.sides and record.sides[side] or field:at(own, edge)
  end
  local before, after = beside(1, first), beside(2, last)
  return first, last, { shock.left or before, shock.right or after }, { before, after }
end

--- How the solution behaves at a jump.
---@param x number
---@param options? { between: number[], component: string|integer } the states, if they are known
---@return lugal.Jump
function Solution:jump(x, options)
  local record = solution.checked(self)
  options =
    check.options(options or {}, "jump", { between = check.numbers, component = check.anything })
  local c, cell, alpha = solution.component(record, options.component), self:locate(x)
  local first, last, sides, outer = surroundings(record, cell, x)
  local states = options.between or { sides[1][c], sides[2][c] }
  outer = options.between or { outer[1][c], outer[2][c] }
  if #states ~= 2 then check.fail("'between' in jump must be two numbers, not %d", #states) end
  local low, high, beyond = math.min(states[1], states[2]), math.max(states[1], states[2]), 0
  for i = first, last do
    local range = record.field:range(i, c)
    beyond = math.max(
      beyond,
      range.max - math.max(high, outer[1], outer[2]),
      math.min(low, outer[1], outer[2]) - range.min
    )
  end
  local monotone = record.field:range(cell, c).monotone
  local negligible = beyond <= 1e-13 * math.max(high, -low)
  return {
    cell = cell,
    alpha = alpha,
    low = low,
    high = high,
    monotone = monotone,
    overshoot = negligible and 0.0 or beyond / (high - low),
    quasi_monotone = monotone and negligible,
  }
end

--- The places of the shocks, point sources and jumps of the primitive.
---@return number[]
local function all_jumps(self)
  local places = util.join(
    solution.checked(self).jumps,
    util.map(solution.checked(self).shocks, function(shock) return shock.x end)
  )
  table.sort(places)
  return places
end

--- The largest overshoot at any shock or known jump, as a fraction of that jump.
---@param component? string|integer the first by default
---@return number
function Solution:overshoot(component)
  local largest = 0.0
  for _, x in ipairs(all_jumps(self)) do
    largest = math.max(largest, self:jump(x, { component = component or 1 }).overshoot)
  end
  return largest
end

--- This mesh with the nodes moved so that each shock and known jump lies at alpha in its cell.
--- By default a known jump goes to the best alpha for its cell's degree, and a shock, which is fed
--- from both sides and rings at any inner alpha, to a node.
---@param alpha? number
---@return number[]
function Solution:aligned_mesh(alpha)
  local field = solution.checked(self).field
  if alpha then
    return require("lugal.solution.mesh").align(field:nodes(), all_jumps(self), alpha)
  end
  local is_shock = {}
  for _, shock in ipairs(solution.checked(self).shocks) do
    is_shock[shock.x] = true
  end
  local targets = util.map(all_jumps(self), function(x)
    local degree = #field:series(field:locate(x), 1) - 1
    return { x = x, alpha = is_shock[x] and 0 or analysis.best_alpha(degree) }
  end)
  return nodes_of.align(field:nodes(), targets)
end

--- The parabolas through the nodal values of each pair of cells; an odd last cell shares the two
--- nodes before it. For a solution of degree 1 this is about an order more accurate between nodes.
---@return lugal.Solution
function Solution:parabolas()
  local record = solution.checked(self)
  local nodes = record.field:nodes()
  if #nodes < 3 then check.fail("parabolas need at least two cells") end
  local field = core.field(nodes, 2, record.size)
  local values = util.map(nodes, function(x) return record.field:at(record.field:locate(x), x) end)
  for cell = 1, #nodes - 1 do
    local i = math.min(cell - (cell + 1) % 2, #nodes - 2)
    for c = 1, record.size do
      local function slope(j)
        return (values[j + 1][c] - values[j][c]) / (nodes[j + 1] - nodes[j])
      end
      local bend = (slope(i + 1) - slope(i)) / (nodes[i + 2] - nodes[i])
      local bubble = bend * (nodes[cell + 1] - nodes[cell]) ^ 2 / 6
      local left, right = values[cell][c], values[cell + 1][c]
      field:series(cell, c, { (left + right) / 2 - bubble, (right - left) / 2, bubble })
    end
  end
  local parts = util.merge(record, { field = field, shocks = {}, stats = util.merge(record.stats) })
  parts.stats.error_estimate, parts.scheme, parts.slopes = nil, nil, nil
  return solution.assemble(parts)
end

--- A cheap estimate of the error that each cell adds, from the tail of its series. At degree 0 it
--- is the jump to the neighbours.
---@return number[] errors
---@return number[] decays the factor by which one more degree should shrink each; 1 if rough
function Solution:cell_errors() return solution.checked(self).field:tails() end

--- The largest difference in each cell from a solution on lg.mesh.refine(s.mesh).
---@param halved lugal.Solution
---@return number[]
function Solution:cell_differences(halved)
  local record, other = solution.checked(self), solution.record_of(halved)
  check.expect(
    other and other.size == record.size and other.field:cells() == 2 * record.field:cells(),
    "the argument of cell_differences",
    "a solution on this mesh with every cell halved",
    halved
  )
  return record.field:halved_distances(other.field)
end

--- The largest magnitude among the cells' traces and means.
---@return number
function Solution:magnitude()
  local record, largest = solution.checked(self), 0.0
  for c = 1, record.size do
    local low, high = record.field:bounds(c)
    largest = math.max(largest, -low, high)
  end
  return largest
end

surplus(Solution, "s:")

return analysis
