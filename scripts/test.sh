#!/usr/bin/env bash
# Installs what the checks need, and runs each suite once.
#   test.sh                                all checks
#   test.sh --quick                        the checks to run before each commit
#   test.sh ARGUMENT...                    only pytest, with these arguments
#   test.sh --qgis 3.44 [ARGUMENT...]      only the plugin's tests, in QGIS 3.40, 3.44 or the newest
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

# The tests start hundreds of Python processes, which need not each compile the same files.
unset PYTHONDONTWRITEBYTECODE
# Every core has a test of its own, so idle BLAS threads would only spin against each other.
export OPENBLAS_NUM_THREADS=1
ON_ALL_CORES=(-q -p no:cacheprovider -n auto --dist worksteal)
QUICK="not slow and not release"

in_other_qgis() {
    bash scripts/other_qgis.sh "$1" python3 -m pytest "${ON_ALL_CORES[@]}" "${@:2}"
}

lint() {
    echo "== ruff"
    .venv/bin/ruff check .
    .venv/bin/ruff format --check .
}

check_the_zip() {
    echo "== mypy and Bandit, on the contents of the ZIP"
    .venv/bin/python scripts/build_zip.py "$scratch/qgeostat.zip"
    .venv/bin/python -m zipfile -e "$scratch/qgeostat.zip" "$scratch"
    .venv-newest/bin/mypy "$scratch/qgeostat" scripts/*.py benchmarks/*.py
    .venv/bin/bandit -q -r "$scratch/qgeostat"
}

on_the_oldest() {
    echo "== every module and the core's quick tests, on Python 3.9 with the oldest packages"
    .venv-oldest/bin/python -m pytest -q -p no:cacheprovider -m "$QUICK" tests/core tests/test_oldest.py
}

on_the_newest() {
    echo "== the core from its wheel, the docs and the names for QGIS 4, with the newest packages"
    rm -rf build/lib
    .venv-newest/bin/pip wheel -q --no-deps -w "$scratch" .
    .venv-newest/bin/pip install -q --no-deps --force-reinstall "$scratch"/qgeostat-*.whl
    QGEOSTAT_TEST_INSTALLED=1 .venv-newest/bin/pytest -q -p no:cacheprovider tests/core \
        tests/test_{architecture,docs,qgis4}.py
}

if [ "${1:-}" = --qgis ]; then
    in_other_qgis "${2:-}" -o "testpaths=tests/host tests/plugin" "${@:3}"
    exit
fi
debian_packages "${TEST_PACKAGES[@]}" postgresql-postgis postgresql-postgis-scripts libegl1

# This environment sees QGIS and its numpy.
[ -x .venv/bin/pip ] || $QGIS_PYTHON -m venv --system-site-packages .venv
.venv/bin/pip install -q -r requirements-dev.txt
if [ "${1:-}" = --quick ]; then
    lint
    exec .venv/bin/python -m pytest "${ON_ALL_CORES[@]}" -m "$QUICK" tests/core tests/test_{architecture,docs}.py \
        tests/plugin/test_{against_books,against_gstat,every_algorithm}.py tests/host/test_main_job.py
fi
[ $# -eq 0 ] || exec .venv/bin/python -m pytest "$@"

# These two have no QGIS: one the newest releases, the other the oldest that packages.py names.
[ -x .venv-newest/bin/pip ] || $QGIS_PYTHON -m venv .venv-newest
.venv-newest/bin/pip install -q --upgrade -r requirements-dev.txt numpy scipy shapely matplotlib distributed PyQt6
.venv-newest/bin/pip install -q --no-deps qgis-stubs==0.5.0
conda_environment .venv-oldest python=3.9.5 numpy=1.20.1 scipy=1.5.3 shapely=1.7.1 matplotlib-base=3.3 pytest hypothesis

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
lint

# The desktop's tests mostly wait, so the other suites run beside the main one and keep both cores busy.
(on_the_newest; check_the_zip; on_the_oldest) >"$scratch/without_qgis.log" 2>&1 &
without_qgis=$!
in_other_qgis newest -n 0 -m "$QUICK" tests/host >"$scratch/newest_qgis.log" 2>&1 &
newest_qgis=$!
failed=0
echo "== the plugin, in this machine's QGIS"
.venv/bin/python -m pytest "${ON_ALL_CORES[@]}" tests/host tests/plugin || failed=1
wait $newest_qgis || failed=1
wait $without_qgis || failed=1
cat "$scratch/newest_qgis.log" "$scratch/without_qgis.log"
exit $failed
