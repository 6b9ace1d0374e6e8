-- The tridiagonal system of the exact nodal scheme, and what users may ask of it.

local check = require "lugal.base.check"
local nodes_of = require "lugal.solution.nodes"
local root = require "lugal.base.root"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

local scheme = {}

-- The entries of a stretch, as the core returns it.
local LINK, SHUNT, LOAD, LEAST, GREATEST = 1, 2, 4, 6, 8

---@class lugal.Scheme
---@field nodes number[] of the coarse mesh
---@field values number[] u there
---@field diagonal number[] one entry for each node whose value is not given
---@field off_diagonal number[]
---@field rhs number[]
---@field bounds number[] below and above all eigenvalues
---@field condition_bound number
---@field corrections { at: (fun(x: number): number), size: number }[] u less the cell's chord
local Scheme = { __name = "a nodal scheme" }
Scheme.__index = Scheme

--- The kth eigenvalue from the least, by bisection on the signs of the pivots.
---@param k integer
---@return number
function Scheme:eigenvalue(k)
  k = check.integer(1, #self.diagonal)(k, "the eigenvalue's number")
  local high = 0
  for i, entry in ipairs(self.diagonal) do
    high = math.max(
      high,
      entry + math.abs(self.off_diagonal[i - 1] or 0) + math.abs(self.off_diagonal[i] or 0)
    )
  end
  local function is_above(middle)
    local pivot, below = 1, 0
    for i, entry in ipairs(self.diagonal) do
      pivot = entry
        - middle
        - (self.off_diagonal[i - 1] or 0) ^ 2 / (pivot == 0 and 1e-300 or pivot)
      below = below + (pivot < 0 and 1 or 0)
    end
    return below >= k
  end
  return (select(2, root.narrow(is_above, 0, high, 100)))
end

--- A cell with constant p and q has the eigenvalues sqrt(pq) tanh(t) and sqrt(pq) / tanh(t), with
--- t = h sqrt(q / p) / 2, and each inner node belongs to two cells.
---@return number[]
local function spectrum_bounds(nodes, stretches, conditions)
  local low, high, resistance = math.huge, 0, 0
  for cell, stretch in ipairs(stretches) do
    local h, p, q = nodes[cell + 1] - nodes[cell], stretch[LEAST], stretch[LEAST + 1]
    low = math.min(low, math.sqrt(p * q) * math.tanh(h * math.sqrt(q / p) / 2))
    resistance = resistance + h / p
    p, q = stretch[GREATEST], stretch[GREATEST + 1]
    high =
      math.max(high, q == 0 and 2 * p / h or math.sqrt(p * q) / math.tanh(h * math.sqrt(q / p) / 2))
  end
  -- Where q reaches 0 that says nothing. Then u^2 <= resistance * energy at each node instead.
  if low == 0 and (conditions[1].value or conditions[2].value) then
    return { 1 / (resistance * #nodes), 2 * high }
  end
  return { (conditions[1].value and conditions[2].value and 2 or 1) * low, 2 * high }
end

--- Eliminates from the left, keeping each row as link + shunt so that nothing cancels.
---@return number[]?
local function solve_chain(links, shunts, loads)
  local values, pivots = {}, {}
  for i = 1, #shunts do
    if i > 1 then
      local share = links[i - 1] / pivots[i - 1]
      shunts[i], loads[i] = shunts[i] + share * shunts[i - 1], loads[i] + share * loads[i - 1]
    end
    pivots[i] = shunts[i] + (links[i] or 0)
  end
  for i = #shunts, 1, -1 do
    if pivots[i] == 0 then return nil end
    values[i] = (loads[i] + (links[i] and links[i] * values[i + 1] or 0)) / pivots[i]
  end
  return values
end

--- Assembles and solves. Nil if the system is singular.
---@param nodes number[]
---@param stretches number[][]
---@param conditions { value: number?, flux: number? }[] at the two ends; flux is p u'
---@return lugal.Scheme?, number? residual relative to the size of each row's terms
function scheme.solve(nodes, stretches, conditions)
  local first, last = conditions[1].value and 2 or 1, #nodes - (conditions[2].value and 1 or 0)
  local self = { nodes = util.join(nodes), diagonal = {}, off_diagonal = {}, rhs = {} }
  local links, shunts = {}, {}
  for node = first, last do
    local row, shunt, load, linked = node - first + 1, 0, 0, 0
    for side, outwards in ipairs { -1, 1 } do
      local stretch, condition = stretches[node + side - 2], conditions[side]
      if not stretch then
        load = load + outwards * condition.flux
      else
        shunt, load = shunt + stretch[SHUNT + 2 - side], load + stretch[LOAD + 2 - side]
        if node + outwards < first or node + outwards > last then
          shunt, load = shunt + stretch[LINK], load + stretch[LINK] * condition.value
        else
          linked = linked + stretch[LINK]
        end
      end
    end
    links[row] = node < last and stretches[node][LINK] or nil
    shunts[row], self.diagonal[row], self.rhs[row] = shunt, shunt + linked, load
    self.off_diagonal[row] = links[row] and -links[row]
  end
  local values, residual = solve_chain(links, shunts, util.join(self.rhs)), 0
  if not values then return nil end
  for i, value in ipairs(values) do
    local sum, size = 0, 1e-300
    for _, term in ipairs {
      self.diagonal[i] * value,
      -self.rhs[i],
      -(links[i - 1] or 0) * (values[i - 1] or 0),
      -(links[i] or 0) * (values[i + 1] or 0),
    } do
      sum, size = sum + term, size + math.abs(term)
    end
    residual = math.max(residual, math.abs(sum) / size)
  end
  self.values = util.join({ conditions[1].value }, values, { conditions[2].value })
  self.bounds = spectrum_bounds(nodes, stretches, conditions)
  return self, residual
end

--- For each coarse cell, u less its chord.
---@param self lugal.Scheme
---@param field userdata u
---@return table[]
local function corrections_of(self, field)
  local nodes, values, bubbles, corrections = self.nodes, self.values, field:copy(), {}
  for piece = 1, field:cells() do
    local from, to, series = field:node(piece), field:node(piece + 1), field:series(piece, 1)
    local cell = nodes_of.locate(nodes, from)
    local a, b = nodes[cell], nodes[cell + 1]
    local slope = (values[cell + 1] - values[cell]) / (b - a)
    series[1] = series[1] - values[cell] - slope * ((from + to) / 2 - a)
    series[2] = series[2] - slope * (to - from) / 2
    bubbles:series(piece, 1, series)
    corrections[cell] = corrections[cell]
      or {
        size = 0,
        at = function(x)
          return check.number(x, "x") > a and x < b and bubbles:at(bubbles:locate(x), x)[1] or 0.0
        end,
      }
    local range = bubbles:range(piece, 1)
    corrections[cell].size = math.max(corrections[cell].size, range.max, -range.min)
  end
  return corrections
end

local ARRAYS = { "nodes", "values", "diagonal", "off_diagonal", "rhs", "bounds" }

--- As plain data, without what can be derived.
---@param self lugal.Scheme
---@return table
function scheme.pack(self)
  local data = {}
  for _, name in ipairs(ARRAYS) do
    data[name] = self[name]
  end
  return data
end

---@param data table
---@return table
function scheme.unpack(data)
  local self = {}
  for _, name in ipairs(ARRAYS) do
    self[name] = check.numbers(check.table(data, "'scheme'")[name], "'" .. name .. "'")
  end
  local fits = #self.bounds == 2 and #self.nodes >= 2 and #self.values == #self.nodes
    and #self.rhs == #self.diagonal and #self.off_diagonal == math.max(0, #self.diagonal - 1)
  if not fits then check.fail "the arrays of 'scheme' do not fit together" end
  return self
end

--- A script's own copy, with what can be derived.
---@param data table
---@param field userdata u
---@return lugal.Scheme
function scheme.present(data, field)
  local self = setmetatable({}, Scheme)
  for _, name in ipairs(ARRAYS) do
    self[name] = util.join(data[name])
  end
  self.condition_bound = self.bounds[2] / self.bounds[1]
  self.corrections = corrections_of(data, field)
  return self
end

surplus(Scheme, "scheme:")

return scheme
