-- A problem's functions, traced for one solve, and where along x they are rough. This is the table
-- that the core takes as the problem.

local callback = require "lugal.base.callback"
local core = require "lugal.core"
local data_jumps = require "lugal.solve.data_jumps"
local grading = require "lugal.solution.grading"
local util = require "lugal.base.util"

---@class lugal.Compiled
---@field problem table the checked definition
---@field signature table what all its functions' signatures share
---@field audited userdata[] the functions that call a user's
---@field components integer
---@field breakpoints number[]
---@field jumps number[] where the data make u jump
---@field [string] any the functions by name, and what else the kind's solver reads
local Compiled = {}
Compiled.__index = Compiled

Compiled.DATA = { "flux", "source", "primitive", "p", "q", "f" } -- those that vary along x

local NARROW = 0.02 -- of a component's range: any mesh has points on a wider feature in it
local SPAN = 8 -- a cell that holds such a feature may span this many times its width

---@param problem table
---@param values table<string, number>
---@param unknowns string[]
---@return lugal.Compiled
function Compiled.new(problem, values, unknowns)
  local signature = {
    names = problem.components,
    parameters = values,
    unknowns = unknowns,
    forgiving = true,
    differentiated = {},
  }
  local fields = {
    problem = problem,
    signature = signature,
    audited = {},
    components = problem.size,
    parameter_count = #unknowns,
    jumps = {},
  }
  return setmetatable(fields, Compiled)
end

---@param name string
---@param f function?
---@param signature lugal.Signature
---@param is_own? boolean it calls no user's function, so it needs no audit
---@return userdata?
function Compiled:compile(name, f, signature, is_own)
  if not f then return nil end
  local compiled = callback.compile(name, f, util.merge(signature, self.signature))
  if not is_own then table.insert(self.audited, compiled) end
  return compiled
end

--- The same for one of Lugal's own that reads only its x and states, and so is traced only once.
---@param kept table<integer, userdata> for this function, by the numbers of its variables
---@param name string
---@param f function
---@param signature lugal.Signature
---@return userdata
function Compiled:compile_once(kept, name, f, signature)
  local key = self.components * (core.max_parameters + 1) + self.parameter_count
  if not (kept[key] and kept[key]:traced()) then
    kept[key] = self:compile(name, f, signature, true)
  end
  return kept[key]
end

--- The first error that a user's function made since this was last asked.
---@return string?
function Compiled:complaint()
  local first
  for i = #self.audited, 1, -1 do
    first = self.audited[i]:complaint() or first
  end
  return first
end

--- The declared breakpoints, those that tracing or sampling reveals, and `more`: in order, inside
--- the domain.
---@param more number[]
---@return number[]
function Compiled:find_breakpoints(more)
  local a, b = self.problem.domain[1], self.problem.domain[2]
  local places, close = { a, b }, data_jumps.SAME_PLACE * (b - a)
  local function add(list)
    if #list == 0 then return end
    local sorted, merged, unmerged = util.join(list), { a }, 2
    table.sort(sorted)
    for _, x in ipairs(sorted) do
      while unmerged < #places and places[unmerged] <= x do
        merged[#merged + 1], unmerged = places[unmerged], unmerged + 1
      end
      if x - merged[#merged] > close and places[unmerged] - x > close then
        merged[#merged + 1] = x
      end
    end
    places = table.move(places, unmerged, #places, #merged + 1, merged)
  end
  add(more)
  add(self.problem.breakpoints)
  for _, f in ipairs(self.audited) do
    add(f:switches(a, b))
  end
  for _, name in ipairs(Compiled.DATA) do
    if self[name] and not self[name]:traced() then add(data_jumps.find(self[name], a, b)) end
  end
  return table.move(places, 2, #places - 1, 1, {})
end

--- The functions that are integrated along x.
---@return userdata[]
function Compiled:integrands()
  local found = {}
  for i = 1, #Compiled.DATA do
    found[#found + 1] = self[Compiled.DATA[i]]
  end
  for _, entry in ipairs(self.constraints) do
    found[#found + 1] = entry.kind == "integral" and entry.func or nil
  end
  return found
end

--- The nodes of `space`, and those that the data need at these values of their variables.
---@param space userdata
---@param variables number[]
---@param functions? userdata[] in place of the data
---@return number[]
function Compiled:resolving_nodes(space, variables, functions)
  return grading.nodes(space:nodes(), self.breakpoints, functions or self:integrands(), variables)
end

--- The narrow features of a function of one component: values and widths in turn. A switch is one
--- if another is near.
---@param slice userdata
---@param low number
---@param high number
---@return number[]
local function narrow_features(slice, low, high)
  local found, switches = slice:features(low, high), slice:switches(low, high)
  for i = 2, #switches do
    local gap = switches[i] - switches[i - 1]
    if gap < NARROW * (high - low) and gap > data_jumps.SAME_PLACE * (high - low) then
      table.move({ switches[i] - gap / 2, gap }, 1, 2, #found + 1, found)
    end
  end
  return found
end

--- The cells in which u runs through a feature of the data too fast for their points to see it.
---@param iterate lugal.Iterate
---@return table<integer, true>
function Compiled:hasty_cells(iterate)
  local field, cells = iterate.field, {}
  local rough = util.map(self:integrands(), function(f) return f:is_rough() and f or nil end)
  if not rough[1] then return cells end
  local x = (field:node(1) + field:node(field:cells() + 1)) / 2
  local u, slopes = field:at(field:locate(x), x), field:at(field:locate(x), x, true)
  local has_slopes = self.problem.kind.signature.groups == 2
  local point = util.join({ x }, u, has_slopes and slopes or {}, iterate.parameters)
  for c = 1, self.problem.kind.signature.groups > 0 and #u or 0 do
    local low, high = field:bounds(c)
    for _, f in ipairs(high - low > 1e-9 * math.abs(high) and rough or {}) do
      local margin = NARROW * (high - low)
      local features = narrow_features(f:slice(c, point), low - margin, high + margin)
      for cell = 1, features[1] and field:cells() or 0 do
        local range = field:range(cell, c)
        for i = 1, #features, 2 do
          local value, width = features[i], features[i + 1]
          local distance = math.max(range.min - value, value - range.max, 0)
          if range.max - range.min > SPAN * (width + distance) then cells[cell] = true end
        end
      end
    end
  end
  return cells
end

return Compiled
