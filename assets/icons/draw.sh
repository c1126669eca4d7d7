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
dot='<circle cx="12.25" cy="12.25" r="3.75" fill="#fff"/><circle cx="12.25" cy="12.25" r="2.9" fill="#f0442e"/>'
for state in connected partly-muted muted offline paused; do
  sed "s|</svg>|$dot&|" "$state.svg" >"$scratch/$state-unread.svg"
  for svg in "$state.svg" "$scratch/$state-unread.svg"; do
    look=$(basename "$svg" .svg)
    look=${look#connected-}
    # systray spoils the colour of half-transparent pixels on Linux, so there are none.
    rsvg-convert -w 64 -h 64 "$svg" | convert - -channel A -threshold 50% +channel -strip "PNG32:$look.png"
    ico "$svg" "$look.ico" 16 20 24 32
  done
done
rsvg-convert -w 256 -h 256 connected.svg | convert - -strip PNG32:app.png
ico connected.svg app.ico 16 24 32 48 256
