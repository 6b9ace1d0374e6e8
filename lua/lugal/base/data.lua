-- Tables of numbers in CSV files, as spreadsheets save them in any locale.
--
-- Cells are separated by semicolons, tabs, commas or spaces. With the first two, a comma may be the
-- decimal mark. Title rows may come before the numbers, and empty rows and # comments anywhere.

local check = require "lugal.base.check"
local text = require "lugal.base.text"
local util = require "lugal.base.util"

local data = {}

--- A line's cells, unquoted and trimmed, without the empty ones at its two ends.
---@param line string
---@param separator string
---@return string[]
local function split(line, separator)
  local cells, position = {}, 1
  while position <= #line do
    local cell, after = line:match('^ *"([^"]*)" *()', position)
    if not cell then
      cell, after = line:match("^([^" .. separator .. "]*)()", position)
    end
    cell = cell:match("^%s*(.*%S)") or ""
    if cell ~= "" or (#cells > 0 and separator ~= "%s") then cells[#cells + 1] = cell end
    position = after + 1
  end
  while cells[#cells] == "" do
    cells[#cells] = nil
  end
  return cells
end

---@param cell string
---@return number?
local function number(cell)
  local plain = cell:gsub("\u{2212}", "-"):gsub(",", ".")
  local value = plain:find("^[-+]?[%d.]+[-+eE%d]*$") and tonumber(plain)
  return check.is_finite(value) and value + 0.0 or nil
end

--- The separator is the first that the last line of numbers holds outside quotes.
---@param lines { text: string }[]
---@return string
local function find_separator(lines)
  for i = #lines, 1, -1 do
    local bare = lines[i].text:gsub('"[^"]*"', "0")
    if bare:find("^[%s,;]*[-+.%d\u{2212}]") then
      if bare:find("^%s*[-+]?%d+,%d+ +[-+]?%d") or bare:find("^%s*[-+]?%d+ +[-+]?%d+,%d") then
        break
      end
      return bare:match(";") or bare:match("%S\t") and "\t" or bare:match(",") or "%s"
    end
  end
  return "%s"
end

--- With both marks in one file, one of them groups thousands, and there is no telling which.
local function insist_on_one_mark(path, marks)
  if marks[","] and marks["."] then
    check.fail(
      "%s has decimal commas (line %d) and decimal points (line %d); save it with one mark, "
        .. "and without thousands separators",
      path,
      marks[","],
      marks["."]
    )
  end
end

---@param path string
---@return number[][] columns
function data.read(path)
  local lines, count = {}, 0
  for line in (text.read(check.string(path, "the file's name")) .. "\n"):gmatch("([^\n]*)\n") do
    count = count + 1
    if line:find('[^%s,;"\26]') and not line:find("^%s*#") then
      lines[#lines + 1] = { text = line:gsub("\u{A0}", " "), number = count }
    end
  end
  local separator, columns, marks = find_separator(lines), nil, {}
  local width = #split(lines[1] and lines[#lines].text or "", separator)
  for _, line in ipairs(lines) do
    local cells = split(line.text, separator)
    -- A row as wide as the data that holds a number is data, even if another cell is spoilt.
    local numbers = #util.map(cells, number)
    local is_title = not columns and (numbers == 0 or (#cells ~= width and not number(cells[1])))
    if not is_title then
      local expected = columns and #columns or width
      if #cells ~= expected then
        check.fail(
          "%s, line %d: there are %d cells, but the rows %s have %d",
          path,
          line.number,
          #cells,
          columns and "above" or "below",
          expected
        )
      end
      columns = columns or {}
      for c, cell in ipairs(cells) do
        columns[c] = columns[c] or {}
        table.insert(
          columns[c],
          number(cell)
            or check.fail("%s, line %d: '%s' is not a number", path, line.number, cell:sub(1, 40))
        )
        marks[cell:match("[,.]") or ""] = line.number
      end
      insist_on_one_mark(path, marks)
    end
  end
  return columns or check.fail("%s has no rows of numbers", path)
end

return data
