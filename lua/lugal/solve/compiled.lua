-- A problem's functions, traced for one solve, and where along x they are rough. This is the table
-- that the core takes as the problem.

local callback = require "lugal.base.callback"
local data_jumps = require "lugal.solve.data_jumps"
local nodes_of = require "lugal.solution.nodes"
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

local DATA = { "flux", "source", "primitive", "p", "q", "f" } -- the functions that vary along x

-- In the spacing of the samples that find features.
local KINK_REACH = 5 -- a feature this near a breakpoint is that breakpoint's own kink
local CLUSTER = { -64, -16, -4, -1, 1, 4, 16, 64 } -- nodes graded round a feature

---@param problem table
---@param values table<string, number>
---@param unknowns string[]
---@return lugal.Compiled
function Compiled.new(problem, values, unknowns)
  local signature =
    { names = problem.components, parameters = values, unknowns = unknowns, forgiving = true }
  local fields = {
    problem = problem,
    signature = signature,
    audited = {},
    components = problem.size,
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

--- The first error that a user's function made since this was last asked.
---@return string?
function Compiled:complaint()
  return util.map(self.audited, function(f) return (f:complaint()) end)[1]
end

--- The declared breakpoints, those that tracing or sampling reveals, and `more`: in order, inside
--- the domain.
---@param more number[]
---@return number[]
function Compiled:find_breakpoints(more)
  local a, b = self.problem.domain[1], self.problem.domain[2]
  local places, close = { a, b }, 1e-12 * (b - a)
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
  for _, name in ipairs(DATA) do
    if self[name] and not self[name]:traced() then add(data_jumps.find(self[name], a, b)) end
  end
  return table.move(places, 2, #places - 1, 1, {})
end

--- The nodes of `space`, with one on each breakpoint and a graded cluster round each narrow
--- feature that the functions have at these values of their variables.
---@param space userdata
---@param variables number[]
---@return number[]
function Compiled:resolving_nodes(space, variables)
  local a, b = self.problem.domain[1], self.problem.domain[2]
  local nodes = nodes_of.insert(space:nodes(), self.breakpoints)
  local known = util.join({ a - (b - a) }, self.breakpoints, { b + (b - a) })
  for _, name in ipairs(DATA) do
    local places, spacing = {}, 0
    if self[name] then
      places, spacing = self[name]:features(a, b, variables)
    end
    for _, x in ipairs(places) do
      if math.abs(known[nodes_of.nearest(known, x)] - x) > KINK_REACH * spacing then
        nodes = nodes_of.insert(
          nodes,
          util.map(CLUSTER, function(steps)
            local node = x + steps * spacing
            local room = math.abs(nodes[nodes_of.nearest(nodes, node)] - node)
            return node > a and node < b and room > math.abs(steps) * spacing / 4 and node or nil
          end)
        )
      end
    end
  end
  return nodes
end

return Compiled
