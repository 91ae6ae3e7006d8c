#!/usr/bin/env bash
# Runs the main job on the sample city through qgis_process, in a QGIS profile of its own.
# Usage: demo.sh PYTHON OUTPUT_FOLDER, where PYTHON's environment holds highspy.
set -euo pipefail

python=$1
mkdir -p "$2"
out=$(cd "$2" && pwd)
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT

PYTHONPATH=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
unset XDG_DATA_HOME XDG_CONFIG_HOME XDG_CACHE_HOME QGIS_CUSTOM_CONFIG_PATH QGIS_OPTIONS_PATH
export PYTHONPATH HOME=$home XDG_RUNTIME_DIR=$home QT_QPA_PLATFORM=offscreen
# QGIS looks for its Python on the PATH, where another, such as pyenv's, may come first.
export PATH=/usr/bin:$PATH
# Debian 12's wrapper passes an option that the program rejects.
qgis_process=$(command -v qgis_process.bin || command -v qgis_process)

"$python" "$(dirname "$0")/package.py" install >/dev/null
cd "$out"
rm -f {residents,sites,tracts,streets,opened,lines}.gpkg groups.csv report.html

"$qgis_process" run fairsite:samplecity -- \
  OUTPUT_RESIDENTS=residents.gpkg OUTPUT_SITES=sites.gpkg \
  OUTPUT_TRACTS=tracts.gpkg OUTPUT_STREETS=streets.gpkg

"$qgis_process" run fairsite:locate -- \
  RESIDENTS=residents.gpkg GROUP=group_name SITES=sites.gpkg NEW_SITES=5 \
  TRACTS=tracts.gpkg COUNT=no_car \
  OUTPUT_SITES=opened.gpkg OUTPUT_LINES=lines.gpkg OUTPUT_GROUPS=groups.csv \
  OUTPUT_REPORT="$out/report.html"

echo
echo "Open $out/report.html in a browser, and the layers beside it in QGIS."
