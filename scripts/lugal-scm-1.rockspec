-- From the top of a checkout: luarocks --lua-version 5.4 make scripts/lugal-scm-1.rockspec
package = "lugal"
version = "scm-1"
source = { url = "." }
description = { summary = "Galerkin solver for steady flows with shocks, scripted in Lua" }
dependencies = { "lua >= 5.4, < 5.5" }
build = {
  type = "command",
  build_command = "make build/lugal.so",
  copy_directories = {},
  install = { lib = { lugal = "build/lugal.so" } },
}
