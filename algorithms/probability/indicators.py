"""From the parameters of a run to kriged indicators."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geostat import Coregionalisation, GeostatError, Model, Origin, Samples
from ...geostat.arrays import Array
from ...geostat.histogram import Histogram
from ...geostat.nonlinear import indicators
from ...geostat.nonlinear.indicators import PROBABILITY_FIELDS, Indicators
from ...language import tr
from ...layers.points import SampleLayer
from .. import estimation
from ..run import Run

VAGUE_DATA = ("LOW_FIELD", "HIGH_FIELD", "SOFT_FIELDS")


def coded_sites(run: Run, layer: SampleLayer, values: Array, levels: Array, limit: float) -> tuple[Samples, Array]:
    """Every location that says anything about the `levels`, and what: (locations, levels)."""
    low, high = (layer.values(run.text(name)) if run.is_given(name) else values * np.nan for name in VAGUE_DATA[:2])
    if (low > high).any():
        raise GeostatError(
            tr(
                "The interval in {} ends below its start. Correct it.",
                layer.row_name(layer.rows[np.argmax(low > high)]),
            )
        )
    codes = indicators.coded(levels, values, low, high, _soft(run, layer, levels, limit))
    tells = np.isfinite(codes).any(axis=1)
    if any(map(run.is_given, VAGUE_DATA)):
        run.journal.note(
            tr(
                "{:,} row(s) without a value are used as interval or soft data; {:,} say nothing about any threshold. "
                "The histogram is that of the measured values.",
                (tells & np.isnan(values)).sum(),
                (~tells).sum(),
            )
        )
    sites = layer.located(np.where(tells, 0.0, np.nan))
    return sites, np.column_stack([sites.per_location(column) for column in codes.T])


def _soft(run: Run, layer: SampleLayer, levels: Array, limit: float) -> Array | None:
    fields = run.fields("SOFT_FIELDS")
    if not fields:
        return None
    if len(fields) not in (1, len(levels)):
        raise GeostatError(
            tr(
                "Soft data need one field for the limit, or one for each of the {} thresholds ({}); {} are given.",
                len(levels),
                ", ".join(f"{level:g}" for level in levels),
                len(fields),
            )
        )
    soft = np.full((len(layer.rows), len(levels)), np.nan)
    soft[:, (levels == limit) | (len(fields) > 1)] = np.column_stack([layer.values(field) for field in fields])
    wrong = ((soft < 0) | (soft > np.fmin(np.fmin.accumulate(soft, axis=1), 1))).any(axis=1)
    if wrong.any():
        raise GeostatError(
            tr(
                "The soft data in {} are not probabilities of exceeding: those lie from 0 to 1 and do not rise with "
                "the threshold. Correct them, or the order of the fields.",
                layer.row_name(layer.rows[wrong.argmax()]),
            )
        )
    return soft


def _same(key: str, name: str) -> bool:
    try:
        return math.isclose(float(key), float(name), rel_tol=1e-5)
    except ValueError:
        return key == name


def models_for(
    run: Run, layer: SampleLayer, sites: Samples, codes: Array, names: Sequence[str], fitted_to: Array | None = None
) -> list[Model]:
    """One for each column of `codes`: given for each, given for all, or automatic, for each or `fitted_to`
    one column.
    """
    text = run.text("MODEL")
    if ":" in text and not run.is_given("MODEL_FILE"):
        entries = estimation.models_by_name(text)
        chosen = [next((model for key, model in entries.items() if _same(key, name)), None) for name in names]
        if None in chosen:
            raise GeostatError(
                tr(
                    "The model text has no entry '{}: ...'. Give one for each of {}, or a single model for all.",
                    names[chosen.index(None)],
                    ", ".join(names),
                )
            )
        models = [Model.parse(model or "") for model in chosen]
    elif (model := estimation.given_model(run, Origin(None, None, layer.plane.units))) is not None:
        models = [model] * len(names)
    elif fitted_to is not None:
        models = indicators.indicator_models(sites, fitted_to[:, None], run.execution(0.05, 0.35)) * len(names)
    else:
        models = indicators.indicator_models(sites, codes, run.execution(0.05, 0.35))
    named = [f"{name}: {model}" for name, model in zip(names, models)]
    run.outputs.results["MODEL"] = str(models[0]) if len(set(models)) == 1 else "; ".join(named)
    for name, model in zip(names, models) if len(set(models)) > 1 else [(tr("all"), models[0])]:
        estimation.log_model(run, model, tr("Indicator model for {}", name))
    return models


def kriged(run: Run, sites: Samples, codes: Array, models: Sequence[Model], weights: Array | None = None) -> Indicators:
    found = Indicators.kriged(sites, codes, models, estimation.neighbourhood(run), weights, run.execution(0.35, 0.4))
    run.journal.warn(*found.warnings)
    return found


def cokriged(run: Run, samples: Samples, histogram: Histogram, levels: Array) -> Indicators:
    if run.is_given("MODEL_FILE"):
        raise GeostatError(tr("Probability kriging takes its models as text. Type them, or leave both empty."))
    ranks, codes = samples.with_values(histogram.ranks(samples.values)), 1.0 * (samples.values[:, None] > levels)
    entries = estimation.models_by_name(run.text("MODEL"))
    fields = [tuple(f"{field} {level:g}" for field in PROBABILITY_FIELDS) for level in levels]
    shares: Sequence[Coregionalisation | None]
    if entries:
        shares = [
            Coregionalisation.parse(own if own[0] in entries else PROBABILITY_FIELDS, entries)
            if np.ptp(column)
            else None
            for own, column in zip(fields, codes.T)
        ]
    else:
        shares = indicators.probability_models(ranks, codes, run.execution(0.05, 0.35))
    texts = [str(replace(own, fields=names)) for own, names in zip(shares, fields) if own is not None]
    run.journal.note(*(tr("Coregionalisation: {}", text) for text in texts))
    run.outputs.results["MODEL"] = "; ".join(texts)
    found = Indicators.cokriged(ranks, codes, shares, estimation.neighbourhood(run), run.execution(0.35, 0.4))
    run.journal.warn(*found.warnings)
    return found
