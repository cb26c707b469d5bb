"""What is known besides the samples' values: drifts, co-variables, measurement errors, gradients and priors."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ... import geostat
from ...geostat.errors import GeostatError
from ...language import tr
from . import samples as sample_parameters
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...layers.domains import DomainLayers
    from ...layers.drifts import Drifts
    from ...layers.points import SampleLayer
    from ..run import Run


def external_drifts() -> Iterator[Any]:
    """As rasters or as fields."""
    yield p.rasters(
        "DRIFT_RASTERS",
        "External drift: rasters",
        "Variables known everywhere that the mean follows linearly, in any CRS and resolution. They are interpolated "
        "at points and averaged over blocks.",
    )
    yield p.field(
        "DRIFT_FIELDS",
        "External drift: fields",
        "The same from fields, which the points or polygons to estimate must have too. A raster cannot be made then.",
        optional=True,
        several=True,
    )


def covariables() -> Iterator[Any]:
    """At the samples or at sites of their own."""
    help = "Variables that correlate with the main one. They help most where that has not been measured."
    yield p.field("CO_FIELDS", "Co-variables at the samples", help, optional=True, several=True)
    yield p.layer("CO_LAYER", "Co-variables at other sites", "A point layer in any CRS.", p.POINTS, True)
    yield p.field("CO_LAYER_FIELDS", "Their fields", "The co-variables in that layer.", "CO_LAYER", True, True)


def covariable_means() -> Any:
    """For simple cokriging."""
    return p.text("CO_MEANS", "Known means of the co-variables", "With a known mean. Empty: their sample means.")


def noise() -> Iterator[Any]:
    """The measurement error, for all samples or for each."""
    yield p.number(
        "NOISE",
        "Measurement error (data units)",
        "One standard deviation, of the transformed values if there is a transform. It counts as part of the nugget "
        "and is filtered out, so the surface need not pass through the samples.",
    )
    yield p.field(
        "NOISE_FIELD", "Measurement error field", "One per sample; where NULL, the number applies.", optional=True
    )


def gradients() -> Iterator[Any]:
    """Measured slopes of the surface."""
    yield p.layer(
        "GRADIENTS",
        "Dips or gradients",
        "Points where the surface's slope is known. Its values must be heights in the units of the distances.",
        p.POINTS,
        True,
    )
    yield p.field("GRADIENT_FIELD_1", "Dip (or dz/dx)", "Degrees down from horizontal.", "GRADIENTS", True)
    yield p.field("GRADIENT_FIELD_2", "Dip direction (or dz/dy)", "Degrees clockwise from north.", "GRADIENTS", True)
    yield from p.advanced(
        p.choice(
            "GRADIENT_FORM",
            "These two fields are",
            "How slopes are given.",
            ["Dip and dip direction", "dz/dx and dz/dy"],
        ),
        p.number(
            "GRADIENT_ERROR",
            "Their measurement error",
            "One standard deviation: degrees for dips, else as the slopes.",
            0,
        ),
    )


def fields_of_samples(run: Run) -> list[str]:
    """What must be read from the samples' layer."""
    several = [field for name in ("DRIFT_FIELDS", "CO_FIELDS") if run.has(name) for field in run.fields(name)]
    return [*several, run.peek("NOISE_FIELD")]


def read_drifts(run: Run, layer: SampleLayer) -> Drifts:
    """The external drifts; none if the dialog has none."""
    from ...layers.drifts import Drifts
    from ...layers.raster_input import RasterInput

    if not run.has("DRIFT_RASTERS"):
        return Drifts([], [], run.journal)
    rasters = [RasterInput(raster, layer.plane, run.journal) for raster in run.rasters("DRIFT_RASTERS")]
    return Drifts(rasters, run.fields("DRIFT_FIELDS"), run.journal)


def names_of_covariables(run: Run) -> list[str]:
    """As the models call them: those at the samples, then those at other sites."""
    if not run.has("CO_FIELDS"):
        return []
    names = run.fields("CO_FIELDS")
    taken = {*names, *sample_parameters.read_fields(run)}
    return names + [f"{field} (2)" if field in taken else field for field in run.fields("CO_LAYER_FIELDS")]


def read_covariables(
    run: Run, layer: SampleLayer, domains: DomainLayers | None = None, among: Array | None = None
) -> dict[str, geostat.Samples]:
    """By their names. Of those at the samples, only the points where `among` is true count."""
    if not run.has("CO_FIELDS"):
        return {}
    found = [layer.samples(field, among=among) for field in run.fields("CO_FIELDS")]
    found = found if domains is None else [*map(domains.labelled, found)]
    fields = run.fields("CO_LAYER_FIELDS")
    if run.is_given("CO_LAYER") != bool(fields):
        raise GeostatError(
            tr("Co-variables at other sites need both their layer and their fields."), about="CO_LAYER CO_LAYER_FIELDS"
        )
    if fields:
        source = run.source("CO_LAYER")
        labels = domains.fields_in(source) if domains else []
        other, points = sample_parameters.read_points(run, source, layer, [*fields, *labels])
        numbers = domains.of_features(other) if domains else None
        for field in fields:
            samples = geostat.Samples(points, other.numbers(field)[other.rows])
            samples = samples.placed_in(layer.space)
            run.journal.note(tr("{:,} location(s) of '{}' are used; {}.", len(samples), field, _losses(samples)))
            found.append(samples if numbers is None else samples.carrying(domains=numbers[samples.rows]))
    return dict(zip(names_of_covariables(run), found))


def read_knowledge(
    run: Run, layer: SampleLayer, covariables: tuple[geostat.Samples, ...], drifts: Drifts
) -> geostat.Knowledge:
    """All that the dialog has, but for the measurement errors, which the samples carry."""
    has_means = covariables and run.has("CO_MEANS") and (run.offers("MEAN") or not run.has("MEAN"))
    return geostat.Knowledge(
        covariables=covariables,
        covariable_means=run.numbers("CO_MEANS") if has_means else (),
        gradients=read_gradients(run, layer),
        prior=_read_prior(run) if run.offers("PRIOR") else None,
        position_cell=(run.number("POSITION_CELL") or 0.0) if run.has("POSITION_CELL") else 0.0,
        drift_at=drifts.everywhere,
    )


def _losses(samples: geostat.Samples) -> str:
    return tr("{:,} row(s) were skipped as incomplete and {:,} merged as coincident", samples.skipped, samples.merged)


def read_gradients(run: Run, layer: SampleLayer) -> geostat.Gradients | None:
    """None if none are given."""
    if not run.offers("GRADIENTS"):
        return None
    fields = [run.text("GRADIENT_FIELD_1"), run.text("GRADIENT_FIELD_2")]
    if not all(fields):
        raise GeostatError(
            tr("The layer of dips or gradients needs both its fields. Choose them."),
            about="GRADIENT_FIELD_1 GRADIENT_FIELD_2",
        )
    source, points = sample_parameters.read_points(run, run.source("GRADIENTS"), layer, fields)
    first, second = (source.numbers(field)[source.rows] for field in fields)
    error = run.within("GRADIENT_ERROR", 0)
    if run.choice("GRADIENT_FORM", (True, False)):
        found = geostat.Gradients.from_dips(points, first, second, error)
    else:
        found = geostat.Gradients(points, list(zip(first, second)), error)
    run.journal.note(tr("{:,} gradient(s) are used; {}.", len(found.sites), _losses(found.sites)))
    return found


def read_noise(run: Run, layer: SampleLayer, samples: geostat.Samples) -> Array | None:
    """The variance of each sample's measurement; averaging repeats lowers it."""
    import numpy as np

    if not (run.offers("NOISE") or run.offers("NOISE_FIELD")):
        return None
    general = run.within("NOISE", 0) if run.is_given("NOISE") else 0.0
    stddevs = (
        layer.values(run.text("NOISE_FIELD")) if run.is_given("NOISE_FIELD") else np.full(len(layer.rows), general)
    )
    if (stddevs < 0).any():
        raise GeostatError(
            tr(
                "The measurement error is negative in {}. Correct it.",
                layer.row_name(layer.rows[np.argmax(stddevs < 0)]),
            ),
            about="NOISE_FIELD",
        )
    if np.isnan(stddevs).any():
        run.journal.note(
            tr("{:,} sample(s) have no measurement error of their own and get {:g}.", np.isnan(stddevs).sum(), general)
        )
    share = samples.per_location(samples.shared_among_rows(np.ones(len(samples))))
    return samples.per_location(np.where(np.isnan(stddevs), general, stddevs) ** 2) * share


def _read_prior(run: Run) -> geostat.Prior:
    entries = [
        re.split(r"\s*(?:±|\+/?-|\s)\s*", entry.strip()) for entry in run.text("PRIOR").split(";") if entry.strip()
    ]
    try:
        pairs = [
            (0.0, math.inf) if one == ["?"] else tuple(float(text.replace(",", ".")) for text in one) for one in entries
        ]
    except ValueError:
        pairs = []
    if not pairs or not all(len(pair) == 2 and math.isfinite(pair[0]) for pair in pairs):
        raise GeostatError(
            tr("Write the prior as a mean and a standard deviation for each coefficient: 5.9 0.2; ?; 0 0.001."),
            about="PRIOR",
        )
    return geostat.Prior(*zip(*pairs))
