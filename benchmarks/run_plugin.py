"""Times runs through Processing, with reading and writing: run_plugin.py JOB_AS_JSON."""

from __future__ import annotations

import json
import resource
import sys
import tempfile
import threading
import time
from typing import Any

import headless

#: In seconds. Beyond this, a first run differs too little from a later one to repeat it.
_LONGEST_REPEATED = 10


def warm_up() -> None:
    """Start QGIS and run one of its own algorithms, so that its first-use costs are not laid to the plugin."""
    headless.start_qgis()
    import processing

    layer = f"{headless.ROOT / 'data' / 'coal.gpkg'}|layername=pillars"
    with tempfile.TemporaryDirectory() as folder:
        processing.run(
            "native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": "EPSG:4326", "OUTPUT": f"{folder}/a.gpkg"}
        )


def main(job: dict[str, Any]) -> dict[str, float]:
    """The seconds of the first run in this process, which loads numpy and scipy, and of the fastest later one."""
    start = time.perf_counter()
    headless.load_plugin()
    if not job["algorithm"]:
        return {"seconds": time.perf_counter() - start}
    import processing
    from qgis.core import QgsFeatureRequest, QgsProcessingFeedback, QgsVectorLayer

    parameters = job["parameters"]
    times: list[float] = []
    if job.get("in_memory"):
        parameters["INPUT"] = QgsVectorLayer(parameters["INPUT"]).materialize(QgsFeatureRequest())
    while len(times) < (1 if "cancel_after" in job else 4) and sum(times) < _LONGEST_REPEATED:
        feedback, start = QgsProcessingFeedback(), time.perf_counter()
        if "cancel_after" in job:
            threading.Timer(job["cancel_after"], feedback.cancel).start()
            start += job["cancel_after"]
        processing.run(f"qgeostat:{job['algorithm']}", parameters, feedback=feedback)
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "first": times[0]}


if __name__ == "__main__":
    warm_up()
    baseline = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps(main(json.loads(sys.argv[1])) | {"baseline": baseline}))
