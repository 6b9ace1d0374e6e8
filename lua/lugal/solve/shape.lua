-- lg.shape: a model's bed, width or area, from a function, a table of points or a file, with the
-- facts that a model needs about it.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local data_jumps = require "lugal.solve.data_jumps"
local definition = require "lugal.solve.definition"
local nodes_of = require "lugal.solution.nodes"
local profile = require "lugal.base.profile"
local root = require "lugal.base.root"
local util = require "lugal.base.util"

local shape = {}

local SAMPLES = 512 -- equal cells in which a function's extremum is sought

---@class lugal.Shape
---@field at fun(x: number): number
---@field slope fun(x: number): number
---@field beside fun(x: number, side: string?): number as `at`, but on a step from that side
---@field domain number[]
---@field breakpoints number[]
---@field steps lugal.Step[] in order, inside the domain
---@field lowest fun(): number, number, boolean x, the value, and whether it never falls after that
---@field highest fun(): number, number, boolean x, the value, and whether it never rises after that

--- Where sign * value is least among the places and both sides of the steps.
---@param self lugal.Shape
---@param places number[] in order, with the steps among them
---@param sign number
---@return integer index, number value, boolean single
local function least_of(self, places, sign)
  local best, least, previous, single = 1, math.huge, math.huge, true
  for i, x in ipairs(places) do
    for side = self.steps[1] and 1 or 2, 2 do
      local value = self.beside(x, side == 1 and "left" or "right")
      if not check.is_finite(value) then
        check.number(value, ("the profile at x = %g"):format(x))
      end
      value = sign * value
      if value < least then
        best, least, single = i, value, true
      elseif value < previous then
        single = false
      end
      previous = value
    end
  end
  return best, sign * least, single
end

---@alias lugal.Extremum fun(sign: number): number, number, boolean

---@param f fun(x: number): number
---@param what string
---@param read table the checked options
---@return table fields of a shape
---@return lugal.Extremum
local function from_function(f, what, read)
  if not read.domain then check.fail("'domain' is needed when %s is a function", what) end
  local domain = read.domain
  local self = { at = f, slope = callback.derivative(f), domain = domain }
  self.steps, self.breakpoints = data_jumps.steps(f, what, domain[1], domain[2]), read.breakpoints
  return self,
    function(sign)
      local places, a, b = {}, domain[1], domain[2]
      for i = 0, SAMPLES do
        places[i + 1] = i < SAMPLES and a + (b - a) * i / SAMPLES or b
      end
      local steps = util.map(self.steps, function(step) return step.x end)
      local known = nodes_of.inside(domain, util.join(read.breakpoints, steps), "'breakpoints'")
      places = nodes_of.insert(places, known)
      local i, value, single = least_of(self, places, sign)
      local function is_past(x) return sign * self.slope(x) >= 0 end
      local x = root.find(is_past, places[math.max(1, i - 1)], places[math.min(#places, i + 1)])
      if steps[1] and sign * value < sign * f(x) then return places[i], value, single end
      return x, f(x), single
    end
end

--- The interpolation is monotone between the points, so an extremum is on one, or on an end.
---@param given table|string|function
---@param what string
---@param read table the checked options
---@return table fields of a shape
---@return lugal.Extremum
local function from_points(given, what, read)
  local f, x, y = profile.through(given, read.interpolation, what, what)
  local domain = read.domain or { x[1], x[#x] }
  local a, b = domain[1], domain[2]
  if a < x[1] or b > x[#x] then
    check.fail("%s covers [%g, %g], but the domain is [%g, %g]", what, x[1], x[#x], a, b)
  end
  local self, inner = { at = f, slope = callback.derivative(f), domain = domain, steps = {} }, {}
  for i = 2, #x - 1 do
    if x[i] ~= x[i - 1] then
      inner[#inner + 1] = x[i] > a and x[i] < b and x[i] or nil
    elseif x[i] > a and x[i] < b and y[i] ~= y[i - 1] then
      table.insert(self.steps, { x = x[i], left = y[i - 1] + 0.0, right = y[i] + 0.0 })
    elseif x[i] == b then -- the domain ends before the step
      self.at = function(place) return place < b and f(place) or y[i - 1] + 0.0 end
    end
  end
  self.breakpoints = util.join(read.breakpoints, inner)
  return self,
    function(sign)
      local places = util.join({ a }, inner, { b })
      local i, value, single = least_of(self, places, sign)
      return places[i], value, single
    end
end

---@param self table fields of a shape
---@return fun(x: number, side: string?): number
local function sided(self)
  local at, steps, a, b = self.at, self.steps, self.domain[1], self.domain[2]
  if not steps[1] then
    return function(x) return at(x) end
  end
  local places = util.join(
    { -math.huge },
    util.map(steps, function(step) return step.x end),
    { math.huge }
  )
  return function(x, side)
    local step = steps[nodes_of.nearest(places, x) - 1]
    if math.abs(x - step.x) > data_jumps.SAME_PLACE * (b - a) then return at(x) end
    return (x < step.x or x == step.x and side == "left") and step.left or step.right
  end
end

---@type table<string, lugal.Checker>
local options = {
  domain = definition.domain,
  breakpoints = check.numbers,
  interpolation = profile.interpolation,
}

---@param inputs table a model's; `domain`, `breakpoints` and `interpolation` are read too
---@param name string
---@param settings? { steps: boolean } whether the model allows for steps
---@return lugal.Shape
function shape.new(inputs, name, settings)
  check.table(inputs, "the inputs in lg.shape")
  local what = "'" .. check.string(name, "the name in lg.shape") .. "'"
  settings = check.options(settings or {}, "lg.shape", { steps = check.boolean })
  local given, read = inputs[name], { breakpoints = {} }
  for key, checker in pairs(options) do
    if inputs[key] ~= nil then read[key] = checker(inputs[key], "'" .. key .. "'") end
  end
  local is_function = type(given) == "function" and not profile.is_one(given)
  check.expect(
    type(given) == "function" or type(given) == "table" or type(given) == "string",
    what,
    "a function, a table of points or a file's name",
    given
  )
  local self, extremum = (is_function and from_function or from_points)(given, what, read)
  if self.steps[1] and not settings.steps then
    check.fail(
      "%s has a step at x = %.10g, whose force on the flow is undefined; make it a short ramp",
      what,
      self.steps[1].x
    )
  end
  self.beside = sided(self)
  function self.lowest() return extremum(1) end
  function self.highest() return extremum(-1) end
  return self
end

return shape
