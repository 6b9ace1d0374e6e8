-- The channel mass-flow problem: (A (1 - u^2) / 2)' = 0, with the integral of u given.

local check = require "lugal.base.check"
local lg = require "lugal"
local model = require "lugal.models.model"
local util = require "lugal.base.util"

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
  local c = model.bisect(function(c) -- x = 1/2 + t^2/2 crowds Simpson's points towards the throat
    local sum, points = 0, 2000
    for i = 1, points do
      local t = i / points
      sum = sum + (i == points and 1 or 2 + 2 * (i % 2)) * 2 * t * speed(0.5 + t * t / 2, c)
    end
    return sum / (3 * points) < -integral
  end, 0, 0.5)
  return function(x) return -speed(x, c) end
end

---@param inputs? { integral: number, area: any, domain: number[] }
---@return lugal.Model
return function(inputs)
  inputs = check.options(
    inputs or {},
    "models.channel",
    util.merge(model.profile_inputs, { integral = check.number, area = check.anything })
  )
  local standard = inputs.area == nil and inputs.domain == nil
  if inputs.area == nil then inputs.area = standard_area end
  if type(inputs.area) == "function" then inputs.domain = inputs.domain or { 0, 1 } end
  local area, integral = model.profile(inputs, "area"), inputs.integral or -0.25
  model.throat(area)
  local length = area.domain[2] - area.domain[1]
  local self = model.new {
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
      local u = s:at(x, side)
      return { u = u, area = area.at(x), mass_flow = area.at(x) * (1 - u ^ 2) / 2 }
    end,
  }
  if standard then
    self.exact, self.shock = standard_solution(integral)
  end
  return self
end
