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

-- Runs make on a copy of the program under test, which it takes as up to date. Returns its folder.
local function make(goal, ...)
  local build = t.folder()
  local command = "make -o " .. build .. "/lugal"
  succeeds('cp "$(command -v ' .. t.program:gsub("%%", "%%%%") .. ')" %s/lugal', build)
  succeeds(
    "MAKEFLAGS= " .. command .. " -C %s MAKE=%s BUILD=%s " .. goal, root, command, build, ...)
  return build
end

local function solves_the_channel(prefix)
  local output = succeeds(
    "cd %s && %s/bin/lugal %s/share/lugal/examples/channel.lua && ls", t.folder(), prefix, prefix)
  t.contains(output, "0.798074327", "channel.png")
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
  t.equal(succeeds("find %s -type f", stage), prefix .. "/bin/other\n")
end)

t.case("the Debian package names its libraries, and solves the channel", function()
  local build, tree = make "deb", t.folder()
  local fields = succeeds("dpkg-deb -f %s/*.deb", build)
  t.contains(fields, "Version: " .. require("lugal").version, "jansson", "kinsol", "libcholmod")
  succeeds("dpkg-deb -x %s/*.deb %s && rm -r %s/package", build, tree, build)
  solves_the_channel(tree .. "/usr")
end)

t.main()
