"""The installed ZIP in the real QGIS desktop. The pictures that it leaves are worth a look after any change."""

import os
import subprocess
import zipfile
from pathlib import Path

import build_zip
import pytest


@pytest.mark.parametrize("theme", ["default", "Night Mapping"])
def test_from_a_point_layer_to_a_hand_shaped_model_and_its_map(tmp_path, theme):
    build_zip.build(tmp_path / "plugin.zip")
    zipfile.ZipFile(tmp_path / "plugin.zip").extractall(tmp_path / "profiles" / "default" / "python" / "plugins")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("QT_", "QGIS_"))}
    environment |= {"QGEOSTAT_TEST_FOLDER": str(tmp_path), "QGEOSTAT_TEST_THEME": theme, "PATH": "/usr/bin:/bin"}
    # The welcome page would otherwise fetch news from the internet.
    settings = tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir()
    settings.write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[qgis]\ncheckVersion=false\n")
    script = Path(__file__).with_name("desktop_script.py")
    qgis = ["qgis.bin", "--nologo", "--noversioncheck", "--profiles-path", tmp_path, "--code", script]
    command = ["xvfb-run", "-a", "-s", "-screen 0 1500x1000x24", "timeout", "150", *qgis]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[:6000]
    assert (tmp_path / "faults.txt").read_text() == "" and "Traceback" not in done.stderr, done.stderr[:6000]
