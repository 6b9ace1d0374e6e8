-- Usage: lua5.4 embed.lua OUTPUT.c lua/FILE.lua...
-- Compiles the Lua library and writes it as the C array lg_modules.

local arrays, entries = { '#include "bind/bind.h"' }, {}
for i = 2, #arg do
  local name = arg[i]:match("^lua/(.*)%.lua$"):gsub("/init$", ""):gsub("/", ".")
  local file = assert(io.open(arg[i]))
  local code = string.dump(assert(load(file:read("a"), "=" .. name)))
  file:close()
  local bytes = code:gsub(".", function(byte) return byte:byte() .. "," end)
  arrays[#arrays + 1] = ("static const unsigned char code%d[] = {%s};"):format(i, bytes)
  entries[#entries + 1] = ('{"%s", code%d, sizeof code%d},'):format(name, i, i)
end

local output = assert(io.open(arg[1], "w"))
assert(
  output:write(
    table.concat(arrays, "\n"),
    "\nconst lg_module lg_modules[] = {\n",
    table.concat(entries, "\n"),
    "\n{0}};\n"
  )
)
assert(output:close())
