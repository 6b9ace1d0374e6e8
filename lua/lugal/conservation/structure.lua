-- The structure of a steady flow: the turns, in order of x, at which a wave changes its heading.
-- Between them, and between the breakpoints, the flow is smooth.

local nodes_of = require "lugal.solution.nodes"
local shocks = require "lugal.conservation.shocks"
local util = require "lugal.base.util"

---@alias lugal.Role "arrives"|"sonic"|"leaves"

--- The wave arrives from both sides at a shock, and from neither at a control.
---@class lugal.Turn
---@field node integer
---@field wave integer counted from the slowest
---@field left lugal.Role what the wave does on that side
---@field right lugal.Role
---@field moves boolean its place is an unknown
---@field at_capacity boolean the wave stands still from here to the next turn
---@field is_control boolean

--- A turn that has no node yet.
---@class lugal.Plan: lugal.Turn
---@field node? integer
---@field x number
---@field roots? boolean[] by side: u goes as the square root of the distance
---@field smear? lugal.Candidate the stretch of the source over which a shock is spread

local structure = {}

-- A shock starts this far from a fixed node, as a fraction of its smear or cell, or of the cell.
local CLEARANCE, LEAST_CLEARANCE = 1e-3, 1e-9

---@param turn lugal.Turn
---@return boolean
function structure.is_shock(turn) return turn.left == "arrives" or turn.right == "arrives" end

--- The plan that tracks a captured shock.
---@param shock lugal.Candidate
---@return lugal.Plan
function structure.shock(shock)
  return {
    x = shock.x,
    wave = shock.wave,
    left = "arrives",
    right = "arrives",
    moves = true,
    at_capacity = false,
    is_control = false,
    smear = shock,
  }
end

--- An iterate's turns, freed from its mesh.
---@param iterate lugal.Iterate
---@return lugal.Plan[]
function structure.plans(iterate)
  local field = iterate.field
  return util.map(iterate.turns or {}, function(turn)
    local roots = {
      turn.node > 1 and field:bend(turn.node - 1) == -1,
      turn.node <= field:cells() and field:bend(turn.node) == 1,
    }
    return util.merge(turn, { x = field:node(turn.node), roots = roots })
  end)
end

--- Whether turns fit a field: they are in order, only inner ones move, and a stretch at capacity is
--- sonic at both its ends.
---@param turns lugal.Turn[]
---@param cells integer
---@return boolean
function structure.is_valid(turns, cells)
  for i, turn in ipairs(turns) do
    local after, inner = turns[i + 1], turn.moves and 1 or 0
    local is_placed = turn.node > inner and turn.node < (after and after.node or cells + 2 - inner)
    local is_closed = after and turn.right == "sonic" and after.left == "sonic"
    if not is_placed or (turn.at_capacity and not is_closed) then return false end
  end
  return true
end

--- Gives each plan a node: the nearest if that is free to move, or else a new one.
---@param job lugal.Job
---@param space userdata
---@param plans lugal.Plan[]
---@return number[] nodes, number[] places
local function place_nodes(job, space, plans)
  local nodes = nodes_of.insert(space:nodes(), job.native.breakpoints)
  local fixed, places, added = { [nodes[1]] = true, [nodes[#nodes]] = true }, {}, {}
  for _, x in ipairs(job.native.breakpoints) do
    fixed[x] = true
  end
  for i, plan in ipairs(plans) do
    local x, cell, smear = plan.x, nodes_of.locate(nodes, plan.x), plan.smear
    local width = nodes[cell + 1] - nodes[cell]
    local margin = LEAST_CLEARANCE * width
      + (smear and CLEARANCE * math.min(smear.to - smear.from, width) or 0)
    if plan.moves and (smear or fixed[x]) then
      if fixed[nodes[cell]] then x = math.max(x, nodes[cell] + margin) end
      if fixed[nodes[cell + 1]] then x = math.min(x, nodes[cell + 1] - margin) end
    end
    local near = nodes_of.nearest(nodes, x)
    if not fixed[nodes[near]] then
      nodes[near] = x
    elseif not fixed[x] then
      added[#added + 1] = x
    end
    fixed[x], places[i] = true, x
  end
  for i = 2, #plans do -- no cell can bend both ways
    local before, after = plans[i - 1].roots or {}, plans[i].roots or {}
    local next_node = nodes[nodes_of.locate(nodes, places[i - 1]) + 1]
    if before[2] and after[1] and next_node >= places[i] then
      added[#added + 1] = (places[i - 1] + places[i]) / 2
    end
  end
  if #added > 0 then table.sort(table.move(added, 1, #added, #nodes + 1, nodes)) end
  return nodes, places
end

--- A cell that the source has too keeps its bend, unless that was for a root on its end.
---@param from userdata
---@param to userdata
local function keep_bends(from, to)
  for cell = 1, from:cells() do
    local bend = from:bend(cell)
    local same = bend ~= 0 and math.abs(bend) < 1 and to:locate(from:node(cell))
    if same and to:node(same) == from:node(cell) and to:node(same + 1) == from:node(cell + 1) then
      to:bend(same, bend)
    end
  end
end

--- An iterate on a mesh made by splitting its cells, with the same turns.
---@param iterate lugal.Iterate
---@param space userdata zeros, which it fills
---@return lugal.Iterate
function structure.refined(iterate, space)
  local turns = util.map(iterate.turns, function(turn)
    local x = iterate.field:node(turn.node)
    local cell = space:locate(x)
    return util.merge(turn, { node = space:node(cell) == x and cell or cell + 1 })
  end)
  return { field = space:add(iterate.field), parameters = iterate.parameters, turns = turns }
end

--- The source on a mesh like that of `space`, with a node on each plan. Nil if they do not fit.
---@param job lugal.Job
---@param source lugal.Iterate
---@param plans lugal.Plan[] in order
---@param space userdata
---@param may_bend boolean
---@return lugal.Iterate?
function structure.realise(job, source, plans, space, may_bend)
  local nodes, places = place_nodes(job, space, plans)
  local field, turns, smears = job:space_like(nodes, space), {}, {}
  if may_bend then keep_bends(source.field, field) end
  for i, plan in ipairs(plans) do
    local node, roots = nodes_of.nearest(nodes, places[i]), plan.roots or {}
    if roots[1] and node > 1 then field:bend(node - 1, -1) end
    if roots[2] and node < #nodes then field:bend(node, 1) end
    smears[#smears + 1] = plan.smear and util.merge(plan.smear, { x = places[i] })
    turns[i] = util.merge(plan, { node = node })
    turns[i].x, turns[i].roots, turns[i].smear = nil, nil, nil
  end
  if not structure.is_valid(turns, #nodes - 1) then return nil end
  field = shocks.sharpen(job, source.field, smears, field)
  return { field = field, parameters = source.parameters, turns = turns }
end

return structure
