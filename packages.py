"""The Python packages that the plugin needs, and what to tell a user whose QGIS lacks one."""

from __future__ import annotations

import importlib
import re

from .language import tr

#: The oldest release of each that works. They are those of the older macOS bundle of QGIS, and CI runs on them.
OLDEST = {"numpy": (1, 20), "scipy": (1, 5), "shapely": (1, 7), "matplotlib": (3, 3)}


class TooOld(ImportError):
    """A package is installed, but in a release older than the plugin needs."""

    def __init__(self, package: str, version: str) -> None:
        super().__init__(f"{package} {version}", name=package)
        self.version = version


def require(*packages: str) -> None:
    """Import these packages. Raises `ImportError` for one that is missing, and `TooOld` for one that is too old."""
    for package in packages:
        version = importlib.import_module(package).__version__
        release = tuple(map(int, re.findall(r"\d+", version)[:2]))
        # Some builds call themselves "0+unknown", which says nothing about their age.
        if len(release) == 2 and release < OLDEST[package]:
            raise TooOld(package, version)


def advice(error: ImportError) -> str:
    """Say which package the error is about, and how to get it. Any other failure to import is raised again."""
    package = (error.name or "").partition(".")[0]
    if package not in OLDEST:
        raise error
    oldest = ".".join(map(str, OLDEST[package]))
    if isinstance(error, TooOld):
        cause = tr("QGeostat needs {} {} or newer, but this QGIS has {}.", package, oldest, error.version)
    else:
        cause = tr("QGeostat needs the Python package '{}' ({} or newer), but cannot load it.", package, oldest)
    remedy = tr(
        "Install or update it for QGIS's own Python and restart QGIS: 'python3-{0}' in OSGeo4W Setup (Windows) or in "
        "your package manager (Linux); on macOS run 'python3 -m pip install --upgrade {0}' with the python3 inside "
        "QGIS.app. A newer QGIS also brings newer packages.",
        package,
    )
    return f"{cause} {remedy}"
