#!/usr/bin/env bash
# Usage: dist.sh LIBRARIES
#
# Builds every package into dist/, beside the client libraries' packages from the
# folder LIBRARIES. `make dist` provides those and the tools. sign.sh says how to sign.
set -euo pipefail
libraries=$(realpath "$1")
cd "$(dirname "$0")/../.."
here=$PWD/assets/packaging dist=$PWD/dist
version=$(sed -n 's/^Version = "\(.*\)"/\1/p' FyneApp.toml)
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
umask 022
rm -rf "$dist"
mkdir "$dist"
cp -R "$libraries/." "$dist"

# licences [GO FLAG...] prints those of Go and of every module in that build.
licences() {
  printf '==== Go\n\n%s\n' "$(cat "$(go env GOROOT)/LICENSE")"
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' "$@" . | sort -u |
    while read -r module dir; do
      files=$(find "$dir" -type f \( -iname '*licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) \
        -not -name '*.go' -not -path '*/testdata/*' -printf '%P\n' | sort)
      [[ $files ]] || { echo "$module has no licence file" >&2; exit 1; }
      while read -r file; do printf '\n==== %s: %s\n\n%s\n' "$module" "$file" "$(cat "$dir/$file")"; done <<<"$files"
    done
}

# build FILE LDFLAGS [GO FLAG...] puts the licences beside the program.
build() {
  echo "Building ${1#"$scratch"/}"
  go build -trimpath -ldflags "-s -w $2" "${@:3}" -o "$1" .
  cp LICENSE "${1%/*}/LICENSE.txt"
  licences "${@:3}" >"${1%/*}/THIRD-PARTY.txt"
  if [[ $1 == *.exe || $1 == *.com ]]; then
    go-winres patch --no-backup --delete --in "$here/winres.json" --product-version "$version" --file-version "$version" "$1"
    "$here/sign.sh" "$1"
  fi
}

tarball() { tar -C "$1" --owner=0 --group=0 -czf "$dist/$2.tar.gz" "$2"; }
zipped() { (cd "$1" && zip -qr "$dist/$2.zip" "$2"); }

for os in linux windows darwin; do
  for arch in amd64 arm64; do
    name=pushpipe-headless-$version-${os/darwin/macos}-$arch pack=tarball program=pushpipe
    [[ $os == windows ]] && pack=zipped program=pushpipe.exe
    GOOS=$os GOARCH=$arch CGO_ENABLED=0 build "$scratch/$name/$program" "" -tags headless
    $pack "$scratch" "$name"
  done
done

name=pushpipe-$version-linux-amd64 app=$scratch/linux
GOARCH=amd64 CGO_ENABLED=1 build "$app/pushpipe" ""
"$here/stage.sh" "$app/pushpipe" /usr/local "$scratch/tar"
install -D -m 644 -t "$scratch/tar/usr/local/share/doc/pushpipe" "$app"/*.txt
mv "$scratch/tar/usr/local" "$scratch/$name"
tarball "$scratch" "$name"

"$here/stage.sh" "$app/pushpipe" /usr "$scratch/deb"
cat "$app/LICENSE.txt" "$app/THIRD-PARTY.txt" | install -D -m 644 /dev/stdin "$scratch/deb/usr/share/doc/pushpipe/copyright"
glibc=$(objdump -T "$app/pushpipe" | grep -oP 'GLIBC_\K[\d.]+' | sort -V | tail -n 1)
(cd "$scratch" && VERSION=$version GLIBC=$glibc nfpm package --config "$here/nfpm.yaml" --packager deb --target "$dist" >/dev/null)

# The app has no console, so the commands get a program of their own. Shells prefer .com to .exe.
app=$scratch/windows
GOOS=windows GOARCH=amd64 CGO_ENABLED=0 build "$app/pushpipe.com" "" -tags headless
GOOS=windows GOARCH=amd64 CGO_ENABLED=1 CC=x86_64-w64-mingw32-gcc build "$app/pushpipe.exe" -H=windowsgui
"$here/windows.sh" "$version" "$app" "$dist"

cd "$dist"
sha256sum -- * >"$scratch/sums" && mv "$scratch/sums" SHA256SUMS
ls -1
