-- The command line.

local core = require "lugal.core"
local failure = require "lugal.solve.failure"
local util = require "lugal.base.util"

local USAGE = [[
Usage: lugal [options] script.lua [arguments]
       lugal [options] -e 'code'
       lugal [options] -i [script.lua]

  -e CODE      run this Lua code
  -i           then give a prompt
  -q           no warnings and no progress
  -v           the Newton and adaptation history, on standard error
  --version    print the version
  -h, --help   print this text

A script named - is read from standard input.
Exit status: 0 done, 1 the script or its input is wrong, 2 wrong command line, 3 a solve failed,
130 stopped by Ctrl-C.
]]

---@param message string
---@return integer
local function misuse(message)
  io.stderr:write("lugal: ", message, "\nTry 'lugal --help'.\n")
  return 2
end

--- Runs body and reports its error. When the core has stopped for Ctrl-C, the next Lua instruction
--- raises that again; the handler makes this happen inside the protected call.
---@param body function
---@return integer
local function execute(body, ...)
  local ok, raised = xpcall(body, function(value) return value end, ...)
  if ok then return 0 end
  if core.ranks > 1 then require("lugal.parallel.ranks").prepare_to_fail() end
  util.end_progress()
  io.stdout:flush()
  io.stderr:write("lugal: ", tostring(raised), "\n")
  return failure.exit_status(raised)
end

---@param code string
---@param name string
---@return function
local function compile(code, name)
  local chunk, message = load(code, name, "t")
  if chunk then return chunk end
  error(code:find("^\27") and name:sub(2) .. " is not a Lua script" or message, 0)
end

--- Like loadfile, in any encoding that base.text reads. A first line with # is skipped.
---@param path string? nil for standard input
---@return function
local function compile_file(path)
  return compile(
    require("lugal.base.text").read(path):gsub("^#", "--"),
    path and "@" .. path or "=stdin"
  )
end

--- Makes `require` look first in the script's folder, whose name may hold any character.
---@param folder string
local function search_beside(folder)
  package.searchers[2] = function(name)
    local stem = folder .. name:gsub("%.", "/")
    for _, path in ipairs { stem .. ".lua", stem .. "/init.lua" } do
      local file <close> = io.open(path)
      if file then return compile_file(path), path end
    end
    local path, tried = package.searchpath(name, package.path)
    if path then return compile_file(path), path end
    return ("no file '%s.lua'\n\t%s"):format(stem, tried)
  end
end

---@param lines string[]
---@param script string?
local function run(lines, script)
  search_beside(script and script:match("^(.*/)") or "./")
  for _, line in ipairs(lines) do
    compile(line, "=(command line)")()
  end
  if script then compile_file(script ~= "-" and script or nil)(table.unpack(arg)) end
end

---@param words string[] the program's name at 0, then its arguments
---@return integer # the exit status
return function(words)
  rawset(os, "tmpname", core.temporary_file)
  if core.ranks > 1 then require("lugal.command.lockstep").join() end
  local lines, next_word, interactive = {}, 1, false
  while words[next_word] and words[next_word]:find("^%-.") do
    local flag = words[next_word]
    next_word = next_word + 1
    if flag == "--" then
      break
    elseif flag == "-h" or flag == "--help" then
      io.stdout:write(USAGE)
      return 0
    elseif flag == "--version" then
      print("lugal " .. require("lugal").version)
      return 0
    elseif flag == "-q" or flag == "-v" then
      util.verbosity = flag == "-q" and 0 or 2
    elseif flag == "-i" then
      if core.ranks > 1 then return misuse("-i needs a single process, not mpirun") end
      interactive = true
    elseif flag == "-e" then
      if not words[next_word] then return misuse("-e needs a line of code") end
      table.insert(lines, words[next_word])
      next_word = next_word + 1
    else
      return misuse(("unknown option '%s'"):format(flag))
    end
  end
  local script = words[next_word]
  if not script and #lines == 0 and not interactive then return misuse("no script was given") end
  local shift = script and next_word or #words
  arg = table.move(words, 0, #words, -shift, {}) -- luacheck: ignore 121
  local status = execute(run, lines, script)
  return interactive and execute(require "lugal.command.prompt", execute) or status
end
