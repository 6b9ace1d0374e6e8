-- Duffing's equation u'' + alpha u' + beta u + gamma u^n = f, with a condition at each end.

local lg = require "lugal"

local check = lg.check

---@param inputs table
---@return lugal.Model
return function(inputs)
  inputs = check.options(inputs, "models.duffing", {
    domain = check.anything,
    left = check.anything,
    right = check.anything,
    f = check.anything,
    alpha = check.number,
    beta = check.number,
    gamma = check.number,
    n = check.number,
  }, { "left", "right" })
  local given, n = check.number_or_function "a function"(inputs.f or 0, "'f'"), inputs.n or 3
  local function acceleration(x, u, du, p)
    return (type(given) == "function" and given(x) or given)
      - p.alpha * du
      - p.beta * u
      - p.gamma * u ^ n
  end
  local function residual_at(s, x, side)
    return s:derivative(x, side, 2)
      - acceleration(x, s:at(x, side), s:derivative(x, side), s.parameters)
  end
  local self = lg.model {
    problem = lg.second_order {
      domain = inputs.domain or { 0, 1 },
      parameters = {
        alpha = inputs.alpha or 0,
        beta = inputs.beta or 0,
        gamma = inputs.gamma or 0,
      },
      source = acceleration,
      left = inputs.left,
      right = inputs.right,
    },
    outputs = function(s, x, side)
      return {
        u = s:at(x, side),
        velocity = s:derivative(x, side),
        residual = residual_at(s, x, side),
      }
    end,
  }
  -- The L2 norm, over the insides of the cells, of what the equation leaves.
  function self.residual(s)
    return math.sqrt(s:integral(function(x) return residual_at(s, x) ^ 2 end))
  end
  return self
end
