-- Tables of points and CSV files, alone and as a model's bed or area.

local dialects = require "dialects"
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

local function reads(text, expected, options)
  local shown = {}
  for c, column in ipairs(lg.read_table(file(text), options)) do
    shown[c] = table.concat(column, " "):gsub("%.0%f[%D]", "")
  end
  t.equal(table.concat(shown, " | "), expected, text)
end

t.case("labels, remarks, titles and footers are told from data", function()
  for _, text in ipairs {
    "name,x,z\nA,0,1.5\nB,10,2\n", "note,x,z\ninlet,0,1.5\n,10,2\n", "station,2024\n0,1.5\n10,2\n",
    "0,1.5\t\n10,2\t\n", "0.0D+00 1.5d0\n1.0+001 2\n", "0\t\t1.5\n10\t2\n", ",x,z\n,0,1.5\n,10,2\n",
    "x,z\nm,m\n0,1.5\n10,2\nEnd of data\n", 'x,z,note\n0,1.5,"two\nlines"\n10,2,\n',
    "Q,2.5\nx,z\n0,1.5\n10,2\n", "XS 1\t0\t1,5\nXS 2\t10\t2\n", "sep=;\n0;1,5\n10;2\n",
    "x (m)  z (m)\n-----  -----\n0  1.5  weir\n10  2\n", "#####\n0,1.5\n#5,7\n10,2\n",
    "2024-01-05,0,1.5\n2024-01-06,10,2\n", "Reach 3 of 7\n0 1.5\n10 2\n",
    "Inlet       0   1.5\nOld bridge  10  2\n", "P1,0,1.5\n#2,10,2\n", "0,1.5 # weir\n10,2\n",
      "0|1.5\n10|2\n",
  } do
    reads(text, "0 10 | 1.5 2")
  end
end)

t.case("no row is dropped or shifted in silence", function()
  for text, line in pairs {
    ["x,z\n0,1\n#N/A,9\n20,0\n"] = 3, ["#REF!,1\n1,2\n2,3\n"] = 1,
      ["0,1\n1,2\n#DIV/0!,#DIV/0!\n"] = 3,
    ["x,z,w\n0,3,\n,2,5\n20,1,\n"] = 3, ["inlet 0 4\n10 2\n20 0\n"] = 1,
      ["0,1\nn/a,n/a\n2,3\n"] = 2,
    ["x,z\n0,1\n1,1\n2,1\n1,500,2\n"] = 5, ["x,z\n0,1\n2,3\nTotal,4\n"] = 4,
      ["A,0,1\nB,1,2\nC,,\n"] = 3,
    ["x\tz\tw\n0\t\t5\n1\t4\t\n"] = 3, ["x,z\n0,12 m\n1,13 m\n"] = 2, ["0,1\n#####,2\n3,4\n"] = 2,
    ["0,1\n2,3\n4,5\n6 7\n"] = 4, ["x,z\n0\t1\n2,3.5\n4,5.5\n"] = 2, ["0,1\n2,3\n4 m,5 m\n"] = 3,
    ["A,0,1\nB,1,2\nTotal,1,3\n"] = 3, ["name,2023,2024\nA,1,2\nB,3,4\n"] = 1,
      ["x,z\nlost,0.5\n1,2\n2,3\n"] = 2,
  } do
    refuses(text, "line " .. line)
  end
end)

t.case("a thousands mark is read where the file shows it, and else asked about", function()
  reads('0,0.5\n"1,500",1\n', "0 1500 | 0.5 1")
  reads("1.234,5;1\n2.000;2\n", "1234.5 2000 | 1 2")
  reads("1 500;1,5\n2'000;2\n", "1500 2000 | 1.5 2")
  refuses('x,z\n0,12\n"1,500",11\n', "line 3", "thousands")
  refuses("0;12\n1.500;11\n", "line 2", "thousands")
  reads("0;12\n1.500;11\n", "0 1500 | 12 11", { decimal = "," })
end)

t.case("columns are chosen by heading or number, and stations may run downhill", function()
  local text = "No;H\xD6HE (m);Station;w\n1;2;10;#N/A\n2a;1,5;0;\n"
  reads(text, "10 0 | 2 1.5", { columns = { "station", "höhe" } })
  reads(text, "10 0 | 2 1.5", { columns = { 3, 2 } })
  reads("Point no  x   Bed level (m)\nA         0   1\n", "1", { columns = { "bed level" } })
  for _, shifted in ipairs { '"x" "z"\n"1" 0 5\n', "Point no x z\nA 0 5\n", "x,z\n0,12,5\n" } do
    t.raises(function() lg.read_table(file(shifted), { columns = { "x" } }) end, "line")
  end
  reads("# x z\n0 1\n", "1", { columns = { "Z" } })
  t.near(lg.profile(file(text), { columns = { "Station", 2 } })(5), 1.75, 1e-15)
  t.raises(function() lg.read_table(file(text), { columns = { "bed" } }) end, "'bed'", "'Station'")
  t.raises(function() lg.profile(file "x,z\n0,1\n\n5,1\n4,1\n9,1\n") end, "line 5")
end)

t.case("random tables in random dialects read back, and a spoilt cell is blamed", function()
  for seed = 1, 400 do
    math.randomseed(seed)
    local lines, line_end, columns, headings, first = dialects.random()
    local text = table.concat(lines, line_end)
    local ran, read = pcall(lg.read_table, file(text), seed % 2 == 0 and { columns = headings }
      or nil)
    t.equal(ran and #read or read, #columns, text)
    for c, column in ipairs(columns) do
      t.equal(#read[c], #column, text)
      for row, value in ipairs(column) do t.equal(read[c][row], value, text) end
    end
    lines[first] = lines[first]:gsub("(%d[.,]%d%d?)", "%1x", 1)
    refuses(table.concat(lines, line_end), "line " .. first)
  end
end)

t.case("a file past its limit is refused without being read", function()
  local path = t.folder() .. "/large.json"
  t.shell("truncate -s 2G " .. t.quote(path))
  local before = collectgarbage "count"
  collectgarbage "stop"
  t.raises(function() lg.load(path) end, "the limit")
  t.at_most(collectgarbage "count" - before, 1000)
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
