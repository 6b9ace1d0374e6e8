-- lg.sweep: one function on many cases, shared among the ranks as they come free.
--
-- The results file has a line for each finished case, added by one write: its number, the case and
-- the outcome as plain data. A line that a killed run left unfinished is ignored.

local check = require "lugal.base.check"
local core = require "lugal.core"
local plain_data = require "lugal.parallel.plain_data"
local ranks = require "lugal.parallel.ranks"
local shared_files = require "lugal.parallel.shared_files"
local util = require "lugal.base.util"

local HEADER = "lugal-sweep 1\n"

--- The outcomes that the file holds, by case. Makes the file if there is none.
---@return table<integer, table>
local function resume(path, cases)
  local finished, exists = {}, io.open(path, "rb")
  local text = exists and exists:close() and require("lugal.base.text").read(path, 1 << 30) or ""
  if text == "" then
    core.write_file(path, HEADER)
  elseif text:sub(1, #HEADER) ~= HEADER then
    check.fail("%s is not a results file of this version of lg.sweep", path)
  end
  for line in text:sub(#HEADER + 1):gmatch "([^\n]+)\n" do
    local whole, entry = pcall(plain_data.decode, line)
    if
      whole
      and type(entry) == "table"
      and type(entry.outcome) == "table"
      and cases[entry.index] ~= nil
    then
      if plain_data.encode(entry.case, true) ~= plain_data.encode(cases[entry.index], true) then
        check.fail("%s belongs to another sweep: its case %d differs", path, entry.index)
      end
      finished[entry.index] = entry.outcome
    end
  end
  return finished
end

--- The file tells cases apart by their plain data, so each must have some.
local function check_recognisable(cases)
  for index, case in ipairs(cases) do
    if case and plain_data.encode(case, true) == plain_data.encode(false) then
      check.fail(
        "a results file cannot recognise case %d, which is %s; sweep over names or numbers instead",
        index,
        check.describe(case)
      )
    end
  end
end

--- The line begins with a line end too, which closes any unfinished line before it.
local function record(path, index, case, outcome)
  local line = ("\n{ sindex i%d scase %s soutcome %s }\n"):format(
    index,
    plain_data.encode(case, true),
    plain_data.encode(outcome)
  )
  local file, problem = io.open(path, "ab")
  if file then
    file:setvbuf "no"
    problem = select(2, file:write(line))
    file:close()
  end
  if problem then check.fail("cannot add to the results file %s: %s", path, problem) end
end

--- The result is copied through text, so that it is the same whichever rank made it.
---@return { result: any }|{ error: string }
local function outcome_of(work, case, index)
  local ran, text = pcall(function() return plain_data.encode(work(case, index) or false) end)
  if ran then return { result = plain_data.decode(text) } end
  if tostring(text):find "interrupted$" then error(text, 0) end
  return { error = tostring(text) }
end

--- Solves pending cases until none is left. Returns this rank's outcomes.
---@return table<integer, table>
local function take_cases(cases, pending, work, path, shared, seed)
  local own, started, taken = {}, core.seconds(), 0
  while true do
    taken = 1 + (shared and core.take_ticket() or taken)
    local index = pending[taken]
    if not index then return own end
    util.progress(started, ("case %d of %d"):format(taken, #pending))
    math.randomseed(seed, index)
    own[index] = outcome_of(work, cases[index], index)
    if path then record(path, index, cases[index], own[index]) end
    own[index].writes = shared and shared_files.take_writes() or nil
  end
end

---@param cases any[]
---@param work fun(case: any, index: integer): any
---@param options? { results: string }
---@return any[] results, integer[] failed
return function(cases, work, options)
  cases = check.array(check.anything)(cases, "the cases of lg.sweep")
  check.func(work, "the second argument of lg.sweep")
  local path = check.options(options or {}, "lg.sweep", { results = check.string }).results
  local shared = ranks.in_step()
  if path then check_recognisable(cases) end
  if shared then -- `next` may have listed them in another order on each rank
    cases = ranks.once(function() return pcall(plain_data.encode, cases) and cases end) or cases
  end
  local outcomes, pending = path and ranks.once(resume, path, cases) or {}, {}
  for index = 1, #cases do
    pending[#pending + 1] = not outcomes[index] and index or nil
  end
  if shared then core.reset_tickets(#pending) end
  local seed = math.random(0)
  local ran, own = ranks.alone(take_cases, cases, pending, work, path, shared, seed)
  math.randomseed(seed)
  util.end_progress()
  if not ran then error(own, 0) end
  for root = 0, shared and core.ranks - 1 or 0 do
    local text = shared
      and core.broadcast(root, root == core.rank and plain_data.encode(own) or nil)
    for index, outcome in pairs(text and plain_data.decode(text) or own) do
      outcomes[index] = outcome
    end
  end
  local results, failed = {}, {}
  for index, outcome in ipairs(outcomes) do
    results[index] = outcome.error and outcome or outcome.result
    failed[#failed + 1] = outcome.error and index or nil
    shared_files.perform(outcome.writes or {})
    outcome.writes = nil
  end
  if failed[1] then
    util.warn(
      "%s%d of %d cases failed; the first is case %d: %s",
      core.script_place(),
      #failed,
      #cases,
      failed[1],
      outcomes[failed[1]].error:match "[^\n]*"
    )
  end
  return results, failed
end
