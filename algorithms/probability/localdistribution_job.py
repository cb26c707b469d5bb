"""The distribution of the value at each point, and the probabilities, estimates and risks that follow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...geostat import GeostatError, Model, Samples
from ...geostat.arrays import Array
from ...geostat.histogram import Histogram
from ...geostat.nonlinear.gaussian import Disjunctive, MultiGaussian
from ...geostat.nonlinear.indicators import MOST_COLUMNS, IndicatorLaws, nested
from ...geostat.nonlinear.laws import Classes, Laws, Questions
from ...language import tr
from ...layers import styles
from ...layers.points import SampleLayer
from ...layers.rasters import overview
from ...layers.tables import Column, Table
from .. import estimation
from ..parameters import histogram as histograms
from ..results.rasters import Raster, percentile_name, sample_places
from ..results.reporting import add_setup, report
from ..run import Run
from . import indicators
from .mapping import Found, Mapper

_METHODS = ("multi-Gaussian", "indicator", "median indicator", "nested indicator", "probability", "disjunctive")


class _Method(NamedTuple):
    """`setup` is that of the normal scores; indicator methods have `sites`, `codes` and `models` instead."""

    laws: Callable[[Array], Laws]
    setup: estimation.Setup | None = None
    indicators: tuple[Samples, Array, Sequence[Model]] | None = None


def execute(run: Run) -> None:
    name, title = run.text("FIELD"), run.choice("METHOD", _METHODS)
    if "indicator" not in title and (run.flag("SIMPLE") or any(map(run.is_given, indicators.VAGUE_DATA))):
        raise GeostatError(
            tr(
                "Interval data, soft data and simple indicator kriging do not apply to {} kriging. Choose an "
                "indicator method, or clear them.",
                title,
            )
        )
    layer = run.sample_layer(run.text("LOW_FIELD"), run.text("HIGH_FIELD"), *run.fields("SOFT_FIELDS"))
    values = layer.values(name)
    samples = layer.samples(name, values)
    weights = histograms.declustering_weights(run, layer, samples)
    histogram = histograms.weighted_histogram(run, samples, weights)
    questions = _questions(run, histogram)
    rasters = _rasters(name, questions)
    mapper = Mapper(run, layer, rasters)
    if title in ("multi-Gaussian", "disjunctive"):
        method = _gaussian(run, layer, samples, histogram, questions, title)
    elif title == "probability":
        found = indicators.cokriged(run, samples, histogram, questions.levels)
        method = _Method(IndicatorLaws(found, Classes(histogram, questions.levels)).laws)
    else:
        method = _indicator(run, layer, values, samples, weights, histogram, questions)
    work = partial(_found, method.laws, questions, list(rasters))
    mapper.write_rasters(work, samples, MODEL=run.outputs.results["MODEL"], LIMIT=questions.limit)
    if mapper.wants_points:
        targets, columns, status = mapper.at_points(work)
        table = Table.extending(targets, _fields(columns, status, questions))
        style = styles.graduated("p_above", columns["OUTPUT"][:, 0], styles.CHANCES, (0.2, 0.4, 0.6, 0.8))
        run.outputs.table("OUTPUT_POINTS", table, style)
    mapper.log_corrections()
    if run.outputs.wants("REPORT"):
        method_name = run.algorithm.parameterDefinition("METHOD").options()[run.integer("METHOD") or 0]
        _report(run, layer, samples, mapper, method, questions, tr("{} of {}", method_name, name))


def _questions(run: Run, histogram: Histogram) -> Questions:
    limit, thresholds = histograms.limit(run, histogram), run.numbers("THRESHOLDS")
    if not thresholds:
        deciles = np.array([float(f"{value:.6g}") for value in histogram.quantile(np.arange(1, 10) / 10)])
        # A decile next to the limit would only repeat it.
        apart = np.abs(histogram.position(deciles) - histogram.position(np.array([limit]))) > 0.02
        thresholds = tuple(deciles[apart].tolist())
    questions = Questions(limit, thresholds, run.numbers("PERCENTILES") or (50.0,), run.number("COST_RATIO") or 0.0)
    if len(questions.levels) > MOST_COLUMNS:
        raise GeostatError(tr("Give at most {} thresholds. About ten are usual.", MOST_COLUMNS))
    run.journal.note(tr("The thresholds are {}.", ", ".join(f"{level:g}" for level in questions.levels)))
    return questions


def _gaussian(
    run: Run, layer: SampleLayer, samples: Samples, histogram: Histogram, questions: Questions, title: str
) -> _Method:
    setup = estimation.set_up_scores(run, layer, samples.with_values(histogram.scores), run.execution(0.05, 0.3))
    if title == "disjunctive":
        return _Method(Disjunctive(setup.kriging, histogram, questions.levels, run.execution(0.3, 0.4)).laws, setup)
    return _Method(MultiGaussian(setup.kriging, histogram, run.execution(0.3, 0.4)).laws, setup)


def _indicator(
    run: Run,
    layer: SampleLayer,
    values: Array,
    samples: Samples,
    weights: Array | None,
    histogram: Histogram,
    questions: Questions,
) -> _Method:
    title, levels = run.choice("METHOD", _METHODS), questions.levels
    sites, codes = indicators.coded_sites(run, layer, values, levels, questions.limit)
    codes, median = nested(codes) if title == "nested indicator" else codes, None
    if title == "median indicator":
        middle = min(float(histogram.quantile(0.5)), histogram.values[histogram.values < histogram.values[-1]][-1])
        median = sites.per_location(np.where(np.isnan(values), np.nan, values > middle))
    models = indicators.models_for(run, layer, sites, codes, [f"{level:g}" for level in levels], median)
    shares = None
    if run.flag("SIMPLE"):
        # Only measured values make the histogram that simple kriging falls back to.
        own = samples.shared_among_rows(np.ones(len(samples)) if weights is None else weights)
        shares = np.nan_to_num(
            sites.per_location(own) / sites.per_location(samples.shared_among_rows(np.ones(len(samples))))
        )
    run.journal.note(tr("Method: {} {} kriging.", tr("simple") if run.flag("SIMPLE") else tr("ordinary"), title))
    found = IndicatorLaws(
        indicators.kriged(run, sites, codes, models, shares), Classes(histogram, levels), title == "nested indicator"
    )
    return _Method(found.laws, indicators=(sites, codes, models))


def _rasters(name: str, questions: Questions) -> dict[str, Raster]:
    """In the order of `Questions.answers`."""
    units, values = f"those of {name}", styles.raster_ramp(styles.VALUES)
    chances = partial(
        Raster, statistic="probability", units="0 to 1", style=styles.raster_ramp(styles.CHANCES, ends=(0, 1))
    )
    best = 100 * questions.cost_ratio / (1 + questions.cost_ratio)
    return {
        "OUTPUT": chances([tr("probability of {} > {:g}", name, questions.limit)]),
        "OUTPUT_MEAN": Raster([tr("{} mean", name)], "mean", units, values),
        "OUTPUT_STDDEV": Raster(
            [tr("{} standard deviation", name)], "standard deviation", units, styles.raster_ramp(styles.ERRORS)
        ),
        "OUTPUT_PERCENTILES": Raster(
            [percentile_name(name, share) for share in questions.percentiles], "percentiles", units, values
        ),
        "OUTPUT_BEST": Raster([tr("best estimate: {}", percentile_name(name, best))], "percentile", units, values),
        "OUTPUT_RISKS": chances([tr("probability of a false alarm"), tr("probability of a miss")]),
        "OUTPUT_THRESHOLDS": chances([tr("probability of {} > {:g}", name, level) for level in questions.levels]),
    }


def _found(laws_at: Callable[[Array], Laws], questions: Questions, outputs: list[str], points: Array) -> Found:
    laws = laws_at(points)
    return Found(dict(zip(outputs, questions.answers(laws))), laws.status, laws.corrections)


def _fields(columns: dict[str, Array], status: Array, questions: Questions) -> dict[str, Column]:
    percentiles = [f"p{share:.4g}".replace(".", "_") for share in questions.percentiles]
    names = ["p_above", "mean", "stddev", *percentiles, "best", "false_high", "false_low"]
    names += [f"above_{number + 1}" for number in range(len(questions.levels))]
    return dict(zip(names, np.hstack(list(columns.values())).T)) | {"status": estimation.status_labels(status).tolist()}


def _report(
    run: Run, layer: SampleLayer, samples: Samples, mapper: Mapper, method: _Method, questions: Questions, title: str
) -> None:
    from ...reports.distributions import add_indicator_models
    from ...reports.maps import raster_maps

    name = run.text("FIELD")
    rasters = _rasters(name, questions)
    shown = [output for output in ("OUTPUT_MEAN", "OUTPUT") if run.outputs.wants(output)]
    with report(run, title) as document:
        document.paragraph(tr("Results are for single points. Means and percentiles are in the units of {}.", name))
        if mapper.grid is not None and shown:
            maps = {rasters[output].bands[0]: overview(run.outputs.staged(output)) for output in shown}
            document.figure(
                raster_maps(maps, mapper.grid.bounds, sample_places(layer, samples)), tr("Dots mark the samples.")
            )
        if method.setup is not None:
            add_setup(run, document, method.setup)
        if method.indicators is not None:
            titles = [f"{name} > {level:g}" for level in questions.levels]
            add_indicator_models(document, *method.indicators, titles, layer.plane.unit_label)
