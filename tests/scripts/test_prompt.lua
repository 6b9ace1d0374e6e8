-- The prompt, what goes to standard error, and Ctrl-C.

local t = require "harness"

local function typed(input, words)
  return t.shell(("printf %%s %s | %s -i %s"):format(t.quote(input), t.program, words or ""))
end

t.case("the prompt prints values, joins lines, and outlives errors", function()
  local status, output, errors =
    typed "1 + 2, 'a'\nfor i = 1, 2 do\nprint(i)\nend\nerror 'oops'\nx = = 1\nlg.outflow ~= nil\n"
  t.equal(status, 0)
  t.equal(output, "3\ta\n1\n2\ntrue\n")
  t.contains(errors, "> ", ">> ", "oops", "unexpected symbol")
end)

t.case("the prompt follows a script, and summarises a solution", function()
  local script = t.write(t.folder() .. "/a.lua", "s = require('lugal').models.channel():solve()")
  local _, output = typed("s\n", t.quote(script))
  t.contains(output, "solution on [0, 1]", "estimated error", "shock at x = 0.79807", "right = ")
end)

t.case("input that ends inside a statement is reported", function()
  t.contains(select(3, typed "if true then\n"), "ended in the middle")
end)

-- Follows a branch for too few steps, with a pause after each.
local BRANCH = [[require("lugal").models.channel():continuation {
  parameter = "integral", to = -0.1, step = 0.001, max_step = 0.001, max_steps = %d,
  stop = function() os.execute "sleep %s" end }]]

t.case("-q hides warnings, and -v shows the Newton and adaptation history", function()
  local code = BRANCH:format(1, "0")
  t.contains(select(3, t.lugal("-e", code)), "lugal: warning: ")
  t.equal(select(3, t.lugal("-q", "-e", code)), "")
  t.contains(select(3, t.lugal("-v", "-e", code)), "Newton", "adapting: ")
end)

t.case("long work shows progress on a terminal only, and not with -q", function()
  local code, runs = t.quote(BRANCH:format(5, "0.3")), {}
  local function on_terminal(flag)
    return ("script -qec %s /dev/null"):format(t.quote(t.program .. flag .. " -e " .. code))
  end
  for i, command in ipairs { on_terminal "", on_terminal " -q", t.program .. " -e " .. code } do
    runs[i] = assert(io.popen(command .. " </dev/null 2>&1"))
  end
  for i, pipe in ipairs(runs) do
    local output = pipe:read "a"
    t.equal(pipe:close(), true, output)
    t.equal(output:find "\r\27%[K[^\r]* %(%d+ s%)" ~= nil, i == 1, output)
  end
end)

-- Hundreds of steps in the core, towards no solution. It first writes its process's id.
local LONG = [[
local problem = require("lugal").second_order {
  domain = { 0, 1 }, left = 0, right = 0, source = function(_, u) return -4 * math.exp(u) end,
}
print(io.open("/proc/self/stat"):read "n")
io.stdout:flush()
problem:solve { cells = 50000 }
]]

-- Interrupts LONG. Returns the status, the rest of the output, and the seconds that it took to end.
local function interrupt(command)
  local script = t.quote(t.write(t.folder() .. "/long.lua", LONG))
  local pipe = assert(io.popen(command:format(t.program, script) .. " 2>&1"))
  local id = pipe:read("l"):match "%d+"
  local _, sent = t.shell(("sleep 0.3; kill -INT %s; date +%%s.%%N"):format(id))
  local output = pipe:read "a"
  return select(3, pipe:close()), output, select(2, t.shell "date +%s.%N") - sent
end

t.case("Ctrl-C stops a solve promptly, with status 130", function()
  local status, output, seconds = interrupt "%s %s"
  t.equal(status, 130, output)
  t.contains(output, "interrupted")
  t.at_most(seconds, 5)
end)

t.case("after Ctrl-C, in its script or at the prompt, the prompt can solve", function()
  for _, command in ipairs {
    "echo 'lg.models.channel():solve()' | %s -i %s",
    [[printf 'dofile(long)\nlg.models.channel():solve()' | %s -i -e "long = %s"]],
  } do
    local status, output = interrupt(command)
    t.equal(status, 0, output)
    t.contains(output, "interrupted", "shock at x = ")
  end
end)

t.main()
