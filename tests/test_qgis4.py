"""Debian has no QGIS 4 to run, so every name that the plugin takes from Qt or QGIS is looked up instead.

Qt's are looked up in PyQt6 itself, and QGIS's in the package qgis-stubs, which lists the Python API of QGIS 4.2.
"""

import ast
import importlib
import re
from functools import cache
from importlib import metadata
from pathlib import Path

import pytest

from helpers import ROOT

try:
    STUBS = Path(metadata.distribution("qgis-stubs").locate_file("qgis-stubs"))
except metadata.PackageNotFoundError:
    pytest.skip("PyQt6 and QGIS 3 cannot share an environment", allow_module_level=True)

SOURCES = [
    ROOT / "plugin.py",
    *(path for name in ("algorithms", "layers", "ui") for path in (ROOT / name).rglob("*.py")),
]
QT_MODULES = ("QtCore", "QtGui", "QtWidgets", "QtXml")
#: The package lists no exceptions. These are in QGIS's python/PyQt6/core/qgsexception.sip.
EXCEPTIONS = {f"Qgs{kind}Exception" for kind in ("", "Cs", "NotSupported", "Processing", "ProviderConnection")}
OF_OTHER_PACKAGES = {"createAlgorithmDialog", "initProcessing", "transData", "wkbLineString", "wkbNone"}
OF_OTHER_PACKAGES |= {"r_", "c_", "ix_"}


def dotted(node):
    if isinstance(node, ast.Attribute):
        return [*dotted(node.value), node.attr]
    return [node.id if isinstance(node, ast.Name) else ""]


def names_from(prefix, paths=SOURCES):
    """Each imported name of these modules, and each dotted name that begins with one, with its module."""
    for path in paths:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        imports = (
            node for node in nodes if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(prefix)
        )
        origins = {one.asname or one.name: (node.module, one.name) for node in imports for one in node.names}
        chains = [[name] for name in origins] + [dotted(node) for node in nodes if isinstance(node, ast.Attribute)]
        yield from ((*origins[first], *rest) for first, *rest in chains if first in origins)


def is_in_pyqt6(module, *chain):
    found = importlib.import_module(module.replace("qgis.PyQt", "PyQt6") + (".sip" if chain[0] == "sip" else ""))
    for name in chain[chain[0] == "sip" :]:
        found = getattr(found, name, None)
    return found is not None


@cache
def qgis_api():
    """The members of each class by its dotted name, the bases of each, and the old names that QGIS 4 still serves."""
    members, bases, aliases = {"": set()}, {}, {}
    for module in ("core", "gui"):
        scopes = []
        for line in (STUBS / f"_{module}.pyi").read_text("utf-8").splitlines():
            if found := re.match(r"( *)(class |def )?(\w+)(?:\((.*)\):)?", line):
                scopes = scopes[: len(found[1]) // 4]
                members.setdefault(".".join(scopes), set()).add(found[3])
                if found[2] == "class ":
                    scopes.append(found[3])
                    bases[".".join(scopes)] = re.findall(r"[\w.]+", found[4] or "")
        additions = (STUBS / module / "__init__.py").read_text("utf-8")
        aliases |= dict(re.findall(r"^\s*((?:Qgs|Qgis)[\w.]+) = ([\w.]+)", additions, re.MULTILINE))
        # Of the members of enums that have moved, the package keeps only the line that documents the old name.
        aliases |= {name: name for name in re.findall(r"^(Qgs[\w.]+)\.__doc__ =", additions, re.MULTILINE)}
    return members, bases, aliases


def is_in_qgis4(*chain):
    members, bases, aliases = qgis_api()

    def member(owner, name):
        full = f"{owner}.{name}".lstrip(".")
        if name in members.get(owner, ()):
            return full
        if full in aliases:
            return aliases[full]
        return next(filter(None, (member(base, name) for base in bases.get(owner, []))), None)

    if len(chain) == 3 and f"{chain[0]}.{chain[2]}" in aliases:
        return True
    owner = ""
    for length, name in enumerate(chain, 1):
        owner = aliases.get(".".join(chain[:length])) or member(owner, name)
        if owner is None:
            return False
    return True


def test_the_lookups_tell_qt6_and_qgis4_from_their_forerunners():
    assert is_in_pyqt6("qgis.PyQt.QtCore", "Qt", "AlignmentFlag", "AlignTop")
    assert not is_in_pyqt6("qgis.PyQt.QtCore", "Qt", "AlignTop")
    assert is_in_qgis4("Qgis", "SublayerQueryFlag", "OpenLayersToResolveDescriptions"), "this came with QGIS 4.0"
    assert not is_in_qgis4("QgsWkbTypes", "Type", "Pointe")


def test_every_qt_name_is_in_pyqt6():
    names = set(names_from("qgis.PyQt"))
    assert len(names) > 50 and [name for name in names if not is_in_pyqt6(*name)] == []


def test_every_qgis_name_is_in_qgis4():
    names = {name[1:] for module in ("qgis.core", "qgis.gui") for name in names_from(module)}
    assert len(names) > 150 and {name[-1] for name in names if not is_in_qgis4(*name)} <= EXCEPTIONS


def test_every_method_in_their_spelling_is_in_either():
    """The class of an object is not known here, so this finds only methods that are gone altogether, like `exec_`."""
    known = set().union(*qgis_api()[0].values())
    for module in QT_MODULES:
        known.update(*map(dir, vars(importlib.import_module(f"PyQt6.{module}")).values()))
    nodes = (node for path in SOURCES for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    theirs = {name for name in used if re.fullmatch(r"[a-z]+[A-Z]\w*|[a-z]+_", name)}
    assert len(theirs) > 150 and theirs - known <= OF_OTHER_PACKAGES
