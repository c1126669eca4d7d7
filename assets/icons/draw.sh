#!/usr/bin/env bash
# Draws the PNG and ICO files from the SVGs beside this script.
set -euo pipefail
cd "$(dirname "$0")"

ico() { # SVG ICO SIZE...
  local svg=$1 out=$2 size frames=()
  for size in "${@:3}"; do
    rsvg-convert -w "$size" -h "$size" "$svg" -o "$scratch/$size.png"
    frames+=("$scratch/$size.png")
  done
  convert "${frames[@]}" -strip "$out"
}

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
for state in connected unread offline paused; do
  # systray spoils the colour of half-transparent pixels on Linux, so there are none.
  rsvg-convert -w 64 -h 64 "$state.svg" | convert - -channel A -threshold 50% +channel -strip "PNG32:$state.png"
  ico "$state.svg" "$state.ico" 16 20 24 32
done
rsvg-convert -w 256 -h 256 connected.svg | convert - -strip PNG32:app.png
ico connected.svg app.ico 16 24 32 48 256
