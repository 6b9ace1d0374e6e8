-- The command line.

local t = require "harness"

local SOLVE = "require('lugal').conservation_law { domain = { 0, 1 }, left = 1, right = 1, "
  .. "flux = function(x, u) return u end, source = function(x, u) return -u end }:solve()"

local function prints(expected, status, output, message)
  t.equal(status, 0, message)
  t.equal(output, expected)
  t.equal(message, "")
end

t.case("-e runs a line", function() prints("3\n", t.lugal("-e", "print(1 + 2)")) end)

t.case("a script gets its arguments", function()
  local path = t.write(t.folder() .. "/a b.lua", "print(arg[1], ...)")
  prints("-v\t-v\tx y\n", t.lugal(path, "-v", "x y"))
end)

t.case("a script can come from standard input", function()
  prints("7\n", t.shell("echo 'print(7)' | " .. t.program .. " -"))
end)

t.case("a script finds the modules beside it", function()
  local folder = t.folder()
  t.write(folder .. "/data.lua", "return 5")
  prints("5\n", t.lugal(t.write(folder .. "/job.lua", "print((require 'data'))")))
end)

t.case("help and version", function()
  for flag, text in pairs { ["--help"] = "Usage", ["--version"] = require("lugal").version } do
    local status, output = t.lugal(flag)
    t.equal(status, 0)
    t.contains(output, text)
  end
end)

t.case("a wrong command line gives status 2", function()
  for _, words in ipairs { {}, { "--fast" }, { "-e" } } do
    local status, output, message = t.lugal(table.unpack(words))
    t.equal(status, 2)
    t.equal(output, "")
    t.contains(message, "--help")
  end
end)

t.case("a missing or broken script gives status 1", function()
  local folder = t.folder()
  for _, path in ipairs { folder .. "/missing.lua", t.write(folder .. "/broken.lua", "x = = 1") } do
    local status, _, message = t.lugal(path)
    t.equal(status, 1)
    t.contains(message, path:match("%w+%.lua$"))
  end
end)

t.case("a solve is silent, and -v writes to standard error", function()
  prints("", t.lugal("-e", SOLVE))
  local status, output, message = t.lugal("-v", "-e", SOLVE)
  t.equal(status, 0)
  t.equal(output, "")
  t.at_least(#message, 1)
end)

t.case("the libraries of the plane and of MPI are loaded only when needed", function()
  local function libraries(code)
    local script = ('local lg = require "lugal" %s print(io.open(%q):read "a")'):format(
      code, "/proc/self/maps")
    local status, output = t.shell(t.program .. " -e " .. t.quote(script))
    t.equal(status, 0)
    return output
  end
  local on_a_line = libraries "lg.models.channel():solve()"
  for _, name in ipairs { "libcholmod", "blas", "libmpi", "libHYPRE" } do
    t.equal(on_a_line:find(name), nil, name)
  end
  local plane = "lg.poisson { boundary = 0 }:solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 2, 2) }"
  t.contains(libraries(plane), "libcholmod")
end)

t.case("Ctrl-C stops a loop in a coroutine", function()
  for _, start in ipairs { "coroutine.wrap(f)()", "coroutine.resume(coroutine.create(f))" } do
    local code = "local function f() io.popen('sleep 0.2; kill -INT $PPID') while true do end end "
    local status, _, errors = t.shell(("timeout -s KILL 20 %s -e %s"):format(t.program,
      t.quote(code .. start)))
    t.equal(status, 130, errors)
    t.contains(errors, "interrupted")
  end
end)

t.case("temporary files follow TMPDIR", function()
  local folder = t.folder() .. "/it's here"
  local command = ("TMPDIR=%s %s -e %s"):format(t.quote(folder), t.program,
    t.quote 'require("lugal").plot { x = { 0, 1 }, y = { 0, 1 } } print(os.tmpname())')
  t.contains(select(3, t.shell(command)), "cannot make a temporary file in " .. folder)
  t.contains(select(2, t.shell("mkdir " .. t.quote(folder) .. " && " .. command)),
    folder .. "/lugal-")
end)

t.main()
