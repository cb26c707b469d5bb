"""Imports point down the list of layers only."""

import ast
import configparser
import re
import sys
from graphlib import TopologicalSorter

import pytest

from helpers import ROOT

LAYERS = ["ui", "algorithms", "layers", "reports", "geostat", "packages", "language"]
CORE = ["errors", "limits", "arrays", "execution", "inputs", "economics", "layout"]
CORE += ["shapes", "space", "barriers", "globe", "transforms", "hermite"]
CORE += ["samples", "solids", "drillholes", "suspects", "histogram", "trend"]
CORE += ["models", "support", "kriging", "knowledge", "variography", "prediction"]
CORE += ["exploration", "nonlinear", "blocks", "simulation", "reserves"]
NUMERICAL = {"numpy", "scipy", "shapely"}
EVERYTHING = NUMERICAL | {"matplotlib", "mpl_toolkits", "qgis", "osgeo", "processing"}
THIRD_PARTY = {"geostat": NUMERICAL, "reports": NUMERICAL | {"matplotlib", "mpl_toolkits"}}


def imports(path):
    """Each import as a list of names; those within the plugin start with an empty one."""
    package = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["", *package[: len(package) - node.level + 1]] if node.level else []
            yield from ([*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS[:-2])
def test_imports_point_down_and_need_only_what_qgis_ships(layer):
    allowed, wrong = THIRD_PARTY.get(layer, EVERYTHING) | set(sys.stdlib_module_names) - {"multiprocessing"}, []
    for path in (ROOT / layer).rglob("*.py"):
        for names in imports(path):
            fits = names[0] in allowed if names[0] else names[1] in LAYERS[LAYERS.index(layer) :]
            wrong += [] if fits and "pyplot" not in names else [(str(path), names)]
    assert wrong == []


@pytest.mark.parametrize("folder", ["ui", "algorithms", "layers", "reports", "geostat"])
def test_every_sentence_is_marked_for_translation(folder):
    unmarked = []
    for path in (ROOT / folder).rglob("*.py"):
        if re.search(r"import (About|widgets)|ParameterDefinition as", path.read_text("utf-8")):
            continue  # What a dialog declares is translated for it.
        for parent in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(parent, ast.Expr) or (
                isinstance(parent, ast.Call) and getattr(parent.func, "id", "") == "tr"
            ):
                continue
            texts = (node.value for node in ast.iter_child_nodes(parent) if isinstance(node, ast.Constant))
            unmarked += [
                (path.name, text)
                for text in texts
                if re.search(r"(\b[A-Za-z]+[,.]? ){4}", str(text)) and "{ " not in text and not text.isupper()
            ]
    assert unmarked == []


def test_no_part_of_the_core_imports_a_later_one():
    wrong = []
    for path in (ROOT / "geostat").rglob("*.py"):
        own = path.relative_to(ROOT / "geostat").with_suffix("").parts[0]
        used = {names[2] for names in imports(path) if names[:2] == ["", "geostat"]}
        wrong += [(path.name, name) for name in used if own != "__init__" and CORE.index(name) > CORE.index(own)]
    assert wrong == []


def test_the_wheel_has_the_plugins_version_and_every_package_of_the_core():
    metadata, project = configparser.ConfigParser(), (ROOT / "pyproject.toml").read_text()
    metadata.read(ROOT / "metadata.txt", "utf-8")
    assert f'\nversion = "{metadata["general"]["version"]}"' in project
    packages = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "geostat").rglob("__init__.py")}
    assert set(re.findall(r'"qgeostat\.([\w.]+)"', project)) == packages


def test_names_outside_qgiss_stable_interface_are_in_one_module():
    unstable = r"import processing|from processing|[\"']processing\b|Processing/"
    unstable += r"|\.(mainWidget|wrappers|runButton|metaObject)\b"
    paths = (path for folder in LAYERS[:3] for path in (ROOT / folder).rglob("*.py"))
    assert [path.name for path in paths if re.search(unstable, path.read_text("utf-8"))] == ["unstable.py"]


def test_no_files_of_the_core_import_each_other_in_a_circle():
    files = {path.relative_to(ROOT).with_suffix("").parts: path for path in (ROOT / "geostat").rglob("[!_]*.py")}
    used = {
        name: {own for names in imports(path) for own in (tuple(names[1:]), tuple(names[1:-1])) if own in files}
        for name, path in files.items()
    }
    assert len(list(TopologicalSorter(used).static_order())) == len(files)


def files_naming(pattern, *folders):
    paths = sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    return [path.relative_to(ROOT).as_posix() for path in paths if re.search(pattern, path.read_text("utf-8"))]


def test_only_the_kriging_itself_solves_systems():
    inner = r"\.solver\b|\._bare\b|LocalSystem|BareKriging"
    outside = (name for name in files_naming(inner, *LAYERS[:5]) if not name.startswith("geostat/kriging/"))
    assert list(outside) == ["geostat/knowledge/estimator.py"]


def test_the_core_asks_the_space_and_never_which_kind_it_is():
    named = files_naming(r"\b(Globe|AmongBarriers)\b|\.(globe|barriers)\b(?! import)", "geostat")
    # The samples name barriers for the public `with_barriers`, which `__init__.py` lists.
    assert named == [f"geostat/{name}.py" for name in ("__init__", "barriers", "globe", "samples")]
