-- Tables of points and CSV files, alone and as a model's bed or area.

local flows = require "flows"
local lg = require "lugal"
local models = require "lugal.models"
local t = require "harness"

local folder

local function file(text)
  folder = folder or t.folder()
  return t.write(folder .. "/table.csv", text)
end

local PLAIN = "x,z\n0,-0.5\n1.25,0.002\n10,3\n"

t.case("a table reads the same however a spreadsheet saved it", function()
  for name, text in pairs {
    plain = PLAIN,
    bare = "0,-0.5\n1.25,2E-03\n10,3",
    marked = "\u{FEFF}0,-0.5\r\n1.25,0.002\r\n10,3\r\n",
    returns = PLAIN:gsub("\n", "\r"),
    utf16 = "\xFF\xFE" .. PLAIN:gsub(",", "\t"):gsub(".", "%0\0"),
    semicolons = "x;H\xF6he\n0;-0,5\n1,25;0,002\n10;3\n",
    quoted = '"x","z"\n"0","-0,5"\n"1,25","0,002"\n"10","3"\n',
    titled = "Survey 12,\n,\nx (m),z (m)\n0,-0.5\n\n1.25,0.002\n10,3\n,\n",
    spaces = "# bed\n  0    \u{2212}0.5\n  1.25  0.002\n 10     3\n",
  } do
    local columns = lg.read_table(file(text))
    t.equal(#columns, 2, name)
    t.equal(table.concat(columns[1], " "), "0.0 1.25 10.0", name)
    t.equal(table.concat(columns[2], " "), "-0.5 0.002 3.0", name)
  end
end)

local function refuses(text, ...) t.raises(function() lg.read_table(file(text)) end, ...) end

t.case("a bad table's message names the line and the cause", function()
  refuses("x,z\n0,1\n1,#N/A\n", "line 3", "#N/A")
  refuses("x,z\n0,1\n1\n2,3\n", "line 3")
  refuses("x;z\n0;0,5\n1.000;2\n", "decimal")
  refuses("x,z\n", "no rows")
  refuses("PK\3\4\0\0\0", "CSV")
  t.raises(function() lg.read_table(folder .. "/absent.csv") end, "absent.csv")
end)

t.case("a bad first row is not taken for a title", function()
  refuses("x,z\nO,1\n1,2\n2,3\n", "line 2")
  refuses("x,z\n,1\n1,2\n2,3\n", "line")
end)

t.case("water over a bed of straight pieces, from points and from a file", function()
  local q, head = 1, 1.5 + 1 / (2 * flows.g * 1.5 ^ 2)
  for _, bed in ipairs {
    { { 0, 0 }, { 4, 0 }, { 5, 0.3 }, { 7, 0 }, { 10, 0 } },
    file("x;z\n0;0\n4;0\n5;0,3\n7;0\n10;0\n"),
  } do
    local s = models.shallow_water { bed = bed, interpolation = "linear", discharge = q,
      depth = 1.5 }:solve { tolerance = 1e-10 }
    t.near(s:at(5).h, flows.depth(q, head - 0.3), 1e-9)
    t.near(s:at(6).h, flows.depth(q, head - 0.15), 1e-9)
  end
end)

local function sampled(f, length, pieces)
  local lines = { "x,value" }
  for i = 0, pieces do
    lines[i + 2] = ("%.17g,%.17g"):format(length * i / pieces, f(length * i / pieces))
  end
  return file(table.concat(lines, "\n"))
end

t.case("a sampled nozzle has nearly the smooth one's shock", function()
  for _, interpolation in ipairs { "cubic", "linear" } do
    local model = models.nozzle { area = sampled(flows.short.area, 3, 30), exit_pressure = 0.6784,
      interpolation = interpolation }
    -- At a kinked throat u goes as a square root, which doubles cannot resolve to 1e-8.
    local s = model:solve { tolerance = interpolation == "cubic" and 1e-8 or 1e-6 }
    t.near(s.shocks[1].x, flows.short.shock, interpolation == "cubic" and 1e-4 or 1e-3)
  end
end)

t.case("a sampled bump has nearly the smooth one's jump", function()
  local s = models.shallow_water { bed = sampled(flows.bump, 25, 100), discharge = 0.18,
    depth = 0.33 }:solve()
  t.near(s.shocks[1].x, flows.jump.x, 1e-2)
  t.near(s:at(0).h, 0.413735730584503, 1e-7)
end)

t.case("a profile's mistakes are named", function()
  local function nozzle(area, domain)
    return function() models.nozzle { area = area, domain = domain, exit_pressure = 0.5 } end
  end
  t.raises(nozzle { { 0, 2 }, { 2, 1 }, { 1, 2 } }, "'area'", "increas")
  t.raises(nozzle { { 0, 2 }, { 1, -1 }, { 2, 2 } }, "area", "positive")
  t.raises(nozzle({ { 0, 2 }, { 1, 1 } }, { 0, 3 }), "covers")
  t.raises(nozzle(file("0,1,2\n1,2,3\n")), "two columns")
end)

t.main()
