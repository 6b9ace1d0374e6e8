-- Diffusion in the plane, against published errors and closed forms.

local lg = require "lugal"
local plates = require "plates"
local t = require "harness"

local square, wave, wave_problem = plates.square, plates.wave, plates.wave_problem
local insulated = { flux = 0 }
local left_to_right = { left = 0, right = 1, default = insulated }

-- Degree, alpha, and the L2 errors of u (n = 16, 32) and of q (n = 16, 32).
for _, row in ipairs {
  { 0, 0, 3.6812e-2, 1.9030e-2, 1.9999e-1, 1.0296e-1 },
  { 1, 0, 2.6904e-3, 7.8837e-4, 4.9912e-2, 2.6118e-2 },
  { 1, -1, 1.4791e-3, 3.7304e-4, 6.5986e-2, 3.3515e-2 },
  { 2, 0, 5.0228e-5, 6.1649e-6, 5.4804e-4, 7.8814e-5 },
  { 2, -1, 4.1608e-5, 5.1148e-6, 1.3502e-3, 2.9780e-4 },
} do
  t.case(("the reference errors of degree %d, alpha %d"):format(row[1], row[2]), function()
    for i, n in ipairs { 16, 32 } do
      local penalty = { zeta = 1, alpha = row[2] }
      local s = wave_problem:solve { mesh = square(n), degree = row[1], penalty = penalty }
      t.near(s:error(wave, "L2") / row[2 + i], 1, 5e-4, "u")
      t.near(s:flux_error(plates.wave_flux, "L2") / row[4 + i], 1, 5e-4, "q")
    end
  end)
end

for _, kind in ipairs { "structured", "del2d", "front2d" } do
  t.case("the orders on meshes of the kind " .. kind, function()
    local function mesh_of(n)
      if kind == "structured" then return square(n) end
      return lg.mesh.gmsh(plates.gmsh(plates.halves, 1 / n, "-algo " .. kind))
    end
    local coarse, fine = mesh_of(8), mesh_of(20)
    local function order(degree, penalty)
      local function error_on(mesh)
        return wave_problem:solve({ mesh = mesh, degree = degree, penalty = penalty })
          :error(wave, "L2")
      end
      local ratio = fine.triangle_count / coarse.triangle_count
      return 2 * math.log(error_on(coarse) / error_on(fine), ratio)
    end
    for k = 0, 3 do t.at_least(order(k), k + 0.85, "the defaults at degree " .. k) end
    for k = 1, 3 do t.at_least(order(k, { alpha = 0 }), k + 0.5, "alpha 0 at degree " .. k) end
  end)
end

t.case("polynomials of the degree are exact, with values and fluxes, by both solvers", function()
  local runs = { { 0, 3 }, { 1, 3 }, { 2, 3 }, { 3, 3 }, { 1, 41 }, { 2, 29 }, { 3, 23 } }
  for _, run in ipairs(runs) do
    local u, q, f = plates.polynomial(run[1])
    local s = lg.poisson {
      source = f,
      boundary = { right = { flux = function(x, y) return (q(x, y)) end }, default = u },
    }:solve { mesh = square(run[2]), degree = run[1] }
    t.equal(s.stats.iterations > 0, s.stats.unknowns > 10000, "iterative")
    t.at_most(s:error(u), 1e-10)
    t.at_most(s:flux_error(q), 1e-8)
    t.at_most(s.stats.imbalance, 1e-9)
    t.near(s:at(0.3, 1), u(0.3, 1), 1e-10)
    t.near(select(2, s:flux(0.3, 0.6)), select(2, q(0.3, 0.6)), 1e-9)
  end
end)

t.case("each triangle, and the whole, conserves", function()
  for k = 0, 3 do
    local s = lg.poisson {
      source = function(x, y) return 12 * x * y end,
      kappa = function(x, y) return math.exp(x - y) end,
      boundary = { top = { flux = function(x) return 4 * x end }, default = math.max },
    }:solve { mesh = square(7), degree = k }
    t.at_most(s.stats.imbalance, 1e-12)
    t.near(s:boundary_flux(), -3, 1e-11)
    t.near(s:boundary_flux("top"), 2, 1e-13)
  end
end)

t.case("a smooth kappa: 1 + x gives a logarithm", function()
  local s = lg.poisson { kappa = function(x) return 1 + x end, boundary = left_to_right }
    :solve { mesh = square(12), degree = 3 }
  t.at_most(s:error(function(x) return math.log(1 + x, 2) end), 2e-6)
  t.near(s:boundary_flux("right"), 1 / math.log(2), 1e-9)
end)

t.case("layers are exact, in series and side by side", function()
  local function layers(x) return x < 0.5 and 1 or 1000 end
  local s = lg.poisson { kappa = layers, boundary = left_to_right }:solve { mesh = square(4) }
  t.near(s:at(0.5, 0.3), 1000 / 1001, 1e-11)
  t.near(s:boundary_flux("left"), -2000 / 1001, 1e-10)
  s = lg.poisson { kappa = layers, boundary = { bottom = 0, top = 1, default = insulated } }
    :solve { mesh = square(4) }
  t.at_most(s:flux_error(function(x) return 0, layers(x) end), 1e-8)
end)

t.case("the defaults do not depend on the unit of length or on the origin", function()
  for k = 0, 2, 2 do
    local expected = wave_problem:solve({ mesh = square(8), degree = k }):at(0.3, 0.4)
    for _, frame in ipairs { { 0, 1e-9 }, { 0, 1e3 }, { 1e6, 1 } } do
      local from, side = frame[1], frame[2]
      local function source(x, y)
        return plates.wave_source((x - from) / side, (y - from) / side) / side ^ 2
      end
      local s = lg.poisson { source = source, boundary = 0 }
        :solve { mesh = lg.mesh.rectangle(from, from, from + side, from + side, 8, 8), degree = k }
      t.near(s:at(from + 0.3 * side, from + 0.4 * side), expected, 1e-8)
    end
  end
end)

t.case("sources that depend on u, by both solvers", function()
  local u, _, f = plates.polynomial(2)
  for _, reaction in ipairs { function(v) return -v ^ 3 end, function(v) return 30 * v end } do
    for _, n in ipairs { 4, 29 } do
      local s = lg.poisson {
        source = function(x, y, v) return f(x, y) + reaction(v) - reaction(u(x, y)) end,
        boundary = u,
      }:solve { mesh = square(n) }
      t.at_most(s:error(u), 1e-9)
      t.at_most(s.stats.newton_steps, 8)
    end
  end
end)

t.case("Bratu's problem on a strip: two branches, and none past the fold", function()
  local function bratu(lambda, guess)
    return lg.poisson {
      source = function(_, _, u) return lambda * math.exp(u) end,
      boundary = { left = 0, right = 0, default = insulated },
    }:try_solve { mesh = lg.mesh.rectangle(0, 0, 1, 0.1, 24, 1), degree = 3, guess = guess }
  end
  t.near(bratu(1):at(0.5, 0.05), 0.1405392144004718, 1e-7)
  t.near(bratu(1, function(x) return 16 * x * (1 - x) end):at(0.5, 0.05), 4.09146724618926, 1e-4)
  t.contains(select(2, bratu(4)).reason, "no solution was found")
end)

t.case("a reaction makes fluxes on every boundary well posed", function()
  local s = lg.poisson { source = function(_, _, u) return 8 - u ^ 3 end, boundary = insulated }
    :solve { mesh = square(4) }
  t.near(s:integral(function(_, _, u) return u end), 2, 1e-10)
  t.at_most(s.stats.imbalance, 1e-10)
end)

t.case("one thread and two give the same bits", function()
  local script = [[
    local lg = require "lugal"
    local s = lg.poisson { source = function(x, y) return math.exp(x * y) end, boundary = 0 }
      :solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 30, 30) }
    s:save(%q)]]
  local files = {}
  for threads = 1, 2 do
    local path = t.folder() .. "/u.vtu"
    local words = t.program .. " -e " .. t.quote(script:format(path))
    t.equal(t.shell(("OMP_NUM_THREADS=%d %s"):format(threads, words)), 0)
    files[threads] = t.read(path)
  end
  t.equal(files[1] == files[2], true)
end)

t.case("an L from Lua keeps its names when refined, and converges at the corner's rate", function()
  local mesh = lg.mesh.triangles {
    points = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 },
      { -1, 1 }, { -1, 0 }, { -1, -1 }, { 0, -1 } },
    triangles = { { 1, 2, 3 }, { 1, 4, 3 }, { 1, 4, 5 }, { 1, 5, 6 }, { 7, 6, 1 }, { 1, 7, 8 } },
    regions = { all = { 1, 2, 3, 4, 5, 6 } },
    boundaries = { notch = { { 1, 2 }, { 1, 8 } } },
  }
  local function exact(x, y)
    local angle = (math.atan(y, x) + 0.25) % (2 * math.pi) - 0.25 -- cut outside the L
    return (x ^ 2 + y ^ 2) ^ (1 / 3) * math.sin(2 / 3 * angle)
  end
  local problem = lg.poisson { kappa = { all = 3 }, boundary = { notch = 0, default = exact } }
  local errors = {}
  for level = 1, 4 do
    mesh = lg.mesh.refine(mesh)
    errors[level] = problem:solve({ mesh = mesh, degree = 1 }):error(exact, "L2")
  end
  t.equal(mesh.triangle_count, 6 * 4 ^ 4)
  t.equal(mesh.point_count, 33 ^ 2 - 16 ^ 2)
  t.near(math.log(errors[3] / errors[4], 2), 1.5, 0.25, "between 4/3 and 5/3")
end)

local function read_back(s)
  local path, reader = t.folder() .. "/u.vtu", arg[0]:gsub("[^/]*$", "read_vtu.py", 1)
  s:save(path)
  local status, text, errors =
    t.shell(("/usr/bin/python3 %s %s"):format(t.quote(reader), t.quote(path)))
  t.equal(status, 0, errors)
  return load(text)()
end

-- In VTK's order, the nodes of a triangle of each degree as weights of its corners.
local node_weights = {
  { "100", "010", "001" },
  { "200", "020", "002", "110", "011", "101" },
  { "300", "030", "003", "210", "120", "021", "012", "102", "201", "111" },
}

for k = 0, 3 do
  t.case(("meshio reads degree %d with its jumps"):format(k), function()
    local s, degree = wave_problem:solve { mesh = square(3), degree = k }, math.max(k, 1)
    local cells, seen, jump = read_back(s), {}, 0
    t.equal(#cells, 18)
    for _, cell in ipairs(cells) do
      t.equal(cell.type, ({ "triangle", "triangle6", "VTK_LAGRANGE_TRIANGLE" })[degree])
      t.equal(#cell, #node_weights[degree])
      for i, node in ipairs(cell) do
        local x, y = 0, 0 -- just inside the triangle
        for c = 1, 3 do
          local weight = node_weights[degree][i]:sub(c, c) / degree * (1 - 3e-8) + 1e-8
          x, y = x + weight * cell[c].x, y + weight * cell[c].y
        end
        t.at_most(math.abs(node.x - x) + math.abs(node.y - y), 1e-7, "the node's place")
        t.near(node.u, s:at(x, y), 1e-6)
        if i <= 3 then
          local qx, qy = s:flux(x, y)
          t.at_most(math.abs(node.qx - qx) + math.abs(node.qy - qy), 1e-5, "the flux")
        end
        local place = ("%.6f %.6f"):format(node.x, node.y)
        seen[place] = seen[place] or node.u
        jump = math.max(jump, math.abs(node.u - seen[place]))
      end
    end
    t.at_least(jump, 1e-4)
  end)
end

t.case("mistakes in a problem are named", function()
  local function refused(fields, options, ...)
    fields.boundary, options.mesh = fields.boundary or 0, square(2)
    t.raises(function() lg.poisson(fields):solve(options) end, ...)
  end
  refused({ boundary = { lft = 0 } }, {}, "'lft'", "bottom, left, right, top")
  refused({ boundary = { left = 0 } }, {}, "'boundary' has no entry")
  refused({ boundary = insulated }, {}, "fluxes are given on every boundary")
  refused({ boundary = { flux = 0, default = 1 } }, {}, "not both")
  refused({ boundary = insulated, source = function(x, _, _) return x - 0.5 end }, {}, "no unique")
  refused({ kappa = 0 }, {}, "'kappa'", "positive")
  refused({ kappa = function(x) return x - 0.5 end }, {}, "kappa must be positive")
  refused({ kappa = { steel = 1 } }, {}, "unknown region: 'steel'")
  refused({ source = function() end }, {}, "the source", "returned nil")
  refused({}, { degree = 4 }, "from 0 to 3")
  refused({}, { degree = 0, penalty = { alpha = -1 } }, "does not converge")
  refused({}, { penalty = { zeta = 0 } }, "'zeta'", "positive")
  refused({}, { penalty = { alpha = 1 } }, "from -1 to 0")
  local s = wave_problem:solve { mesh = square(2) }
  t.raises(function() s:at(1.01, 0) end, "outside the mesh")
  t.raises(function() s:boundary_flux("rim") end, "'rim'", "bottom, left, right, top")
end)

t.case("mistakes in a mesh are named", function()
  local points = { { 0, 0 }, { 1, 0 }, { 0, 1 }, { 0, -1 }, { 1, 1 }, { -1, 0 } }
  local function refused(triangles, ...)
    t.raises(function() lg.mesh.triangles { points = points, triangles = triangles } end, ...)
  end
  refused({ { 1, 2, 6 } }, "degenerate")
  refused({ { 1, 2, 3 }, { 1, 2, 4 }, { 1, 2, 5 } }, "non-manifold", "edge")
  refused({ { 1, 2, 3 }, { 1, 6, 4 } }, "non-manifold", "point (0, 0)")
  refused({ { 0, 1, 2 } }, "from 1 to 6")
  local fan = {}
  points = { { 0, 0 }, { 1, 0 } }
  for i = 1, 65 do points[i + 2], fan[i] = { 1, i }, { 1, i + 1, i + 2 } end
  refused(fan, "more than 64 triangles")
  t.raises(function() square(5000) end, "the limit is 20000000")
end)

t.case("choices that lose accuracy get a warning, and a spoilt solution is refused", function()
  local function run(kappa, options)
    local status, _, errors = t.lugal("-e", ([[
      local lg = require "lugal"
      lg.poisson {
        kappa = function(x) return x > 1 and x < 2 and %g or 1 end,
        boundary = { left = 0, right = 1, default = { flux = 0 } },
      }:solve { mesh = lg.mesh.rectangle(0, 0, 3, 1, 9, 9), %s }]]):format(kappa, options or ""))
    return status .. errors
  end
  t.equal(run(1e6), "0")
  t.contains(run(1, "degree = 3, flux_degree = 3"), "loses order")
  t.contains(run(1, "degree = 0, penalty = { alpha = -0.5 }"), "converges slowly")
  t.contains(run(1e11), "warning", "round-off")
  t.contains(run(1e14), "no solution was found")
end)

t.case("thin triangles take few iterations, lying either way", function()
  for _, size in ipairs { { 100, 1 }, { 1, 100 } } do
    local function exact(x, y) return (x / size[1]) ^ 2 + x * y / 100 end
    local s = lg.poisson { source = -2 / size[1] ^ 2, boundary = exact }
      :solve { mesh = lg.mesh.rectangle(0, 0, size[1], size[2], 32, 32) }
    t.at_most(s:error(exact), 1e-7)
    t.at_least(s.stats.iterations, 1)
    t.at_most(s.stats.iterations, 20)
  end
end)

t.case("so do thin triangles in closed rings, with diagonals at random", function()
  local rings, rays, points, triangles = 6, 200, {}, {}
  local function at(ring, ray) return ring * rays + ray % rays + 1 end
  math.randomseed(1)
  for ring = 0, rings do
    for ray = 0, rays - 1 do
      local radius, angle = 1 + 5 * ring, 2 * math.pi * ray / rays
      points[at(ring, ray)] = { radius * math.cos(angle), radius * math.sin(angle) }
      local quad = { at(ring, ray), at(ring + 1, ray), at(ring + 1, ray + 1), at(ring, ray + 1) }
      if math.random(2) == 1 then table.insert(quad, table.remove(quad, 1)) end
      if ring < rings then
        triangles[#triangles + 1] = { quad[1], quad[2], quad[3] }
        triangles[#triangles + 1] = { quad[1], quad[3], quad[4] }
      end
    end
  end
  local function exact(x, y) return x * x + x * y end
  local s = lg.poisson { source = -2, boundary = exact }
    :solve { mesh = lg.mesh.triangles { points = points, triangles = triangles } }
  t.at_most(s:error(exact), 1e-7)
  t.at_least(s.stats.iterations, 1)
  t.at_most(s.stats.iterations, 20)
end)

t.case("on flat triangles the iteration converges, and is not cut off as on strips", function()
  local n, points, triangles = 36, {}, {}
  local function at(i, j) return j * (n + 1) + i + 1 end
  for j = 0, n do
    for i = 0, n do
      points[at(i, j)] = { i + (i % n > 0 and j % 2 / 2 or 0), j / 100 }
      local quad = { at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1) }
      if j % 2 == 0 then table.insert(quad, table.remove(quad, 1)) end
      if i < n and j < n then
        triangles[#triangles + 1] = { quad[1], quad[2], quad[3] }
        triangles[#triangles + 1] = { quad[1], quad[3], quad[4] }
      end
    end
  end
  local function exact(x, y) return (x * x + x * y) / n ^ 2 end
  local s = lg.poisson { source = -2 / n ^ 2, boundary = exact }
    :solve { mesh = lg.mesh.triangles { points = points, triangles = triangles } }
  t.at_most(s:error(exact), 1e-7)
  t.at_most(s.stats.iterations, 999)
  assert(s.stats.iterations > 0 and s.stats.iterations ~= 200, "the system was factorised")
end)

t.case("each way of fixing the level leaves the iteration short", function()
  local mesh, still = lg.mesh.rectangle(0, 0, 1, 1, 32, 32), { flux = 0 }
  for _, case in ipairs {
    { { source = 2, boundary = { left = 0, default = still } }, 0.75 },
    { { source = 2, boundary = { left = { transfer = 0.01, ambient = 0 }, default = still } },
      200.75 },
    { { source = 2, boundary = { left = { flux = -2 }, default = still }, mean = 2 / 3 }, 0.75 },
    { { source = function(_, _, u) return 1e4 * (3 - u) end, boundary = still }, 3 },
  } do
    local s = lg.poisson(case[1]):solve { mesh = mesh }
    t.near(s:at(0.5, 0.3), case[2], 1e-9 * case[2])
    t.at_least(s.stats.iterations, 5)
    t.at_most(s.stats.iterations, case[2] == 3 and 80 or 20)
  end
end)

t.case("a source whose terms cancel at the answer stays traced", function()
  local calls = 0
  local function source(_, _, u)
    calls = calls + 1
    return 1 - 1e5 * u ^ 3
  end
  local s = lg.poisson { source = source, boundary = { flux = 0 } }
    :solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 32, 32), guess = 1 }
  t.near(s:at(0.3, 0.4), 1e-5 ^ (1 / 3), 1e-12)
  t.at_most(calls, 25 * s.mesh.triangle_count * s.stats.newton_steps) -- not even one for each point
end)

t.main()
