#!/bin/sh
# Usage: packages.sh check|install GROUP...
# Names, or installs, the Debian packages that the groups below still lack.
set -eu

search="${CPPFLAGS:-} ${SUNDIALS_PREFIX:+-isystem $SUNDIALS_PREFIX/include}"
# shellcheck disable=SC2086
has_header() { echo "#include <$1>" | ${CC:-cc} $search -E - >/dev/null 2>&1; }
has_library() { pkg-config --exists "$1" 2>/dev/null; }
has_program() { command -v "$1" >/dev/null; }
has_python() { [ -e "/usr/lib/python3/dist-packages/$1" ]; }
has_omp_for_clang() { ls /usr/lib/llvm-*/lib/clang/*/include/omp.h >/dev/null 2>&1; }
has_runtime() { PATH=$PATH:/sbin ldconfig -p | grep -q "$1"; }

missing=
need() {
  package=$1
  shift
  "$@" || missing="$missing $package"
}

action=$1
shift
for group; do
  case $group in
  build)
    need build-essential has_header stdio.h
    need make has_program make
    need pkg-config has_program pkg-config
    need lua5.4 has_program lua5.4
    need liblua5.4-dev has_library lua5.4
    need libsundials-dev has_header sundials/sundials_config.h
    need libjansson-dev has_header jansson.h
    need libsuitesparse-dev has_header suitesparse/cholmod.h
    need libopenblas0-pthread has_runtime libopenblas.so.0
    ;;
  mpi)
    need libopenmpi-dev has_library ompi-c
    need openmpi-bin has_program mpirun
    need libhypre-dev test -e /usr/include/hypre/HYPRE.h
    ;;
  bench)
    need python3-scipy has_python scipy
    need python3-dolfinx has_python dolfinx.pth
    need python3-sympy has_python sympy
    need scilab-minimal-bin has_program scilab-cli-bin
    ;;
  plot)
    need gnuplot-nox has_program gnuplot
    ;;
  test)
    need check has_library check
    need gmsh has_program gmsh
    need python3-meshio has_python meshio
    ;;
  lint)
    need clang-format has_program clang-format
    need clang-tidy has_program clang-tidy
    need libomp-dev has_omp_for_clang
    need lua-check has_program luacheck
    ;;
  esac
done

[ -n "$missing" ] || exit 0
if [ "$action" = check ]; then
  [ "$group" = lint ] && goal="setup lint" || goal=setup
  echo "Missing Debian packages:$missing. 'make $goal' installs them." >&2
  exit 1
fi
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
echo "install$missing"
log=$(mktemp)
trap 'rm -f "$log"' EXIT
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
  $missing >"$log" || { cat "$log" >&2 && exit 1; }
