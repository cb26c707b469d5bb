"""The dialog of `fitvariogram`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, knowledge, lags, model, samples
from ..parameters import widgets as p


class FitVariogram(Algorithm):
    about = About(
        "fitvariogram",
        "Fit variogram model",
        Group.VARIOGRAMS,
        "models",
        "semivariogram, model, nugget, sill, range, least squares, anisotropy, spherical, exponential, IRF-k, "
        "generalised covariance",
        (
            "Fits a variogram model to samples, or to a table from 'Experimental variogram', and saves it for kriging.",
            "Leave the structures empty to have them chosen. Or name them: nug + sph. Any number you write stays "
            "fixed: 0.05 nug + sph, or nug + sph(?, ?, azimuth=30).",
            "With several directions, all are fitted together and a structure gets two ranges and an azimuth; write "
            "sph(?) to keep it isotropic. In 3D it gets three ranges and three angles; sph(inf, inf, ?) is zonal.",
            "Families: nug, sph, exp, gau, cub, mat, sta, lin, pow, hole, hole2d, mag, grav, blin, wijs, log.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets(optional=True)
        yield p.layer(
            "VARIOGRAM",
            "Or a variogram table",
            "The output of 'Experimental variogram'. The lag and transform settings then do not apply.",
            p.TABLE,
            optional=True,
        )
        yield p.text(
            "STRUCTURES", "Structures (empty: choose)", "Such as nug + sph. Numbers that you write stay fixed."
        )
        yield from model.transform(scores=True)
        yield from (item if item.name() == "AZIMUTHS" else p.advanced(item)[0] for item in lags.widgets())
        yield from p.advanced(
            model.drift_order(),
            p.flag(
                "INTRINSIC",
                "Choose a drift order and a generalised covariance",
                "An intrinsic random function of order 0 to 2, by cross-validation. This suits surfaces with a "
                "strong trend, whose variogram never levels off. Krige with the drift order that it reports.",
            ),
            *knowledge.external_drifts(),
        )
        yield from samples.heights()
        yield from lags.in_3d()
        yield from domains.widgets()
        yield from samples.barriers()
        yield from samples.number_rules()
        yield p.seed(lags.SAMPLED_PAIRS_HELP)
        yield p.file_output("OUTPUT", "Model file", "The model, and what it was fitted to.", p.MODEL_FILES)
        yield p.report("The model drawn over the experimental variogram, and any warnings.")
        yield p.text_output("MODEL", "Fitted model")
        yield p.number_output("DRIFT_ORDER", "Drift order to krige with")
