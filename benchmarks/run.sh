#!/usr/bin/env bash
# Installs the peers and runs one benchmark: run.sh [NAME [ARGUMENTS]], for NAME.py here. The default is speed.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh
debian_packages r-cran-gstat r-cran-sf saga
[ -x .venv-peers/bin/pip ] || $QGIS_PYTHON -m venv .venv-peers
.venv-peers/bin/pip install -q krigekit==0.3.1 PyKrige==1.7.3
PYTHONPATH=scripts exec $QGIS_PYTHON "benchmarks/${1:-speed}.py" "${@:2}"
