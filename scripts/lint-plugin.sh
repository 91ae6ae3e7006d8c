#!/usr/bin/env bash
# Checks the files that are shipped: types, QGIS 4's API, and the plugin repository's Bandit scan.
# They are checked in a copy, as mypy needs a folder whose name is a Python name.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$("$python" "$checkout/scripts/package.py" copy "$scratch")"

failed=0
"$python" -m mypy --config-file "$checkout/pyproject.toml" --cache-dir "$checkout/.mypy_cache" . || failed=1
"$python" -m flake8 --config "$checkout/.flake8" . || failed=1
# With no settings file: the repository chooses the tests, and Bandit aborts if a file skips one.
"$python" -m bandit --quiet --recursive --format custom \
  --msg-template "{relpath}:{line}: {test_id} {msg}" . || failed=1
exit $failed
