#!/bin/sh
# Usage: deb.sh TREE FOLDER
# Packs a tree that `make install PREFIX=/usr` has filled into FOLDER/lugal_VERSION_ARCH.deb.
set -eu

tree=$1
version=$("$tree/usr/bin/lugal" --version | cut -d ' ' -f 2)
architecture=$(dpkg --print-architecture)

# The libraries that are linked, and then those that are loaded at their first use.
install -d -m 755 "$tree/debian" "$tree/DEBIAN"
touch "$tree/debian/control"
linked=$(cd "$tree" && dpkg-shlibdeps -O usr/bin/lugal usr/lib/liblugal.so.0 2>/dev/null | cut -d = -f 2-)
rm -r "$tree/debian"
cholmod=$(dpkg-query -W -f '${Depends}' libsuitesparse-dev | grep -o 'libcholmod[0-9]*')
hypre=$(dpkg-query -W -f '${Depends}' libhypre-dev 2>/dev/null | grep -o 'libhypre-[0-9.]\+' || :)
echo "activate-noawait ldconfig" >"$tree/DEBIAN/triggers"
gzip -9n "$tree/usr/share/man/man1/lugal.1"

cat >"$tree/DEBIAN/control" <<CONTROL
Package: lugal
Version: $version
Architecture: $architecture
Maintainer: The Lugal project
Section: science
Priority: optional
Depends: ${linked:?}, $cholmod, liblapack3 | liblapack.so.3
Recommends: gnuplot-nox | gnuplot, libopenblas0-pthread
Suggests: lua5.4, liblua5.4-dev, gmsh, openmpi-bin${hypre:+, $hypre}
Description: Galerkin solver for steady flows with shocks, scripted in Lua
 Solves steady conservation laws and second-order boundary value problems on
 a line, and diffusion in the plane.
CONTROL
dpkg-deb --root-owner-group --build "$tree" "$2/lugal_${version}_$architecture.deb"
