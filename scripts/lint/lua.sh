#!/bin/sh
# Usage: lua.sh install | lua.sh check|format FILE...
# Runs lua.js. Debian has neither lua-language-server nor StyLua, so `install` puts them in
# build/tools. Their versions are fixed, since another would have other opinions.
set -eu

tools=$PWD/build/tools
export PATH="$tools/bin:$PATH" NODE_PATH="$tools/lib/node_modules"
has_tools() {
  [ -x "$tools/bin/lua-language-server" ] && [ -d "$NODE_PATH/@johnnymorganz/stylua" ]
}

if [ "$1" = install ]; then
  has_tools && exit 0
  if ! command -v micromamba >/dev/null; then
    echo "Installing lua-language-server and StyLua needs micromamba, which is not in PATH." >&2
    exit 1
  fi
  echo "install lua-language-server stylua"
  rm -rf "$tools"
  micromamba create -q -y -p "$tools" -c conda-forge lua-language-server=3.17.1 nodejs
  npm install --global --loglevel=error --prefix "$tools" @johnnymorganz/stylua@2.5.2 >/dev/null
elif has_tools; then
  exec node scripts/lint/lua.js "$@"
else
  echo "Missing checkers: lua-language-server and StyLua. 'make setup lint' installs them." >&2
  exit 1
fi
