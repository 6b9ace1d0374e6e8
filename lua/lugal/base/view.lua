-- A copy of an array of numbers that is cheap to hand out again and again. A long one is copied
-- only when it is first written to.

local SHORT = 1024

local sources = setmetatable({}, { __mode = "k" })

local lazy = { __metatable = false } -- so that it passes for a plain table

function lazy.__index(self, key) return sources[self][key] end
function lazy.__len(self) return #sources[self] end
function lazy.__pairs(self) return ipairs(self) end

function lazy.__newindex(self, key, value)
  debug.setmetatable(self, nil)
  table.move(sources[self], 1, #sources[self], 1, self)
  self[key], sources[self] = value, nil
end

---@param array number[] it must never change
---@return number[]
return function(array)
  if #array <= SHORT then return { table.unpack(array) } end
  local self = setmetatable({}, lazy)
  sources[self] = array
  return self
end
