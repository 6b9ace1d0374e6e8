-- Under mpirun, keeps a script that was written for one process in step on all ranks.

local core = require "lugal.core"
local ranks = require "lugal.parallel.ranks"

local lockstep = {}

local ORDER_OF_TYPES = { number = 1, string = 2, boolean = 3 }

---@return boolean
local function precedes(a, b)
  if type(a) ~= type(b) then return ORDER_OF_TYPES[type(a)] < ORDER_OF_TYPES[type(b)] end
  if type(a) == "boolean" then return b and not a end
  return a < b
end

--- Lua's own order of strings differs from process to process. Objects as keys have no order.
---@param unordered function Lua's `pairs`
---@return function
local function ordered(unordered)
  return function(given)
    local iterator, state, first = unordered(given)
    if iterator ~= next then return iterator, state, first end
    local keys, objects, taken = {}, {}, 0
    for key in next, state do
      table.insert(ORDER_OF_TYPES[type(key)] and keys or objects, key)
    end
    table.sort(keys, precedes)
    table.move(objects, 1, #objects, #keys + 1, keys)
    return function()
      repeat
        taken = taken + 1
      until keys[taken] == nil or rawget(state, keys[taken]) ~= nil
      return keys[taken], rawget(state, keys[taken])
    end
  end
end

--- Makes Lua's own ways to change files act once, and its `pairs` and random numbers agree.
function lockstep.join()
  core.set_alone(false)
  local seed = math.randomseed
  rawset(math, "randomseed", function(...) return seed(ranks.once(seed, ...)) end)
  math.randomseed()
  for library, names in pairs {
    [os] = { "execute", "remove", "rename", "tmpname" },
    [core] = { "write_file" },
    [require "lugal.output.gnuplot"] = { "draw" },
  } do
    for _, name in ipairs(names) do
      local action = library[name]
      library[name] = function(...) return ranks.once(action, ...) end
    end
  end
  require("lugal.parallel.shared_files").install()
  rawset(_G, "pairs", ordered(pairs))
end

return lockstep
