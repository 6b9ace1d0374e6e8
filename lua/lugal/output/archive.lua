-- Solutions as JSON. docs/files.md describes the format. Every version that has been released
-- must stay readable: change the format only with a new number and a migration here.

local check = require "lugal.base.check"
local core = require "lugal.core"

local archive = {}

local FORMAT, VERSION, MAX_BYTES = "lugal-solution", 2, 1 << 30
local KINDS = { line = "lugal.output.line_archive", plane = "lugal.output.plane_archive" }

--- A hash of all values, which does not depend on how the text is laid out.
---@param value any
---@param hash integer
---@param order? fun(a: string, b: string): boolean of keys; by default that of their bytes
---@return integer
local function digest(value, hash, order)
  local function mix(bits) return ((hash ~ bits) * 0x100000001B3) ~ (hash >> 29) end
  if type(value) == "number" then return mix((("<i8"):unpack(("<d"):pack(value + 0.0)))) end
  if type(value) ~= "table" then
    for _, byte in ipairs { tostring(value):byte(1, 255) } do
      hash = mix(byte)
    end
    return hash
  end
  for i = 1, #value do
    hash = digest(value[i], hash, order)
  end
  local keys = #value == 0 and check.sorted_keys(value) or {}
  if order then table.sort(keys, order) end
  for _, key in ipairs(keys) do
    hash = digest(value[key], digest(key, hash), order)
  end
  return hash
end

--- Version 1 sorted keys in the locale of the script that saved it, which may not exist here.
---@param file table
---@return boolean
local function matches_checksum(file)
  local function matches(order)
    return file.checksum == ("%016x"):format(digest(file.solution, 1, order))
  end
  if file.checksum == nil or matches() then return true end
  for _, order in ipairs(file.version == 1 and require "lugal.output.collations" or {}) do
    if matches(order) then return true end
  end
  return false
end

---@param path string
---@param kind "line"|"plane"
---@param s table
function archive.save(path, kind, s)
  local content = require(KINDS[kind]).pack(s)
  local text = core.to_json {
    format = FORMAT,
    version = VERSION,
    kind = kind,
    solution = content,
    checksum = ("%016x"):format(digest(content, 1)),
  }
  if not text then
    check.fail(
      "cannot write %s: a name is not UTF-8 or holds a zero byte, a value is not finite, or "
        .. "memory ran out",
      path
    )
  end
  core.write_file(path, text .. "\n")
end

---@param path string
---@return lugal.Solution|lugal.PlaneSolution
function archive.load(path)
  check.extension(path, { "json" }, "load")
  local file, fault = core.from_json(require("lugal.base.text").read(path, MAX_BYTES))
  if not file then check.fail("%s is damaged or is not JSON: %s", path, fault) end
  if type(file) ~= "table" or file.format ~= FORMAT then
    check.fail("%s is not a saved Lugal solution", path)
  end
  if check.is_finite(file.version) and file.version > VERSION then
    check.fail(
      "%s has format version %s, which is newer than this Lugal reads (%d)",
      path,
      file.version,
      VERSION
    )
  end
  local is_released = file.version == 1 or file.version == VERSION
  if not is_released or not KINDS[file.kind] or type(file.solution) ~= "table" then
    check.fail("%s is damaged: its version, kind or solution is missing or wrong", path)
  end
  if not matches_checksum(file) then
    check.fail("%s is damaged: its contents do not match its checksum", path)
  end
  local whole, s = pcall(function()
    local kind = require(KINDS[file.kind])
    local migrate = file.version == 1 and kind.from_version_1
    return kind.unpack(migrate and migrate(file.solution) or file.solution)
  end)
  if whole then return s end
  if s:find "not enough memory$" or s:find "interrupted$" then error(s, 0) end
  check.fail("%s is damaged: %s", path, (s:gsub("^.-:%d+: ", "")))
end

return archive
