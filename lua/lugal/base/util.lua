-- Small operations on tables, and messages to standard error.

local core = require "lugal.core"

local util = {}

--- 0 is quiet, 1 gives warnings, 2 also the history of each solve.
util.verbosity = 1

--- A new table with the entries of all arguments; later ones win.
---@type fun(...: table): table
util.merge = core.merge

--- A new array with the entries of all arguments in turn.
---@type fun(...: any[]): any[]
util.join = core.join

---@generic A, B
---@param array A[]
---@param transform fun(entry: A, index: integer): B? entries that give nil are left out
---@return B[]
function util.map(array, transform)
  local mapped, i, entry = {}, 1, array[1]
  while entry ~= nil do
    mapped[#mapped + 1] = transform(entry, i)
    i, entry = i + 1, array[i + 1]
  end
  return mapped
end

---@param array any[]
---@return any[]
function util.reversed(array)
  return util.map(array, function(_, i) return array[#array + 1 - i] end)
end

--- A table that does not keep its keys alive: the private side of public objects.
---@return table
function util.private() return setmetatable({}, { __mode = "k" }) end

local shown_at -- when the line of progress that is on the terminal was written

--- Shows what work that began at `started` is doing, once it is long and someone is watching.
---@param started number
---@param doing string
function util.progress(started, doing)
  local now = core.seconds()
  if
    now - started < 1
    or now - (shown_at or 0) < 0.2
    or util.verbosity ~= 1
    or not core.is_watched()
  then
    return
  end
  io.stderr:write(("\r\27[K%s (%.0f s)"):format(doing, now - started))
  shown_at = now
end

--- Whether a log or a line of progress might be shown.
---@param started number
---@return boolean
function util.is_listening(started) return util.verbosity >= 2 or core.seconds() - started >= 1 end

function util.end_progress()
  if shown_at then io.stderr:write "\r\27[K" end
  shown_at = nil
end

---@param format string
function util.warn(format, ...)
  util.end_progress()
  if util.verbosity >= 1 then io.stderr:write("lugal: warning: ", format:format(...), "\n") end
end

---@param format string
function util.log(format, ...)
  if util.verbosity >= 2 then io.stderr:write(format:format(...), "\n") end
end

return util
