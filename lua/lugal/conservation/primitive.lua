-- A source's primitive G that depends on an unknown. The core takes G as data, so it joins the
-- flux instead: (F - G)' = S.

local util = require "lugal.base.util"

local primitive = {}

local SAMPLES = 64 -- G may read a parameter on only a part of the domain

---@param native lugal.Compiled
---@return boolean
function primitive.reads_unknown(native)
  local unknowns, read, asked = native.signature.unknowns, native.problem, {}
  local spy = setmetatable({}, {
    __index = function(_, name)
      asked[name] = true
      return native.signature.parameters[name]
    end,
  })
  for i = 0, unknowns[1] and SAMPLES or -1 do
    pcall(
      read.source_primitive,
      read.domain[1] + (read.domain[2] - read.domain[1]) * i / SAMPLES,
      spy
    )
  end
  return util.map(unknowns, function(name) return asked[name] end)[1] == true
end

---@param flux function a flux or a numerical one: x comes first, and the parameters last
---@param read table the definition
---@return function
function primitive.taken_from(flux, read)
  return function(x, ...)
    local own, taken = flux(x, ...), read.source_primitive(x, (select(-1, ...)))
    if not read.components then return own - taken end
    return util.map(
      read.components,
      function(name, c) return (own[c] or own[name]) - (taken[c] or taken[name]) end
    )
  end
end

return primitive
