-- Whether a table's points and commas are decimal marks or group thousands.

local cells = require "lugal.base.cells"
local check = require "lugal.base.check"

local marks = {}

local OTHER = { ["."] = ",", [","] = "." }
local NAMES = { ["."] = "points", [","] = "commas" }

--- The decimal mark that a number shows; or else, as in 1,500, the mark that may be either.
---@param cell string
---@return string? shown, string? doubtful
local function evidence(cell)
  local digits, exponent = cells.parts(cell)
  local last = digits and digits:match "([.,])%d*$"
  if not (digits and last) then return nil end
  if select(2, digits:gsub("%" .. last, "")) > 1 then return OTHER[last] end
  if digits ~= cell or exponent ~= "0" or not digits:find "^[-+]?[1-9]%d?%d?[.,]%d%d%d$" then
    return last
  end
  return nil, last
end

--- A mark that may be either is decimal only where that is the custom, and the column does not
--- look grouped: whole numbers beside ones like 1.500, whose zeros a spreadsheet would drop.
---@param rows lugal.Row[]
---@param columns integer[]
---@param mark string
---@param separator string
---@return boolean
local function is_customary(rows, columns, mark, separator)
  if separator ~= ";" then return mark == "." end
  for _, c in ipairs(columns) do
    local has_whole, has_zeros = false, false
    for _, row in ipairs(rows) do
      has_whole, has_zeros =
        has_whole or not row[c]:find "[.,]", has_zeros or row[c]:find "[.,]%d%d0$" ~= nil
    end
    if has_whole and has_zeros then return false end
  end
  return true
end

--- The file's decimal mark.
---@param path string
---@param rows lugal.Row[]
---@param columns integer[]
---@param separator string
---@return string
function marks.decimal(path, rows, columns, separator)
  local shown, doubtful, is_grouped = {}, {}, false
  for _, row in ipairs(rows) do
    for _, c in ipairs(columns) do
      local mark, doubt = evidence(row[c])
      if mark then shown[mark] = shown[mark] or row.line end
      if doubt then doubtful[doubt] = doubtful[doubt] or { row.line, row[c] } end
      is_grouped = is_grouped or mark == "," and row[c]:find "%." ~= nil
    end
  end
  local point = shown["."] or doubtful["."] and not is_grouped and doubtful["."][1]
  if shown[","] and point then
    local format = "%s has decimal commas (line %d) and decimal points (line %d); save it with one "
      .. 'mark, or if the other groups thousands, give decimal = "," or "."'
    check.fail(format, path, shown[","], point)
  end
  if next(shown) then return shown[","] and "," or "." end
  local mark = doubtful[","] and "," or "."
  if
    doubtful[mark] and (doubtful[OTHER[mark]] or not is_customary(rows, columns, mark, separator))
  then
    local format = "%s, line %d: '%s' may have a decimal mark or a thousands mark; if %s are "
      .. 'decimal, give decimal = "%s", and otherwise "%s"'
    check.fail(format, path, doubtful[mark][1], doubtful[mark][2], NAMES[mark], mark, OTHER[mark])
  end
  return mark
end

--- A cell's value; nil if it has none with this decimal mark.
---@param cell string
---@param decimal string
---@return number?
function marks.value(cell, decimal)
  local digits, exponent = cells.parts(cell)
  if not digits or evidence(cell) == OTHER[decimal] then return nil end
  local value =
    tonumber(digits:gsub("[' %" .. OTHER[decimal] .. "]", ""):gsub(",", ".") .. "e" .. exponent)
  return check.is_finite(value) and value or nil
end

return marks
