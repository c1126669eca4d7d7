#!/usr/bin/env bash
# Usage: sign.sh FILE
#
# Signs a Windows program or installer in place. Without a certificate it does nothing.
#
#   SIGN_CERTIFICATE    a PKCS #12 file with the certificate and its key
#   SIGN_PASSWORD_FILE  a file whose first line is the password, if there is one
#   SIGN_TIMESTAMP_URL  an RFC 3161 server, so that the signature outlasts the certificate
set -euo pipefail
[[ ${SIGN_CERTIFICATE-} ]] || exit 0

password=
[[ -z ${SIGN_PASSWORD_FILE-} ]] || password=$(head -n 1 "$SIGN_PASSWORD_FILE" | tr -d '\r')
flags=(-pkcs12 "$SIGN_CERTIFICATE" -h sha256 -n pushpipe)
[[ -z $password ]] || flags+=(-readpass -)
[[ -z ${SIGN_TIMESTAMP_URL-} ]] || flags+=(-ts "$SIGN_TIMESTAMP_URL")

# printf is built in, so the password is on no command line.
if ! said=$(osslsigncode sign "${flags[@]}" -in "$1" -out "$1.signed" 2>&1 < <(printf %s "$password")); then
  rm -f "$1.signed"
  printf '%s\nCannot sign %s. Check SIGN_CERTIFICATE, SIGN_PASSWORD_FILE and SIGN_TIMESTAMP_URL.\n' "$said" "${1##*/}" >&2
  exit 1
fi
chmod --reference "$1" "$1.signed"
mv "$1.signed" "$1"
