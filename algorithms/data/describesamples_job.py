"""Statistics, outliers and advice."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import GeostatError, Samples
from ...geostat.arrays import Array
from ...geostat.exploration.description import Description, describe
from ...geostat.exploration.statistics import correlation, summary
from ...language import tr
from ...layers import styles
from ...layers.points import SampleLayer
from ...layers.tables import Table
from ..estimation import Study
from ..parameters.classes import read_confidence
from ..results.reporting import report
from ..run import Run
from .drilled_statistics import Contacts, by_length

_MOST_CATEGORIES = 1_000
_MOST_OUTLIERS_LISTED = 30


def execute(run: Run) -> None:
    name, others, confidence = run.text("FIELD"), run.fields("OTHER_FIELDS"), read_confidence(run)
    length = run.text("LENGTH_FIELD") or (
        "length" if run.flag("USE_Z") and run.source("INPUT").has_field("length") else ""
    )
    study = Study(run, run.text("GROUP_FIELD"), length, *others)
    layer, values = study.layer, study.layer.values(name)
    samples = study.samples(name, values)
    weights = layer.weights(run.text("WEIGHT_FIELD"), samples)
    found = run.execution(0.1, 0.6).call(lambda: describe(samples, confidence))
    rows = {"all": summary(samples.values, weights, confidence)} | _by_category(run, layer, samples, weights)
    for domain, sites in study.by_domain(samples).items() if study.domains else ():
        title = f"domain = {study.domain_names[domain]}"
        rows[title] = summary(samples.values[sites], None if weights is None else weights[sites], confidence)
    if length:
        rows |= by_length(samples.values, samples.per_location(layer.values(length)), confidence)
    groups = layer.labels(run.text("GROUP_FIELD")) if run.is_given("GROUP_FIELD") else []
    crossed = Contacts(run, study, samples, values, [groups[row] for row in layer.rows] if groups else [])
    if crossed.found:
        run.outputs.table("OUTPUT_CONTACTS", Table(crossed.columns()))
    statistics: dict[str, Any] = {"category": list(rows)}
    statistics |= {key: np.array([row[key] for row in rows.values()]) for key in rows["all"]}
    run.journal.conclude(
        tr(
            "{:,} samples of {} run from {:.4g} to {:.4g}, with a mean of {:.4g} and a median of {:.4g}.",
            *(len(samples), name, *(rows["all"][key] for key in ("minimum", "maximum", "mean", "median"))),
        )
    )
    run.journal.note(*found.advice())
    run.outputs.table("OUTPUT", Table(statistics))
    run.outputs.results |= {
        "MEAN": rows["all"]["mean"],
        "SICHEL_MEAN": found.two_parameters and float(found.two_parameters.mean),
    }
    odd = np.flatnonzero(found.extreme | found.unlike_neighbours)
    reasons = ["extreme" if found.extreme[site] else "unlike its neighbours" for site in odd]
    outliers: dict[str, Any] = {
        "value": samples.values[odd],
        "reason": reasons,
        "neighbours": found.neighbour_median[odd],
    }
    table = Table.extending(layer, outliers, samples.rows[odd])
    run.outputs.table("OUTPUT_OUTLIERS", table, styles.labelled("value", "#e31a1c"))
    if run.outputs.wants("REPORT"):
        listed = {"row": layer.rows[samples.rows[odd]] + 1, **outliers}
        columns = {other: samples.per_location(layer.values(other)) for other in others}
        _report(run, name, samples, weights, found, statistics, listed, columns, crossed, layer.plane.unit_label)


def _by_category(run: Run, layer: SampleLayer, samples: Samples, weights: Array | None) -> dict[str, dict[str, float]]:
    field = run.text("GROUP_FIELD")
    if not field:
        return {}
    labels = [label or "(empty)" for label in layer.site_labels(field, samples)]
    names, place = np.unique(labels, return_inverse=True)
    if len(names) > _MOST_CATEGORIES:
        raise GeostatError(
            tr(
                "'{}' has {:,} values; categories are limited to {:,}. Choose another.",
                field,
                len(names),
                _MOST_CATEGORIES,
            ),
            about="GROUP_FIELD",
        )
    shares, confidence = np.ones(len(samples)) if weights is None else weights, read_confidence(run)
    members = {f"{field} = {name}": (place == number) & (shares > 0) for number, name in enumerate(names)}
    return {title: summary(samples.values[own], shares[own], confidence) for title, own in members.items() if own.any()}


def _report(
    run: Run,
    name: str,
    samples: Samples,
    weights: Array | None,
    found: Description,
    statistics: dict[str, Any],
    outliers: dict[str, Any],
    others: dict[str, Array],
    crossed: Contacts,
    unit: str,
) -> None:
    from ...reports.exploration import contact_figure, description_figure, scatter_figure

    confidence = read_confidence(run)
    limits = tr("Lower {:g} % limit", confidence), tr("Upper limit")
    with report(run, tr("Samples of {}", name)) as document:
        document.heading(tr("Advice"))
        document.items(found.advice())
        document.heading(tr("Statistics") if weights is None else tr("Weighted statistics"))
        document.table({key: column for key, column in statistics.items() if key not in ("variance", "q25", "q75")})
        figure = description_figure(found, samples.coordinates[:, :2], samples.values, weights, name)
        document.figure(figure, tr("Only the histogram uses weights."))
        document.facts(
            {
                tr("Median distance to the nearest sample"): float(np.median(found.gaps)),
                tr("Clustering (below 1: clustered; 1: random; 2: a grid)"): found.clustering,
                tr("Share of the variance that a plane explains"): found.trend_share,
                tr("Rank correlation of local mean and standard deviation"): found.proportional_effect,
            }
        )
        if crossed.found:
            document.heading(tr("Contacts"))
            document.items(crossed.verdicts())
            figure = contact_figure(crossed.found, crossed.names, name, unit)
            document.figure(figure, tr("Means by distance along the holes, each with its standard error."))
        laws = {tr("two parameters"): found.two_parameters, tr("three parameters"): found.three_parameters}
        fits = [(title, *law) for title, law in laws.items() if law]
        if fits:
            document.heading(tr("Lognormal fits"))
            titles = (
                tr("Law"),
                tr("Shift"),
                tr("Mean of logs"),
                tr("Variance of logs"),
                tr("Sichel's mean"),
                *limits,
                tr("Straightness (best 1)"),
            )
            document.table(dict(zip(titles, zip(*fits))))
        if others:
            document.heading(tr("Correlations"))
            rows = [(other, *correlation(samples.values, column, confidence)) for other, column in others.items()]
            document.table(dict(zip((tr("With"), tr("Pairs"), tr("Pearson"), *limits, tr("Spearman")), zip(*rows))))
            pairs = {other: (column, samples.values) for other, column in list(others.items())[:12]}
            document.figure(
                scatter_figure(pairs, "", name),
                tr("A gap between Pearson and Spearman means a curved link or outliers."),
            )
        if len(outliers["row"]):
            document.heading(tr("Outliers"))
            document.table(outliers, _MOST_OUTLIERS_LISTED)
