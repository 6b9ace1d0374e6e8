-- Assembly on a line gives the same bits on any number of threads, and keeps Lua out of them.

local t = require "harness"

local SCRIPT = [[
  local lg = require "lugal"
  local function exact(x) return 2 + math.abs(x - 0.50001) end
  local law = lg.conservation_law {
    domain = { 0, 1 },
    flux = function(x, u) return u ^ 2 / 2 end,
    source = function(x, u) %s return x < 0.50001 and -u or u end,
    left = lg.unknown(2.4),
    right = lg.outflow,
    constraints = {
      { integral = function(_, u) return u end, equals = 2 + (0.50001 ^ 2 + 0.49999 ^ 2) / 2 },
    },
  }
  local s = law:solve { cells = 8000, degree = 2, method = "newton" }
  local bits = 0
  for cell = 1, 8000 do
    for _, value in ipairs(s:coefficients(cell)) do
      bits = 31 * bits + ("i8"):unpack(("d"):pack(value))
    end
  end
  io.write(bits, " ", s:at(0.9) - exact(0.9))]]

local function run_script(threads, script)
  return t.shell(("OMP_NUM_THREADS=%d %s -e %s"):format(threads, t.program, t.quote(script)))
end

local function run(threads, statement) return run_script(threads, SCRIPT:format(statement)) end

for _, case in ipairs { { "a traced", "" }, { "an untraced", "local _ = math.floor(u)" } } do
  t.case(case[1] .. " source on one, two and three threads", function()
    local _, first = run(1, case[2])
    t.near(tonumber(first:match " (.*)"), 0, 1e-9)
    for threads = 2, 3 do
      t.equal(select(2, run(threads, case[2])), first)
    end
  end)
end

t.case("an error in a function is reported whole from a large mesh", function()
  local status, _, errors = run(2, 'if x > 0.9 then error "too far" end')
  t.equal(status, 1)
  t.contains(errors, "the source", "too far")
end)

t.case("a flow that is long enough to share all its passes has the same bits", function()
  local script = [[
    local lg = require "lugal"
    local s = lg.conservation_law { domain = { 0, 1 }, flux = function(_, u) return u ^ 2 / 2 end,
      source = function(_, u) return u end, left = 2, right = lg.outflow,
    }:solve { cells = 100003, degree = 2, method = "newton", guess = 2 }
    io.write(("%a %a"):format(s:at(0.9), s.stats.residual))]]
  local function result(threads) return (select(2, run_script(threads, script))) end
  local first = result(1)
  t.near(tonumber(first:match "%S+"), 2.9, 1e-10)
  t.equal(result(3), first)
end)

t.case("a solve in the plane has the same bits on any number of threads", function()
  local script = [[
    local lg = require "lugal"
    local s = lg.poisson { source = function(x, y) return 2 * (x - x * x + y - y * y) end,
      boundary = 0 }:solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 70, 70) }
    io.write(("%a"):format(s:at(0.5, 0.5)))]]
  local function centre(threads) return (select(2, run_script(threads, script))) end
  t.near(tonumber(centre(1)), 1 / 16, 1e-6)
  t.equal(centre(3), centre(1))
end)

t.case("idle threads soon sleep, unless the user says otherwise", function()
  local function settings(own)
    local format = "env -u GOMP_SPINCOUNT -u OMP_WAIT_POLICY OMP_DISPLAY_ENV=verbose %s %s -e ''"
    return select(3, t.shell(format:format(own, t.program)))
  end
  t.contains(settings "", "GOMP_SPINCOUNT = '1000'")
  t.contains(settings "GOMP_SPINCOUNT=7", "GOMP_SPINCOUNT = '7'")
  t.contains(settings "OMP_WAIT_POLICY=passive", "GOMP_SPINCOUNT = '0'")
end)

t.main()
