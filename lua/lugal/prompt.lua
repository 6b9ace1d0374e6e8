-- The prompt of `lugal -i`. An expression's values are printed; `lg` is ready.

local core = require "lugal.core"

--- Reads lines until they make a chunk or a mistake. Nil at the end of the input.
---@return function?, string?
local function read_chunk()
  local code
  while true do
    io.stderr:write(code and ">> " or "> ")
    local line = io.stdin:read "l"
    if not line then return nil, code and "the input ended in the middle of a statement" end
    code = code and code .. "\n" .. line or line
    local chunk, message = load("return " .. code, "=stdin", "t")
    if not chunk then
      chunk, message = load(code, "=stdin", "t")
    end
    if chunk or not message:find "<eof>$" then return chunk, message end
  end
end

---@param ran boolean
local function report(ran, ...)
  if not ran then
    io.stderr:write("lugal: ", tostring((...)), "\n")
  elseif select("#", ...) > 0 then
    print(...)
  end
  io.stdout:flush()
end

return function()
  rawset(_G, "lg", rawget(_G, "lg") or require "lugal")
  while true do
    local read, chunk, message = pcall(read_chunk)
    if read and not chunk and not message then return io.stderr:write "\n" end
    if read and chunk then
      report(pcall(chunk))
    else
      report(false, message or chunk)
    end
    core.resume()
  end
end
