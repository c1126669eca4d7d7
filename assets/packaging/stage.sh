#!/usr/bin/env bash
# Usage: stage.sh PUSHPIPE PREFIX [ROOT]
#
# Lays the Linux app out under ROOT/PREFIX, to be run from PREFIX.
set -euo pipefail
pushpipe=$1 prefix=$2 to=${3-}$2 here=$(dirname "$0")
umask 022

put() { mkdir -p "$(dirname "$to/$1")" && cat >"$to/$1"; }

install -D -m 755 "$pushpipe" "$to/bin/pushpipe"
sed "s|@PREFIX@|$prefix|" "$here/pushpipe.desktop" | put share/applications/pushpipe.desktop
put share/icons/hicolor/256x256/apps/pushpipe.png <"$here/../icons/app.png"
put share/icons/hicolor/scalable/apps/pushpipe.svg <"$here/../icons/connected.svg"

units=share zsh=site-functions
[[ $prefix == /usr ]] && units=lib zsh=vendor-completions
sed "s|@PREFIX@|$prefix|" "$here/pushpipe.service" | put $units/systemd/user/pushpipe.service
"$pushpipe" completion bash | put share/bash-completion/completions/pushpipe
"$pushpipe" completion zsh | put share/zsh/$zsh/_pushpipe
"$pushpipe" completion fish | put share/fish/vendor_completions.d/pushpipe.fish
"$pushpipe" man "$to/share/man/man1"
gzip -9nf "$to"/share/man/man1/pushpipe*.1
