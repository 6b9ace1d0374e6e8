-- Ways to propose the structure of a flow. Each has a condition under which it applies, and gives
-- a rough state with its turns, or the reason why it has none.

local capture = require "lugal.conservation.capture"
local controls = require "lugal.conservation.controls"
local core = require "lugal.core"
local ends = require "lugal.conservation.ends"
local march = require "lugal.conservation.march"
local mesh = require "lugal.solution.mesh"
local nodes_of = require "lugal.solution.nodes"
local reason = require "lugal.solve.reason"
local shocks = require "lugal.conservation.shocks"
local structure = require "lugal.conservation.structure"
local util = require "lugal.base.util"

---@class lugal.Proposal
---@field source lugal.Iterate a rough state
---@field plans? lugal.Plan[] its turns, unless it has them all on its own nodes
---@field space? userdata a mesh that resolves it
---@field is_swept? boolean it omits no turn, to the sweeps' accuracy

---@class lugal.Terrain what every survey is given
---@field job lugal.Job
---@field space userdata
---@field starts lugal.Starts
---@field scheme table

local surveys = {}

local SWEPT_CELLS = 16 -- no step of a sweep is longer than one of these, so none skips the data
local MOST_FEATURES, FINEST = 8, 1e-9 -- narrow ones in u, in a row; of the domain, a cell round one
local MOST_MARCHED = 256 -- of the mesh's own nodes, in the mesh of a march
local VANISHED, UNBOUNDED = 1e-3, 1e4 -- a component's size where a sweep stops, for its start's
local NOT_MODELLED = "Dry ground and a vacuum are not modelled"

--- The shocks and controls that a state shows.
---@param job lugal.Job
---@param source lugal.Iterate
---@param with_controls boolean
---@return lugal.Proposal
local function read(job, source, with_controls)
  local plans = structure.plans(source)
  for _, shock in ipairs(shocks.find(job, source)) do
    if not (shock.tracked or shock.pinned) then plans[#plans + 1] = structure.shock(shock) end
  end
  if with_controls then plans = util.join(plans, controls.suggested(job, source)) end
  table.sort(plans, function(a, b) return a.x < b.x end)
  return { source = source, plans = plans }
end

--- A guess chooses among several flows if it is a solution, or shows where the waves turn. Any
--- shape can do that for a scalar law, or with unknown parameters. Only sweeps can tell whether a
--- point source still holds a shock, or where a control lies that no equation places.
---@param terrain lugal.Terrain
---@return lugal.Proposal?
function surveys.guess(terrain)
  local job, guess = terrain.job, terrain.starts[1] --[[@as lugal.Guess]]
  local may_choose = guess.is_solution or job.problem.size == 1 or #job.unknowns > 0
  if not guess.trusted or not (may_choose or capture.is_telling(job, guess)) then return nil end
  local field, domain = guess.field, job.problem.domain
  if field:node(1) ~= domain[1] or field:node(field:cells() + 1) ~= domain[2] then return nil end
  local anchors = util.join({ domain[1] }, job.native.breakpoints, { domain[2] })
  for _, turn in ipairs(guess.turns or {}) do
    local is_placed = job.options.arc or nodes_of.has(anchors, field:node(turn.node))
    if not turn.moves and (structure.is_shock(turn) or not is_placed) then return nil end
  end
  return read(job, guess, not guess.is_solution)
end

---@param format string
---@return lugal.Reason
local function impossible(format, ...)
  return reason.new("impossible", nil, "there is no steady flow: " .. format, ...)
end

--- What a sweep that came to a stop says about the flow itself.
---@param job lugal.Job
---@param found table the core's answer
---@param start number[] the state at the inlet
---@return lugal.Reason?
local function dead_end(job, found, start)
  local least = job.problem.size == 1 and 1 or 0
  for c, value in ipairs(found.state or {}) do
    local name = job.problem.components and job.problem.components[c] or "u"
    if job.problem.size > 1 and math.abs(value) < VANISHED * math.abs(start[c]) then
      return impossible("'%s' falls to zero at x = %.6g. %s", name, found.x, NOT_MODELLED)
    elseif start[c] ~= 0 and math.abs(value) > UNBOUNDED * math.max(math.abs(start[c]), least) then
      return impossible("'%s' grows without bound near x = %.6g", name, found.x)
    end
  end
  local format = "what flows in is used up at x = %.6g. %s"
  return found.used_up and impossible(format, found.used_up, NOT_MODELLED)
end

--- Why the sweeps found no flow that meets the conditions.
---@param found table the core's answer
---@return lugal.Reason?
local function obstacle(found)
  if found.reason then
    return found.reason:find "^the flow" and impossible("%s", found.reason) or nil
  end
  local choke = util.map(found.turns, function(turn) return turn.is_control and turn or nil end)[1]
  local unmet = found.mismatch[1] > found.mismatch[2] and "the inlet's condition"
    or "the constraints"
  if not choke then return reason.new("refused", nil, "no flow was found that meets %s", unmet) end
  return impossible(
    "the flow chokes at x = %.6g, and %s cannot be met",
    found.field:node(choke.node),
    unmet
  )
end

--- Nodes graded round the places where a swept state runs through a narrow feature of the data in
--- u, such as a latent heat; nil if it does so nowhere. A step may have passed over it unawares.
---@param job lugal.Job
---@param found table the core's answer
---@return number[]?
local function round_features(job, found)
  local field, domain = found.field, job.problem.domain
  local least = FINEST * math.max(domain[2] - domain[1], math.abs(domain[1]))
  while true do
    local hasty = job.native:hasty_cells { field = field, parameters = found.parameters }
    local finer = next(hasty)
      and nodes_of.halved(
        field,
        function(cell) return hasty[cell] and field:node(cell + 1) - field:node(cell) > least end
      )
    if not finer or finer:cells() == field:cells() then
      return field ~= found.field and field:nodes() or nil
    end
    field = finer:add(field)
  end
end

--- The core's answer. Sweeps are repeated with stops at such features while that changes the flow.
---@param job lugal.Job
---@param space userdata
---@param parameters number[]
---@param settings table
---@return table
local function sweep(job, space, parameters, settings)
  local found = core.survey_flow(job.native, space, parameters, settings)
  for _ = 1, MOST_FEATURES do
    local stops = found.field and round_features(job, found)
    if not stops then break end
    local before = found.field
    settings = util.merge(settings, { grid = nodes_of.insert(settings.grid, stops) })
    found = core.survey_flow(job.native, space, parameters, settings)
    local has_changed = false
    for c, size in ipairs(found.field and before:magnitudes() or {}) do
      local change = found.field:copy():scale(-1):add(before):magnitudes()[c]
      has_changed = has_changed or change > 100 * settings.accuracy * size
    end
    if not has_changed then break end
  end
  return found
end

--- Sweeps, for a flow in which at most one wave turns. They need no guess, and take linear time.
--- A reason beside a proposal is the likely cause if that comes to nothing.
---@param terrain lugal.Terrain
---@param accuracy number
---@return lugal.Proposal?, lugal.Reason?
function surveys.sweeps(terrain, accuracy)
  local job, first = terrain.job, terrain.starts[1]
  local domain, low, high = job.problem.domain, first.field:bounds(1)
  ---@type table<string, any>
  local settings = { accuracy = accuracy, size = math.max(-low, high) }
  for side, name in ipairs(ends.names) do
    local u = first.field:at(first.field:locate(domain[side]), domain[side])
    settings[name] = ends.outside(job, side, u, first.parameters) or u
  end
  local space = terrain.space
  if not job.options.tolerance then
    local variables = util.join(settings.left, first.parameters)
    space = core.field(
      job.native:resolving_nodes(core.field(domain, 0, 1), variables),
      0,
      job.problem.size
    )
  end
  settings.grid = nodes_of.insert(space:nodes(), mesh.uniform(domain[1], domain[2], SWEPT_CELLS))
  local found = sweep(job, space, first.parameters, settings)
  util.log("sweeps to %g: %s", accuracy, found.reason or #found.turns .. " turns")
  local mismatch = found.mismatch and math.max(table.unpack(found.mismatch))
  local stopped = dead_end(job, found, settings.left)
  if not mismatch or mismatch > math.sqrt(accuracy) then return nil, stopped or obstacle(found) end
  local source = { field = found.field, parameters = found.parameters, turns = found.turns }
  return { source = source, is_swept = true }, stopped
end

--- Newton's method from the starts, for a flow with no shock.
---@param terrain lugal.Terrain
---@return lugal.Proposal?, lugal.Reason?
function surveys.newton(terrain)
  local found, why, doubtful =
    capture.directly(terrain.job, terrain.space, terrain.starts, terrain.scheme)
  found = found or doubtful
  return found and read(terrain.job, found, false), why
end

--- A march at degree 0, for any law. It costs more, and overlooks shocks too weak for its mesh.
---@param terrain lugal.Terrain
---@param cells integer
---@param before lugal.Proposal? that of a march on fewer cells
---@return lugal.Proposal?
function surveys.march(terrain, cells, before)
  local job, domain = terrain.job, terrain.job.problem.domain
  if not capture.may_march(job) then return nil end
  local own = terrain.space:thinned(0, 1 + terrain.space:cells() // MOST_MARCHED):nodes()
  local nodes = nodes_of.insert(mesh.uniform(domain[1], domain[2], cells), own)
  local space = core.field(nodes, 0, job.problem.size)
  local low = march.low_order(job, space, terrain.starts, before and before.source)
  return low and read(job, low, true)
end

return surveys
