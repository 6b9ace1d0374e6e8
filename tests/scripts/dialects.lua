-- Random tables, written as people and programs write them.

local dialects = {}

local function pick(list) return list[math.random(#list)] end
local function chance(share) return math.random() < share end

-- The text of a whole number of hundredths.
local function spelt(hundredths, style)
  local sign, size = hundredths < 0 and style.minus or "", math.abs(hundredths)
  if style.exponent then return ("%s%d%s0%s-02"):format(sign, size, style.decimal,
    style.exponent) end
  local whole = tostring(size // 100)
  whole = style.thousands and whole:reverse():gsub("(%d%d%d)", "%1_"):gsub("_$", ""):reverse()
    :gsub("_", style.thousands) or whole
  return ("%s%s%s%02d"):format(sign, whole, style.decimal, size % 100)
end

local function random_style()
  local style = { separator = pick { ",", ";", "\t", " " }, decimal = pick { ".", "," },
    minus = pick { "-", "-", "\u{2212}" }, line_end = pick { "\n", "\r\n", "\r" },
    exponent = chance(0.2) and pick { "e", "E", "D" }, quotes = chance(0.2) }
  if style.separator ~= " " and chance(0.3) then
    style.thousands = pick { style.decimal == "." and "," or ".", "'", "\u{A0}" }
  end
  return style
end

local function line_of(cells, style)
  for i, cell in ipairs(cells) do
    if style.quotes or cell:find(style.separator, 1, true) or cell:find '["\n]' then
      cells[i] = '"' .. cell:gsub('"', '""') .. '"'
    end
  end
  return table.concat(cells, style.separator) .. (style.stray or "")
end

--- Returns the lines, their end, the columns, their headings, and the place of the first row.
function dialects.random()
  local style, columns, headings = random_style(), {}, {}
  local has_labels, has_remarks, lines = chance(0.3), chance(0.3), {}
  style.stray = chance(0.2) and pick { ",", ";", "\t", " " } or nil
  for c = 1, math.random(2, 4) do
    columns[c], headings[c] = {}, ({ "Station", "Bed", "Höhe", "n" })[c]
  end
  if chance(0.3) then lines[1] = line_of({ "Survey 12 of 3 May 2024" }, style) end
  if chance(0.2) then lines[#lines + 1] = line_of({ "Discharge", "25" }, style) end
  local function add(label, cells, remark)
    if has_labels then table.insert(cells, 1, label) end
    cells[#cells + 1] = has_remarks and remark or nil
    lines[#lines + 1] = line_of(cells, style)
  end
  add("Name", { table.unpack(headings) }, "Remark")
  local first = #lines + 1
  for row = 1, math.random(2, 12) do
    local cells = {}
    for c, column in ipairs(columns) do
      local hundredths = math.random(-99, 999) * pick { 1, 7, 1001 }
      cells[c], column[row] = spelt(hundredths, style), hundredths / 100
    end
    -- Spaces do not show which of the headings is that of an empty column.
    local has_remark = chance(0.4) or row == 1 and style.separator == " "
    add("XS " .. row, cells, has_remark and pick { "weir, old", 'a 6" pipe', "left; right" }
      or nil)
    if chance(0.1) then lines[#lines + 1] = pick { "", "# a comment, 1, 2" } end
  end
  if chance(0.2) then lines[#lines + 1] = "End of data" end
  return lines, style.line_end, columns, headings, first
end

return dialects
