#!/usr/bin/env bash
# Builds the ZIP, installs it in a throw-away QGIS profile and runs the examples through qgis_process.
# Results go to the folder given, or to demo/.
set -euo pipefail
results=$(realpath -m "${1:-$(dirname "$0")/../demo}")
cd "$(dirname "$0")/.."
source scripts/setup.sh
$QGIS_PYTHON scripts/build_zip.py dist/qgeostat.zip

export QT_QPA_PLATFORM=offscreen QGIS_CUSTOM_CONFIG_PATH=$(mktemp -d)
export XDG_RUNTIME_DIR=$QGIS_CUSTOM_CONFIG_PATH PYTHONWARNINGS=ignore::DeprecationWarning
trap 'rm -rf "$QGIS_CUSTOM_CONFIG_PATH"' EXIT
plugins=$QGIS_CUSTOM_CONFIG_PATH/profiles/default/python/plugins
$QGIS_PYTHON -m zipfile -e dist/qgeostat.zip "$plugins"

# Debian 12's qgis_process wrapper passes an option that the program rejects, and the program takes the
# first python3 on PATH for its own.
process() { PATH=/usr/bin:$PATH "$(command -v qgis_process.bin || command -v qgis_process)" "$@"; }
run() {
    echo "== qgeostat:$1"
    process run "qgeostat:$1" -- "${@:2}" | sed -n '/^Results/,$p' | grep -F "$results"
}
process plugins enable qgeostat >/dev/null
mkdir -p "$results"

meuse=$plugins/qgeostat/data/meuse.gpkg
zinc=("INPUT=$meuse|layername=samples" FIELD=zinc TRANSFORM=1)
model=MODEL_FILE=$results/zinc_model.json
run variogram "${zinc[@]}" "OUTPUT=$results/zinc_variogram.csv" "REPORT=$results/zinc_variogram.html"
run fitvariogram "VARIOGRAM=$results/zinc_variogram.csv" "OUTPUT=$results/zinc_model.json" \
    "REPORT=$results/zinc_model.html"
run crossvalidate "${zinc[@]}" "$model" "OUTPUT=$results/zinc_validation.gpkg" "REPORT=$results/zinc_validation.html"
run krigegrid "${zinc[@]}" "$model" "MASK=$meuse|layername=flood_plain" "OUTPUT=$results/zinc.tif" \
    "OUTPUT_STDDEV=$results/zinc_stddev.tif" "REPORT=$results/zinc_map.html"
run krigepolygons "${zinc[@]}" "$model" "POLYGONS=$meuse|layername=parcels" "OUTPUT=$results/zinc_parcels.gpkg" \
    "REPORT=$results/zinc_parcels.html"

coal=$plugins/qgeostat/data/coal.gpkg
run boreholestoreserves "INPUT=$coal|layername=boreholes" FIELD=thickness "POLYGONS=$coal|layername=parcels" \
    "EXCLUSIONS=$coal|layername=pillars" CUTOFFS=0.8 DENSITY=1.35 CONFIDENCE=90 GROUP_FIELD=licence \
    "outline:Bands=$results/coal_bands.gpkg" "reserves:Reserves=$results/coal_reserves.gpkg" \
    "reserves:Totals=$results/coal_totals.csv" "reserves:Report=$results/coal_reserves.html"

$QGIS_PYTHON scripts/demo_picture.py "$results"
echo "Done. Start with $results/zinc_map.png and $results/coal_reserves.html"
