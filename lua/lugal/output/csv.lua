-- Writing tables as CSV.

local csv = {}

--- The shortest text that reads back as the same number, with a point in any locale.
---@param value number
---@return string
function csv.number(value)
  local text = ("%.15g"):format(value)
  if tonumber(text) ~= value then text = ("%.17g"):format(value) end
  return (text:gsub(",", "."))
end

--- Text that a spreadsheet would run as a formula gets an apostrophe in front.
---@param value string|number|false
---@return string
local function cell(value)
  if type(value) == "number" then return csv.number(value) end
  local text = (value or ""):gsub("^[=+%-@\t\r]", "'%0")
  return text:find('[,"\r\n]') and '"' .. text:gsub('"', '""') .. '"' or text
end

---@param values (string|number|false)[] false leaves a cell empty
---@return string
function csv.line(values)
  local cells = {}
  for i, value in ipairs(values) do
    cells[i] = cell(value)
  end
  return table.concat(cells, ",") .. "\n"
end

return csv
