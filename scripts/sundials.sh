#!/bin/sh
# Usage: sundials.sh cflags|libs|program
# Prints the flags for SUNDIALS, which has no pkg-config file. SUNDIALS_PREFIX or CPPFLAGS may say
# where it is. Version 7 has a core library, and where it was built with MPI, its headers need that.
set -eu

cflags=${SUNDIALS_PREFIX:+-isystem $SUNDIALS_PREFIX/include}
libs=
for folder in ${SUNDIALS_PREFIX:+"$SUNDIALS_PREFIX"/lib*}; do
  libs="$libs -L$folder -Wl,-rpath,$folder"
done
libs="$libs -lsundials_kinsol -lsundials_arkode"

# shellcheck disable=SC2086
facts=$(echo SUNDIALS_VERSION_MAJOR SUNDIALS_MPI_ENABLED |
  ${CC:-cc} ${CPPFLAGS:-} $cflags -include sundials/sundials_config.h -E -P - | tail -n 1)
if [ "${facts% *}" -ge 7 ]; then
  libs="$libs -lsundials_core"
  if [ "${facts#* }" = 1 ]; then
    pkg-config --exists mpi-c && mpi=mpi-c || mpi=ompi-c
    cflags="$cflags $(pkg-config --cflags $mpi | sed 's/-I/-isystem /g')"
    libs="$libs $(pkg-config --libs $mpi)"
  fi
fi
# The program starts a sixth sooner if the system's own SUNDIALS 6 is linked statically.
if [ "$1" = program ] && [ "${facts% *}" -lt 7 ] && [ -z "${SUNDIALS_PREFIX:-}" ]; then
  case ${CPPFLAGS:-}:$(${CC:-cc} -print-file-name=libsundials_arkode.a) in
  *-I* | *-isystem*) ;;
  *:/*) libs="-l:libsundials_kinsol.a -l:libsundials_arkode.a" ;;
  esac
fi
[ "$1" = cflags ] && echo "$cflags" || echo "$libs"
