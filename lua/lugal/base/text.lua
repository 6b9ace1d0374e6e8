-- Text files as editors and spreadsheets save them.

local check = require "lugal.base.check"

local text = {}

local MAX_BYTES = 64 << 20

---@param bytes string
---@param format string of one code unit, for string.unpack
---@return string? utf8
local function from_utf16(bytes, format)
  if #bytes % 2 ~= 0 then return nil end
  local characters, position = {}, 1
  while position <= #bytes do
    local code
    code, position = format:unpack(bytes, position)
    if code >= 0xD800 and code < 0xE000 then
      local low = position <= #bytes and format:unpack(bytes, position) or 0
      if code >= 0xDC00 or low < 0xDC00 or low >= 0xE000 then return nil end
      code, position = 0x10000 + ((code - 0xD800) << 10) + low - 0xDC00, position + 2
    end
    characters[#characters + 1] = utf8.char(code)
  end
  return table.concat(characters)
end

---@param path string? nil for standard input
---@param limit integer
---@return string
function text.bytes(path, limit)
  local file, problem = io.stdin, nil
  if path then
    file, problem = io.open(path, "rb")
  end
  if not file then check.fail("cannot read %s", problem) end
  local parts, size = {}, 0
  repeat
    local part
    part, problem = file:read(math.min(1 << 24, size + 4096))
    parts[#parts + 1], size = part, size + #(part or "")
  until not part or size > limit
  if path then file:close() end
  path = path or "standard input"
  if problem then check.fail("cannot read %s: %s", path, problem) end
  if size > limit then check.fail("%s is larger than %d MB, the limit", path, limit >> 20) end
  return table.concat(parts)
end

--- A file's text as UTF-8, without a byte-order mark, with "\n" for every kind of line end.
---@param path string? nil for standard input
---@param limit? integer in bytes
---@return string
function text.read(path, limit)
  local bytes = text.bytes(path, limit or MAX_BYTES)
  path = path or "standard input"
  if bytes:find("^\xFF\xFE") or bytes:find("^[^\0]\0") then
    bytes = from_utf16(bytes, "<I2")
  elseif bytes:find("^\xFE\xFF") or bytes:find("^\0[^\0]") then
    bytes = from_utf16(bytes, ">I2")
  end
  if not bytes or bytes:find("\0", 1, true) then
    check.fail("%s is not text in UTF-8 or UTF-16; if it is a workbook, save it as CSV", path)
  end
  if bytes:find("^\xEF\xBB\xBF") then bytes = bytes:sub(4) end
  return bytes:find("\r", 1, true) and bytes:gsub("\r\r?\n?", "\n") or bytes
end

return text
