"""What is left out in cross-validation, and the simple methods that kriging is compared with."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ... import geostat
from ...language import tr
from . import search
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...geostat.exploration.simple_methods import Interpolator, Method
    from ...layers.points import SampleLayer
    from ..run import Run


FOLDS_SEED_HELP = "The same seed deals the same folds."


def folds() -> Iterator[Any]:
    """Random folds, or groups."""
    yield p.integer("FOLDS", "Folds (0: leave one out)", "Samples, or groups, are dealt at random into folds.", 0)
    yield p.field("GROUP_FIELD", "Group field", "Samples that share a value here are left out together.", optional=True)
    yield from p.advanced(
        p.optional(
            p.flag(
                "WHOLE_BLOCKS",
                "Among lines or clusters, leave out whole squares",
                "Gives about the error of the map, not that next to a sample. Applies only if samples lie much closer "
                "to each other than to the ground between them, and there is no group field.",
                True,
            )
        )
    )


def numbers() -> Iterator[Any]:
    """The number outputs of a cross-validation."""
    yield p.number_output("ME", "Mean error")
    yield p.number_output("RMSE", "Root mean squared error")
    yield p.number_output("MSDR", "Mean squared z-score")


def simple_methods() -> Iterator[Any]:
    """The settings of the methods without a model."""
    yield p.number("POWER", "Power of inverse distance", "Higher powers favour the nearest sample more.", 2)
    yield p.integer("TREND_ORDER", "Order of the trend surface (0 to 3)", "1 is a plane.", 1)


def read_groups(run: Run, layer: SampleLayer, samples: geostat.Samples) -> Array:
    """A label for each sample location; those with one label are left out together."""
    import numpy as np

    from ...geostat.kriging.validation import random_folds

    field, groups = run.text("GROUP_FIELD"), np.arange(len(samples))
    if not field and layer.hole_field and run.has("WHOLE_HOLES") and run.flag("WHOLE_HOLES"):
        field = layer.hole_field
    if field:
        labels, groups = layer.site_labels(field, samples), layer.site_groups(field, samples)
        run.journal.note(tr("'{}' forms {:,} groups, each of which is left out whole.", field, groups.max() + 1))
        if None in labels:
            run.journal.note(tr("{:,} sample(s) have no '{}'; each is a group of its own.", labels.count(None), field))
    folds = run.integer("FOLDS") or 0
    if not field and samples.blocks is not None and run.flag("WHOLE_BLOCKS"):
        groups, side = samples.blocks
        run.journal.note(
            tr(
                "The samples lie in lines or clusters, where their close neighbours would flatter the result. So "
                "{:,} squares of {:.3g} are each left out whole, which gives about the error of the map.",
                groups.max() + 1,
                side,
            )
        )
    return random_folds(groups.max() + 1, folds, run.integer("SEED") or 0)[groups] if folds else groups


def read_interpolator(run: Run, samples: geostat.Samples, method: Method) -> Interpolator:
    """A simple method with those of the settings that it has."""
    from ...geostat.exploration.simple_methods import Interpolator, Method

    if method is Method.INVERSE_DISTANCE:
        surface = Interpolator(samples, method, search.read_search(run), run.number("POWER") or 0.0)
        search.record_selection(run, surface.search.takes_all)
        return surface
    if method is Method.TREND_SURFACE:
        return Interpolator(samples, method, order=run.integer("TREND_ORDER") or 0)
    return Interpolator(samples, method)
