"""Times one run through Processing, with reading and writing: run_plugin.py JOB_AS_JSON."""

from __future__ import annotations

import importlib
import json
import resource
import sys
import tempfile
import threading
import time
from typing import Any

import headless


def warm_up() -> None:
    """Start QGIS and run one of its own algorithms, so that its first-use costs are not laid to the plugin."""
    headless.start_qgis()
    import processing

    layer = f"{headless.ROOT / 'data' / 'coal.gpkg'}|layername=pillars"
    with tempfile.TemporaryDirectory() as folder:
        processing.run(
            "native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": "EPSG:4326", "OUTPUT": f"{folder}/a.gpkg"}
        )


def main(job: dict[str, Any]) -> float:
    start = time.perf_counter()
    headless.load_plugin()
    if not job["algorithm"]:
        return time.perf_counter() - start
    import processing
    from qgis.core import QgsProcessingFeedback

    # As for the peers, loading the libraries is not timed. Its memory is counted.
    dialogs = importlib.import_module("qgeostat.algorithms.provider").ALGORITHMS
    (dialog,) = (one for one in dialogs if one.about.name == job["algorithm"])
    importlib.import_module(f"{dialog.__module__}_job")
    feedback, start = QgsProcessingFeedback(), time.perf_counter()
    if "cancel_after" in job:
        threading.Timer(job["cancel_after"], feedback.cancel).start()
        start += job["cancel_after"]
    processing.run(f"qgeostat:{job['algorithm']}", job["parameters"], feedback=feedback)
    return time.perf_counter() - start


if __name__ == "__main__":
    warm_up()
    baseline = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"seconds": main(json.loads(sys.argv[1])), "baseline": baseline}))
