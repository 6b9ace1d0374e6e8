-- The ends of a conservation law: what users may write there, and which way the waves go.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local definition = require "lugal.solve.definition"
local reason = require "lugal.solve.reason"
local util = require "lugal.base.util"

local ends = { names = { "left", "right" } }

--- An end where every wave leaves, so that nothing is prescribed.
ends.outflow = setmetatable(
  {},
  { __name = "lg.outflow", __newindex = function() check.fail("lg.outflow cannot be changed") end }
)

--- Turns an end that is a value into a function, and its unknown parts into parameters.
---@param read table the definition
---@param side string
function ends.read(read, side)
  local given, what = read[side], ("'%s' in lg.conservation_law"):format(side)
  if given == ends.outflow then read[side] = nil end
  if given == ends.outflow or type(given) == "function" then return end
  local unknown = definition.is_unknown(given)
  check.expect(
    unknown or type(given) == (read.components and "table" or "number"),
    what,
    ("%s, a function(x, u, p), lg.outflow or lg.unknown(guess)"):format(
      read.components and "a table of components" or "a number"
    ),
    given
  )
  local state = callback.read_state(
    unknown and given.guess or given,
    what,
    read.components,
    definition.number_or_unknown
  )
  local names = {}
  for c, value in ipairs(state) do
    if unknown or definition.is_unknown(value) then
      names[c] =
        definition.add_unknown_end(read, side, c, unknown and definition.unknown(value) or value)
    end
  end
  read[side] = function(_, _, p)
    local outside = util.map(state, function(value, c) return names[c] and p[names[c]] or value end)
    return read.components and outside or outside[1]
  end
end

--- Makes the ends periodic: the state outside each is an unknown that equals the other's trace.
---@param read table the definition
function ends.join(read)
  for side, name in ipairs(ends.names) do
    local unknowns = util.map(read.components or { "u" }, function(_, c)
      local function trace(_, u) return read.components and u[c] or u end
      return definition.add_hidden(read, read.domain[3 - side], trace)
    end)
    read[name] = function(_, _, p)
      local outside = util.map(unknowns, function(unknown) return p[unknown] end)
      return read.components and outside or outside[1]
    end
  end
end

--- The place, the cell and the trace at an end (1 or 2).
---@param field userdata
---@param side integer
---@return number, integer, number[]
function ends.inside(field, side)
  local cell = side == 1 and 1 or field:cells()
  local x = field:node(cell + side - 1)
  return x, cell, field:at(cell, x)
end

--- The state outside an end; nil for outflow, or where the end's function is not finite.
---@param job lugal.Job
---@param side integer
---@param inside number[]
---@param parameters number[]
---@return number[]?
function ends.outside(job, side, inside, parameters)
  local f = job.native[ends.names[side]]
  return f and f:at(0, job.point(job.problem.domain[side], inside, parameters)) or nil
end

--- The wave speeds at a state, positive to the right; none where the flux is undefined.
---@param job lugal.Job
---@param x number
---@param u number[]
---@param parameters number[]
---@return number[]
function ends.speeds(job, x, u, parameters)
  return core.wave_speeds(job.native.flux, job.point(x, u, parameters)) or {}
end

local surveys = util.private() -- by field, since one is often asked for again

--- The iterate's sonic points, and its fastest wave's speed.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@return table[], number
function ends.survey(job, iterate)
  local survey = surveys[iterate.field]
  if not survey or survey.flux ~= job.native.flux then
    local points, fastest = core.sonic_points(job.native.flux, iterate.field, iterate.parameters)
    survey = { flux = job.native.flux, points = points or {}, fastest = points and fastest or 0 }
    surveys[iterate.field] = survey
  end
  return util.map(survey.points, function(point) return util.merge(point) end), survey.fastest
end

--- How many waves come in at an end faster than `threshold`.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param side integer
---@param threshold number
---@return integer
function ends.incoming(job, iterate, side, threshold)
  local x, _, u = ends.inside(iterate.field, side)
  return #util.map(
    ends.speeds(job, x, u, iterate.parameters),
    function(speed) return (side == 1 and speed or -speed) > threshold or nil end
  )
end

--- Whether the iterate has a turn on an end.
---@return boolean
local function is_controlled(iterate, side)
  local turns = iterate.turns or {}
  local turn = turns[side == 1 and 1 or #turns]
  return turn ~= nil and turn.node == (side == 1 and 1 or iterate.field:cells() + 1)
end

--- The complaint about an outflow end where waves come in, if there is one, and whether all do.
---@param job lugal.Job
---@param iterate lugal.Iterate
---@param threshold number
---@return string?, boolean?
function ends.inflow(job, iterate, threshold)
  for side, name in ipairs(ends.names) do
    local is_free = not job.native[name] and not is_controlled(iterate, side)
    local count = is_free and ends.incoming(job, iterate, side, threshold) or 0
    if count > 0 then
      local x, _, u = ends.inside(iterate.field, side)
      local all = count == job.problem.size
      return (
        "'%s' is lg.outflow, but %s in there (x = %g, u = %s). Give that end a state, or "
        .. "check 'orientation', which is %d"
      ):format(
        name,
        all and "the flow comes" or ("%d of the %d waves come"):format(count, job.problem.size),
        x,
        table.concat(util.map(u, function(value) return ("%.6g"):format(value) end), ", "),
        job.problem.orientation
      ),
        all
    end
  end
end

-- As fractions of the fastest wave: a speed that is not round-off, and one that shows that a flow
-- which first came in has really turned round, not merely died away.
local MOVING, TURNED = 1e-6, 1e-3

--- Returns the converged iterate, unless the flow comes in at an outflow end.
---@param job lugal.Job
---@param iterate lugal.Iterate?
---@param inflow_speed number? the fastest wave of a start that came in there
---@return lugal.Iterate?, lugal.Reason?
function ends.verify(job, iterate, inflow_speed)
  if not iterate or (job.native.left and job.native.right) then return iterate end
  local _, fastest = ends.survey(job, iterate)
  local complaint =
    ends.inflow(job, iterate, inflow_speed and -TURNED * inflow_speed or MOVING * fastest)
  if not complaint then return iterate end
  return nil, reason.new("bad_input", iterate, "%s", complaint)
end

return ends
