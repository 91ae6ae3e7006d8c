#!/usr/bin/env bash
# Moves a Debian 13 system to the newer QGIS of its backports. Meant for a chroot of in-debian13.sh.
set -euo pipefail

mirror=$(awk '$1 == "deb" { print $2; exit }' /etc/apt/sources.list)
echo "deb $mirror trixie-backports main" >/etc/apt/sources.list.d/backports.list
apt-get -qq update
DEBIAN_FRONTEND=noninteractive apt-get -qq -o Dpkg::Use-Pty=0 install --yes \
  --no-install-recommends --target-release trixie-backports qgis python3-qgis
