-- The size limits that docs/reference.md states, and memory.

local lg = require "lugal"
local t = require "harness"

local function law(changes)
  local fields =
    { domain = { 0, 1 }, flux = function(_, u) return u end, left = 1, right = lg.outflow }
  for key, value in pairs(changes or {}) do fields[key] = value end
  return lg.conservation_law(fields)
end

t.case("options beyond their limits are refused, with the limit", function()
  for message, options in pairs {
    ["from 0 to 16, not 17"] = { degree = 17 },
    ["to 20000000, not 20000001"] = { cells = 20000001 },
    ["more than 100000000 unknowns"] = { cells = 6000000, degree = 16 },
    ["to 100000000, not 100000001"] = { max_unknowns = 100000001 },
  } do
    t.raises(function() law():solve(options) end, message)
  end
  for limit, beyond in pairs {
    ["to 20000000,"] = function() lg.mesh.uniform(0, 1, 20000001) end,
    ["to 1000000, not 1000001"] = function() law():adapt { step = print, max_rounds = 1000001 } end,
    ["to 1000000, not 1000002"] = function() law():continuation { max_steps = 1000002 } end,
    ["to 10000000,"] = function() law():check_flux("roe", { samples = 10000001 }) end,
    ["to 100000,"] = function() law():solve():save("never.csv", { points = 100001 }) end,
    ["to 10000,"] = function() law():solve():plot { width = 10001 } end,
  } do
    t.raises(beyond, limit)
  end
end)

t.case("a law has at most 16 components and 32 unknown parameters", function()
  local names, ones, parameters, constraints = {}, {}, {}, {}
  local function add(i)
    names[i], ones[i], parameters["p" .. i] = "u" .. i, 1, lg.unknown(0)
    constraints[i] = { at = 0, value = function(_, _, p) return p["p" .. i] end, equals = i }
  end
  local function system() return law { components = names, left = ones }:solve { cells = 1 } end
  local function constrained()
    return law { parameters = parameters, constraints = constraints }:solve { cells = 1 }
  end
  for i = 1, 16 do add(i) end
  t.near(system():at(1).u16, 1, 1e-12)
  t.near(constrained().parameters.p16, 16, 1e-12)
  for i = 17, 32 do add(i) end
  t.raises(system, "at most 16 components, not 32")
  t.near(constrained().parameters.p32, 32, 1e-12)
  add(33)
  t.raises(constrained, "at most 32 unknown parameters")
end)

t.case("a function too large to trace is called point by point", function()
  local function plain_calls(terms)
    local calls = 0
    local function source(x)
      calls = calls + 1
      for _ = 1, calls == 1 and terms or 0 do x = math.sin(x) end -- the trace comes first
      return 1
    end
    t.near(law { source = source }:solve { cells = 10 }:at(1), 2, 1e-12)
    return calls
  end
  t.at_least(plain_calls(200001), 2 * plain_calls(10))
end)

t.case("a script or table beyond 64 MiB is refused", function()
  local path = t.folder() .. "/huge"
  t.shell("truncate -s 65M " .. t.quote(path))
  t.raises(function() lg.read_table(path) end, "huge is larger than 64 MB")
  t.contains(select(3, t.lugal(path)), "huge is larger than 64 MB")
end)

-- AddressSanitizer reserves terabytes of addresses, and holds freed memory back.
if not t.read("/proc/self/maps"):find "libasan" then
  t.case("running out of memory is an error that a script can catch", function()
    local code = [[local channel = require("lugal").models.channel()
      print(pcall(channel.solve, channel, { cells = 5000000 }))
      print(#channel:solve().shocks)
      channel:solve { cells = 5000000 }]]
    local status, output, errors =
      t.shell(("ulimit -v 200000; %s -e %s"):format(t.program, t.quote(code)))
    t.equal(status, 1, errors)
    t.contains(output, "not enough memory\n1\n")
    t.contains(errors, "not enough memory")
  end)

  local function resident_kilobytes()
    return tonumber(t.read("/proc/self/status"):match "VmRSS:%s*(%d+)")
  end

  t.case("large solutions are freed under either of Lua's collectors", function()
    for _, mode in ipairs { "generational", "incremental" } do
      collectgarbage(mode)
      local kept, before = {}, nil
      for i = 1, 40 do -- each holds over a megabyte, and lives long enough to count as old
        kept[i % 3 + 1] = law():solve { cells = 30000 }
        if i == 5 then before = resident_kilobytes() end
      end
      t.at_most(resident_kilobytes() - before, 25000)
      t.near(kept[1]:at(1), 1, 1e-12)
    end
  end)

  t.case("10,000 solves, failed ones among them, keep memory flat", function()
    local failures = 0
    local function kilobytes_after(solves)
      for i = 1, solves do
        local ran, s = pcall(function()
          return law {
            source = function(_, u) return i % 50 == 5 and error "broken" or -u * u end,
            left = 1 + i / solves,
          }:try_solve(i % 50 == 0 and { max_unknowns = 1, degree = 1 } or { cells = 3 })
        end)
        failures = failures + (ran and s and 0 or 1)
      end
      return resident_kilobytes()
    end
    local warm = kilobytes_after(2000)
    t.at_most(kilobytes_after(8000) - warm, 2000)
    t.equal(failures, 400)
  end)
end

t.main()
