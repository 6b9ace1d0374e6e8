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

local function run(threads, statement)
  local script = t.quote(SCRIPT:format(statement))
  return t.shell(("OMP_NUM_THREADS=%d %s -e %s"):format(threads, t.program, script))
end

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

t.main()
