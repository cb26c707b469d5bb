#!/usr/bin/env bash
# Runs a command with another QGIS than the machine's: other_qgis.sh VERSION COMMAND [ARGUMENT...]
# The first call builds a Debian root with that QGIS, of about 2 GB, in the cache folder. Delete it to have it built anew.
set -euo pipefail
[ "$(id -u)" = 0 ] || exec sudo bash "$0" "$@"
here=$PWD
cd "$(dirname "$0")/.."
source scripts/setup.sh

case ${1:-} in
3.40) suite=trixie ;;
3.44 | newest) suite=forky ;;
*)
    echo "Debian has no QGIS '${1:-}'. Choose 3.40, 3.44 or newest." >&2
    exit 2
    ;;
esac
root=${XDG_CACHE_HOME:-$HOME/.cache}/qgeostat/$suite
packages="${PLUGIN_PACKAGES[*]} ${TEST_PACKAGES[*]} python3-pytest python3-pytest-xdist python3-hypothesis"

build_root() {
    debian_packages mmdebstrap debian-archive-keyring
    apt-get update -qq
    # The machine's own mirror, proxy and rules, since no others may be in reach.
    local mirror options=() line
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    while read -r line; do
        options+=("--aptopt=$line")
    done < <(apt-config dump | grep -iE '^Acquire::(Check-|Retries|https?::)')
    rm -rf "$root"
    mkdir -p "$(dirname "$root")"
    mmdebstrap --quiet --variant=apt --include="$packages" "${options[@]}" \
        --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' \
        "$suite" "$root" "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
    # Written last, so that a root that is half built or lacks a package is built again.
    echo "$packages" >"$root/packages.txt"
}
[ "$(cat "$root/packages.txt" 2>/dev/null)" = "$packages" ] || build_root

found=$(chroot "$root" dpkg-query -W -f='${source:Upstream-Version}' qgis)
echo "== QGIS ${found%+*}, from Debian $suite"
if [[ $1 != newest && $found != "$1".* ]]; then
    echo "Debian $suite has moved on from QGIS $1. Choose 'newest'." >&2
    exit 2
fi

# The mounts live in a namespace of their own, so they end with the command and never outlast it inside the root.
export root here checkout=$PWD
exec unshare --mount bash -ec '
    for folder in /dev /proc /sys /tmp "$(dirname "$checkout")"; do
        [ "$folder" != / ] || folder=$checkout
        mkdir -p "$root$folder"
        mount --rbind "$folder" "$root$folder"
    done
    exec chroot "$root" env --chdir="$here" PATH=/usr/bin:/bin LANG=C.UTF-8 "$@"' bash "${@:2}"
