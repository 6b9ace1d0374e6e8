-- Lua's files under mpirun. A file that the ranks open together for writing, a pipe, and standard
-- input are really open on rank 0 alone. The others hold the null device and get rank 0's answers.

local core = require "lugal.core"
local ranks = require "lugal.parallel.ranks"

local shared_files = {}

local file_meta = getmetatable(io.stdin)
local methods, open, write = file_meta.__index, io.open, file_meta.__index.write

local numbers = setmetatable({ [io.stdin] = 0 }, { __mode = "k" }) -- the same on every rank
local by_number, opened = setmetatable({}, { __mode = "v" }), 0
local held_writes = {}

--- What a case of a sweep has written to shared files since the last call, as plain data.
---@return table[]
function shared_files.take_writes()
  local taken = held_writes
  held_writes = {}
  return taken
end

---@param writes table[] from take_writes, on any rank
function shared_files.perform(writes)
  for _, held in ipairs(writes) do
    assert(write(by_number[held.file], table.unpack(held)))
  end
end

---@param opener fun(name: string, mode: string?): file*?, string?, integer?
---@return file*?, string?, integer?
local function open_together(opener, name, mode)
  local file
  local is_open, problem, code = ranks.once(function()
    local results = table.pack(opener(name, mode))
    file = results[1]
    return file ~= nil, results[2], results[3]
  end)
  if not is_open then return nil, problem, code end
  file, opened = file or assert(open("/dev/null", "r+")), opened + 1
  numbers[file], by_number[opened] = opened, file
  return file
end

local function share_methods()
  local null, close, lines = assert(open("/dev/null", "w")), methods.close, methods.lines
  for _, name in ipairs { "read", "seek", "setvbuf", "flush", "close" } do
    local method = methods[name]
    methods[name] = function(file, ...)
      if not numbers[file] then return method(file, ...) end
      if ranks.in_step() then
        if name == "close" and core.rank > 0 then pcall(close, file) end
        return ranks.once(method, file, ...)
      end
      if name == "flush" then return true end
      error(("under mpirun a case can %s only a file that it opened itself"):format(name), 2)
    end
  end
  function methods.write(file, ...)
    if not numbers[file] or ranks.in_step() or io.type(file) ~= "file" then
      return write(file, ...)
    end
    write(null, ...) -- checks the arguments
    held_writes[#held_writes + 1] = { file = numbers[file], ... }
    return file
  end
  function methods.lines(file, ...)
    if not numbers[file] then return lines(file, ...) end
    local formats = { ... }
    return function() return file:read(table.unpack(formats)) end
  end
  function file_meta.__close(file, raised) -- an error may be this rank's own
    if io.type(file) == "file" then (raised == nil and methods.close or close)(file) end
  end
end

--- Replaces the functions of `io`. Only close and flush make the ranks wait for what is written.
function shared_files.install()
  local popen, output, lines = io.popen, io.output, io.lines
  share_methods()
  for name, replacement in pairs {
    open = function(path, mode)
      if not (ranks.in_step() and mode and mode:find "[wa+]") then return open(path, mode) end
      return open_together(open, path, mode)
    end,
    popen = function(command, mode)
      if not ranks.in_step() then return popen(command, mode) end
      return open_together(popen, command, mode)
    end,
    output = function(file)
      return output(type(file) == "string" and assert(io.open(file, "w")) or file)
    end,
    lines = function(path, ...)
      if path then return lines(path, ...) end
      return io.input():lines(...)
    end,
    read = function(...) return io.input():read(...) end,
    write = function(...) return output():write(...) end,
    flush = function() return output():flush() end,
    close = function(file) return (file or output()):close() end,
  } do
    rawset(io, name, replacement)
  end
end

return shared_files
