#!/usr/bin/env bash
# Installs what the checks need and runs them all: the plugin's tests in the machine's QGIS and in Debian's newest.
#   test.sh ARGUMENT...                    only pytest, with these arguments
#   test.sh --qgis 3.44 [ARGUMENT...]      only the plugin's tests, in QGIS 3.40, 3.44 or the newest
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

in_qgis() {
    local version=$1
    shift
    bash scripts/other_qgis.sh "$version" python3 -m pytest -p no:cacheprovider -o testpaths=tests/plugin "$@"
}
if [ "${1:-}" = --qgis ]; then
    in_qgis "${2:-}" "${@:3}"
    exit
fi
debian_packages "${TEST_PACKAGES[@]}" postgresql-postgis postgresql-postgis-scripts libegl1

# One environment sees QGIS and its numpy; the other has the newest releases and no QGIS.
[ -x .venv/bin/pip ] || $QGIS_PYTHON -m venv --system-site-packages .venv
.venv/bin/pip install -q -r requirements-dev.txt
[ $# -eq 0 ] || exec .venv/bin/python -m pytest "$@"
[ -x .venv-newest/bin/pip ] || $QGIS_PYTHON -m venv .venv-newest
.venv-newest/bin/pip install -q --upgrade -r requirements-dev.txt numpy scipy shapely matplotlib distributed PyQt6
.venv-newest/bin/pip install -q --no-deps qgis-stubs==0.5.0

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

echo "== ruff"
.venv/bin/ruff check .
.venv/bin/ruff format --check .

without_qgis() {
    echo "== mypy and Bandit, on the contents of the ZIP"
    .venv/bin/python scripts/build_zip.py "$scratch/qgeostat.zip"
    .venv/bin/python -m zipfile -e "$scratch/qgeostat.zip" "$scratch"
    .venv-newest/bin/mypy "$scratch/qgeostat" scripts/*.py benchmarks/*.py
    .venv/bin/bandit -q -r "$scratch/qgeostat"

    echo "== the core, installed from its wheel, on the newest numpy, scipy and shapely"
    rm -rf build/lib
    .venv-newest/bin/pip wheel -q --no-deps -w "$scratch" .
    .venv-newest/bin/pip install -q --no-deps --force-reinstall "$scratch"/qgeostat-*.whl
    QGEOSTAT_TEST_INSTALLED=1 .venv-newest/bin/pytest -q -p no:cacheprovider tests/core

    echo "== the names taken from Qt and QGIS, in PyQt6 and QGIS 4"
    .venv-newest/bin/pytest -q -p no:cacheprovider tests/test_qgis4.py

    echo "== the core and the docs, on QGIS's own numpy"
    .venv/bin/python -m pytest -q -p no:cacheprovider --ignore tests/plugin
}

# Most tests use one core, so two streams run side by side. Idle BLAS threads would spin against each other.
export OPENBLAS_NUM_THREADS=1
# The long numerical studies do not depend on the version of QGIS, so they run once.
studies=(--ignore=tests/plugin/test_{combinations,intervals,nothing_is_ignored,domains,defaults,lines_and_clusters}.py)
(
    in_qgis newest -q "${studies[@]}" --basetemp "$scratch/newest"
    without_qgis
) >"$scratch/second.log" 2>&1 &
second=$!
failed=0
echo "== the plugin, in this machine's QGIS"
.venv/bin/python -m pytest -q tests/plugin || failed=1
wait $second || failed=1
cat "$scratch/second.log"
exit $failed
