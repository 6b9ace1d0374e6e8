-- The command line.

local failure = require "lugal.failure"
local util = require "lugal.util"

local USAGE = [[
Usage: lugal [options] script.lua [arguments]
       lugal [options] -e 'code'

  -e CODE      run this Lua code
  -q           no warnings
  -v           the history of each solve, on standard error
  --version    print the version
  -h, --help   print this text

A script named - is read from standard input.
Exit status: 0 done, 1 the script or its input is wrong, 2 wrong command line, 3 a solve failed.
]]

---@param message string
---@return integer
local function misuse(message)
  io.stderr:write("lugal: ", message, "\nTry 'lugal --help'.\n")
  return 2
end

---@param chunk function?
---@param message string? why there is no chunk
---@param arguments string[]
---@return integer
local function execute(chunk, message, arguments)
  local ok, raised = false, message
  if chunk then ok, raised = pcall(chunk, table.unpack(arguments)) end
  if ok then return 0 end
  io.stdout:flush()
  io.stderr:write("lugal: ", tostring(raised), "\n")
  return failure.exit_status(raised)
end

---@param path string
---@return integer
local function run_script(path)
  local folder = path:match("^(.*/)") or "./"
  package.path = ("%s?.lua;%s?/init.lua;%s"):format(folder, folder, package.path)
  local chunk, message = loadfile(path ~= "-" and path or nil, "t")
  return execute(chunk, message, arg)
end

---@param words string[] the program's name at 0, then its arguments
---@return integer # the exit status
return function(words)
  local lines, next_word = {}, 1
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
    elseif flag == "-e" then
      if not words[next_word] then return misuse("-e needs a line of code") end
      table.insert(lines, words[next_word])
      next_word = next_word + 1
    else
      return misuse(("unknown option '%s'"):format(flag))
    end
  end
  local script = words[next_word]
  if not script and #lines == 0 then return misuse("no script was given") end
  local shift = script and next_word or #words
  arg = table.move(words, 0, #words, -shift, {}) -- luacheck: ignore 121
  for _, line in ipairs(lines) do
    local chunk, message = load(line, "=(command line)", "t")
    local status = execute(chunk, message, {})
    if status ~= 0 then return status end
  end
  return script and run_script(script) or 0
end
