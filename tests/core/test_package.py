import doctest
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy

import qgeostat.geostat

MODULES = ["qgeostat.geostat"] + [m.name for m in pkgutil.walk_packages(qgeostat.geostat.__path__, "qgeostat.geostat.")]


def test_docstring_examples_run():
    public = {name: getattr(qgeostat.geostat, name) for name in qgeostat.geostat.__all__} | {"np": numpy}
    results = [doctest.testmod(importlib.import_module(name), extraglobs=public) for name in MODULES]
    assert sum(result.failed for result in results) == 0 < sum(result.attempted for result in results)


def test_the_core_loads_neither_qgis_nor_matplotlib(tmp_path):
    (tmp_path / "qgeostat").symlink_to(Path(qgeostat.geostat.__file__).parent.parent)
    code = (
        "import sys, qgeostat.geostat; print([m for m in ('qgis', 'PyQt5', 'osgeo', 'matplotlib') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True).stdout == "[]\n"
