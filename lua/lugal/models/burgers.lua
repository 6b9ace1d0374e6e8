-- Burgers' equation with a potential: (u^2 / 2)' = g'(x) u. Away from shocks and u = 0, u - g is
-- constant.

local lg = require "lugal"

local check = lg.check

--- The branches from the two ends meet where their sum falls through zero: a stable shock.
---@return (fun(x: number): number)?, number?
local function exact_solution(g, left, right)
  local a, b = g.domain[1], g.domain[2]
  local function from_left(x) return left + g.at(x) - g.at(a) end
  local function from_right(x) return right + g.at(x) - g.at(b) end
  local function has_met(x) return from_left(x) + from_right(x) < 0 end
  local nodes, meetings = lg.mesh.uniform(a, b, 1024), {}
  for i = 2, #nodes do
    if has_met(nodes[i]) and not has_met(nodes[i - 1]) then
      table.insert(meetings, lg.find_root(has_met, nodes[i - 1], nodes[i]))
    end
  end
  local shock = meetings[1] or has_met(a) and -math.huge or math.huge
  for _, x in ipairs(nodes) do
    if #meetings > 1 or (x < shock and from_left(x) or -from_right(x)) <= 0 then return nil end
  end
  return function(x) return x < shock and from_left(x) or from_right(x) end, meetings[1]
end

---@param inputs table
---@return lugal.Model
return function(inputs)
  inputs = check.options(inputs, "models.burgers", {
    left = check.number,
    right = check.number,
    potential = check.anything,
    domain = check.domain,
    breakpoints = check.numbers,
    interpolation = check.choice { "cubic", "linear" },
  }, { "left", "right" })
  inputs.potential = inputs.potential or function() return 0 end
  if type(inputs.potential) == "function" then inputs.domain = inputs.domain or { 0, 1 } end
  local g = lg.shape(inputs, "potential")
  return lg.model {
    problem = lg.conservation_law {
      domain = g.domain,
      breakpoints = g.breakpoints,
      parameters = { left = inputs.left, right = inputs.right },
      flux = function(_, u) return u ^ 2 / 2 end,
      source = function(x, u) return g.slope(x) * u end,
      left = function(_, _, p) return p.left end,
      right = function(_, _, p) return p.right end,
    },
    outputs = function(s, x, side) return { u = s:at(x, side), potential = g.at(x) } end,
    closed_form = function() return exact_solution(g, inputs.left, inputs.right) end,
  }
end
