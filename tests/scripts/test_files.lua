-- Solutions in CSV and JSON files, and scripts as editors save them.

local lg = require "lugal"
local t = require "harness"

local data = (arg[0]:match("^(.*)/") or ".") .. "/../data/"

-- The problems whose solutions are kept in tests/data, with the options that made them.
local kept = {
  channel = { lg.models.channel(), { tolerance = 1e-6 } },
  flume = {
    lg.models.shallow_water {
      domain = { 0, 25 },
      bed = function(x) return math.max(0, 0.2 - 0.05 * (x - 10) ^ 2) end,
      discharge = 0.18,
      depth = 0.33,
    },
    { tolerance = 1e-4 },
  },
  wall = {
    lg.elliptic { domain = { 0, 1 }, q = 1, f = math.exp, left = 0, right = 1 },
    { cells = 3, degree = 3 },
  },
}

local function solve(name) return kept[name][1]:solve(kept[name][2]) end

local function assert_same(a, b, what)
  if type(a) == "function" then return t.equal(type(b), "function", what) end
  if type(a) ~= "table" then return t.equal(a, b, what) end
  for _, side in ipairs { a, b } do
    for key in pairs(side) do assert_same(a[key], b[key], what .. "." .. key) end
  end
end

t.case("CSV has a header, and each cell's points in full precision", function()
  local s, path = solve "flume", t.folder() .. "/größe 水.csv"
  s:save(path, { points = 3 })
  t.equal(t.read(path):match "[^\n]*", "x,h,q")
  local x, h, q = table.unpack(lg.read_table(path))
  t.equal(#x, 3 * #s.degrees)
  for i = 1, #x do
    assert_same({ h[i], q[i] }, { table.unpack(s:at(x[i], i % 3 == 0 and "left" or nil)) }, "u")
  end
  t.raises(function() s:save(path .. ".json", { points = 3 }) end, "'points' is for CSV")
  t.raises(function() s:save(path .. ".txt") end, ".csv or .json")
end)

for _, name in ipairs { "channel", "flume", "wall" } do
  t.case(("JSON restores the %s bit for bit"):format(name), function()
    local s, folder = solve(name), t.folder()
    s:save(folder .. "/first.json")
    local loaded = lg.load(folder .. "/first.json")
    for _, key in ipairs { "mesh", "degrees", "components", "parameters", "shocks", "controls",
      "scheme" } do
      assert_same(loaded[key], s[key], key)
    end
    assert_same(loaded.stats, s.stats, "stats")
    for _ = 1, 100 do
      local x = math.random() * s.mesh[#s.mesh]
      assert_same(loaded:at(x), s:at(x), "u")
    end
    t.equal(tostring(loaded), tostring(s))
    t.equal(loaded:overshoot(), s:overshoot())
    for file, subject in pairs { a = s, b = loaded } do
      subject:plot(("%s/%s.svg"):format(folder, file))
    end
    t.equal(t.read(folder .. "/a.svg"), t.read(folder .. "/b.svg"))
    loaded:save(folder .. "/second.json")
    t.equal(t.read(folder .. "/second.json"), t.read(folder .. "/first.json"))
  end)

  t.case(("the %s that was saved in version 1 still loads"):format(name), function()
    local old, new = lg.load(data .. name .. "-1.json"), solve(name)
    local exact, tolerance = kept[name][1].exact, kept[name][2].tolerance
    t.at_most(old:error(exact or new, "max"), tolerance or 1e-12)
    t.equal(#old.shocks, #new.shocks)
    assert_same(old.components, new.components, "components")
    if new.scheme then t.near(old.scheme:eigenvalue(1), new.scheme:eigenvalue(1), 1e-10) end
  end)
end

t.case("a loaded solution is a guess, and lends its mesh", function()
  local old = lg.load(data .. "channel-1.json")
  local s = kept.channel[1]:solve { guess = old, tolerance = 1e-6 }
  t.at_most(s.stats.newton_steps, 4)
  assert_same(s.degrees, old.degrees, "degrees")
  t.near(s.shocks[1].x, old.shocks[1].x, 1e-9)
end)

t.case("a damaged, foreign or newer file is refused by name", function()
  local whole, path = t.read(data .. "channel-1.json"), t.folder() .. "/spoilt.json"
  local unsigned = whole:gsub('"checksum": "%x+",', "")
  for message, text in pairs {
    ["is damaged or is not JSON"] = whole:sub(1, #whole // 2),
    ["do not match its checksum"] = whole:gsub("%-0%.25", "-0.26"),
    ["version 3, which is newer"] = whole:gsub('"version": 1', '"version": 3'),
    ["is not a saved Lugal solution"] = "[1, 2]",
    ["its version, kind or solution"] = whole:gsub('"line"', '"ring"'),
    ["is damaged: the number of cells"] = unsigned:gsub('"mesh": %[', '%0-1, '),
    ["is damaged: 'node'"] = unsigned:gsub('"node": %d+', '"node": 99'),
  } do
    t.write(path, text)
    t.raises(function() lg.load(path) end, "spoilt.json", message)
  end
  t.raises(function() lg.load(data .. "missing.json") end, "missing.json", "No such file")
  t.equal(#lg.load(t.write(path, unsigned)).shocks, 1)
end)

t.case("a bad path or a full device is an error that names it", function()
  local s, folder = solve "channel", t.folder()
  t.shell(("cd %s && ln -s /dev/full full.csv && mkdir folder.json"):format(t.quote(folder)))
  for name, cause in pairs {
    ["/no/such.csv"] = "No such file", ["/full.csv"] = "No space", ["/folder.json"] = "directory",
  } do
    t.raises(function() s:save(folder .. name) end, "cannot write " .. folder .. name, cause)
  end
end)

t.case("a write that runs out of room leaves the older file whole, and nothing else", function()
  for _, name in ipairs { "old.csv", "old.json" } do
    local folder = t.folder()
    local path = t.write(folder .. "/" .. name, "older")
    local code = ("require('lugal').models.channel():solve():save(%q)"):format(path)
    local status, _, errors =
      t.shell(("ulimit -f 1; %s -e %s"):format(t.program, t.quote(code)))
    t.equal(status, 1)
    t.contains(errors, "cannot write", name)
    t.equal(t.read(path), "older")
    t.equal(select(2, t.shell("ls -A " .. t.quote(folder))), name .. "\n")
  end
end)

local function utf16(text, format)
  local function unit(character) return format:pack(utf8.codepoint(character)) end
  return (text:gsub(utf8.charpattern, unit))
end

t.case("scripts, modules and JSON read the same in every encoding", function()
  local folder = t.folder() .. "/Düse 水"
  t.shell("mkdir " .. t.quote(folder))
  local script = "#!/usr/bin/env lugal\nprint(require 'maß', [[é\n水]])\n"
    .. "print(#require('lugal').load(...).shocks)\nerror 'here'\n"
  for name, encode in pairs {
    plain = function(text) return text end,
    marked = function(text) return "\u{FEFF}" .. text end,
    crlf = function(text) return (text:gsub("\n", "\r\n")) end,
    little = function(text) return utf16("\u{FEFF}" .. text:gsub("\n", "\r\n"), "<I2") end,
    big = function(text) return utf16("\u{FEFF}" .. text, ">I2") end,
    unmarked = function(text) return utf16(text, "<I2") end,
  } do
    t.write(folder .. "/maß.lua", encode "return 'ü'\n")
    local saved = t.write(folder .. "/lösung.json", encode(t.read(data .. "channel-1.json")))
    local _, output, errors = t.lugal(t.write(folder .. "/é.lua", encode(script)), saved)
    t.equal(output:gsub("\t/[^\t]*", ""), "ü\té\n水\n1\n", name)
    t.contains(errors, "é.lua:5: here")
  end
end)

-- A locale with a decimal comma is compiled, where the system has its source.
if t.shell "command -v localedef && test -f /usr/share/i18n/locales/de_DE" == 0 then
  t.case("files do not depend on the locale", function()
    local folder = t.folder()
    t.equal(t.shell("localedef -i de_DE -f ISO-8859-1 " .. t.quote(folder .. "/comma")), 0)
    local script = t.write(folder .. "/script.lua", [[
      local lg, saved, stem = require "lugal", ...
      io.write(tostring(0.5), " ")
      assert(os.setlocale "")
      local s = lg.load(saved)
      s:save(stem .. ".csv")
      s:save(stem .. ".json")
      s:plot(stem .. ".svg", { shocks = true, xrange = { 0.25, 0.95 } })
      io.write(("%.1f"):format(0.5), " ", tostring(lg.read_table(stem .. ".csv")[2][1] == s:at(0)))
    ]])
    for locale, half in pairs { C = "0.5", comma = "0,5" } do
      local _, output, errors = t.shell(("ASAN_OPTIONS=detect_leaks=0 LOCPATH=%s LC_ALL=%s ")
        :format(t.quote(folder), locale) .. table.concat({
          t.program, t.quote(script), t.quote(data .. "channel-1.json"),
          t.quote(folder .. "/" .. locale),
        }, " "))
      t.equal(output, "0.5 " .. half .. " true", errors)
    end
    for _, extension in ipairs { ".csv", ".json", ".svg" } do
      t.equal(t.read(folder .. "/comma" .. extension), t.read(folder .. "/C" .. extension))
    end
  end)
end

t.case("a file opens after JavaScript rewrote it, or if a locale ordered its checksum", function()
  local path = t.folder() .. "/s.json"
  lg.second_order { domain = { 0, 1 }, parameters = { Re = 1e20, a = 2 }, left = 0, right = 1,
  }:solve { cells = 1 }:save(path)
  local text, count = t.read(path):gsub("1e20", "100000000000000000000")
  t.equal(count, 1)
  t.equal(lg.load(t.write(path, text)).parameters.Re, 1e20)
  local check = require "lugal.base.check"
  local by_bytes, s = check.sorted_keys, lg.load(path)
  function check.sorted_keys(map) -- as the first release did under en_US
    local keys = by_bytes(map)
    table.sort(keys, function(a, b) return tostring(a):lower() < tostring(b):lower() end)
    return keys
  end
  s:save(path)
  check.sorted_keys = by_bytes
  t.raises(function() lg.load(path) end, "checksum")
  t.write(path, (t.read(path):gsub('"version": 2', '"version": 1')))
  t.equal(lg.load(path).parameters.a, 2)
end)

t.case("damaged tables and solutions never reach an internal error", function()
  local status, output = t.lugal(arg[0]:match "^.*/" .. "../../scripts/fuzz/files.lua", "1", "600")
  t.equal(status, 0, output)
end)

t.main()
