"""The dialog of `supportcalculator`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import widgets as p


class SupportCalculator(Algorithm):
    about = About(
        "supportcalculator",
        "Support calculator",
        Group.VARIOGRAMS,
        "reserves",
        "dispersion variance, extension variance, Krige's relation, regularisation, deconvolution, gamma bar, block",
        (
            "Computes how much values vary on supports of different size: cores, mining units, panels.",
            "Write a support as its sides along x, y and z: 0 is a point, 0, 0, 5 a vertical core, 60, 100 a rectangle "
            "and 20, 20, 10 a block.",
            "Dispersion variance is the spread of small supports within a large one. Extension variance is the error "
            "of taking the small one's value for the large one's.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield p.text("MODEL", "Variogram model", "Such as 0.1 nug + 0.9 sph(300).")
        yield p.file("MODEL_FILE", "Or a model file", "A file saved by 'Fit variogram model'.", p.MODEL_FILES)
        yield p.text(
            "SMALL", "Small support (the model's units)", "The sample or mining unit: its sides, or 0 for a point.", "0"
        )
        yield p.text("LARGE", "Large support (the model's units)", "The block or panel: its sides.", "100, 100")
        yield p.number(
            "CORE_LENGTH",
            "The model was fitted to cores of length (the model's units)",
            "Above 0, the model is first turned into that of points (inverse regularisation).",
            0,
        )
        yield p.number(
            "NEW_LENGTH",
            "Also give the model for cores of length (the model's units)",
            "Regularises the model to that length.",
        )
        yield from p.advanced(
            p.text(
                "OFFSET",
                "Centre of the small support (the model's units)",
                "Along x, y and z from the large one's centre.",
                "0",
            ),
            p.number("GRID_AZIMUTH", "Azimuth of the supports' y sides (degrees)", "Degrees clockwise from north.", 0),
        )
        yield p.layer_output("OUTPUT", "Support figures", "One row per quantity.", p.TABLE)
        yield p.report("The figures, and the variograms of both supports.")
        yield p.number_output("GAMMA_SMALL", "Mean variogram within the small support")
        yield p.number_output("GAMMA_LARGE", "Mean variogram within the large support")
        yield p.number_output("GAMMA_BETWEEN", "Mean variogram between them")
        yield p.number_output("EXTENSION_VARIANCE", "Extension variance")
        yield p.number_output("DISPERSION_VARIANCE", "Dispersion variance")
        yield p.text_output("MODEL", "Model of points")
        yield p.text_output("REGULARISED_MODEL", "Model of the new cores")
