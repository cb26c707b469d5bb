"""Kriged points and polygons as columns, with what is odd about them in the log."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...geostat import Detail, Estimates, Execution, GeostatError, Predictor, Status
from ...geostat.arrays import Array
from ...geostat.kriging.intervals import interval
from ...geostat.kriging.review import Review, crowded_polygons
from ...geostat.support.outline import Outline
from ...geostat.support.targets import Points, Polygons
from ...language import tr
from ...layers import styles
from ...layers.features import FeatureTable
from ...layers.polygons import centres_of
from ...layers.tables import Table
from ..parameters.classes import read_confidence
from ..run import Run

#: What remains of a Shapefile's ten characters beside `_est`.
_STEM_LENGTH = 6


def review(run: Run, predictor: Predictor, estimates: Estimates, centres: Array | None, noun: str) -> None:
    """Log what is odd about a result, and fail if it is empty."""
    reviewer = Review(predictor, noun)
    reviewer.add(estimates, centres)
    run.journal.warn(*reviewer.warnings())


def log_reviews(run: Run, reviews: Mapping[str, Review], are_several: bool, concludes: bool = True) -> None:
    """One for each field. An empty result fails the run only if all are empty.

    Unless it `concludes`, the estimates are only a step on the way.
    """
    failures = []
    for field, reviewer in reviews.items():
        with run.journal.about(field if are_several else ""):
            try:
                run.journal.warn(*reviewer.warnings())
                run.journal.note(*reviewer.notes())
                is_first = concludes and not run.journal.conclusions
                (run.journal.conclude if is_first else run.journal.note)(reviewer.summary(field or run.peek("FIELD")))
            except GeostatError as error:
                failures.append(error)
                if len(failures) == len(reviews):
                    raise failures[0] from None
                run.journal.warn(str(error))


def krige_each(
    run: Run,
    predictors: Mapping[str, Predictor | None],
    targets: Points | Polygons,
    execution: Execution,
    detail: Detail = Detail.VARIANCE,
) -> dict[str, Estimates]:
    """The reviewed estimates of each field; empty ones for a field without a predictor. `detail` is the first's."""
    are_polygons = isinstance(targets, Polygons)
    centres = centres_of(targets.outlines) if isinstance(targets, Polygons) else targets.centres.T
    found, reviews = {}, {}
    for rank, (field, predictor) in enumerate(predictors.items()):
        if predictor is None:
            found[field] = Estimates.missing(len(centres), Status.TOO_FEW_SAMPLES)
            continue
        step = execution.part(rank / len(predictors), (rank + 1) / len(predictors))
        found[field] = predictor.at(targets, Detail.VARIANCE if rank else detail, step)
        reviews[field] = Review(predictor, tr("polygons") if are_polygons else tr("points"))
        reviews[field].add(found[field], centres)
    log_reviews(run, reviews, len(predictors) > 1)
    return found


def note_limits(run: Run, predictor: Predictor, result: Estimates, outlines: Sequence[Outline | None]) -> None:
    """Say what the estimates of polygons could not use or give."""
    method = predictor.describe_main()
    if not method.model.is_bounded:
        run.journal.note(
            tr("Slope, efficiency and the weight of the mean need a model with a sill and are left empty.")
        )
    if method.search.neighbourhood.smooth and not method.search.takes_all:
        run.journal.warn(tr("'{}' has no effect on polygons, and was not used.", run.label("SMOOTH")))
    if crowded := crowded_polygons(predictor, outlines, result):
        run.journal.warn(
            tr(
                "{:,} polygon(s) hold more samples than one estimate may use, so an evenly spread part of them was "
                "taken. The errors allow for that; more samples for one estimate, or smaller polygons, would lower "
                "them.",
                crowded,
            )
        )


def status_labels(status: Array) -> Array:
    """Each status in words."""
    return np.asarray(np.array([one.label for one in Status], dtype=object)[status])


def estimate_columns(estimates: Estimates, repaired: Array | None = None) -> dict[str, Any]:
    """Those that all kriged features have. `repaired` marks polygons whose geometry was mended."""
    labels = status_labels(estimates.status)
    if repaired is not None:
        labels[repaired & (estimates.status == Status.OK)] = "repaired"
    return {
        "estimate": estimates.estimate,
        "stddev": estimates.stddev,
        "n_samples": estimates.sample_count,
        "status": labels.tolist(),
    }


def interval_columns(run: Run, predictor: Predictor | None, estimates: Estimates) -> dict[str, Any]:
    """`lower` and `upper`, at CONFIDENCE."""
    confidence = read_confidence(run)
    ends = (
        interval(predictor, estimates.estimate, estimates.stddev, confidence) if predictor else [estimates.estimate] * 2
    )
    return dict(zip(("lower", "upper"), ends))


def diagnostic_columns(result: Estimates) -> dict[str, Any]:
    """Those that judge the estimate of a polygon or a block."""
    return {
        "slope": result.slope,
        "efficiency": result.efficiency,
        "wt_mean": result.weight_of_mean,
        "wt_neg": result.negative_weight,
    }


def polygon_columns(result: Estimates, areas: Array, repaired: Array) -> dict[str, Any]:
    """`areas` are in square metres."""
    return estimate_columns(result, repaired) | {"area": areas} | diagnostic_columns(result)


def further_columns(run: Run, found: Mapping[str, Estimates]) -> dict[str, Any]:
    """For each field after the first, such as `Cd_est` and `Cd_sd`."""
    columns: dict[str, Any] = {}
    for stem, estimates in zip(stems_of(run, list(found)[1:]), list(found.values())[1:]):
        columns |= {f"{stem}_est": estimates.estimate, f"{stem}_sd": estimates.stddev}
    return columns


def stems_of(run: Run, fields: Sequence[str]) -> list[str]:
    """The distinct beginnings of the columns of these fields."""
    stems: list[str] = []
    for field in fields:
        stem, number = field[:_STEM_LENGTH], 1
        while stem.lower() in map(str.lower, stems):
            number += 1
            stem = field[: _STEM_LENGTH - len(str(number))] + str(number)
        stems.append(stem)
        if stem != field:
            run.journal.note(tr("'{}' is written as {}_est and {}_sd.", field, stem, stem))
    return stems


def write_features(run: Run, output: str, layer: FeatureTable, columns: Mapping[str, Any]) -> None:
    """The layer's features with the columns, coloured by the estimate."""
    run.outputs.table(output, Table.extending(layer, columns), styles.graduated("estimate", columns["estimate"]))
