-- The prompt of `lugal -i`. An expression's values are printed; `lg` is ready.

local core = require "lugal.core"

--- Reads lines until they make a chunk, or raises their mistake. Nil at the end of the input.
---@return function?
local function read_chunk()
  local code
  while true do
    io.stderr:write(code and ">> " or "> ")
    local line = io.stdin:read "l"
    if not line then return code and error("the input ended in the middle of a statement", 0) end
    code = code and code .. "\n" .. line or line
    local chunk, message = load("return " .. code, "=stdin", "t")
    if not chunk then
      chunk, message = load(code, "=stdin", "t")
    end
    if chunk or not message:find "<eof>$" then return chunk or error(message, 0) end
  end
end

local function show(...)
  if select("#", ...) > 0 then print(...) end
  io.stdout:flush()
end

---@param execute fun(body: function) runs a function, and reports its error
return function(execute)
  local ended = false
  rawset(_G, "lg", rawget(_G, "lg") or require "lugal")
  while not ended do
    core.resume()
    execute(function()
      local chunk = read_chunk()
      ended = not chunk
      if chunk then show(chunk()) end
    end)
  end
  io.stderr:write "\n"
end
