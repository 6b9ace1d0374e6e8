-- make install, uninstall and deb.

local t = require "harness"

local root = (arg[0]:match("^(.*)/") or ".") .. "/../.."

local function succeeds(command, ...)
  local words = {}
  for i, word in ipairs { ... } do words[i] = t.quote(word) end
  local status, output, errors = t.shell(command:format(table.unpack(words)))
  t.equal(status, 0, output .. errors)
  return output
end

local program = succeeds('realpath "$(command -v ' .. t.program:gsub("%%", "%%%%") .. ')"'):sub(1,
  -2)

-- A library that was built with the sanitizers needs their runtime before all else.
local PRELOAD = "ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD="
  .. (succeeds("ldd %s", program):match "/%S*libasan%S*" or "") .. " "

local function build_host(prefix, compiler, source)
  local host = t.folder() .. "/host"
  -- The copy may be staged, at a path with a space.
  succeeds("ln -s %s %s.prefix", prefix, host)
  t.write(host .. ".pc", (t.read(prefix .. "/lib/pkgconfig/lugal.pc")
    :gsub("^prefix=[^\n]*", "prefix=" .. host .. ".prefix")))
  succeeds(compiler .. " -Wall -Werror %s -o %s $(pkg-config --cflags --libs %s.pc) "
    .. (PRELOAD:find "libasan" and "-Wl,--allow-shlib-undefined" or ""), source, host, host)
  return host
end

-- Runs make on a copy of the program under test, which it takes as up to date. Returns its folder.
local function make(goal, ...)
  local build = t.folder()
  local command = ("make -o %s/lugal -o %s/lugal.so"):format(build, build)
  succeeds("cp %s %s.so %s", program, program, build)
  succeeds(
    "MAKEFLAGS= " .. command .. " -C %s MAKE=%s BUILD=%s " .. goal, root, command, build, ...)
  return build
end

local function solves_the_channel(prefix)
  local output = succeeds(
    "cd %s && %s/bin/lugal %s/share/lugal/examples/channel.lua && ls", t.folder(), prefix, prefix)
  t.contains(output, "0.798074327", "channel.png")
  local examples = prefix .. "/share/lugal/examples/"
  t.contains(succeeds("cd %s && LUA_CPATH=%s/lib/lua/5.4/?.so " .. PRELOAD
    .. "lua5.4 -l lugal.models %s",
    t.folder(), prefix, examples .. "channel.lua"), "0.798074327")
  local host = build_host(prefix, "cc", examples .. "host/host.c")
  t.contains(succeeds(PRELOAD .. "%s %s flow -0.1 -0.25", host, examples .. "host/problem.lua"),
    "flow = -0.25: shock at x = 0.798074327")
end

t.case("make install fills DESTDIR and PREFIX, and uninstall removes only that", function()
  local stage = t.folder() .. "/a stage"
  local prefix = stage .. "/opt/flow"
  make("install PREFIX=/opt/flow DESTDIR=%s", stage)
  solves_the_channel(prefix)
  t.contains(t.read(prefix .. "/share/man/man1/lugal.1"), ".TH LUGAL 1")
  t.contains(t.read(prefix .. "/share/lugal/lua/lugal/init.lua"), "---@return lugal.")
  t.contains(t.read(prefix .. "/share/doc/lugal/docs/channel.png"), "PNG")
  t.write(prefix .. "/bin/other", "")
  make("uninstall PREFIX=/opt/flow DESTDIR=%s", stage)
  t.equal(succeeds("find %s ! -type d", stage), prefix .. "/bin/other\n")
end)

t.case("the Debian package names its libraries, and solves the channel", function()
  local build, tree = make "deb", t.folder()
  local fields = succeeds("dpkg-deb -f %s/*.deb", build)
  t.contains(fields, "Version: " .. require("lugal").version, "jansson", "kinsol", "libcholmod")
  succeeds("dpkg-deb -x %s/*.deb %s && rm -r %s/package", build, tree, build)
  solves_the_channel(tree .. "/usr")
end)

t.case("the library exports its header alone, and serves states on several threads", function()
  local prefix = t.folder()
  make("install PREFIX=%s", prefix)
  local library = prefix .. "/lib/liblugal.so"
  t.equal(succeeds("nm -Dj --defined-only %s", library), "luaopen_lugal\nluaopen_lugal_models\n")
  for name in succeeds("nm -Dju %s", library):gmatch "%f[^\n%z][%w_]+" do
    t.equal((" exit _exit _Exit abort signal sigaction "):find(" " .. name .. " "), nil, name)
  end
  local host = build_host(prefix, "c++ -pthread", root .. "/tests/hosts/threads.cpp")
  t.equal(succeeds(PRELOAD .. "%s %s", host, [[
    local lg = require "lugal"
    local plate = lg.poisson { source = 2,
      boundary = { left = 0, right = 0, default = { flux = 0 } } }
    return ("%.9f %.9f"):format(lg.models.channel():solve().shocks[1].x,
      plate:solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 8, 8) }:at(0.5, 0.5))]]),
    ("0.798074327 0.250000000\n"):rep(8))
end)

t.main()
