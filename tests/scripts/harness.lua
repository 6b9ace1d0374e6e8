-- Tests that drive the program. A file registers cases with `t.case` and ends with `t.main()`.
--   lugal FILE          runs all its cases
--   lugal FILE --list   prints their names
--   lugal FILE N        runs the Nth

local t = {}
local cases = {}

function t.case(name, body) cases[#cases + 1] = { name = name, body = body } end

local function fail(what, format, ...)
  error((what and what .. ": " or "") .. format:format(...), 3)
end

function t.near(actual, expected, tolerance, what)
  if type(actual) == "number" and math.abs(actual - expected) <= tolerance then return end
  fail(what, "%s is not within %g of %.17g", actual, tolerance, expected)
end

function t.at_most(actual, limit, what)
  if type(actual) == "number" and actual <= limit then return end
  fail(what, "%s is above %.17g", actual, limit)
end

function t.at_least(actual, limit, what)
  if type(actual) == "number" and actual >= limit then return end
  fail(what, "%s is below %.17g", actual, limit)
end

function t.equal(actual, expected, what)
  if actual ~= expected then fail(what, "%s is not %s", actual, expected) end
end

function t.contains(text, ...)
  for _, part in ipairs { ... } do
    if not tostring(text):find(part, 1, true) then fail(nil, "no '%s' in: %s", part, text) end
  end
end

-- Calls body, which must raise an error that holds all the given texts. Returns the message.
function t.raises(body, ...)
  local ok, message = pcall(body)
  if ok then fail(nil, "no error was raised") end
  t.contains(message, ...)
  return message
end

function t.quote(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

function t.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read("a")
end

function t.write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(text))
  return path
end

-- Runs a shell command. Returns its exit status, standard output and standard error.
function t.shell(command)
  local errors = os.tmpname()
  local pipe = assert(io.popen(("(%s) 2>%s"):format(command, t.quote(errors))))
  local output = pipe:read("a")
  local _, _, status = pipe:close()
  local error_text = t.read(errors)
  os.remove(errors)
  return status, output, error_text
end

local first_word = 0
while arg[first_word - 1] do first_word = first_word - 1 end
t.program = t.quote(os.getenv("LUGAL") or arg[first_word])

-- Runs the program with these words.
function t.lugal(...)
  local words = { t.program }
  for i, word in ipairs { ... } do words[i + 1] = t.quote(word) end
  return t.shell(table.concat(words, " "))
end

local folders = {}

-- A new folder, removed when the run ends.
function t.folder()
  local _, path = t.shell("mktemp -d")
  folders[#folders + 1] = path:gsub("\n$", "")
  return folders[#folders]
end

function t.main()
  local failed = 0
  for i, case in ipairs(cases) do
    if arg[1] == "--list" then
      print(case.name)
    elseif not arg[1] or tonumber(arg[1]) == i then
      math.randomseed(i)
      local ok, message = xpcall(case.body, debug.traceback)
      if not ok then
        failed = failed + 1
        io.stderr:write(("FAILED %s: %s\n%s\n"):format(arg[0], case.name, message))
      end
    end
  end
  for _, folder in ipairs(folders) do t.shell("rm -rf " .. t.quote(folder)) end
  if failed > 0 then error(failed .. " failed", 0) end
end

return t
