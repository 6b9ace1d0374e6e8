-- The solutions of a law at the times that were asked for.

local check = require "lugal.base.check"
local surplus = require "lugal.base.surplus"

---@class lugal.Run: { [integer]: { time: number, solution: lugal.Solution } }
local Run = { __name = "a run" }
Run.__index = Run

---@param self any
local function checked(self)
  check.expect(getmetatable(self) == Run, "the object before the colon", "a run", self)
end

function Run:__tostring()
  local lines = {}
  for i, entry in ipairs(self) do
    lines[i] = ("t = %g after %d steps"):format(entry.time, entry.solution.stats.time_steps)
    for _, shock in ipairs(entry.solution.shocks) do
      lines[i] = ("%s, shock at x = %.6g"):format(lines[i], shock.x)
    end
  end
  return table.concat(lines, "\n")
end

--- Writes CSV: the time, and then the columns of a solution.
---@param path string
---@param options? { points: integer }
function Run:save(path, options)
  checked(self)
  require("lugal.output.files").save_run(self, path, options)
end

--- Draws all times together; to a GIF file, one after another.
---@param path? string
---@param options? table
function Run:plot(path, options)
  checked(self)
  require("lugal.output.plot").run(self, path, options)
end

surplus(Run, "run:")

---@param entries table[]
---@return lugal.Run
return function(entries) return setmetatable(entries, Run) end
