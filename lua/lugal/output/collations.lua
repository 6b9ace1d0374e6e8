-- The orders in which locales sort names. Letters count first, then accents, then case. Locales
-- differ in whether punctuation counts, in which case comes first, and in a few letters.

local core = require "lugal.core"
local text = require "lugal.base.text"

local PLAIN = {}
for letter, accented in pairs {
  a = "àáâãäå",
  c = "ç",
  e = "èéêë",
  i = "ìíîï",
  n = "ñ",
  o = "òóôõöø",
  u = "ùúûü",
} do
  for character in accented:gmatch(utf8.charpattern) do
    PLAIN[character] = letter
  end
end

-- What stands in for some letters: in most languages, and in Czech, Danish, Swedish, Estonian,
-- Lithuanian and Hungarian.
local ALPHABETS = {
  {},
  { ch = "h~", ["%d"] = "\u{10FFFF}%0" },
  { aa = "z~3", ["å"] = "z~3", ["ø"] = "z~2", ["ö"] = "z~2", ["æ"] = "z~1", ["ä"] = "z~1" },
  { ["å"] = "z~1", ["ä"] = "z~2", ["ö"] = "z~3" },
  { z = "s~" },
  { y = "i" },
  { cs = "c~", gy = "g~", ly = "l~", ny = "n~", sz = "s~", ty = "t~", zs = "z~" },
}

---@param alphabet table<string, string>
---@param punctuation string what stands in for it
---@param capital string what marks one, against "1" for a small letter
---@return fun(a: string, b: string): boolean
local function order_of(alphabet, punctuation, capital)
  local function key(name)
    local letters = text.folded(name):gsub("[ -/:-@[-`]", punctuation)
    for from, to in pairs(alphabet) do
      letters = letters:gsub(from, to)
    end
    local cases = name:gsub("[A-Za-z]", function(c) return c:byte() < 97 and capital or "1" end)
    return table.concat(
      { (letters:gsub(utf8.charpattern, PLAIN)), text.folded(name), cases, name },
      "\1"
    )
  end
  return function(a, b) return core.precedes(key(a), key(b)) end
end

local orders = { function(a, b) return a < b end }
for _, alphabet in ipairs(ALPHABETS) do
  for _, punctuation in ipairs { " ", "" } do
    orders[#orders + 1] = order_of(alphabet, punctuation, "2")
    orders[#orders + 1] = order_of(alphabet, punctuation, "0")
  end
end
return orders
