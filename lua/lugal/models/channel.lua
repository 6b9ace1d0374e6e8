-- The channel mass-flow problem: (A (1 - u^2) / 2)' = 0, with the integral of u given.

local lg = require "lugal"

local check = lg.check

local function standard_area(x) return 0.5 + 2 * (x - 0.5) ^ 2 end

--- u = -m but between the throat and the shock, with m = sqrt(1 - A* / A); or, for a lower
--- integral, u = -sqrt(1 - c / A) throughout.
---@return (fun(x: number): number)?, number?
local function standard_solution(integral)
  local root2 = math.sqrt(2)
  if integral >= 0 or integral <= -1 then return nil end
  if integral > 1 - root2 then
    local shock = 0.5 + math.sqrt((root2 + integral) ^ 2 - 1) / 2
    return function(x)
      local speed = root2 * math.abs(x - 0.5) / math.sqrt(standard_area(x))
      return x > 0.5 and x < shock and speed or -speed
    end,
      shock
  end
  local function speed(x, c) return math.sqrt(1 - c / standard_area(x)) end
  local c = lg.find_root(function(c) -- x = 1/2 + t^2/2 crowds Simpson's points towards the throat
    local sum, points = 0, 2000
    for i = 1, points do
      local t = i / points
      sum = sum + (i == points and 1 or 2 + 2 * (i % 2)) * 2 * t * speed(0.5 + t * t / 2, c)
    end
    return sum / (3 * points) < -integral
  end, 0, 0.5)
  return function(x) return -speed(x, c) end
end

---@param inputs? table
---@return lugal.Model
return function(inputs)
  inputs = check.options(inputs or {}, "models.channel", {
    integral = check.number,
    area = check.anything,
    domain = check.domain,
    breakpoints = check.numbers,
    interpolation = check.choice { "cubic", "linear" },
  })
  local standard = inputs.area == nil and inputs.domain == nil
  if inputs.area == nil then inputs.area = standard_area end
  if type(inputs.area) == "function" then inputs.domain = inputs.domain or { 0, 1 } end
  local area, integral = lg.shape(inputs, "area", { steps = true }), inputs.integral or -0.25
  local throat, narrowest = area.lowest()
  check.positive(narrowest, ("the area at x = %g"):format(throat))
  local length = area.domain[2] - area.domain[1]
  return lg.model {
    problem = lg.conservation_law {
      domain = area.domain,
      breakpoints = area.breakpoints,
      parameters = { integral = integral },
      flux = function(x, u) return area.at(x) * (1 - u ^ 2) / 2 end,
      orientation = -1,
      left = lg.outflow,
      right = lg.unknown(-0.5),
      constraints = {
        { integral = function(_, u, p) return u - p.integral / length end, equals = 0 },
      },
    },
    outputs = function(s, x, side)
      local u, a = s:at(x, side), area.beside(x, side)
      return { u = u, area = a, mass_flow = a * (1 - u ^ 2) / 2 }
    end,
    closed_form = standard and function() return standard_solution(integral) end or nil,
  }
end
