"""From the parameters of a run to kriged indicators."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...geostat import Coregionalisation, GeostatError, Model, Models, Samples
from ...geostat.arrays import Array
from ...geostat.histogram import Histogram
from ...geostat.kriging.search import Search
from ...geostat.nonlinear import indicators
from ...geostat.nonlinear.indicators import PROBABILITY_FIELDS, Indicators
from ...geostat.prediction.choice import FEWEST_FOR_OWN_MODEL
from ...language import tr
from ...layers.points import SampleLayer
from ..estimation import Study, log_model
from ..parameters.model import read_models
from ..parameters.search import read_search, record_selection
from ..run import Run

if TYPE_CHECKING:
    from ...reports.document import Document

VAGUE_DATA = ("LOW_FIELD", "HIGH_FIELD", "SOFT_FIELDS")


def coded_sites(run: Run, study: Study, values: Array, levels: Array, limit: float) -> tuple[Samples, Array]:
    """Every location that says anything about the `levels`, and what: (locations, levels)."""
    layer = study.layer
    low, high = (layer.values(run.text(name)) if run.is_given(name) else values * np.nan for name in VAGUE_DATA[:2])
    if (low > high).any():
        raise GeostatError(
            tr(
                "The interval in {} ends below its start. Correct it.",
                layer.row_name(layer.rows[np.argmax(low > high)]),
            ),
            about="LOW_FIELD HIGH_FIELD",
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
    sites = study.domains.labelled(sites) if study.domains else sites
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
            ),
            about="SOFT_FIELDS",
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
            ),
            about="SOFT_FIELDS",
        )
    return soft


def _same(key: str, name: str) -> bool:
    try:
        return math.isclose(float(key), float(name), rel_tol=1e-5)
    except ValueError:
        return key == name


class Coded(NamedTuple):
    """In the domain called `name`: locations, what each says (locations, columns), and a model for each column."""

    name: str
    sites: Samples
    codes: Array
    models: list[Model]


def with_models(
    run: Run, study: Study, sites: Samples, codes: Array, names: Sequence[str], fitted_to: Array | None = None
) -> dict[int, tuple[Array, Coded]]:
    """By domain, its places among the `sites` and its part of them. Also sets the MODEL output.

    Models are given for each of the `names`, given for all, or automatic: for each column, or `fitted_to` one.
    """
    given, found = read_models(run, study.layer.plane.units, [""]).untagged(), {}
    domain_names = study.domain_names or [""]
    shared: list[Model] = []

    def fitted(own: Samples, places: Array | slice) -> list[Model]:
        if fitted_to is None:
            return indicators.indicator_models(own, codes[places], run.execution(0.05, 0.35))
        return indicators.indicator_models(own, fitted_to[places, None], run.execution(0.05, 0.35)) * len(names)

    for domain, places in study.by_domain(sites).items():
        name, own = domain_names[domain], sites if len(places) == len(sites) else sites.subset(places)
        models = _given(given.within(name, domain_names, name in names) if name else given, names)
        if not models and (len(places) >= FEWEST_FOR_OWN_MODEL or own is sites):
            models = fitted(own, places)
        elif not models:
            models = shared = shared or fitted(sites, slice(None))
        found[domain] = places, Coded(name, own, codes[places], models)
    _log_models(run, [coded for _, coded in found.values()], names)
    return found


def _given(models: Models, names: Sequence[str]) -> list[Model]:
    entries = models.entries
    chosen = [next((text for key, text in entries.items() if _same(key, name)), entries.get("")) for name in names]
    if entries and None in chosen:
        raise GeostatError(
            tr(
                "The model text has no entry '{}: ...'. Give one for each of {}, or a single model for all.",
                names[chosen.index(None)],
                ", ".join(names),
            ),
            about="MODEL",
        )
    return [Model.parse(text) for text in chosen if text]


def _log_models(run: Run, domains: Sequence[Coded], names: Sequence[str]) -> None:
    used = {}
    for coded in domains:
        named = dict(zip(names, coded.models)) if len(set(coded.models)) > 1 else {"": coded.models[0]}
        used[coded.name] = Models({name: str(model) for name, model in named.items()})
        for name, model in named.items():
            title = " / ".join(filter(None, (coded.name, name))) or tr("all")
            log_model(run, model, tr("Indicator model for {}", title))
    run.outputs.results["MODEL"] = str(Models.joined(used))


def kriged(run: Run, coded: Coded, weights: Array | None = None) -> Indicators:
    """Ordinary kriging; with `weights`, simple kriging around the weighted shares."""
    record_selection(run, Search(coded.sites, coded.models[0], read_search(run)).takes_all)
    found = Indicators.kriged(
        coded.sites, coded.codes, coded.models, read_search(run), weights, run.execution(0.35, 0.4)
    )
    run.journal.warn(*found.warnings)
    return found


def cokriged(
    run: Run, given: Models, samples: Samples, histogram: Histogram, levels: Array
) -> tuple[Indicators, Models]:
    """Probability kriging, and the models that it uses."""
    ranks, codes = samples.with_values(histogram.ranks(samples.values)), 1.0 * (samples.values[:, None] > levels)
    entries = dict(given.entries)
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
    found = Indicators.cokriged(ranks, codes, shares, read_search(run), run.execution(0.35, 0.4))
    run.journal.warn(*found.warnings)
    return found, Models.parse("; ".join(texts))


def add_models(document: Document, domains: Iterable[Coded], titles: Sequence[str], unit: str) -> None:
    """Each domain's models against their variograms."""
    from ...reports.distributions import add_indicator_models

    for coded in domains:
        own = [f"{coded.name}: {title}" if coded.name else title for title in titles]
        add_indicator_models(document, coded.sites, coded.codes, coded.models, own, unit)
