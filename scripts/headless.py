"""Starting QGIS without a screen, with this checkout loaded as the plugin. Shared by tests, scripts and benchmarks."""

from __future__ import annotations

import atexit
import importlib.util
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def import_checkout() -> None:
    """Make this checkout importable as `qgeostat`, whatever its folder is called."""
    if "qgeostat" not in sys.modules:
        spec = importlib.util.spec_from_file_location("qgeostat", ROOT / "__init__.py")
        if spec is None or spec.loader is None:
            raise ImportError(f"{ROOT} is not a package")
        sys.modules["qgeostat"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["qgeostat"])


@cache
def start_qgis() -> Any:
    """QGIS with Processing, in a throw-away profile."""
    profile = tempfile.mkdtemp(prefix="qgeostat-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.update(QGIS_CUSTOM_CONFIG_PATH=profile, XDG_RUNTIME_DIR=profile, XDG_CONFIG_HOME=profile)
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication
    from qgis.PyQt import sip

    application = QgsApplication([], True)
    application.initQgis()
    # Python would delete the application before the layers that need it, and crash on exit.
    sip.transferto(application, None)
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    if application.processingRegistry().providerById("native") is None:
        application.processingRegistry().addProvider(QgsNativeAlgorithms())
    return application


@cache
def load_plugin() -> Any:
    start_qgis()
    import_checkout()
    plugin = sys.modules["qgeostat"].classFactory(None)
    plugin.initProcessing()
    return plugin
