-- Damages tables and saved solutions at random, and reads them. Each must give a usable result or
-- an error of Lugal's own. Run it in a build with the sanitizers, from the top of the checkout:
--   lugal scripts/fuzz/files.lua FIRST LAST      the seeds to try; exits with 1 if any fails
package.path = (arg[0]:match "^.*/" or "") .. "../../tests/scripts/?.lua;" .. package.path
local core = require "lugal.core"
local dialects = require "dialects"
local lg = require "lugal"

local PIECES = { '"', ",", ";", "\t", "\n", "#", "-", ".", "e", "1e999", "\xFF", "\0", "\195", " " }
local VALUES =
  { 0, -1, 1, 2, 17, 0.5, 1e300, -1e300, 1 << 40, "", "x", true, false, {}, { {} }, { 1 } }

local function pick(list) return list[math.random(#list)] end

local function write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  file:write(text)
  return path
end

local function damaged(text)
  for _ = 1, math.random(4) do
    local at = math.random(0, #text)
    text = text:sub(1, at) .. pick(PIECES) .. text:sub(at + pick { 1, 1, 2, 9 })
  end
  return text
end

--- Replaces or removes one value, at any depth.
local function spoil(node)
  local keys = {}
  for key in pairs(node) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  local key = keys[1] and pick(keys) or 1
  if type(node[key]) == "table" and math.random() < 0.8 then return spoil(node[key]) end
  local value = pick(VALUES)
  node[key] = math.random() < 0.9 and core.from_json(core.to_json { value })[1] or nil
end

local stem = core.temporary_file()
local csv, json, saved = stem .. ".csv", stem .. ".json", {}
for i, s in ipairs {
  lg.models.channel():solve(),
  lg.models.shallow_water { bed = { { 0, 1 }, { 5, 1.3 }, { 9, 0 } }, discharge = 1,
    depth = 1.2 }:solve(),
  lg.elliptic { domain = { 0, 1 }, f = 1, left = 0, right = 0 }:solve { cells = 2 },
  lg.second_order { domain = { 0, math.huge }, left = 1, right = 0,
    source = function(x, u) return math.max(u, 0) ^ 1.5 / x ^ 0.5 end }:solve { tolerance = 1e-4 },
  lg.poisson { source = 1, boundary = 0 }:solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 1, 1) },
} do
  s:save(json)
  local file <close> = assert(io.open(json))
  saved[i] = file:read "a"
end

local function read_table()
  local lines, line_end, _, headings = dialects.random()
  write(csv, damaged(table.concat(lines, line_end)))
  local columns = lg.read_table(csv, pick { {}, { columns = headings }, { columns = { 2, 1 } } })
  assert(#columns[1] == #columns[#columns], "attempt to give ragged columns")
end

local function load_solution()
  local file = core.from_json(pick(saved))
  spoil(file.solution)
  file.checksum = nil
  local text = core.to_json(file) or ""
  local s = lg.load(write(json, math.random() < 0.2 and damaged(text) or text))
  tostring(s)
  if s.degree then s:boundary_flux() s:at(0.3, 0.4) else s:derivative(s.mesh[1]) s:at(s.mesh[2]) end
  s:save(json)
  s:save(s.degree and stem .. ".vtu" or csv)
end

local failures = 0
for seed = math.tointeger(arg[1]), math.tointeger(arg[2]) do
  math.randomseed(seed)
  local ran, message = pcall(seed % 2 == 0 and read_table or load_solution)
  if not ran and (message:find "attempt to" or message:find "bad argument"
    or message:find "lugal%.[%w_.]+:%d") then
    failures = failures + 1
    print(("seed %d: %s"):format(seed, message))
  end
end
for _, extension in ipairs { "", ".csv", ".json", ".vtu" } do
  os.remove(stem .. extension)
end
os.exit(failures == 0)
