"""Indicator kriging of categories."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...geostat import GeostatError
from ...geostat.nonlinear.indicators import MOST_COLUMNS, Indicators, category_shares
from ...geostat.nonlinear.pointwise import Answers
from ...geostat.support.targets import Points
from ...language import tr
from ...layers import styles
from ...layers.rasters import overview
from ...layers.tables import Column, Table
from ..estimation import Study
from ..results.estimates import status_labels
from ..results.rasters import Raster, sample_places
from ..results.reporting import report
from ..run import Run
from . import indicators
from .mapping import Mapper


def execute(run: Run) -> None:
    study = Study(run, on_globe=True)
    layer, name = study.layer, study.fields[0]
    labels = layer.labels(name)
    names = sorted(set(filter(None, labels)), key=lambda text: (len(text), text) if text.isdecimal() else (99, text))
    if not 2 <= len(names) <= MOST_COLUMNS:
        raise GeostatError(
            tr(
                "'{}' has {:,} different value(s); categories need 2 to {}. For measured values use 'Probability of "
                "exceeding a limit'.",
                name,
                len(names),
                MOST_COLUMNS,
            ),
            about="FIELD",
        )
    numbers = {label: number for number, label in enumerate(names, 1)}
    codes = np.array([numbers.get(label or "", np.nan) for label in labels], dtype=float)[layer.rows]
    sites = study.samples(name, codes)
    shares = np.column_stack([sites.per_location(1.0 * (codes == number)) for number in numbers.values()])
    legend = "; ".join(f"{number}: {label}" for label, number in numbers.items())
    run.journal.note(tr("The categories are {}.", legend))
    commonest = int(shares.mean(axis=0).argmax())
    run.journal.conclude(
        tr(
            "'{}' has {} categories; the commonest, '{}', is found at {:.0%} of the samples. Each place gets the "
            "chance of every category, and the most likely one.",
            *(name, len(names), names[commonest], shares[:, commonest].mean()),
        )
    )
    colours, chances = styles.distinct(names), styles.raster_ramp(styles.CHANCES, ends=(0, 1))
    rasters = {
        "OUTPUT": Raster([tr("most likely {}", name)], "mode", legend, styles.raster_classes(colours)),
        "OUTPUT_PROBABILITIES": Raster(
            [tr("probability of {}", label) for label in names], "probability", "0 to 1", chances
        ),
    }
    mapper = Mapper(run, study, rasters)
    coded = {domain: own for domain, (_, own) in indicators.with_models(run, study, sites, shares, names).items()}
    work = {domain: partial(_answers, indicators.kriged(run, own)) for domain, own in coded.items()}
    mapper.write_rasters(work, sites, MODEL=run.outputs.results["MODEL"])
    if mapper.wants_points:
        targets, found, status = mapper.at_points(work)
        likeliest, each = found["OUTPUT"][:, 0], found["OUTPUT_PROBABILITIES"]
        columns: dict[str, Column] = {
            "category": [names[int(n) - 1] if n > 0 else None for n in likeliest],
            "p_max": each.max(axis=1),
        }
        columns |= {f"p_{number}": own for number, own in enumerate(each.T, 1)} | {
            "status": status_labels(status).tolist()
        }
        table = Table.extending(targets, columns)
        run.outputs.table("OUTPUT_POINTS", table, styles.categorised("category", colours))
    mapper.log_corrections()
    if run.outputs.wants("REPORT"):
        from ...reports.maps import class_raster_map

        with report(run, tr("Categories of {}", name)) as document:
            if mapper.layout is not None and run.outputs.wants("OUTPUT"):
                image, places = overview(run.outputs.staged("OUTPUT")), sample_places(layer, sites, mapper.layout)
                document.figure(
                    class_raster_map(image, mapper.layout.grid.bounds, colours, places),
                    tr("The most likely category. Dots mark the samples."),
                )
            indicators.add_models(document, coded.values(), names, layer.plane.unit_label)


def _answers(kriged: Indicators, points: Points) -> Answers:
    raw, status = kriged.at(points)
    shares, corrections = category_shares(raw)
    likeliest = shares.argmax(axis=1)[:, None] + 1 + 0 * shares[:, :1]
    return Answers(np.hstack([likeliest, shares]), status, corrections)
