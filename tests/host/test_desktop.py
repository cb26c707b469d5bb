"""The installed ZIP in the real QGIS desktop. The pictures that it leaves are worth a look after any change."""

import os
import subprocess
import zipfile
from pathlib import Path

import build_zip
import pytest

from driver import algorithm
from examples import examples
from helpers import ROOT


def in_desktop(tmp_path, script, theme="default", seconds=150):
    build_zip.build(tmp_path / "plugin.zip")
    zipfile.ZipFile(tmp_path / "plugin.zip").extractall(tmp_path / "profiles" / "default" / "python" / "plugins")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("QT_", "QGIS_"))}
    environment |= {"QGEOSTAT_TEST_FOLDER": str(tmp_path), "QGEOSTAT_TEST_THEME": theme, "PATH": "/usr/bin:/bin"}
    environment["PYTHONPATH"] = f"{Path(__file__).parent}:{Path(__file__).parent.parent}"
    # The welcome page would otherwise fetch news from the internet.
    settings = tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir()
    settings.write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[qgis]\ncheckVersion=false\n")
    script = Path(__file__).with_name(script)
    qgis = ["qgis.bin", "--nologo", "--noversioncheck", "--profiles-path", tmp_path, "--code", script]
    command = ["xvfb-run", "-a", "-s", "-screen 0 1500x1000x24", "timeout", str(seconds), *qgis]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[:6000]
    assert (tmp_path / "faults.txt").read_text() == "" and "Traceback" not in done.stderr, done.stderr[:6000]
    return environment


def test_from_the_menu_alone_to_a_map_and_to_a_statement(tmp_path):
    in_desktop(tmp_path, "menu_script.py")
    assert (tmp_path / "statement.png").exists()


@pytest.mark.slow
def test_the_guided_window_loses_no_file_and_carries_no_length_over(tmp_path):
    in_desktop(tmp_path, "saving_script.py")
    assert {"zinc.tif", "zinc_error.tif", "cadmium.tif", "cadmium_error.tif"} < {own.name for own in tmp_path.iterdir()}


@pytest.mark.release
@pytest.mark.parametrize("theme", ["default", "Night Mapping"])
def test_from_a_point_layer_to_a_hand_shaped_model_and_its_map(tmp_path, theme):
    in_desktop(tmp_path, "workbench_script.py", theme)
    assert (tmp_path / "three_axes.png").exists()


@pytest.mark.release
def test_the_guided_window_answers_edits_of_many_samples(tmp_path):
    """It leaves the times in times.txt, and does not judge them."""
    in_desktop(tmp_path, "answer_script.py")
    assert "an edit" in (tmp_path / "times.txt").read_text()


@pytest.mark.release
def test_the_tutorials_in_the_desktop(tmp_path):
    in_desktop(tmp_path, "tutorial_script.py")
    assert {path.name for path in (tmp_path / "docs").iterdir()} < {path.name for path in (ROOT / "docs").iterdir()}


@pytest.mark.release
def test_every_algorithm_from_its_dialog_in_a_model_in_batch_mode_and_from_the_shell(tmp_path):
    environment = in_desktop(tmp_path, "tour_script.py", seconds=1500)
    environment |= {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(["qgis_process.bin", "plugins", "enable", "qgeostat"], env=environment, check=True)
    data = tmp_path / "profiles" / "default" / "python" / "plugins" / "qgeostat" / "data"
    for name, inputs in examples(data, tmp_path / "composites.gpkg").items():
        wanted = [one for one in algorithm(name).destinationParameterDefinitions() if one.createByDefault()]
        outputs = {one.name(): tmp_path / f"{name}_{n}.{one.defaultFileExtension()}" for n, one in enumerate(wanted)}
        arguments = [
            f"{key}={value[0] if isinstance(value, list) else value}" for key, value in (inputs | outputs).items()
        ]
        done = subprocess.run(
            ["qgis_process.bin", "run", f"qgeostat:{name}", "--", *arguments],
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0 and all(path.exists() for path in outputs.values()), done.stdout + done.stderr
