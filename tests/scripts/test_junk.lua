-- No input reaches an internal error: each argument and field of each public call is replaced in
-- turn by junk, and any error must be one of Lugal's own messages.

local lg = require "lugal"
local t = require "harness"

local function nothing() end
local junk = { false, true, 0, -1, 2.5, 1e300, 0 / 0, math.huge, "", "left", {}, { {} }, { "a" },
  { 0 / 0 }, { x = 1 }, { 1, 2, 3 }, nothing, function() return {} end, function() return "1" end,
  function() return 0 / 0 end, function() error {} end, lg.outflow, lg.unknown(1), io.stdout }

local function copy(value)
  if type(value) ~= "table" or getmetatable(value) then return value end
  local result = {}
  for key, entry in pairs(value) do result[key] = copy(entry) end
  return result
end

-- Calls f with each place in the arguments, however deep, spoilt or left out.
local function spoil(name, f, ...)
  local arguments, faults = { ... }, {}
  local function visit(holder, path)
    local keys = {}
    for key in pairs(holder) do keys[#keys + 1] = key end
    for _, key in ipairs(keys) do
      local own = holder[key]
      for i = 0, #junk do
        holder[key] = junk[i]
        local ok, message = pcall(f, table.unpack(copy(arguments), 1, 6))
        local text = not ok and tostring(message) or ""
        if text:find "^lugal[.%w_]*:%d+:" or text:find "^bad argument" then
          faults[#faults + 1] = ("%s%s.%s = junk %d: %s"):format(name, path, key, i, text)
        end
      end
      holder[key] = own
      if type(own) == "table" and not getmetatable(own) then visit(own, path .. "." .. key) end
    end
  end
  f(...)
  visit(arguments, "")
  if faults[1] then error(table.concat(faults, "\n"), 0) end
end

rawset(io, "stderr", setmetatable({}, { __index = { write = function(_, first, ...)
  if not first:find "warning" then io.stdout:write(first, ...) end
end } }))

local function second(_, u) return u end
local law = { domain = { 0, 1 }, flux = second, source = function(x, _, p) return p.k * x end,
  left = 1, right = lg.outflow, parameters = { k = 1 }, breakpoints = { 0.5 }, orientation = 1,
  point_sources = { { at = 0.25, strength = 1 } }, source_primitive = function(x) return x end }
local pair = { domain = { 0, 1 }, components = { "a", "b" }, source = second,
  parameters = { k = 1 }, left = { 1, lg.unknown(1) }, right = { a = 2, b = { derivative = 1 } },
  constraints = { { at = 0.5, value = function(_, u) return u.b end, equals = 1 } } }
local wall = { domain = { 0, 1 }, p = 1, q = 1, f = math.exp, left = 0, right = { derivative = 1 } }
local few = { cells = 2, degree = 1 }

t.case("problems", function()
  for kind, fields in pairs { conservation_law = law, second_order = pair, elliptic = wall } do
    spoil(kind, function(given) lg[kind](given):try_solve(few) end, fields)
  end
  spoil("poisson", function(given, options) lg.poisson(given):try_solve(options) end,
    { source = 1, kappa = 1, boundary = { left = 0, default = { flux = 1 } } },
    { mesh = lg.mesh.rectangle(0, 0, 1, 1, 2, 2), degree = 1, guess = 0, penalty = { zeta = 1 } })
end)

t.case("solving", function()
  for _, problem in ipairs { lg.conservation_law(law), lg.second_order(pair) } do
    spoil("try_solve", problem.try_solve, problem, { mesh = { 0, 0.5, 1 }, degree = { 1, 2 },
      parameters = { k = 2 }, guess = problem:solve(), method = "auto", relative = false })
    spoil("try_solve", problem.try_solve, problem, { tolerance = 1e-3, max_unknowns = 999 })
    spoil("adapt", problem.adapt, problem, { cells = 2, step = nothing, max_rounds = 2 })
    spoil("continuation", problem.continuation, problem,
      { cells = 2, parameter = "k", from = 1, to = 2, step = 1, max_steps = 3, stop = nothing })
    spoil("convergence", problem.convergence, problem,
      { cells = { 2 }, degrees = { 1 }, exact = problem:solve(), norm = "L2", component = 1 })
  end
  local problem = lg.conservation_law(law)
  spoil("check_flux", problem.check_flux, problem, "roe", { range = { 0, 1 }, samples = 5 })
  spoil("solve", problem.solve, problem, { cells = 2, numerical_flux = "hll", shocks = "limit" })
end)

t.case("solutions", function()
  for _, s in ipairs { lg.conservation_law(law):solve(few), lg.second_order(pair):solve(few) } do
    for name, arguments in pairs {
      at = { 0.5, "left" }, derivative = { 0.5, "left", 2 }, locate = { 0.5, "left" },
      error = { s, "L1", 1 }, integral = { function(x) return x end, 0, 1 }, cell = { 1, 1 },
      coefficients = { 1, "monomial", 1 }, jump = { 0.5, { between = { 0, 1 }, component = 1 } },
      overshoot = { 1 }, aligned_mesh = { 0.5 }, parabolas = {}, magnitude = {}, cell_errors = {},
    } do
      spoil(name, s[name], s, table.unpack(arguments))
    end
  end
end)

t.case("meshes, profiles and roots", function()
  local nodes = { 0, 0.5, 1 }
  for name, arguments in pairs {
    uniform = { 0, 1, 2 }, graded = { 0, 1, 2, 2 }, mapped = { 0, 1, 2, math.exp },
    refine = { nodes, { 1 } }, coarsen = { nodes, { 1, 2 } }, move = { nodes, 2, 0.4, 1 },
    insert = { nodes, { 0.2 } }, align = { nodes, { { x = 0.4 } }, 0 },
    rectangle = { 0, 0, 1, 1, 1, 1 },
    triangles = { { points = { { 0, 0 }, { 1, 0 }, { 0, 1 } }, triangles = { { 1, 2, 3 } } } },
  } do
    spoil(name, lg.mesh[name], table.unpack(arguments))
  end
  spoil("profile", function(data, options, x) return lg.profile(data, options)(x) end,
    { { 0, 1 }, { 1, 2 } }, { interpolation = "linear" }, 0.5)
  spoil("derivative", function(f, x) return lg.derivative(f)(x) end, math.sin, 1)
  spoil("find_root", lg.find_root, math.sin, -1, 2)
end)

t.case("models", function()
  local profile = { { 0, 1 }, { 1, 0.99 } }
  for name, inputs in pairs {
    channel = { integral = -0.25 },
    duffing = { left = 0, right = 1, alpha = 1 },
    shallow_water = { bed = profile, discharge = 1, depth = 2, manning = 0.01 },
    open_channel = { bed = profile, width = 2, side_slope = 1, discharge = 1, depth = 2 },
    nozzle = { area = profile, exit_pressure = 0.9, gamma = 1.4 },
  } do
    spoil(name, function(given, x)
      local model = lg.models[name](given)
      local s = model:try_solve { cells = 2, degree = 1, method = "newton" }
      return s and model.outputs(s, x)
    end, inputs, 0.5)
  end
end)

t.main()
