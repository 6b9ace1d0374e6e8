-- Tables of numbers in text files. The rule is in docs/files.md: the data begin at the first row
-- with a number in every data column, and from there to the last row that has any, all must.

local cells = require "lugal.base.cells"
local check = require "lugal.base.check"
local marks = require "lugal.base.marks"
local text = require "lugal.base.text"
local util = require "lugal.base.util"

local data = {}

local CHOOSE = "; if that column is not wanted, choose others by 'columns'"

local SUMMARIES = {}
for word in ("total totals sum mean average summe gesamt somme totale totaal suma"):gmatch "%a+" do
  SUMMARIES[word] = true
end

---@class lugal.Sheet
---@field path string
---@field rows lugal.Row[] without comments
---@field separator string
---@field columns integer[] those that hold the data
---@field is_chosen boolean by the user

---@param sheet lugal.Sheet
---@param row lugal.Row
local function blame(sheet, row, format, ...)
  check.fail("%s, line %d: " .. format, sheet.path, row.line, ...)
end

--- The columns in which a row has cells of a kind.
---@param row string[]
---@param kind string
---@return integer[]
local function holding(row, kind)
  return util.map(row, function(cell, c) return cells.kind(cell) == kind and c or nil end)
end

--- The most numbers that stand side by side in a row.
---@param row string[]
---@return integer
local function longest_run(row)
  local run, longest = 0, 0
  for _, cell in ipairs(row) do
    run = cells.kind(cell) == "number" and run + 1 or 0
    longest = math.max(longest, run)
  end
  return longest
end

--- The commonest set of columns with numbers. Those with one count less, as titles often do.
---@param rows lugal.Row[]
---@return integer[]
local function usual_columns(rows)
  local weights, best, most = {}, {}, 0.0
  for _, row in ipairs(rows) do
    local columns = holding(row, "number")
    local key = table.concat(columns, " ")
    weights[key] = (weights[key] or 0) + math.min(#columns, 2) ^ 2 + #columns / 1e3
    if weights[key] > most then
      best, most = columns, weights[key]
    end
  end
  return best
end

--- Whether runs of tabs only align the columns: without them all rows of numbers are alike.
---@param rows lugal.Row[]
---@return boolean
local function is_aligned(rows)
  local shapes, widths, heading = {}, {}, 0
  for _, row in ipairs(rows) do
    local width = #util.map(row, cells.kind)
    if holding(row, "number")[2] then
      if row.raw:find "\t%s*$" or row[1] == "" then return false end
      shapes[#row], widths[width] = true, true
    elseif not next(widths) then
      heading = width
    end
  end
  local width, shape = next(widths), next(shapes)
  return width ~= nil
    and next(widths, width) == nil
    and heading <= width
    and (shape ~= width or next(shapes, shape) ~= nil)
end

--- A row's cells as headings: in any letter case, each with its unit, and without it.
---@param row lugal.Row
---@param separator string
---@return string[][]
local function headings_of(row, separator)
  local found = {}
  for _, cell in ipairs(row) do
    if separator == " " and found[1] and cell:find "^[(%[]" then
      found[#found][1] = found[#found][1] .. " " .. text.folded(cell)
    else
      found[#found + 1] = { text.folded(cell), (text.folded(cell):gsub("%s?[(%[/].*", "")) }
    end
  end
  return found
end

--- The columns of a row that has all these headings.
---@param sheet lugal.Sheet
---@param row lugal.Row
---@param wanted (string|integer)[]
---@return integer[]?
local function match_headings(sheet, row, wanted)
  local headings = headings_of(row, sheet.separator)
  local columns = util.map(wanted, function(name)
    if type(name) == "number" then return name end
    for form = 1, 2 do
      local found = util.map(
        headings,
        function(heading, c) return heading[form] == text.folded(tostring(name)) and c or nil end
      )
      if found[2] then
        blame(sheet, row, "columns %d and %d are both headed '%s'", found[1], found[2], name)
      end
      if found[1] then return found[1] end
    end
  end)
  return #columns == #wanted and columns or nil
end

--- Sets the columns that the user names, and returns the row that names them, if any does.
---@param sheet lugal.Sheet
---@param rows lugal.Row[] with comments, which may hold the headings
---@param wanted (string|integer)[]
---@return lugal.Row?
local function choose(sheet, rows, wanted)
  sheet.columns = match_headings(sheet, { line = 0, raw = "" }, wanted) or {}
  local usual, last = table.concat(usual_columns(sheet.rows), " "), nil
  for _, row in ipairs(sheet.columns[1] and {} or rows) do
    sheet.columns = match_headings(sheet, row, wanted) or {}
    if not sheet.columns[1] and sheet.separator == " " then -- headings need not be aligned
      row = util.merge(
        cells.split(row.raw:gsub("^%s*#+", ""), " "),
        { line = row.line, raw = row.raw, is_comment = row.is_comment }
      )
      sheet.columns = match_headings(sheet, row, wanted) or {}
    end
    if sheet.columns[1] then return row end
    if not row.is_comment and table.concat(holding(row, "number"), " ") == usual then break end
    last = (not last or #row >= #last) and row or last
  end
  if sheet.columns[1] then return nil end
  local known = last
    and "line " .. last.line .. " has '" .. table.concat(last, "', '"):sub(1, 300) .. "'"
  check.fail(
    "%s has no row with the headings '%s'; %s",
    sheet.path,
    table.concat(wanted, "', '"),
    known or "it has none at all"
  )
end

--- How many of a row's data cells are numbers, how many are lacking, and how many are words. What
--- begins like a number, or looks like one, is no word.
---@param sheet lugal.Sheet
---@param row lugal.Row
---@return integer, integer, integer
local function census(sheet, row)
  local counts = { number = 0, lacking = 0, text = 0, other = 0 }
  for _, c in ipairs(sheet.columns) do
    local kind = cells.kind(row[c]) or "other"
    if
      kind == "text"
      and (
        row[c]:find "^[-+~<>]?[.,]?%d%S* ?%S?%S?%S?$"
        or row[c]:find "^[-+]?[OlI][%d.,O]*$" and row[c] ~= "I"
      )
    then
      kind = "lacking"
    end
    counts[kind] = counts[kind] + 1
  end
  return counts.number, counts.lacking, counts.text
end

--- Whether a row is all numbers, whatever separates them.
---@param row lugal.Row
---@return boolean
local function is_numeric(row)
  return row.raw:find "^%s*[-+.]?%d[-+.%deE]*[%s,;]+[-+.,;%deE%s]*%d[%s,;]*$" ~= nil
end

---@param sheet lugal.Sheet
---@param row lugal.Row
local function check_row(sheet, row)
  for _, c in ipairs(sheet.columns) do
    local kind = cells.kind(row[c])
    if not kind then blame(sheet, row, "column %d has no number", c) end
    if kind ~= "number" then blame(sheet, row, "'%s' is not a number", row[c]:sub(1, 40)) end
  end
end

--- Rows above a full row of headings are titles. Below it, or with none, a title may not look like
--- a spoilt row of data.
---@param sheet lugal.Sheet
---@param top integer the first row to look at
---@param first integer that of the data
local function check_titles(sheet, top, first)
  local rows, is_headed = sheet.rows, top > 1
  for i = top, first - 1 do
    if
      select(3, census(sheet, rows[i])) == #sheet.columns
      and #holding(rows[i], "number") < #sheet.columns
    then
      top, is_headed = i + 1, true
    end
  end
  for i = top, first - 1 do
    local numbers, lacking, words = census(sheet, rows[i])
    local is_short = #rows[i] < sheet.columns[#sheet.columns] or #rows[i] > #rows[first]
    local is_wordy = words > 0
      and not is_headed
      and longest_run(rows[i]) < #sheet.columns
      and (
        is_short
        or not rows[i].raw:find "%d[.,]%d"
        or sheet.separator == "," and not rows[i].raw:find "%d%.%d"
      )
    local is_units = numbers == 0
      and (lacking == 0 or words > 0 or rows[i][sheet.columns[1]] == "-")
      and not (is_headed and holding(rows[i], "number")[1])
    if
      is_numeric(rows[i])
      or not (is_wordy or is_units and #holding(rows[i], "number") < #sheet.columns)
    then
      check_row(sheet, rows[i])
    end
  end
  local years = util.map(
    sheet.columns,
    function(c) return (rows[first][c]:match "^[12][09]%d%d$") end
  )
  if
    not is_headed
    and #years == #sheet.columns
    and holding(rows[first], "text")[1]
    and not (rows[first + 1] or rows[first])[sheet.columns[1]]:find "^%d%d%d%d$"
  then
    blame(sheet, rows[first], "this may be data or headings; give the headings in 'columns'")
  end
end

--- Words alone after the data are a footer. A label with empty cells beside it is a row.
---@param sheet lugal.Sheet
---@param row lugal.Row
---@return boolean
local function is_footer(sheet, row)
  local numbers, lacking, words = census(sheet, row)
  local is_blank_row = words == 0
    and sheet.separator ~= " "
    and row.raw:find(sheet.separator, 1, true)
  return numbers + lacking == 0
    and not (is_blank_row or is_numeric(row))
    and (sheet.separator == " " and not holding(row, "number")[2] or not holding(row, "number")[1])
end

--- A number outside the data columns means that cells have shifted, or that a column has gaps.
---@param sheet lugal.Sheet
---@param body lugal.Row[]
---@param width integer beyond which no number may be
local function check_strays(sheet, body, width)
  local is_data, measures = {}, {}
  for _, c in ipairs(sheet.columns) do
    is_data[c] = true
  end
  for _, row in ipairs(body) do
    for c, cell in ipairs(row) do
      local kind = not is_data[c] and (c > width or not sheet.is_chosen) and cells.kind(cell)
      local is_remark = sheet.separator == " "
        and cells.kind(row[c - 1]) == "text"
        and c > sheet.columns[#sheet.columns] + 1
      if kind == "number" and not is_remark or kind == "lacking" and cell:find "^#" then
        blame(sheet, row, "column %d has '%s', where other rows have no number" .. CHOOSE, c, cell)
      end
      if
        kind
        and (cell:find "^[-+]?[%d.,]*%d ?[%%a-z]+$" or cell:find "^%$%d")
        and not is_remark
      then
        measures[c] = (measures[c] or 0) + 1
      end
      if measures[c] == #body then
        blame(sheet, body[1], "'%s' is not a number" .. CHOOSE, body[1][c]:sub(1, 40))
      end
    end
  end
end

--- Headings find the right columns only if each column has one.
---@param sheet lugal.Sheet
---@param heading lugal.Row
---@param body lugal.Row[]
local function check_headings(sheet, heading, body)
  local count, widest = #headings_of(heading, sheet.separator), 0
  for _, row in ipairs(body) do
    local numbers = holding(row, "number")
    if numbers[#numbers] > count then
      blame(
        sheet,
        row,
        "column %d has a number, but line %d has %d headings; choose the columns by number",
        numbers[#numbers],
        heading.line,
        count
      )
    end
    widest = math.max(widest, #row)
  end
  if sheet.separator == " " and widest < count then
    blame(
      sheet,
      heading,
      "there are %d headings for %d columns; choose them by number",
      count,
      widest
    )
  end
end

--- The rows of data.
---@param sheet lugal.Sheet
---@param heading lugal.Row?
---@return lugal.Row[]
local function body_of(sheet, heading)
  local rows, top, last = sheet.rows, 1, #sheet.rows
  while heading and rows[top] and rows[top].line <= heading.line do
    top = top + 1
  end
  local first = top
  while rows[first] and census(sheet, rows[first]) < #sheet.columns do
    first = first + 1
  end
  if not (rows[first] and sheet.columns[1]) then
    for i = top, sheet.is_chosen and last or 0 do
      if holding(rows[i], "number")[1] then check_row(sheet, rows[i]) end
    end
    check.fail("%s has no rows of numbers", sheet.path)
  end
  check_titles(sheet, top, first)
  while is_footer(sheet, rows[last]) do
    last = last - 1
  end
  local body = table.move(rows, first, last, 1, {})
  for _, row in ipairs(body) do
    check_row(sheet, row)
    if
      sheet.separator == " "
      and #holding(row, "number") < #holding(body[1], "number")
      and not holding(body[1], "text")[1]
    then
      blame(sheet, row, "there are %d cells, but the rows above have %d", #row, #body[1])
    end
  end
  for _, cell in ipairs(body[#body]) do
    if SUMMARIES[text.folded(cell):match "^(%a+):?$"] then
      blame(
        sheet,
        body[#body],
        "'%s' looks like a summary, not data; delete the row, or put # before it",
        cell
      )
    end
  end
  check_strays(
    sheet,
    body,
    math.max(#body[1], first > 1 and #rows[first - 1] or math.maxinteger, heading and #heading or 0)
  )
  if heading then check_headings(sheet, heading, body) end
  return body
end

--- The options of every reader of tables.
---@type table<string, lugal.Checker>
data.options = {
  columns = function(value, what)
    local function column(entry, name)
      return type(entry) == "string" and entry or check.integer(1, 1 << 20)(entry, name)
    end
    local columns = check.array(column)(value, what)
    check.expect(columns[1], what, "an array of headings or numbers", value)
    return columns
  end,
  decimal = check.choice { ".", "," },
}

---@param path string
---@param options { columns: (string|integer)[]?, decimal: string? }
---@return number[][] columns, integer[] lines
function data.read(path, options)
  local all, separator = cells.rows(text.read(check.string(path, "the file's name")))
  local function kept(row) return not row.is_comment and row or nil end
  local has_labels = (usual_columns(util.map(all, kept))[1] or 2) > 1
  for _, row in ipairs(has_labels and all or {}) do -- #3 is a label
    if row.raw:find "^%s*#%d" and holding(row, "number")[2] then
      row[1], row.is_comment = "#" .. row[1], false
    end
  end
  local rows = util.map(all, kept)
  for _, row in ipairs(separator == "\t" and is_aligned(rows) and all or {}) do
    local filled = util.map(row, function(cell) return cell ~= "" and cell or nil end)
    table.move(filled, 1, #row, 1, row)
  end
  ---@type lugal.Sheet
  local sheet = {
    path = path,
    rows = rows,
    separator = separator,
    is_chosen = options.columns ~= nil,
    columns = usual_columns(rows),
  }
  local body = body_of(sheet, options.columns and choose(sheet, all, options.columns))
  local decimal = options.decimal or marks.decimal(path, body, sheet.columns, separator)
  local columns = util.map(sheet.columns, function(c)
    return util.map(
      body,
      function(row)
        return marks.value(row[c], decimal)
          or blame(
            sheet,
            row,
            "'%s' is not a number, with '%s' as the decimal mark",
            row[c]:sub(1, 40),
            decimal
          )
      end
    )
  end)
  return columns, util.map(body, function(row) return row.line end)
end

return data
