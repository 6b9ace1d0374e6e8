-- The user's guess as an iterate, and a first mesh that can hold it. On a coarser one it would be
-- another function, and might lead to another solution.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local core = require "lugal.core"
local data_jumps = require "lugal.solve.data_jumps"
local nodes_of = require "lugal.solution.nodes"
local solution = require "lugal.solution.line"
local tails = require "lugal.solution.tails"
local util = require "lugal.base.util"

---@class lugal.Guess: lugal.Iterate
---@field trusted boolean it has a shape of its own, so the solution nearest to it is wanted
---@field is_solution? boolean

local guess = {}

local HELD = 1e-4 -- of a component's size: a mesh holds the guess if no series has a longer tail
local LOCAL_HALVINGS = 8 -- a few cells that are still rough after these hold jumps or kinks
local MOST_HALVINGS = 40 -- a continuous solution may have layers nearly as thin as x allows
local MANY, MOST_CELLS = 1 / 8, 1 << 16 -- halving goes on while more of the cells than this need it
local READ_CELLS, READ_DEGREE = 128, 3 -- the least on which shocks are read off a guess

--- A field of zeros with each rough cell halved, and the number of those cells.
---@param field userdata
---@param held? number
---@return userdata, integer
local function halvings(field, held)
  local gauge = { is_local = {} }
  for c, size in ipairs(field:magnitudes()) do
    gauge[c] = size > 0 and size or 1
  end
  local errors = field:tails(gauge)
  local finer = nodes_of.halved(field, function(cell) return errors[cell] > (held or HELD) end)
  return finer, finer:cells() - field:cells()
end

--- The guess on a refinement of `space`, and whether that holds all of it.
---@param space userdata zeros
---@param fill fun(space: userdata): userdata
---@param spare number how often a few cells may be halved
---@param held? number
---@return userdata, boolean
local function resolve(space, fill, spare, held)
  local field = fill(space)
  while true do
    local finer, rough = halvings(field, held)
    spare = spare - (rough > MANY * field:cells() and 0 or 1)
    if rough == 0 or spare < 0 or finer:cells() > MOST_CELLS then return field, rough == 0 end
    field = fill(finer)
  end
end

--- A refinement of `space` that holds a field, as zeros.
---@param job lugal.Job
---@param space userdata
---@param field userdata
---@param held? number how closely
---@return userdata
function guess.holding(job, space, field, held)
  local first = job:space_like(space:nodes(), space, READ_DEGREE)
  return (resolve(first, function(finer) return finer:add(field) end, MOST_HALVINGS, held):scale(0))
end

--- The guess on equal cells, few of which hold a jump.
---@param job lugal.Job
---@param f userdata
---@return userdata
local function on_equal_cells(job, f)
  local cells = READ_CELLS
  while true do
    local field = core.field(job.problem.domain, READ_DEGREE, job.problem.size, cells):project(f)
    if cells >= MOST_CELLS or select(2, halvings(field)) <= MANY * cells then return field end
    cells = 4 * cells
  end
end

---@param job lugal.Job
---@param space userdata
---@return userdata field, userdata space
local function from_function(job, space)
  local read, signature = job.problem, { groups = 0, names = job.problem.components }
  local f = callback.compile("the guess", job.options.guess, signature)
  if not job.options.tolerance then return space:copy():project(f), space end
  local nodes, kinks =
    job.native:resolving_nodes(space, {}, { f }), f:switches(table.unpack(read.domain))
  -- A node on each of a few kinks saves grading the mesh round them. A law's shocks are to move.
  kinks = util.map(
    #kinks <= #nodes and kinks or {},
    function(x) return not data_jumps.is_jump(f, x, read.domain[1], read.domain[2]) and x or nil end
  )
  local graded = job:space_like(nodes_of.insert(nodes, kinks), space, READ_DEGREE)
  local field, is_held = resolve(
    graded,
    function(finer) return finer:project(f) end,
    LOCAL_HALVINGS
  )
  if is_held or not read.kind.reads_jumps then space = field:copy():scale(0) end
  return read.kind.reads_jumps and on_equal_cells(job, f) or field, space
end

--- A guess that was itself adapted, with these parameters, lends its mesh if no other is asked for.
---@param job lugal.Job
---@param earlier table its record
---@return boolean
local function lends_mesh(job, earlier)
  local options, domain, field = job.options, job.problem.domain, earlier.field
  local fits = not (options.mesh or options.cells or options.degree)
    and earlier.stats.error_estimate
    and field:node(1) == domain[1]
    and field:node(field:cells() + 1) == domain[2]
  local is_unknown = {}
  for _, name in ipairs(job.unknowns) do
    is_unknown[name] = true
  end
  for name, value in pairs(job.values) do
    fits = fits and (earlier.values[name] == value or is_unknown[name] and not options.arc)
  end
  return fits
end

---@param job lugal.Job
---@param space userdata
---@param earlier table the solution's record
---@return userdata space
local function space_for_solution(job, space, earlier)
  local read, options = job.problem, job.options
  if earlier.size ~= read.size then
    check.fail("the guess has %d components, but the problem has %d", earlier.size, read.size)
  end
  if lends_mesh(job, earlier) then return earlier.field:copy():scale(0) end
  if not options.tolerance or read.kind.reads_jumps or options.arc and options.mesh then
    return space
  end
  return guess.holding(job, space, earlier.field)
end

--- The space to start on, which is `space` or a finer one, and the guess if there is one.
---@param job lugal.Job
---@param space userdata the one that the options ask for
---@return userdata, lugal.Guess?
function guess.read(job, space)
  local given, read = job.options.guess, job.problem
  if given == nil then return space end
  local earlier = solution.record_of(given)
  local self = { trusted = earlier ~= nil or type(given) == "function" }
  self.parameters = util.map(job.unknowns, function(name)
    local restated = job.options.parameters and job.options.parameters[name]
    return not restated and earlier and earlier.values[name] or job.values[name]
  end)
  if earlier then
    earlier = util.merge(earlier, { field = tails.extended(earlier, read.domain) })
    self.field, self.turns, self.is_solution = earlier.field, earlier.turns, true
    space = read.kind.never_folds and not lends_mesh(job, earlier) and space
      or space_for_solution(job, space, earlier)
  elseif type(given) == "function" then
    local field, finer = from_function(job, space)
    self.field, space = field, read.kind.never_folds and space or finer
  else
    local is_state = type(given) == "number" or read.components
    check.expect(is_state, "'guess'", "a number, a function of x or a solution", given)
    local state = callback.read_state(given, "'guess'", read.components)
    self.field = job:line(state, state)
  end
  return space, job:with_hidden(self)
end

return guess
