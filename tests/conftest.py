import os
import sys
from pathlib import Path

from hypothesis import HealthCheck, settings

sys.path.append(str(Path(__file__).resolve().parent.parent / "scripts"))
if not os.environ.get("QGEOSTAT_TEST_INSTALLED"):
    from headless import import_checkout

    import_checkout()

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
