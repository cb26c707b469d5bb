"""The plugin as users get it: from the ZIP, or as a clone under any folder name."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import build_zip
import pytest

from helpers import ROOT


@pytest.mark.release
def test_the_demo_runs_the_whole_job_from_the_installed_zip(tmp_path):
    done = subprocess.run(["bash", ROOT / "scripts" / "demo.sh", tmp_path], capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stdout + done.stderr
    made = {path.name for path in tmp_path.iterdir() if path.stat().st_size > 500}
    assert made >= {"zinc_map.png", "zinc.tif", "zinc_stddev.tif", "zinc_parcels.gpkg", "zinc_validation.html"}
    assert made >= {"coal_reserves.gpkg", "coal_reserves.html", "coal_totals.csv"}
    assert not any(name.startswith(".") for name in made)


def test_the_zip_meets_the_plugin_repositorys_rules(tmp_path):
    build_zip.build(tmp_path / "plugin.zip")
    names = zipfile.ZipFile(tmp_path / "plugin.zip").namelist()
    assert {name.split("/")[0] for name in names} == {"qgeostat"} and "qgeostat/LICENSE" in names
    assert not [name for name in names if "tests/" in name or "__pycache__" in name or "/." in name]
    assert (tmp_path / "plugin.zip").stat().st_size < 25e6 and "%" not in (ROOT / "metadata.txt").read_text()


@pytest.mark.slow
def test_a_clone_under_another_name_works(tmp_path):
    clone = tmp_path / "profiles" / "default" / "python" / "plugins" / "QGeostat-main"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "build", "demo", "dist", "__pycache__"))
    environment = os.environ | {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    environment["PATH"] = "/usr/bin:" + environment["PATH"]
    program = shutil.which("qgis_process.bin") or "qgis_process"
    subprocess.run([program, "plugins", "enable", clone.name], env=environment, capture_output=True, check=True)
    samples = f"INPUT={clone}/data/meuse.gpkg|layername=samples"
    arguments = ["run", "qgeostat:fitvariogram", "--", samples, "FIELD=lzinc", f"OUTPUT={tmp_path}/model.json"]
    done = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True)
    assert " nug + " in done.stdout, done.stdout + done.stderr


def in_fresh_qgis(code):
    start = "import sys, headless; headless.start_qgis()\n"
    done = subprocess.run([sys.executable, "-c", start + code], cwd=ROOT / "scripts", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_loading_the_plugin_imports_no_numerical_package():
    code = (
        "before = set(sys.modules); headless.load_plugin(); print({m.split('.')[0] for m in set(sys.modules) - before})"
    )
    loaded = in_fresh_qgis(code)
    assert "qgeostat" in loaded and not [name for name in ("numpy", "scipy", "shapely", "matplotlib") if name in loaded]


def variogram_after(change):
    """What a fresh QGIS says to a run, after this change to its packages."""
    code = f"""
{change}
headless.load_plugin()
import processing
samples = str(headless.ROOT / "data" / "meuse.gpkg") + "|layername=samples"
try:
    processing.run("qgeostat:variogram", dict(INPUT=samples, FIELD="zinc", OUTPUT="memory:", REPORT="TEMPORARY_OUTPUT"))
except Exception as error:
    print(error)
"""
    return in_fresh_qgis(code)


@pytest.mark.parametrize("package", ["scipy", "matplotlib"])
@pytest.mark.slow
def test_a_missing_package_gives_one_message_with_the_remedy(package):
    names = f"[name for name in sys.modules if name.startswith({package!r})] + [{package!r}]"
    message = variogram_after(f"sys.modules.update(dict.fromkeys({names}))")
    assert f"needs the Python package '{package}'" in message and "Traceback" not in message


@pytest.mark.parametrize(("package", "version"), [("shapely", "1.6.4"), ("matplotlib", "2.2.5")])
@pytest.mark.slow
def test_a_package_that_is_too_old_is_named_with_both_versions(package, version):
    message = variogram_after(f"import {package}; {package}.__version__ = {version!r}")
    assert re.search(rf"needs {package} [\d.]+ or newer, but this QGIS has {version}", message)
    assert f"--upgrade {package}" in message and "Traceback" not in message
