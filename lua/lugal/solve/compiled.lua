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

Compiled.DATA = { "flux", "source", "primitive", "p", "q", "f" } -- those that vary along x

local KINK_REACH = 5 -- samples: a feature that they find this near a breakpoint is its own kink
local GRADING, WIDEST = 4, 1 / 16 -- cells grow from a feature by this factor, to this of the domain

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

--- Nodes graded round features, each with the room that it wants to itself.
---@param f userdata
---@param variables number[]
---@param known number[] the ends and the breakpoints
---@return { x: number, room: number }[]
local function clusters(f, variables, known)
  local a, b, wanted = known[1], known[#known], {}
  local features = f:features(a, b, variables)
  for i = 1, #features, 2 do
    local x, distance = features[i], features[i + 1]
    local near = nodes_of.nearest(known, x)
    local is_kink = not f:traced() and near > 1 and near < #known
    if is_kink and math.abs(known[near] - x) <= KINK_REACH * distance then distance = b - a end
    while distance < WIDEST * (b - a) do
      wanted[#wanted + 1] = { x = x - distance, room = distance / 2 }
      wanted[#wanted + 1] = { x = x + distance, room = distance / 2 }
      distance = GRADING * distance
    end
  end
  return wanted
end

--- The nodes of `space`, with one on each breakpoint and a graded cluster round each narrow
--- feature that the functions have at these values of their variables.
---@param space userdata
---@param variables number[]
---@param functions? userdata[] by default the problem's data
---@return number[]
function Compiled:resolving_nodes(space, variables, functions)
  local a, b = self.problem.domain[1], self.problem.domain[2]
  local known, wanted = util.join({ a }, self.breakpoints, { b }), {}
  for _, f in ipairs(functions or util.map(Compiled.DATA, function(name) return self[name] end)) do
    wanted = util.join(wanted, clusters(f, variables, known))
  end
  local nodes, added = nodes_of.insert(space:nodes(), self.breakpoints), {}
  table.sort(wanted, function(one, other) return one.x < other.x end)
  for _, node in ipairs(wanted) do
    local x, last = node.x, added[#added]
    if x > a and x < b and math.abs(nodes[nodes_of.nearest(nodes, x)] - x) > node.room then
      if last and x - last.x <= last.room and node.room < last.room then added[#added] = nil end
      if not added[1] or x - added[#added].x > node.room then added[#added + 1] = node end
    end
  end
  if not added[1] then return nodes end
  nodes = util.join(nodes, util.map(added, function(node) return node.x end))
  table.sort(nodes)
  return nodes
end

return Compiled
