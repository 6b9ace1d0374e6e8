-- What the models share: the object that users get, profiles, and root finding for exact solutions.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local data_jumps = require "lugal.solve.data_jumps"
local lg = require "lugal"
local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

local model = {}

---@class lugal.Model
---@field problem lugal.Problem
---@field guess? lugal.State|function used when a call gives none
---@field exact? fun(x: number): lugal.State where a closed form is known
---@field shock? number the exact shock's place
---@field outputs fun(s: lugal.Solution, x: number, side: string?): table physical values

local Model = { __name = "a model" }
Model.__index = Model

for _, name in ipairs { "solve", "try_solve", "adapt", "continuation", "convergence" } do
  Model[name] = function(self, options)
    check.expect(getmetatable(self) == Model, "the object before the colon", "a model", self)
    local defaults = { guess = self.guess }
    options = check.table(options == nil and {} or options, "the argument of " .. name)
    if name == "convergence" and not options.parameters then defaults.exact = self.exact end
    return self.problem[name](self.problem, util.merge(defaults, options))
  end
end

---@param fields lugal.Model
---@return lugal.Model
function model.new(fields) return setmetatable(fields, Model) end

--- The point between a and b where `is_beyond` turns true, to the last bit.
---@param is_beyond fun(x: number): boolean
---@param a number
---@param b number
---@return number
function model.bisect(is_beyond, a, b)
  for _ = 1, 200 do
    local middle = (a + b) / 2
    if middle == a or middle == b then break end
    if is_beyond(middle) then
      b = middle
    else
      a = middle
    end
  end
  return (a + b) / 2
end

--- f, but extrapolated from each side over the last stretch before a sonic point, where solving for
--- it would lose half the digits.
---@param f fun(x: number): number
---@param sonic number
---@param domain number[]
---@return fun(x: number): number
function model.through_sonic_point(f, sonic, domain)
  local reach = 5e-5 * (domain[2] - domain[1])
  local function extrapolated(x)
    local step = x > sonic and reach or -reach
    local t, sum = (x - sonic) / step, 0
    if t >= 1 then return f(x) end
    for i = 1, 4 do
      local weight = 1
      for j = 1, 4 do
        weight = weight * (i == j and 1 or (t - j) / (i - j))
      end
      sum = sum + weight * f(sonic + i * step)
    end
    return sum
  end
  -- At an end or a kink, f goes as a square root, which no polynomial follows.
  local is_smooth = sonic - domain[1] > 4 * reach and domain[2] - sonic > 4 * reach
    and math.abs(extrapolated(sonic) - f(sonic)) < 1e-6 * math.abs(f(sonic))
  return is_smooth and extrapolated or f
end

--- Slopes that keep a cubic through the points monotone between them (Fritsch and Butland).
---@return number[]
local function monotone_slopes(xs, ys)
  local function secant(i) return (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i]) end
  local slopes = { secant(1), [#xs] = secant(#xs - 1) }
  for i = 2, #xs - 1 do
    local before, after, share =
      secant(i - 1), secant(i), (xs[i + 1] - xs[i]) / (xs[i + 1] - xs[i - 1])
    slopes[i] = before * after > 0 and 3 / ((1 + share) / before + (2 - share) / after) or 0
  end
  return slopes
end

---@return number[], number[]
local function read_points(given, what)
  if type(given) == "string" then
    local columns = lg.read_table(given)
    if #columns ~= 2 then check.fail("%s must have two columns, but has %d", given, #columns) end
    return nodes_of.check(columns[1], "the first column of " .. given), columns[2]
  end
  local points = check.array(
    function(point, name)
      return check.expect(#check.numbers(point, name) == 2, name, "a pair { x, value }", point)
    end
  )(given, what)
  return nodes_of.check(util.map(points, function(point) return point[1] end), what),
    util.map(points, function(point) return point[2] end)
end

---@class lugal.Profile
---@field at fun(x: number): number
---@field slope fun(x: number): number
---@field domain number[]
---@field breakpoints number[]

--- A bed or an area: a function, a table of points, or the name of a two-column CSV file.
---@param inputs table the model's, with `domain`, `breakpoints` and `interpolation`
---@param name string
---@return lugal.Profile
function model.profile(inputs, name)
  local given, domain, breakpoints = inputs[name], inputs.domain, inputs.breakpoints or {}
  if type(given) == "function" then
    local step = domain
      and data_jumps.find(
        callback.compile("'" .. name .. "'", given, { groups = 0 }),
        domain[1],
        domain[2]
      )[1]
    if step then
      check.fail(
        "'%s' has a step at x = %.10g, whose force on the flow is undefined; make it a short ramp",
        name,
        step
      )
    end
    return {
      at = given,
      slope = lg.derivative(given),
      breakpoints = breakpoints,
      domain = domain or check.fail("'domain' is needed when '%s' is a function", name),
    }
  end
  check.expect(
    type(given) == "table" or type(given) == "string",
    "'" .. name .. "'",
    "a function, a table of points or a file's name",
    given
  )
  local xs, ys = read_points(given, "'" .. name .. "'")
  domain = domain or { xs[1], xs[#xs] }
  if domain[1] < xs[1] or domain[2] > xs[#xs] then
    check.fail(
      "'%s' covers [%g, %g], but the domain is [%g, %g]",
      name,
      xs[1],
      xs[#xs],
      domain[1],
      domain[2]
    )
  end
  local slopes = inputs.interpolation ~= "linear" and monotone_slopes(xs, ys)
  local function piece(x) -- t = x - xs[i], and the coefficients of its powers
    local i = nodes_of.locate(xs, x)
    local width = xs[i + 1] - xs[i]
    local secant = (ys[i + 1] - ys[i]) / width
    local a, b = slopes and slopes[i] or secant, slopes and slopes[i + 1] or secant
    return x - xs[i], ys[i], a, (3 * secant - 2 * a - b) / width, (a + b - 2 * secant) / width ^ 2
  end
  return {
    domain = domain,
    breakpoints = util.join(
      breakpoints,
      util.map(xs, function(x) return x > domain[1] and x < domain[2] and x or nil end)
    ),
    at = function(x)
      local t, c0, c1, c2, c3 = piece(x)
      return c0 + t * (c1 + t * (c2 + t * c3))
    end,
    slope = function(x)
      local t, _, c1, c2, c3 = piece(x)
      return c1 + t * (2 * c2 + t * 3 * c3)
    end,
  }
end

--- The inputs that go with any profile.
---@type table<string, lugal.Checker>
model.profile_inputs = {
  domain = require("lugal.solve.definition").domain,
  breakpoints = check.numbers,
  interpolation = check.choice { "cubic", "linear" },
}

--- Where sign * profile is least, and whether it never falls again after that.
---@param profile lugal.Profile
---@param sign number
---@return number, boolean
function model.extremum(profile, sign)
  local nodes =
    lg.mesh.insert(lg.mesh.uniform(profile.domain[1], profile.domain[2], 512), profile.breakpoints)
  local values, best, single = {}, 1, true
  for i, x in ipairs(nodes) do
    values[i] = sign * check.number(profile.at(x), ("the profile at x = %g"):format(x))
    if values[i] < values[best] then best = i end
  end
  for i = best + 1, #nodes do
    single = single and values[i] >= values[i - 1]
  end
  return model.bisect(
    function(x) return sign * profile.slope(x) >= 0 end,
    nodes[math.max(1, best - 1)],
    nodes[math.min(#nodes, best + 1)]
  ),
    single
end

--- The narrowest place of an area, which must be positive there.
---@param area lugal.Profile
---@return number, boolean
function model.throat(area)
  local x, single = model.extremum(area, 1)
  check.positive(area.at(x), ("the area at x = %g"):format(x))
  return x, single
end

return model
