-- The layers that docs/architecture.md describes.
local t = require "harness"

-- From the bottom up. Folders on one line do not use each other. "." is the top folder's own files.
local LUA_LAYERS = {
  "base",
  "parallel",
  "solution",
  "output",
  "solve",
  "conservation second_order ode plane",
  "study",
  ".",
  "models",
  "command",
}
local C_LAYERS = {
  "base",
  "line expr linalg io",
  "newton",
  "weak",
  "conservation elliptic ode plane",
  "flow time",
  "bind mpi",
  ".",
}

-- The folders of src/ whose files do not use each other in circles.
local C_WITHOUT_CIRCLES =
  "base bind conservation elliptic expr flow io linalg line mpi newton ode plane time"

local function lines_of(command)
  local status, output, errors = t.shell(command)
  t.equal(status, 0, errors)
  return output:gmatch "[^\n]+"
end

local function folder_of(file) return file:match "^(.-)/" or "." end

-- A graph is { [file] = { [a file that it uses] = true } }.
local function use(graph, file, used)
  graph[file] = graph[file] or {}
  if used and used ~= file then graph[file][used] = true end
end

-- Any string that names a module counts, so lazy and computed requires do too.
local function lua_graph()
  local graph, files = {}, {}
  for file in lines_of "cd lua/lugal && find * -name '*.lua'" do
    files[("lugal/" .. file):gsub("%.lua$", ""):gsub("/init$", ""):gsub("/", ".")] = file
  end
  for _, file in pairs(files) do
    use(graph, file)
    local code = t.read("lua/lugal/" .. file):gsub("%-%-[^\n]*", "")
    for name in code:gmatch "[\"'](lugal[%w_.]*)[\"']" do
      use(graph, file, files[name])
    end
  end
  graph["init.lua"]["models/init.lua"] = nil -- lg.models, the one way up
  return graph
end

-- A .c file and its header are one. It uses what it includes, and what it links to.
local function c_graph()
  local graph, objects, homes, needs = {}, {}, {}, {}
  for file in lines_of "cd src && find * -name '*.[ch]'" do
    local unit = file:sub(1, -3)
    use(graph, unit)
    for header in t.read("src/" .. file):gmatch '#include "([^"]*)%.h"' do
      use(graph, unit, header)
    end
    if file:find "%.c$" and folder_of(file) ~= "mpi" then table.insert(objects, unit .. ".o") end
  end
  local list = ('cd "$(dirname %s)/src" && nm -APg %s'):format(
    t.program,
    table.concat(objects, " ")
  )
  for line in lines_of(list) do
    local unit, symbol, kind = line:match "^(.-)%.o: (%S+) (%S)"
    if kind == "U" then table.insert(needs, { unit, symbol }) end
    if kind:find "[BDRTi]" then homes[symbol] = unit end
  end
  for _, need in ipairs(needs) do
    use(graph, need[1], homes[need[2]])
  end
  return graph
end

local function wrong_uses(graph, layers)
  local levels, faults = {}, {}
  for level, folders in ipairs(layers) do
    for folder in folders:gmatch "%S+" do
      levels[folder] = level
    end
  end
  for file, uses in pairs(graph) do
    local own = folder_of(file)
    if not levels[own] then return own .. " is in no layer" end
    for used in pairs(uses) do
      if folder_of(used) ~= own and (levels[folder_of(used)] or 0) >= levels[own] then
        table.insert(faults, file .. " uses " .. used)
      end
    end
  end
  table.sort(faults)
  return table.concat(faults, "; ")
end

-- One circle among the files in these folders, by default in all; or nil.
local function circle(graph, folders)
  local cleared, path, places = {}, {}, {}
  local function visit(file)
    if places[file] then return table.concat(path, " > ", places[file]) .. " > " .. file end
    if cleared[file] then return nil end
    if folders and not (" " .. folders .. " "):find(" " .. folder_of(file) .. " ", 1, true) then
      return nil
    end
    table.insert(path, file)
    places[file] = #path
    for used in pairs(graph[file] or {}) do
      local found = visit(used)
      if found then return found end
    end
    path[#path], places[file], cleared[file] = nil, nil, true
  end
  for file in pairs(graph) do
    local found = visit(file)
    if found then return found end
  end
end

t.case("a Lua module uses its own folder and those below, and none in a circle", function()
  local graph = lua_graph()
  t.equal(wrong_uses(graph, LUA_LAYERS), "")
  t.equal(circle(graph), nil)
end)

t.case("a C file uses its own folder and those below, and none in a circle", function()
  local graph = c_graph()
  t.equal(wrong_uses(graph, C_LAYERS), "")
  t.equal(circle(graph, C_WITHOUT_CIRCLES), nil)
end)

t.case("a use upwards, sideways or in a circle would be found", function()
  local graph = lua_graph()
  use(graph, "output/plot.lua", "init.lua") -- which requires it lazily
  use(graph, "plane/init.lua", "second_order/init.lua")
  t.contains(wrong_uses(graph, LUA_LAYERS), "plot.lua uses init.lua", "plane/init.lua uses second")
  t.contains(circle(graph), "output/plot.lua > init.lua")
  graph = c_graph()
  use(graph, "bind/tables", "bind/function") -- which calls it, but includes nothing of it
  t.contains(circle(graph, C_WITHOUT_CIRCLES), "bind/tables > bind/function")
  use(graph, "attic/file")
  t.equal(wrong_uses(graph, C_LAYERS), "attic is in no layer")
end)

t.case("the public table loads no solver, plotter or model before it is used", function()
  local _, loaded =
    t.lugal("-e", 'require "lugal" for name in pairs(package.loaded) do print(name) end')
  t.contains(loaded, "lugal.base.check")
  for _, name in ipairs { "solve.problem", "solution.line", "output", "study", "models" } do
    t.equal(loaded:find("lugal." .. name, 1, true), nil, name)
  end
end)

t.main()
