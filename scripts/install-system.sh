#!/usr/bin/env bash
# Installs those of the Debian or Ubuntu packages that the demo and the tests need and are missing.
set -euo pipefail

wanted=(
  qgis python3-qgis coinor-cbc fonts-dejavu-core git
  python3-venv python3-numpy python3-scipy python3-pandas python3-matplotlib python3-pulp
  python3-openpyxl python3-geopandas "$@"
)

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu, so install the likes of these yourself: ${wanted[*]}" >&2
  exit 0
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null || true)
  grep -qx installed <<<"$status" || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

echo "Installing ${missing[*]}"
apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0)
[ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
# An unrelated source that is out of reach must not stop us; the install says if one of ours is.
"${apt[@]}" update || true
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}"
