"""Every module loads on the oldest Python and packages that the plugin names.

No QGIS can be installed beside those, so its names are blanks here. This checks the syntax, and all that a module
takes from Python, numpy, scipy, shapely and matplotlib; what it does with QGIS is tested elsewhere.
"""

import ast
import importlib
import sys
from functools import reduce
from importlib.machinery import ModuleSpec
from types import ModuleType

import pytest

from qgeostat.packages import OLDEST

from helpers import ROOT

if sys.version_info >= (3, 10):
    pytest.skip("this is not the oldest Python", allow_module_level=True)

FOLDERS = ("algorithms", "geostat", "layers", "reports", "ui")
SOURCES = [*ROOT.glob("*.py"), *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))]
#: matplotlib's canvas for Qt needs Qt itself.
BLANKED = ("qgis", "osgeo", "processing", "matplotlib.backends.backend_qt")


class Blank(type):
    """A class that has every attribute and takes any arguments."""

    def __getattr__(cls, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return Blank(name, (), {"__init__": lambda *_, **__: None})


class BlankModules:
    def find_spec(self, name, *_):
        return ModuleSpec(name, self, is_package=True) if name.startswith(BLANKED) else None

    def create_module(self, spec):
        return ModuleType(spec.name)

    def exec_module(self, module):
        module.__getattr__ = lambda name: getattr(Blank("", (), {}), name)


@pytest.fixture
def blank_qgis(monkeypatch):
    monkeypatch.setattr(sys, "meta_path", [BlankModules(), *sys.meta_path])


def test_these_are_the_oldest_packages_that_we_name():
    project = (ROOT / "pyproject.toml").read_text()
    assert sys.version_info[:2] == (3, 9) and 'requires-python = ">=3.9"' in project
    for package, (major, minor) in OLDEST.items():
        assert importlib.import_module(package).__version__.startswith(f"{major}.{minor}.")
        assert package == "matplotlib" or f'"{package}>={major}.{minor}"' in project


def test_every_module_is_imported(blank_qgis):
    names = [".".join(("qgeostat", *path.relative_to(ROOT).with_suffix("").parts)) for path in SOURCES]
    modules = [importlib.import_module(name.removesuffix(".__init__")) for name in names]
    assert len(modules) > 300


def dotted(node):
    if isinstance(node, ast.Attribute):
        return [*dotted(node.value), node.attr]
    return [getattr(node, "id", "")]


def test_every_name_from_the_packages_exists_also_where_it_is_used_late(blank_qgis):
    checked = 0
    for path in SOURCES:
        nodes, imported = list(ast.walk(ast.parse(path.read_text("utf-8")))), {}
        for node in nodes:
            if isinstance(node, (ast.Import, ast.ImportFrom)) and not getattr(node, "level", 0):
                module = getattr(node, "module", None) or node.names[0].name
                if module.partition(".")[0] in OLDEST:
                    exec(ast.unparse(node), imported)
        for first, *rest in (dotted(node) for node in nodes if isinstance(node, ast.Attribute)):
            # `shapes.py` asks for this one of shapely 2 before it uses it.
            if first in imported and rest != ["intersects_xy"]:
                reduce(getattr, rest, imported[first])
                checked += 1
    assert checked > 1000
