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
  local length = path and file:read(0) and file:seek "end" -- a pipe has none
  if length and file:seek "set" and length > limit then size = length end
  while size <= limit do
    local part
    part, problem = file:read(math.min(1 << 24, size + 4096))
    if not part then break end
    parts[#parts + 1], size = part, size + #part
  end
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

--- Bytes that are not UTF-8 are taken for Latin-1, which has the letters of Windows' own encoding.
---@param bytes string
---@return string
function text.as_utf8(bytes)
  return utf8.len(bytes) and bytes
    or (bytes:gsub("[\128-\255]", function(byte) return utf8.char(byte:byte()) end))
end

--- In lower case, for Latin-1, Greek and Cyrillic letters, in any locale.
---@param word string
---@return string
function text.folded(word)
  return (text.as_utf8(word):gsub("[A-Z\195\206\208][\128-\191]?", function(letter)
    local code = utf8.codepoint(letter)
    local is_capital = code <= 0xDE and code ~= 0xD7
      or code >= 0x391 and code <= 0x3A9
      or code >= 0x410 and code <= 0x42F
    return is_capital and utf8.char(code + 32) or nil
  end))
end

return text
