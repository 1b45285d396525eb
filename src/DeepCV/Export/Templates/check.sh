#!/bin/sh
# Runs the engine on the reference frame, in a temporary folder, and compares its CVs with DeepCV's.
set -e
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$(dirname "$0")"
cp @FILES@ "$work"
cd "$work"
@COMMAND@ >log 2>&1 || { tail -n 30 log; exit 1; }
tail -n 1 @RESULT@ | LC_ALL=C awk -v expected='@EXPECTED@' '{
  count = split(expected, wanted, " ")
  for (cv = 1; cv <= count; cv++) {
    found = $(cv + 1)
    print "cv" cv ": expected " wanted[cv] ", found " found
    if (found ~ /^[-+]?[0-9]/ && (found - wanted[cv]) ^ 2 <= @TOLERANCE@ ^ 2 * (1 + wanted[cv] ^ 2)) agreed++
  }
} END { passed = count > 0 && agreed == count; print passed ? "OK" : "MISMATCH"; exit !passed }'
