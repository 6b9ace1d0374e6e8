-- Plain Lua values as one line of text, and back, exactly. Equal values give equal text.

local plain_data = {}

local MAX_DEPTH = 100
local WORDS = { T = true, F = false, ["finf"] = math.huge, ["f-inf"] = -math.huge }

---@return string
local function encode(value, depth, lenient)
  local kind = math.type(value) or type(value)
  if kind == "integer" then return ("i%d"):format(value) end
  if kind == "float" then return value ~= value and "N" or ("f%a"):format(value):gsub(",", ".") end
  if kind == "boolean" then return value and "T" or "F" end
  if kind == "string" then
    return "s"
      .. value:gsub("[^0-9A-Za-z_.]", function(byte) return ("%%%02X"):format(byte:byte()) end)
  end
  if kind ~= "table" or getmetatable(value) or depth == MAX_DEPTH then
    local what = depth == MAX_DEPTH and "a table that contains itself"
      or require("lugal.base.check").describe(value)
    if what == "a table" then what = "a table with a metatable" end
    return lenient and "F"
      or error(what .. " is not plain data: use numbers, strings, booleans and tables", 0)
  end
  local entries = {}
  for key, entry in pairs(value) do
    entries[#entries + 1] = encode(key, depth + 1, lenient)
      .. " "
      .. encode(entry, depth + 1, lenient)
      .. " "
  end
  table.sort(entries)
  return "{ " .. table.concat(entries) .. "}"
end

---@param value any
---@param lenient? boolean what is not plain becomes false, and is no error
---@return string
function plain_data.encode(value, lenient)
  return (encode(value, lenient and MAX_DEPTH - 8 or 0, lenient))
end

local function decode(word, next_word)
  if word == "{" then
    local result = {}
    for key in next_word do
      if key == "}" then return result end
      key = decode(key, next_word)
      result[key] = decode(next_word(), next_word)
    end
    error "a table is not closed"
  end
  if WORDS[word] ~= nil then return WORDS[word] end
  if word == "N" then return 0 / 0 end
  if word:find "^s" then
    return (
      word:sub(2):gsub("%%(%x%x)", function(digits) return string.char(tonumber(digits, 16)) end)
    )
  end
  return assert(word:find "^[if]" and tonumber(word:sub(2)), "not a value")
end

--- Raises an error if the text is not what `encode` gives.
---@param text string
---@return any
function plain_data.decode(text)
  local next_word = text:gmatch "%S+"
  return decode(next_word(), next_word)
end

return plain_data
