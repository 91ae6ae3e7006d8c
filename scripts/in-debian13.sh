#!/usr/bin/env bash
# Runs a command on a copy of this checkout in a Debian 13 chroot, which it builds the first time.
# Needs root. The mounts live in a private namespace and end with the command, so the chroot's
# folder can be deleted like any other.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
root=${FAIRSITE_CHROOT:-/var/tmp/fairsite-debian13}
[ "$(id -u)" = 0 ] || exec sudo FAIRSITE_CHROOT="$root" bash "$0" "$@"

exec 9>"$root.lock"
flock 9

if [ ! -x "$root/usr/bin/make" ] || [ -d "$root/debootstrap" ]; then
  bash "$checkout/scripts/install-system.sh" debootstrap
  debootstrap --variant=minbase --include=make,ca-certificates trixie "$root"
fi
# The host's way to the network, and the authorities that it trusts.
cp --dereference /etc/resolv.conf /etc/hosts "$root/etc/"
cp --dereference /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/"

copy=$root/src/fairsite
mkdir -p "$copy" "$root/src/shared"
find "$copy" -mindepth 1 -maxdepth 1 ! -name .venv ! -name .build -exec rm -rf --one-file-system {} +
tar -C "$checkout" --exclude='./.venv*' --exclude=./.build --exclude=./dist \
  --exclude=./.qgis-settings --exclude=./.git --exclude='./.*_cache' --warning=no-file-changed -c . |
  tar -C "$copy" --no-same-owner -x

unshare --mount --propagation private bash -euc '
  root=$1 shared=$2
  shift 2
  mount -t proc proc "$root/proc"
  mount --rbind /dev "$root/dev"
  [ ! -d "$shared" ] || mount --bind -o ro "$shared" "$root/src/shared"
  exec chroot "$root" env --chdir=/src/fairsite --unset=MAKEFLAGS --unset=TMPDIR \
    HOME=/root LANG=C.UTF-8 LC_ALL=C.UTF-8 PATH=/usr/sbin:/usr/bin "$@"
' - "$root" "$checkout/../shared" "$@" 9>&-
