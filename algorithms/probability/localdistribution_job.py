"""The distribution of the value at each point, and the probabilities, estimates and risks that follow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...geostat import GeostatError, KrigingSettings, Models, Samples, build_predictor
from ...geostat.arrays import Array
from ...geostat.histogram import Histogram
from ...geostat.nonlinear.gaussian import Disjunctive, MultiGaussian
from ...geostat.nonlinear.indicators import MOST_COLUMNS, IndicatorLaws, nested
from ...geostat.nonlinear.laws import Classes, Laws, Questions
from ...geostat.nonlinear.pointwise import Answers
from ...geostat.prediction.choice import FEWEST_FOR_OWN_MODEL
from ...geostat.support.targets import Points
from ...language import tr
from ...layers import styles
from ...layers.points import SampleLayer
from ...layers.rasters import overview
from ...layers.tables import Column, Table
from ..estimation import Setup, Study
from ..parameters.histogram import read_histogram, read_limit
from ..results.estimates import status_labels
from ..results.rasters import Raster, percentile_name, sample_places
from ..results.reporting import add_setup, report
from ..run import Run
from . import indicators
from .hectares import state_hectares
from .mapping import Mapper

_METHODS = ("multi-Gaussian", "indicator", "median indicator", "nested indicator", "probability", "disjunctive")
_MOST_SIMULATED = 5_000
_GAUSSIAN_ONLY = ("DRIFT_RASTERS", "DRIFT_FIELDS", "CO_FIELDS", "CO_LAYER", "NOISE", "NOISE_FIELD")


class _Method(NamedTuple):
    """The `laws` of each domain. `setup` is that of the normal scores; indicator methods have `coded` instead."""

    laws: dict[int, Callable[[Points], Laws]]
    setup: Setup | None = None
    coded: Sequence[indicators.Coded] = ()


def execute(run: Run) -> None:
    name, title = run.text("FIELD"), run.choice("METHOD", _METHODS)
    _refuse_what_does_not_apply(run, title)
    vague = run.text("LOW_FIELD"), run.text("HIGH_FIELD"), *run.fields("SOFT_FIELDS")
    study = Study(run, *vague, transform="normal scores", on_globe=True)
    layer, samples = study.layer, study.weighted(study.samples(name))
    questions = _questions(run, read_histogram(run, samples))
    mapper = Mapper(run, study, _rasters(name, questions))
    if title in ("multi-Gaussian", "disjunctive"):
        method = _gaussian(run, study, samples, questions.levels, title == "disjunctive")
    elif title == "probability":
        method = _probability(run, study, samples, questions.levels)
    else:
        method = _indicator(run, study, samples, questions, title)
    work = {domain: partial(_answers, laws, questions) for domain, laws in method.laws.items()}
    mapper.write_rasters(work, samples, MODEL=run.outputs.results["MODEL"], LIMIT=questions.limit)
    if mapper.chances.whole:
        ends = _range_of_area(run, study, samples, method, mapper)
        state_hectares(run, questions.limit, mapper.chances.expected, mapper.chances.whole, ends)
    if mapper.wants_points:
        targets, columns, status = mapper.at_points(work)
        chances = columns["OUTPUT"][:, 0]
        run.journal.conclude(
            tr(
                "At {:,} of {:,} points, {} is more likely above {:g} than not.",
                *((chances > 0.5).sum(), np.isfinite(chances).sum(), name, questions.limit),
            )
        )
        table = Table.extending(targets, _fields(columns, status, questions))
        style = styles.graduated("p_above", chances, styles.CHANCES, (0.2, 0.4, 0.6, 0.8))
        run.outputs.table("OUTPUT_POINTS", table, style)
    mapper.log_corrections()
    if run.outputs.wants("REPORT"):
        method_name = run.algorithm.parameterDefinition("METHOD").options()[run.integer("METHOD") or 0]
        _report(run, layer, samples, mapper, method, questions, tr("{} of {}", method_name, name))


def _range_of_area(
    run: Run, study: Study, samples: Samples, method: _Method, mapper: Mapper
) -> tuple[float, float] | None:
    """Methods without normal scores, and large surveys, borrow the correlation of an automatic model of them."""
    execution = run.execution(0.9, 0.9)
    try:
        if method.setup is not None and len(samples) <= _MOST_SIMULATED:
            return mapper.chances.range(method.setup.predictor, samples, execution)
        some = samples.subset(np.sort(np.random.default_rng(0).permutation(len(samples))[:_MOST_SIMULATED]))
        settings = KrigingSettings(transform="normal scores", domains=study.domains.domains if study.domains else None)
        plain = (
            Samples(some.coordinates, some.values).placed_in(samples.space).carrying(some.domains, None, some.weights)
        )
        scores = build_predictor(plain, settings, execution)
        return mapper.chances.range(scores.predictor, samples, execution)
    except GeostatError as error:
        run.journal.note(tr("The area above the limit has no range. {}", error))
        return None


def _refuse_what_does_not_apply(run: Run, title: str) -> None:
    if "indicator" not in title and (run.flag("SIMPLE") or any(map(run.is_given, indicators.VAGUE_DATA))):
        raise GeostatError(
            tr(
                "Interval data, soft data and simple indicator kriging do not apply to {} kriging. Choose an "
                "indicator method, or clear them.",
                title,
            ),
            about="METHOD",
        )
    if title != "multi-Gaussian" and any(map(run.is_given, _GAUSSIAN_ONLY)):
        raise GeostatError(
            tr(
                "External drifts, co-variables and measurement errors would need a model of their own for every "
                "threshold in {} kriging. Choose the multi-Gaussian method, or clear them.",
                title,
            ),
            about="METHOD",
        )


def _questions(run: Run, histogram: Histogram) -> Questions:
    limit, thresholds = read_limit(run, histogram), run.numbers("THRESHOLDS")
    if not thresholds:
        deciles = np.array([float(f"{value:.6g}") for value in histogram.quantile(np.arange(1, 10) / 10)])
        # A decile next to the limit would only repeat it.
        apart = np.abs(histogram.position(deciles) - histogram.position(np.array([limit]))) > 0.02
        thresholds = tuple(deciles[apart].tolist())
    questions = Questions(limit, thresholds, run.numbers("PERCENTILES") or (50.0,), run.number("COST_RATIO") or 0.0)
    if len(questions.levels) > MOST_COLUMNS:
        raise GeostatError(tr("Give at most {} thresholds. About ten are usual.", MOST_COLUMNS), about="THRESHOLDS")
    run.journal.note(tr("The thresholds are {}.", ", ".join(f"{level:g}" for level in questions.levels)))
    return questions


def _gaussian(run: Run, study: Study, samples: Samples, levels: Array, is_disjunctive: bool) -> _Method:
    setup, execution = study.set_up(run.execution(0.05, 0.3), samples), run.execution(0.3, 0.4)
    method = _Method({}, setup)
    for member in setup.predictor.members:
        own = member.kriging, setup.prediction.histograms[member.domain]
        method.laws[member.domain] = (
            Disjunctive(*own, levels, execution) if is_disjunctive else MultiGaussian(*own, execution)
        ).laws
    return method


def _histograms(run: Run, study: Study, samples: Samples) -> tuple[Histogram, dict[int, Histogram]]:
    """That of all samples, and that of each domain whose samples vary."""
    parts = (
        {domain: samples.subset(sites) for domain, sites in study.by_domain(samples).items()} if study.domains else {}
    )
    return read_histogram(run, samples), {
        domain: read_histogram(run, own) for domain, own in parts.items() if own.variance
    }


def _probability(run: Run, study: Study, samples: Samples, levels: Array) -> _Method:
    if run.is_given("MODEL_FILE"):
        raise GeostatError(
            tr("Probability kriging takes its models as text. Type them, or leave both empty."), about="MODEL"
        )
    given, names = Models.parse(run.text("MODEL")), study.domain_names or [""]
    (whole, histograms), method, used = _histograms(run, study, samples), _Method({}), {}
    for domain, sites in study.by_domain(samples).items():
        name, histogram = names[domain], histograms.get(domain, whole)
        models = given.within(name, names) if name else given
        if name and not models and len(sites) < FEWEST_FOR_OWN_MODEL:
            raise GeostatError(
                tr(
                    "The domain '{}' has too few samples to fit probability kriging. Type the models, or choose "
                    "another method.",
                    name,
                ),
                about="METHOD",
            )
        found, used[name] = indicators.cokriged(run, models, samples.subset(sites), histogram, levels)
        method.laws[domain] = IndicatorLaws(found, Classes(histogram, levels)).laws
    run.outputs.results["MODEL"] = str(Models.joined(used))
    return method


def _indicator(run: Run, study: Study, samples: Samples, questions: Questions, title: str) -> _Method:
    values, levels = study.layer.values(study.fields[0]), questions.levels
    sites, codes = indicators.coded_sites(run, study, values, levels, questions.limit)
    (whole, histograms), median, is_nested = _histograms(run, study, samples), None, title == "nested indicator"
    if title == "median indicator":
        middle = min(float(whole.quantile(0.5)), whole.values[whole.values < whole.values[-1]][-1])
        median = sites.per_location(np.where(np.isnan(values), np.nan, values > middle))
    shares = _measured_shares(samples, sites) if run.flag("SIMPLE") else None
    run.journal.note(tr("Method: {} {} kriging.", tr("ordinary") if shares is None else tr("simple"), title))
    names = [f"{level:g}" for level in levels]
    domains = indicators.with_models(run, study, sites, nested(codes) if is_nested else codes, names, median)
    laws: dict[int, Callable[[Points], Laws]] = {}
    for domain, (places, coded) in domains.items():
        classes, weights = Classes(histograms.get(domain, whole), levels), None if shares is None else shares[places]
        plain = None
        if is_nested:
            plain = IndicatorLaws(indicators.kriged(run, coded._replace(codes=codes[places]), weights), classes)
        found = IndicatorLaws(indicators.kriged(run, coded, weights), classes, is_nested, plain)
        if (shortfall := found.shortfall(coded.sites)) > 0.03:
            run.journal.warn(
                tr(
                    "Nested indicators understate the chances of high values here, by about {:.0%}. The mean and its "
                    "error are free of that. For probabilities and percentiles, prefer plain indicator kriging.",
                    shortfall,
                )
            )
        laws[domain] = found.laws
    return _Method(laws, coded=[coded for _, coded in domains.values()])


def _measured_shares(samples: Samples, sites: Samples) -> Array:
    """The weight of each site in the histogram that simple kriging falls back to: only measured values have any."""
    counts = samples.shared_among_rows(np.ones(len(samples)))
    weights = counts if samples.weights is None else samples.shared_among_rows(samples.weights)
    return np.nan_to_num(sites.per_location(weights) / sites.per_location(counts))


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


def _answers(laws_at: Callable[[Points], Laws], questions: Questions, points: Points) -> Answers:
    laws = laws_at(points)
    return Answers(np.hstack(questions.answers(laws)), laws.status, laws.corrections)


def _fields(columns: dict[str, Array], status: Array, questions: Questions) -> dict[str, Column]:
    percentiles = [f"p{share:.4g}".replace(".", "_") for share in questions.percentiles]
    names = ["p_above", "mean", "stddev", *percentiles, "best", "false_high", "false_low"]
    names += [f"above_{number + 1}" for number in range(len(questions.levels))]
    return dict(zip(names, np.hstack(list(columns.values())).T)) | {"status": status_labels(status).tolist()}


def _report(
    run: Run, layer: SampleLayer, samples: Samples, mapper: Mapper, method: _Method, questions: Questions, title: str
) -> None:
    from ...reports.maps import raster_maps

    name = run.text("FIELD")
    rasters = _rasters(name, questions)
    shown = [output for output in ("OUTPUT_MEAN", "OUTPUT") if run.outputs.wants(output)]
    with report(run, title) as document:
        document.paragraph(tr("Results are for single points. Means and percentiles are in the units of {}.", name))
        if mapper.layout is not None and shown:
            maps = {rasters[output].bands[0]: overview(run.outputs.staged(output)) for output in shown}
            document.figure(
                raster_maps(maps, mapper.layout.grid.bounds, sample_places(layer, samples, mapper.layout)),
                tr("Dots mark the samples."),
            )
        if method.setup is not None:
            add_setup(run, document, method.setup)
        titles = [f"{name} > {level:g}" for level in questions.levels]
        indicators.add_models(document, method.coded, titles, layer.plane.unit_label)
