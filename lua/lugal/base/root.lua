-- Bisection, which needs only a side for each point, and so works on jumps and counts too.

local check = require "lugal.base.check"

local root = {}

--- Halves the interval until its ends are neighbouring numbers. The ends are never tested, and `a`
--- may be the greater.
---@param is_beyond fun(x: number, a: number, b: number): any whether x, the middle, is on b's side
---@param a number
---@param b number
---@param halvings? integer stop after so many
---@return number a, number b
function root.narrow(is_beyond, a, b, halvings)
  for _ = 1, halvings or math.maxinteger do
    local middle = a / 2 + b / 2
    if middle == a or middle == b then break end
    if is_beyond(middle, a, b) then
      b = middle
    else
      a = middle
    end
  end
  return a, b
end

--- lg.find_root: where a number changes sign, or a test turns true, from a to b.
---@param f fun(x: number): number|boolean
---@param a number
---@param b number
---@return number
function root.find(f, a, b)
  check.func(f, "the function in lg.find_root")
  a, b = check.number(a, "a in lg.find_root") + 0.0, check.number(b, "b in lg.find_root") + 0.0
  local is_test = type((f(a / 2 + b / 2))) == "boolean"
  local kind, expected = "number", "a number"
  if is_test then
    kind, expected = "boolean", "true or false"
  end
  ---@return any
  local function value_at(x)
    local value = f(x)
    if type(value) == kind and value == value then return value end
    check.expect(false, ("the function in lg.find_root at x = %g"):format(x), expected, value)
  end
  if is_test then
    a, b = root.narrow(value_at, a, b)
    return a / 2 + b / 2
  end
  local fa, fb = value_at(a), value_at(b)
  if fa == 0 or fb == 0 then return fa == 0 and a or b end
  if (fa < 0) == (fb < 0) then
    check.fail("lg.find_root needs a change of sign, but f(%g) = %g and f(%g) = %g", a, fa, b, fb)
  end
  local sign = fb > 0 and 1 or -1
  a, b = root.narrow(function(x) return sign * value_at(x) >= 0 end, a, b)
  return math.abs(value_at(a)) < math.abs(value_at(b)) and a or b
end

return root
