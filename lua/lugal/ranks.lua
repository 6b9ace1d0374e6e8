-- Under mpirun every rank runs the whole script in step. What acts on the outside world is done by
-- rank 0, which tells the others how it went.

local core = require "lugal.core"
local plain_data = require "lugal.plain_data"

local ranks = {}

local is_alone = false

--- Whether there are other ranks, and they are running the same lines as this one.
---@return boolean
function ranks.in_step() return core.ranks > 1 and not is_alone end

--- Calls `body`, protected, as work of this rank's own.
---@param body function
---@return boolean, any
function ranks.alone(body, ...)
  if not ranks.in_step() then return pcall(body, ...) end
  is_alone = true
  core.set_alone(true)
  local ran, result = pcall(body, ...)
  is_alone = false
  core.set_alone(false)
  return ran, result
end

--- Calls `action` on rank 0. Every rank gets its plain results, or its error.
---@param action function
---@return any ...
function ranks.once(action, ...)
  if not ranks.in_step() then return action(...) end
  local arguments, text = table.pack(...), nil
  if core.rank == 0 then
    local ran, outcome = ranks.alone(
      function() return table.pack(action(table.unpack(arguments, 1, arguments.n))) end
    )
    text = plain_data.encode(ran and outcome or tostring(outcome))
  end
  local outcome = plain_data.decode(core.broadcast(0, text))
  if type(outcome) == "string" then error(outcome, 0) end
  return table.unpack(outcome, 1, outcome.n)
end

--- Makes Lua's own ways to change files act once, and its random numbers agree.
function ranks.join()
  core.set_alone(false)
  math.randomseed(ranks.once(math.random, 0))
  for library, names in pairs {
    [os] = { "execute", "remove", "rename", "tmpname" },
    [core] = { "write_file" },
    [require "lugal.gnuplot"] = { "draw" },
    [require "lugal.gnuplot"] = { "draw" },
    [require "lugal.gnuplot"] = { "draw" },
  } do
    for _, name in ipairs(names) do
      local action = library[name]
      library[name] = function(...) return ranks.once(action, ...) end
    end
  end
  local open, output = io.open, io.output
  local function is_silenced() return ranks.in_step() and core.rank > 0 end
  rawset(io, "open", function(path, mode)
    ranks.once(os.clock) -- so that what rank 0 has written is there
    return open(mode and mode:find "^[wa]" and is_silenced() and "/dev/null" or path, mode)
  end)
  rawset(
    io,
    "output",
    function(file)
      return output(type(file) == "string" and is_silenced() and "/dev/null" or file)
    end
  )
end

--- Lets this rank report an error. If all ranks have the same one, rank 0 ends the run first.
function ranks.prepare_to_fail()
  is_alone = true
  core.set_alone(true)
  if core.rank > 0 then os.execute(("sleep %d"):format(math.min(2 + core.rank, 6))) end
end

return ranks
