#!/bin/sh
# Records the bundled scenes afresh from their sources. Run it as `npm run roms`.
set -eu
cd "$(dirname "$0")"
build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
for source in *.c; do
  scene=${source%.c}
  card=$(sed -n 's|^// Card: ||p' "$source")
  cc -O2 "$source" -o "$build/$scene" -lEGL -lGL -lm
  bun ../cli/main.ts exec --card "${card:-gt215}" --record "$scene.rom" -- "$build/$scene"
done
bun ../cli/main.ts trace cornell.obj --shade path --size 96 --samples 8 --record cornell.rom >/dev/null
