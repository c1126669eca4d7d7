#!/usr/bin/env bash
# Usage: desktop test-windows.sh VERSION DIST
#
# Does under Wine what docs/company.md tells an administrator, with the packages in the folder DIST.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
wine_exec=$here/../../.ci/tools/wine-exec
version=$1 next=${1%.*}.$((${1##*.} + 1))
packages=$(realpath "$2")/pushpipe-$version-windows-amd64
scratch=$(mktemp -d)
cd "$scratch"
export WINE_EXEC_DIR=$scratch/wine WINEDEBUG=-all
drive=$WINE_EXEC_DIR/prefix/drive_c
folder="$drive/Program Files/pushpipe"
upgrade=$scratch/pushpipe-$next-windows-amd64
run='Software\Microsoft\Windows\CurrentVersion\Run'
backend=
clean_up() {
  WINEPREFIX=$WINE_EXEC_DIR/prefix wineserver --kill || :
  [[ -z $backend ]] || kill "$backend"
  rm -rf "$scratch"
}
trap clean_up EXIT

fail() { echo "FAIL: $*" >&2; exit 1; }
expect() { "$@" || fail "$*"; }
refute() { ! "$@" || fail "not: $*"; }
await() {
  local end=$((SECONDS + 90))
  until "$@"; do
    ((SECONDS < end)) || fail "timed out: $*"
    sleep 0.5
  done
}
# says TEXT COMMAND...
says() { [[ $("${@:2}") == *"$1"* ]]; }
wine() { "$wine_exec" "$@" </dev/null; }
# An exit status keeps only the low byte of 3010, which is success with files still in use.
msi() { wine msiexec /qn "$@" || (($? == 3010 % 256)); }
pushpipe() { wine "$folder/pushpipe.com" "$@"; }
machine_path() { wine reg query 'HKLM\System\CurrentControlSet\Control\Session Manager\Environment' /v PATH; }
has_key() { wine reg query "$@" >/dev/null; }
log_in() { wine wineboot; }
receives() {
  printf 'id: %s\ndata: {"appname":"mail","title":"%s"}\n\n' "$1" "$1" >>events
  await says "$1" pushpipe history
  # Wine never answers a pipe's first client, which must not be an installer.
  await timeout 5 "$wine_exec" "$folder/pushpipe.com" status </dev/null >/dev/null
}

echo "Signing the next version, $next"
unzip -qj "$packages.zip" -d programs
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=pushpipe-test -addext extendedKeyUsage=codeSigning \
  -keyout key.pem -out certificate.pem 2>/dev/null
openssl rand -base64 18 >password
openssl pkcs12 -export -in certificate.pem -inkey key.pem -passout file:password -out certificate.p12
export SIGN_CERTIFICATE=certificate.p12 SIGN_PASSWORD_FILE=password SIGN_TIMESTAMP_URL=
verified() { osslsigncode verify -CAfile certificate.pem -in "$1" >/dev/null 2>&1; }
SIGN_PASSWORD_FILE=key.pem refute "$here/sign.sh" programs/pushpipe.exe 2>refusal
expect grep -q 'Cannot sign pushpipe.exe' refusal
"$here/sign.sh" programs/pushpipe.exe
"$here/sign.sh" programs/pushpipe.com
"$here/windows.sh" "$next" programs . msi
cp "$packages-setup.exe" setup.exe
"$here/sign.sh" setup.exe
for file in programs/pushpipe.{exe,com} "$upgrade.msi" setup.exe; do expect verified "$file"; done

touch events
python3 -u - >port 2>/dev/null <<'PYTHON' &
from http.server import HTTPServer, SimpleHTTPRequestHandler
SimpleHTTPRequestHandler.extensions_map[""] = "text/event-stream"
server = HTTPServer(("127.0.0.1", 0), SimpleHTTPRequestHandler)
print(server.server_port)
server.serve_forever()
PYTHON
backend=$!
await test -s port
wine cmd /c exit # makes the drive
printf '[[source]]\nname = "acme"\nkind = "sse"\nurl = "http://127.0.0.1:%s/events"\n' "$(<port)" >"$drive/acme.toml"
echo 'kind = ' >"$drive/broken.toml"

echo "A user has installed it for themselves, and starts it at login"
expect wine setup.exe /S
own=$(echo "$drive"/users/*/AppData/Local/Programs/pushpipe)
wine reg add "HKCU\\$run" /v pushpipe /d 'C:\gone\pushpipe.exe --hidden' >/dev/null

echo "Installing with a managed file"
expect msi /i "$packages.msi" 'MANAGED=C:\acme.toml'
expect cmp "$drive/acme.toml" "$folder/managed/acme.toml"
echo '# from another installer' >"$folder/managed/other.toml"
expect says 'C:\Program Files\pushpipe' machine_path
expect says CustomActivator wine reg query 'HKLM\Software\Classes\AppUserModelId' /s
expect grep -rqa --include pushpipe.lnk 'Program Files' "$drive"

echo "It starts at login, and receives"
log_in
receives first
refute has_key "HKCU\\$run" /v pushpipe
expect wine "$own/uninstall.exe" /S
await test ! -e "$own/uninstall.exe"
refute wine setup.exe /S
refute test -e "$own/pushpipe.exe"
log_in # the uninstaller stopped the hub
receives second

echo "Upgrading over the running app"
expect msi /i "$upgrade.msi"
receives third
expect pushpipe quit
log_in
expect cmp programs/pushpipe.exe "$folder/pushpipe.exe"
expect cmp programs/pushpipe.com "$folder/pushpipe.com"
receives fourth
refute msi /i "$packages.msi"
expect test "$(wine uninstaller --list | grep -c pushpipe)" = 1

echo "Removing it while it runs"
expect msi /x "$upgrade.msi"
expect test "$(cd "$folder" && echo * managed/*)" = 'managed managed/acme.toml managed/other.toml'
refute says pushpipe machine_path
expect says system32 machine_path
refute has_key "HKLM\\$run" /v pushpipe
refute says pushpipe wine reg query 'HKLM\Software\Classes\AppUserModelId' /s
expect test "$(wine programs/pushpipe.com history | grep -cE 'first|second|third|fourth')" = 4

echo "A managed file that is broken or missing fails the installation"
refute msi /i "$upgrade.msi" 'MANAGED=C:\broken.toml'
refute test -e "$folder/managed/broken.toml"
refute msi /i "$upgrade.msi" 'MANAGED=C:\missing.toml'
echo PASS
