-- Under mpirun every rank runs the whole script in step. What acts on the outside world is done by
-- rank 0, which tells the others how it went.

local core = require "lugal.core"
local plain_data = require "lugal.parallel.plain_data"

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
  core.wait_for_ranks() -- another may still be reading what the action changes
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

--- Lets this rank report its error, unless an earlier rank has one too.
function ranks.prepare_to_fail()
  is_alone = true
  core.set_alone(core.leave_failed())
end

return ranks
