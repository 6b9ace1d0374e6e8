-- Burgers' equation with a potential: (u^2 / 2)' = g'(x) u. Away from shocks and u = 0, u - g is
-- constant.

local check = require "lugal.base.check"
local lg = require "lugal"
local model = require "lugal.models.model"
local util = require "lugal.base.util"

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
      table.insert(meetings, model.bisect(has_met, nodes[i - 1], nodes[i]))
    end
  end
  local shock = meetings[1] or has_met(a) and -math.huge or math.huge
  for _, x in ipairs(nodes) do
    if #meetings > 1 or (x < shock and from_left(x) or -from_right(x)) <= 0 then return nil end
  end
  return function(x) return x < shock and from_left(x) or from_right(x) end, meetings[1]
end

---@param inputs { left: number, right: number, potential: any, domain: number[] }
---@return lugal.Model
return function(inputs)
  inputs = check.options(
    inputs,
    "models.burgers",
    util.merge(
      model.profile_inputs,
      { left = check.number, right = check.number, potential = check.anything }
    ),
    { "left", "right" }
  )
  inputs.potential = inputs.potential or function() return 0 end
  if type(inputs.potential) == "function" then inputs.domain = inputs.domain or { 0, 1 } end
  local g = model.profile(inputs, "potential")
  local self = model.new {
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
  }
  self.exact, self.shock = exact_solution(g, inputs.left, inputs.right)
  return self
end
