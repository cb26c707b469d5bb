# Sourced by the other scripts, from the repository root. Installs what is missing on Debian.

debian_packages() {
    local missing=() sudo=() name
    for name in "$@"; do
        [ "$(dpkg-query -W -f='${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# conda_environment FOLDER PACKAGE...: made from conda-forge, unless it is there with just these packages.
conda_environment() {
    local folder=$PWD/$1
    [ "$(cat "$folder/packages.txt" 2>/dev/null)" != "${*:2}" ] || return 0
    local conda
    conda=$(command -v micromamba || command -v mamba || command -v conda) || {
        echo "Debian has no Python 3.9, so it comes from conda-forge. Install micromamba, mamba or conda." >&2
        return 1
    }
    rm -rf "$folder"
    "$conda" create -y -q -p "$folder" --override-channels -c conda-forge "${@:2}"
    echo "${*:2}" >"$folder/packages.txt"
}

# PyQGIS lives in Debian's own Python, which need not be the first on PATH.
QGIS_PYTHON=/usr/bin/python3

PLUGIN_PACKAGES=(qgis python3-qgis python3-scipy python3-shapely python3-pyproj python3-matplotlib
    libopenblas0-pthread fonts-dejavu-core)
TEST_PACKAGES=(xvfb xauth xdotool poppler-utils)

debian_packages "${PLUGIN_PACKAGES[@]}" python3-venv
