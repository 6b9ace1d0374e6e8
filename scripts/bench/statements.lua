-- Prints a Cash-Mazzia problem as JSON, so that the peers solve the very equations that Lugal does.
--   lugal statements.lua NUMBER
-- The derivatives are formulas in x, eps and the components z0, z1 and so on.

local Formula = {}

local function text(value)
  return getmetatable(value) == Formula and value.text or ("(%.17g)"):format(value)
end

local function formula(pattern, ...)
  local texts = {}
  for i, operand in ipairs { ... } do
    texts[i] = text(operand)
  end
  return setmetatable({ text = pattern:format(table.unpack(texts)) }, Formula)
end

for event, sign in pairs { add = "+", sub = "-", mul = "*", div = "/", pow = "**" } do
  Formula["__" .. event] = function(a, b) return formula("(%s" .. sign .. "%s)", a, b) end
end
function Formula.__unm(a) return formula("(-%s)", a) end

-- The problems take their functions from `math` as they load, so this comes first.
for name in ("abs sqrt exp log sin cos tan sinh cosh erf expm1 log1p"):gmatch "%S+" do
  local numeric = math[name]
  math[name] = function(a) -- luacheck: ignore 122
    return getmetatable(a) == Formula and formula(name .. "(%s)", a) or numeric(a)
  end
end

local samples = require "samples"
local problem = samples.problems[math.tointeger(arg[1])]

local function array(items, show)
  local texts = {}
  for i, item in ipairs(items) do
    texts[i] = show(item)
  end
  return "[" .. table.concat(texts, ",") .. "]"
end

local function number(value) return ("%.17g"):format(value) end
local function numbers(values) return array(values, number) end

local function state(fields, value_of)
  local values = {}
  for i, name in ipairs(fields.components) do
    values[name] = value_of(i - 1)
  end
  return values
end

--- Each condition of the set gives one component at one end: { end, component, value }, from 0.
local function conditions(fields)
  local function residuals(side, component)
    local function at(here)
      return state(fields, function(i) return here == side and i == component and 1 or 0 end)
    end
    return fields.conditions(at(0), at(1))
  end
  local found, at_zero = {}, residuals()
  for side = 0, 1 do
    for component = 0, #fields.components - 1 do
      for i, residual in ipairs(residuals(side, component)) do
        if residual ~= at_zero[i] then found[#found + 1] = { side, component, -at_zero[i] } end
      end
    end
  end
  return found
end

local function case(eps)
  return ('{"eps":%s,"conditions":%s,"samples":%s}'):format(number(eps),
    array(conditions(problem.ode(eps)), numbers), array(samples.of(problem, eps), numbers))
end

local fields = problem.ode(formula "eps")
local unknowns = state(fields, function(i) return formula("z" .. i) end)
local derivatives = fields.derivative(formula "x", unknowns)
print(('{"name":"%s","domain":%s,"derivatives":%s,"cases":%s}'):format(problem.name,
  numbers(fields.domain), array(derivatives, function(f) return '"' .. text(f) .. '"' end),
  array(problem.epsilons, case)))
