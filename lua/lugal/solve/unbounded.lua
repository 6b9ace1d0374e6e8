-- Infinite ends. The limit is imposed at a finite place, which moves out until that changes
-- nothing. Unlike a map to a finite interval, this needs no scale, takes a tail of any power, and
-- lets other components grow.

local Job = require "lugal.solve.job"
local definition = require "lugal.solve.definition"
local gauge_of = require("lugal.solve.gauge").of
local nodes_of = require "lugal.solution.nodes"
local reason = require "lugal.solve.reason"
local solution = require "lugal.solution.line"
local util = require "lugal.base.util"

local unbounded = {}

local SHARE = 1 / 4 -- of the tolerance, for each solve
local FIRST_RATIO, LARGEST_RATIO, LEAST_RATIO = 2, 16, 1.05 -- of the reach, in one step
local FURTHEST = 1e18 -- times the first reach; x^-0.5 has then fallen to 1e-9
local SETTLING = 0.05 -- a change below this is a tail's, and the steps may lengthen
local MOST_UNSETTLED = 5000 -- unknowns: a solution that needs more and has not settled oscillates
local GROWS = 1.2 -- a component whose size grows by this in a step has no limit
local HORIZONS = { 1e2, 1e5, 1e8, 1e12 } -- times the reach: the data are searched so far
local MOST_EVENTS = 400 -- data with more switches or features than this go on for ever

local UNREACHABLE = "the equation cannot reach the limit at infinity: with that end put at a "
  .. "distance of %.3g, the solution still changes by %.1e of its size when it is put further"
local TOO_SLOW = "the solution nears its limit at infinity too slowly for the tolerance: at a "
  .. "distance of %.3g it still changes by %.1e of its size"
local STUCK = "no solution was found with an infinite end put beyond a distance of %.3g, where it "
  .. "still changes by %.1e of its size. If it can shift along x, fix its place by a constraint"

---@alias lugal.Finder fun(read: table, options: table): lugal.Job, lugal.Iterate?, lugal.Reason?
---@alias lugal.Cut { job: lugal.Job, iterate: lugal.Iterate, reach: number }

---@param read table
---@return number
local function origin_of(read)
  local a, b = read.domain[1], read.domain[2]
  return a > -math.huge and a or b < math.huge and b or 0.0
end

--- The problem on a finite part of its domain.
---@param read table
---@param a number
---@param b number
---@return table
local function between(read, a, b)
  local domain = { math.max(a, read.domain[1]), math.min(b, read.domain[2]) }
  local sides = util.map(
    read.domain,
    function(x, side) return math.abs(x) == math.huge and side or nil end
  )
  return util.merge(read, { domain = domain, is_unbounded = false, open_sides = sides })
end

unbounded.between = between

---@param read table
---@param reach number
---@return table
local function within(read, reach)
  return between(read, origin_of(read) - reach, origin_of(read) + reach)
end

--- How far from the origin a function changes, in those components that settle; nil if in none.
---@param read table
---@param f function
---@return number?
local function reach_of_guess(read, f)
  local furthest
  for side, way in ipairs { -1, 1 } do
    for c, name in
      ipairs(math.abs(read.domain[side]) == math.huge and (read.components or { "u" }) or {})
    do
      local values, range = {}, 0
      for k = 1, 121 do
        local ran, state = pcall(f, origin_of(read) + way * 2.0 ^ (k - 61))
        local value = ran and (type(state) == "table" and (state[c] or state[name]) or state)
        if type(value) ~= "number" or value - value ~= 0 then break end
        values[k], range = value, math.max(range, math.abs(value - (values[1] or value)))
      end
      local k = #values
      while k > 0 and math.abs(values[k] - values[#values]) <= range / 100 do
        k = k - 1
      end
      if k > 0 and k < #values - 2 then furthest = math.max(furthest or 0, 2.0 ^ (k - 60)) end
    end
  end
  return furthest
end

--- Far enough to hold the guess, all that the problem names, and all that happens in its data.
---@param read table
---@param options table
---@return number
local function first_reach(read, options)
  local origin, earlier = origin_of(read), solution.record_of(options.guess)
  local reach = type(options.guess) == "function" and reach_of_guess(read, options.guess)
    or origin ~= 0 and math.abs(origin)
    or 1.0
  if earlier then
    local field = earlier.field
    reach = math.max(origin - field:node(1), field:node(field:cells() + 1) - origin, reach * 1e-9)
    reach = reach / (earlier.tails and not options.arc and LARGEST_RATIO ^ 0.5 or 1)
  end
  local function cover(x) reach = math.max(reach, 2 * math.abs(x - origin)) end
  for _, x in ipairs(util.join(read.breakpoints, read.source_places or {})) do
    cover(x)
  end
  for _, entry in ipairs(read.constraints) do
    cover(entry.at or origin)
  end
  local job, unit, variables = Job.new(within(read, reach), options), reach, {}
  for i = 1, 2 * read.size + #job.unknowns do
    variables[i] = 0.3
  end
  for _, horizon in ipairs(HORIZONS) do
    local a, b = table.unpack(within(read, unit * horizon).domain)
    for _, f in ipairs(job.native:integrands()) do
      local switches, features = f:switches(a, b), f:features(a, b, variables)
      for i = 1, #features, 2 do
        switches[#switches + 1] = origin + math.abs(features[i] - origin) + features[i + 1]
      end
      for _, x in ipairs(#switches <= MOST_EVENTS and switches or {}) do
        if math.abs(x - origin) < unit * horizon / 2 then cover(x) end
      end
    end
    if #job.native.breakpoints > MOST_EVENTS then break end
  end
  return reach
end

--- A field's mesh and degrees, carried on to the ends of a longer domain by cells that double.
---@param field userdata
---@param domain number[]
---@param origin number
---@return table options
local function lengthened(field, domain, origin)
  local nodes, degrees = field:nodes(), field:degrees()
  for side, far in ipairs(domain) do
    local edge = nodes[side == 1 and 1 or #nodes]
    local cells = edge ~= far and math.ceil(math.log((far - origin) / (edge - origin), 2) - 1e-9)
      or 0
    for i = 1, cells do
      local x = i == cells and far
        or origin + (edge - origin) * ((far - origin) / (edge - origin)) ^ (i / cells)
      table.insert(nodes, side == 1 and 1 or #nodes + 1, x)
      table.insert(degrees, side == 1 and 1 or #degrees + 1, 6)
    end
  end
  return { mesh = nodes, degree = degrees }
end

--- The largest change on the shorter domain, for each component's or parameter's size.
---@param short lugal.Cut
---@param long lugal.Cut
---@return number
local function change(short, long)
  local field, largest = short.iterate.field, 0
  local gaps = field:copy():scale(0):add(long.iterate.field):scale(-1):add(field):magnitudes()
  local gauge = gauge_of(short.iterate, short.job:goal())
  for c, gap in ipairs(gaps) do
    largest = math.max(largest, gap / gauge[c])
  end
  for j, size in ipairs(gauge.parameters) do
    largest =
      math.max(largest, math.abs(short.iterate.parameters[j] - long.iterate.parameters[j]) / size)
  end
  return largest
end

--- By component, what the source would make of it over the reach; 0 if the state is one of rest.
--- On a domain that is far too short nothing changes either, but this grows.
---@param cut lugal.Cut
---@param side integer
---@return number[]
local function drives(cut, side)
  local job, sizes = cut.job, cut.iterate.field:magnitudes()
  local x = job.problem.domain[side] + (3 - 2 * side) * cut.reach / 2
  local point = job:point_of(cut.iterate, x)
  local rows = job.native.source and job.native.source:at(1, point)
  return util.map(sizes, function(_, c)
    local terms = 0
    for v = 1, rows and job.problem.kind.signature.groups * #sizes or 0 do
      local size = sizes[v] or sizes[v - #sizes] / cut.reach
      terms = terms + math.abs(rows[#sizes + (c - 1) * (#point - 1) + v]) * size
    end
    local is_at_rest = not rows or math.abs(rows[c]) <= math.sqrt(job.options.tolerance) * terms
    return is_at_rest and 0 or math.abs(rows[c]) * cut.reach ^ job.problem.kind.signature.groups
  end)
end

--- The tails of one cut, by comparing it with another; nil if it is not yet in them.
---@param short lugal.Cut
---@param long lugal.Cut
---@param own lugal.Cut one of the two
---@return lugal.Tail[]?
local function tails_of(short, long, own)
  local before, after, tails = short.iterate.field:magnitudes(), long.iterate.field:magnitudes(), {}
  local field, tolerance = own.iterate.field, own.job.options.tolerance
  for i, side in ipairs(own.job.problem.open_sides) do
    local far, inwards = own.job.problem.domain[side], (3 - 2 * side) * own.reach
    local function slopes(x) return field:at(field:locate(x), x, true) end
    local outer, inner, early, late =
      slopes(far + inwards / 8), slopes(far + inwards / 3), drives(short, side), drives(long, side)
    tails[i] = { side = side, slopes = {}, is_known = {} }
    for c, size in ipairs(after) do
      local grows = size > GROWS * before[c] and math.abs(outer[c] * own.reach) > before[c] / 100
      if not grows and late[c] > early[c] and early[c] > 0 then return nil end
      tails[i].slopes[c] = grows and outer[c] or 0.0
      tails[i].is_known[c] = not grows or math.abs(outer[c] / inner[c] - 1) < 100 * tolerance
    end
  end
  return tails
end

---@param read table
---@param options table with a tolerance
---@param find lugal.Finder
---@return lugal.Job, lugal.Iterate?, lugal.Reason?
local function to_tolerance(read, options, find)
  local tolerance, reach = options.tolerance, first_reach(read, options)
  options = util.merge(options, { tolerance = SHARE * tolerance })
  local first = options.mesh and between(read, options.mesh[1], options.mesh[#options.mesh])
  local job, iterate, why = find(first or within(read, reach), options)
  if not iterate then return job, nil, why end
  reach = math.max(origin_of(read) - job.problem.domain[1], job.problem.domain[2] - origin_of(read))
  local short, ratio, gap = { job = job, iterate = iterate, reach = reach }, FIRST_RATIO, 1
  while ratio >= LEAST_RATIO and short.reach < FURTHEST * reach do
    local finite = within(read, ratio * short.reach)
    local flat = util.map(finite.open_sides, function(side)
      return {
        side = side,
        slopes = util.map(short.iterate.field:mean(1), function() return 0 end),
        is_known = {},
      }
    end)
    local more = lengthened(short.iterate.field, finite.domain, origin_of(read))
    more.guess, more.is_near = short.job:solution(short.iterate, { tails = flat }), true
    more.parameters = util.merge(options.parameters or {})
    for j, name in ipairs(short.job.unknowns) do
      if more.parameters[name] then
        more.parameters[name] = definition.unknown(short.iterate.parameters[j])
      end
    end
    job, iterate, why = find(finite, util.merge(options, more))
    if iterate then
      local long = { job = job, iterate = iterate, reach = ratio * short.reach }
      -- Along a branch the mesh is not to grow at each step.
      local own = options.arc and short or long
      gap = change(short, long)
      util.log("to x = %g, a change of %.1e", long.reach, gap)
      local tails = ratio >= FIRST_RATIO
        and gap <= tolerance * (ratio >= 4 and 1 or 0.3)
        and tails_of(short, long, own)
      if tails then
        local estimate = own.iterate.estimate
          + gap * math.max(table.unpack(short.iterate.field:magnitudes()))
        return own.job, util.merge(own.iterate, { tails = tails, estimate = estimate })
      end
      if gap > SETTLING and select(2, iterate.field:size()) > MOST_UNSETTLED * read.size then
        break
      end
      short, ratio =
        long, math.min(gap < SETTLING and LARGEST_RATIO or 2 * FIRST_RATIO, ratio ^ 1.5)
    else
      ratio = math.sqrt(ratio)
    end
  end
  if short.reach < 4 * reach and why then return job, nil, why end
  local format = gap > SETTLING and UNREACHABLE or ratio < LEAST_RATIO and STUCK or TOO_SLOW
  return short.job, nil, reason.new("impossible", short.iterate, format, short.reach, gap)
end

--- So many cells, spread as those of a field are.
---@param field userdata
---@param cells integer
---@return number[]
local function like(field, cells)
  local nodes = {}
  for i = 0, cells do
    local cell, part = 1 + field:cells() * i // cells, field:cells() * i % cells / cells
    nodes[i + 1] = part == 0 and field:node(cell)
      or field:node(cell) + part * (field:node(cell + 1) - field:node(cell))
  end
  return nodes_of.check(nodes, "the mesh")
end

--- A mesh of the user's own stays as it is, and the limits hold at its ends. For a number of cells,
--- a solve to the default tolerance shows how far they must reach.
---@param read table
---@param options table
---@param find lugal.Finder
---@param tolerance number the default
---@return lugal.Job, lugal.Iterate?, lugal.Reason?
function unbounded.find(read, options, find, tolerance)
  if options.tolerance then return to_tolerance(read, options, find) end
  local mesh, tails, guess =
    options.mesh, (solution.record_of(options.guess) or {}).tails, options.guess
  if not mesh then
    local free = util.merge(options, { tolerance = tolerance })
    free.cells, free.degree = nil, nil
    local job, iterate, why = to_tolerance(read, free, find)
    if not iterate then return job, nil, why end
    mesh, tails, guess = like(iterate.field, options.cells), iterate.tails, job:solution(iterate)
  end
  options = util.merge(options, { mesh = mesh, guess = guess })
  local job, iterate, why = find(between(read, mesh[1], mesh[#mesh]), options)
  return job, iterate and util.merge(iterate, { tails = tails }), why
end

return unbounded
