-- Lua drops the arguments that a function does not name. Scripts that pass some must go on working,
-- so the public functions warn of them.

local core = require "lugal.core"
local util = require "lugal.base.util"

local warned = {} -- by message, so that a loop warns once

---@param f function
---@param name string
---@param count integer its parameters, with any self
---@param own integer those without self
---@return function
local function guarded(f, name, count, own)
  return function(...)
    for i = count + 1, select("#", ...) do
      if select(i, ...) ~= nil then
        local format = "%s%s takes %d argument%s, and ignores the rest"
        local message = format:format(core.script_place(), name, own, own == 1 and "" or "s")
        if not warned[message] then util.warn("%s", message) end
        warned[message] = true
        break
      end
    end
    return f(...)
  end
end

--- Guards the functions that a table has so far, and returns it.
---@generic T: table
---@param functions T
---@param prefix string for messages; it ends in a colon if they are methods
---@return T
return function(functions, prefix)
  local selves = prefix:sub(-1) == ":" and 1 or 0
  for name, f in pairs(functions) do
    local info = type(f) == "function" and name:sub(1, 2) ~= "__" and debug.getinfo(f, "u")
    if info and not info.isvararg then
      functions[name] = guarded(f, prefix .. name, info.nparams, info.nparams - selves)
    end
  end
  return functions
end
