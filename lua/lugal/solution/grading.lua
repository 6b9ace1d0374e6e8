-- Meshes that no narrow feature of a function can hide in.

local nodes_of = require "lugal.solution.nodes"
local util = require "lugal.base.util"

local grading = {}

local KINK_REACH = 5 -- samples: a feature that they find this near a breakpoint is its own kink
local RATIO, WIDEST = 4, 1 / 16 -- cells grow from a feature by this factor, to this of the domain

--- Adds nodes graded round a function's features, each with the room that it wants to itself.
---@param wanted { x: number, room: number }[]
---@param f userdata
---@param variables number[]
---@param known number[] the ends and the breakpoints
local function add_clusters(wanted, f, variables, known)
  local a, b = known[1], known[#known]
  local function add(x, distance)
    while distance < WIDEST * (b - a) do
      wanted[#wanted + 1] = { x = x - distance, room = distance / 2 }
      wanted[#wanted + 1] = { x = x + distance, room = distance / 2 }
      distance = RATIO * distance
    end
  end
  local features = f:features(a, b, variables)
  for i = 1, #features, 2 do
    add(features[i], features[i + 1])
  end
  features = f:traced() and {} or f:sampled_features(a, b, variables)
  for i = 1, #features, 2 do
    local x, spacing = features[i], features[i + 1]
    local near = nodes_of.nearest(known, x)
    if near == 1 or near == #known or math.abs(known[near] - x) > KINK_REACH * spacing then
      add(x, spacing)
    end
  end
end

--- The nodes, with one on each breakpoint and a graded cluster round each narrow feature that the
--- functions have at these values of their variables.
---@param nodes number[]
---@param breakpoints number[]
---@param functions userdata[]
---@param variables number[]
---@return number[]
function grading.nodes(nodes, breakpoints, functions, variables)
  local a, b, wanted, added = nodes[1], nodes[#nodes], {}, {}
  local known = util.join({ a }, breakpoints, { b })
  for _, f in ipairs(functions) do
    add_clusters(wanted, f, variables, known)
  end
  nodes = nodes_of.insert(nodes, breakpoints)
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

return grading
