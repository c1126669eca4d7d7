#!/usr/bin/env bash
# Usage: windows.sh VERSION FOLDER OUT [zip|setup|msi...]
#
# Makes the zip, the per-user installer and the MSI, or those that are named, in the
# folder OUT. FOLDER has pushpipe.exe, pushpipe.com, LICENSE.txt and THIRD-PARTY.txt.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
version=$1 files=$(realpath "$2") name=pushpipe-$1-windows-amd64
out=$(realpath "$3")/$name
shift 3
(($#)) || set -- zip setup msi
app_id=$(sed -n 's/^ID = "\(.*\)"/\1/p' "$here/../../FyneApp.toml")
activator='{7B0F6E0A-52C1-4D4B-9A57-70757368A11E}' # as in the app's own registration
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
ln -s "$files" "$scratch/$name"
ln -s "$here/../icons" "$scratch/icons" # wixl takes only relative paths

make_zip() { (cd "$scratch" && zip -qr "$out.zip" "$name"); }

make_setup() {
  makensis -V2 -NOCD -INPUTCHARSET UTF8 -DHERE="$here" -DVERSION="$version" -DAPP_ID="$app_id" -DACTIVATOR="$activator" \
    -DFILES="$files" -DOUT="$out-setup.exe" "$here/installer.nsi"
  "$here/sign.sh" "$out-setup.exe"
}

make_msi() {
  local line statement=
  (cd "$scratch" && wixl --arch x64 -D Version="$version" -D AppID="$app_id" -D Activator="$activator" \
    -D Files="$name" -o "$out.msi" "$here/installer.wxs")
  while read -r line; do
    statement+=${statement:+ }$line
    [[ $line == *';' ]] || continue
    msibuild "$out.msi" -q "${statement%;}"
    statement=
  done < <(sed "/^--/d; s/@VERSION@/$version/; s/@APP_ID@/$app_id/; s/@ACTIVATOR@/$activator/" "$here/installer.sql")
  "$here/sign.sh" "$out.msi"
}

for kind; do "make_$kind"; done
