"""Cap high grades."""

from __future__ import annotations

import numpy as np

from ...geostat.histogram import Histogram
from ...geostat.nonlinear.topcuts import cap_effects, default_cap
from ...language import tr
from ...layers import styles
from ...layers.tables import Table
from ..parameters.histogram import read_weights
from ..parameters.samples import read_layer
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    layer, name = read_layer(run), run.text("FIELD")
    values = layer.values(name)
    samples = layer.samples(name, values)
    weights = read_weights(run, layer, samples)
    # Each row is capped on its own, also where several share a location.
    shares = samples.shared_among_rows(np.ones(len(samples)) if weights is None else weights)
    used = np.isfinite(shares)
    histogram = Histogram(values[used], shares[used])
    histogram.require_spread()
    cap = run.within("CAP", 0, open_ends=True) if run.is_given("CAP") else default_cap(histogram)
    effects = cap_effects(histogram, cap)
    count, removed = (effects[column][effects["cap"] == cap][0] for column in ("n_capped", "metal_pct"))
    outcome = tr(
        "A cap of {:g} cuts {:,} of {:,} samples and removes {:.2f} % of the metal.", cap, count, used.sum(), removed
    )
    run.journal.conclude(outcome)
    run.give(CAP=cap, METAL_REMOVED=removed)
    capped = np.minimum(values, cap)
    table = Table.extending(layer, {"capped": capped})
    run.outputs.table("OUTPUT", table, styles.graduated("capped", capped))
    run.outputs.table("OUTPUT_CAPS", Table(effects))
    if run.outputs.wants("REPORT"):
        from ...reports.distributions import cap_figure

        titles = (
            tr("Cap"),
            tr("Samples cut"),
            tr("Metal removed (%)"),
            tr("Mean that remains"),
            tr("Coefficient of variation"),
        )
        with report(run, tr("Top-cut of {}", name)) as document:
            document.figure(
                cap_figure(histogram, cap, name), tr("Dashed: the cap. Lognormal grades plot as a straight line.")
            )
            document.table(dict(zip(titles, effects.values())))
