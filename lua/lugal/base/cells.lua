-- The text of a table as rows of cells, and what each cell holds.

local text = require "lugal.base.text"

local cells = {}

local SAMPLED = 300 -- lines, evenly spread, choose the separator
local LONGEST_QUOTE = 50 -- lines that one quoted cell may span

-- What programs and people write where a number is lacking.
local LACKING = {}
for word in
  ([[nan -nan +nan inf -inf +inf infinity -infinity na n/a n.a. nd n.d. null none nil
  missing - -- ? #n/a #na #nv #n/d #n/b #n/v #i/t #saknas #yok #н/д #δ/υ]]):gmatch "%S+"
do
  LACKING[word] = true
end

---@class lugal.Row: { [integer]: string }
---@field line integer
---@field raw string
---@field is_comment? boolean

--- A number's sign and digits with its marks, and its exponent, which may be Fortran's.
---@param cell string
---@return string?, string?
function cells.parts(cell)
  local digits, rest = cell:match "^([-+]?[%d.,][%d.,' ]*)(.*)$"
  if not (digits and digits:find "%d" and digits:find "[%d.]$") then return nil end
  local exponent = rest == "" and "0"
    or rest:match "^[eEdDqQ]([-+]?%d+)$"
    or digits:find "%." and rest:match "^[-+]%d%d%d$"
  local whole, mark, fraction = digits:match "^[-+]?(.-)([.,]?)(%d*)$"
  if mark == "" then
    whole, fraction = whole .. fraction, ""
  end
  local group = whole:match "[^%d]"
  local is_grouped = group
    and whole:gsub("%" .. group .. "%d%d%d", ""):find "^[1-9]%d?%d?$"
    and whole:find "^%d%d?%d?%D"
    and whole:find "%D%d%d%d$"
    and not whole:find "%d%d%d%d"
    and (group ~= mark or #fraction == 3)
  if exponent and (not group or is_grouped) then return digits, exponent end
end

--- "number", "lacking" for a spreadsheet's error and the like, "text", or nil if it is empty.
---@param cell string?
---@return string?
function cells.kind(cell)
  if not cell or cell == "" then return nil end
  if cell:find "^%-?%d+%.?%d*$" or cells.parts(cell) then return "number" end
  local is_error = cell:find "^#[^%l%s]+[!?]$"
    or cell:find "^###+$"
    or cell:find "^%*%*%*+$"
    or cell:find "^Err:%d+$"
  return (is_error or #cell < 12 and LACKING[text.folded(cell)]) and "lacking" or "text"
end

--- The quoted cell that begins at `position`, and the place after it.
---@param line string
---@param position integer
---@return string?, integer?
local function quoted(line, position)
  local first = line:match('^ *"()', position)
  local last = first and line:find('"', first, true)
  while last and line:byte(last + 1) == 34 do
    last = line:find('"', last + 2, true)
  end
  if last then return line:sub(first, last - 1):gsub('""', '"'), last + 1 end
end

--- A line's cells, unquoted and trimmed. Spaces, unlike other separators, count once in a run. Two
--- spaces as the separator leave single ones in the cells.
---@param line string
---@param separator string
---@return string[]
function cells.split(line, separator)
  if separator == "  " then return cells.split(line:gsub("^%s+", ""):gsub("%s%s+", "\t"), "\t") end
  line = line:find "#" and line:gsub("(%d)%s+# .*", "%1") or line
  local found, position, class = {}, 1, separator == " " and " \t" or separator
  local pattern = "^([^" .. class .. "]*)()"
  line = line:sub(1, #line - #line:reverse():match "^[%s,;\26]*")
  while position <= #line do
    if separator == " " then position = line:match("^%s*()", position) end
    local start, after = quoted(line, position)
    local rest, stop = line:match(pattern, after or position)
    found[#found + 1], position = ((start or "") .. rest):match "^%s*(.*%S)" or "", stop + 1
  end
  return found
end

--- How many cells a separator makes numbers of, less those that it leaves as several numbers.
---@param rows lugal.Row[]
---@param separator string
---@return integer score, boolean is_clean
local function merit(rows, separator)
  local numbers, mangled, parted = 0, 0, 0
  for i = 1, #rows, 1 + #rows // SAMPLED do
    local found = rows[i].is_comment and {} or cells.split(rows[i].raw, separator)
    for _, cell in ipairs(found) do
      local is_several = cell:find "[%s,;]" and cell:find "^[-+.,;%deEdD%s]+$" and cell:find "%d"
      local is_number = cells.kind(cell) == "number"
      if
        is_number and not (cell:find " " and (separator == "," or separator == "  " or #found == 1))
      then
        numbers, parted = numbers + 1, parted + (#found > 1 and 1 or 0)
      elseif is_several then
        mangled = mangled + 1
      end
    end
  end
  return numbers - mangled, parted > 0 and mangled == 0
end

--- Labels may hold spaces, so those separate only where nothing else does it cleanly.
---@param rows lugal.Row[]
---@return string
local function find_separator(rows)
  local best, most, is_clean = " ", -math.huge, false
  for _, separator in ipairs { ";", "\t", "|", ",", "  ", " " } do
    local score, clean = merit(rows, separator)
    if score > most and not (separator:find " " and is_clean) then
      best, most, is_clean = separator, score, clean
    end
  end
  return best
end

--- Whether a line begins with #, and that is not a spreadsheet's error.
---@param line string
---@return boolean
local function is_comment(line)
  local first, rest = line:match "^%s*(#[^%s,;]*)(.*)"
  if not first then return false end
  return cells.kind(first) ~= "lacking"
    or first:find "^#+$" ~= nil and not rest:find "^[#%s,;]+[-+.]?%d[-+%d.,;#%seE]*$"
end

--- The last line of the row that begins at one, since a quoted cell may hold line ends.
---@param lines string[]
---@param first integer
---@return integer
local function last_line(lines, first)
  local function is_odd(line) return select(2, line:gsub('"', "")) % 2 == 1 end
  if not (is_odd(lines[first]) and (";" .. lines[first]):find '[,;\t]"[^,;\t]') then
    return first
  end
  for last = first + 1, math.min(#lines, first + LONGEST_QUOTE) do
    if lines[last]:find '^[^"]*%d[,;\t][-+]?%d' then break end -- a row of its own
    if is_odd(lines[last]) then return last end
  end
  return first
end

--- The rows that are not empty, and their separator, which is " " for any spaces.
---@param content string
---@return lugal.Row[], string
function cells.rows(content)
  content = text.as_utf8(content):gsub("\u{2212}", "-"):gsub("\u{2019}", "'")
  content = content:gsub("\u{A0}", " "):gsub("\u{202F}", " "):gsub("\u{2009}", " ")
  local lines, rows, first = {}, {}, 1
  for line in (content .. "\n"):gmatch "([^\n]*)\n" do
    lines[#lines + 1] = line
  end
  while first <= #lines do
    local is_remark = is_comment(lines[first])
    local last = is_remark and first or last_line(lines, first)
    local raw = table.concat(lines, " ", first, last)
    if raw:find '[^%s,;"\26]' then
      rows[#rows + 1] = { raw = raw, line = first, is_comment = is_remark }
    end
    first = last + 1
  end
  local separator = find_separator(rows)
  for _, row in ipairs(rows) do
    local found = cells.split(row.is_comment and row.raw:gsub("^%s*#+", "") or row.raw, separator)
    table.move(found, 1, #found, 1, row)
  end
  return rows, separator:sub(1, 1)
end

return cells
