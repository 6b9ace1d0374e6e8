#!/bin/sh
# Fuzzes the Gmsh reader under ASan and UBSan: sh scripts/fuzz/run.sh [SECONDS]
# Needs gmsh, and clang with libFuzzer. The corpus, and any input that fails, stay in build/fuzz.
set -eu
cd "$(dirname "$0")/../.."
out=build/fuzz
mkdir -p $out/corpus

for format in msh22 msh41; do
  for binary in 0 1; do
    gmsh examples/plate.geo -2 -v 1 -setnumber size 1 -format $format \
      -setnumber Mesh.Binary $binary -setnumber Mesh.MinimumCirclePoints 4 \
      -o $out/corpus/$format-$binary.msh
  done
done

clang -std=c11 -D_XOPEN_SOURCE=700 -Isrc -O1 -g -fsanitize=fuzzer,address,undefined \
  -fno-sanitize-recover=all scripts/fuzz/gmsh.c src/io/gmsh.c src/io/scanner.c src/plane/build.c \
  src/plane/seams.c src/base/arena.c src/base/status.c -lm -o $out/gmsh

$out/gmsh -max_total_time="${1:-90}" -timeout=5 -print_final_stats=1 -artifact_prefix=$out/ \
  $out/corpus
