"""One run of an algorithm: its parameters as Python values, its log and its outputs."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRectangle,
)

from ..geostat import Execution, GeostatError
from ..geostat.arrays import Array
from ..geostat.inputs.numbers import BelowLimit, NumberRules
from ..language import tr
from ..layers.crs import Transform
from ..layers.journal import Cancelled, Journal
from ..layers.outputs import Outputs
from ..layers.plane import Plane
from ..layers.points import PointLayer, SampleLayer
from ..layers.sources import RasterSource, VectorSource
from .inputs import Inputs, is_given, label_of

Option = TypeVar("Option")


def perform(job: Callable[[Run], None], run: Run) -> dict[str, Any]:
    """Run a job so that it ends with all its outputs, or with none and a plain message."""
    try:
        run.outputs.reserve()
        # The inputs are closed first, since an output may be a table in the same file.
        with run.journal.resources:
            job(run)
        run.outputs.commit()
        return run.outputs.results
    except Cancelled:
        run.journal.note(tr("Cancelled. Nothing was written."))
        return {}
    except GeostatError as error:
        raise QgsProcessingException(str(error)) from None
    except MemoryError:
        raise QgsProcessingException(
            tr(
                "There is not enough memory for this run. Lower the number of samples for one estimate, or split the "
                "area."
            )
        ) from None
    finally:
        run.outputs.close()
        # Open files must not wait for the garbage collector: on Windows nobody could replace them meanwhile.
        run.inputs.close()


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        inputs: Inputs,
    ) -> None:
        self.algorithm, self.parameters, self.context, self.inputs = algorithm, parameters, context, inputs
        self.journal = Journal(feedback)
        self.outputs = Outputs(algorithm, parameters, context, self.journal, inputs.places)

    def execution(self, start: float, end: float) -> Execution:
        """For a step that fills this part of the progress bar."""
        return Execution(progress=self.journal.progress).part(start, end)

    def is_given(self, name: str) -> bool:
        """Whether the algorithm has this parameter and it has a value, be it the default."""
        definition = self.algorithm.parameterDefinition(name)
        return definition is not None and is_given(definition, self.parameters.get(name), self.context)

    def label(self, name: str) -> str:
        return label_of(self.algorithm.parameterDefinition(name))

    def number(self, name: str) -> float | None:
        if not self.is_given(name):
            return None
        value = float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))
        if math.isnan(value):
            raise GeostatError(tr("'{}' must be a number.", self.label(name)))
        return value

    def within(self, name: str, low: float, high: float = math.inf, open_ends: bool = False) -> float:
        """A number that must be given and lie between `low` and `high`."""
        value = self.number(name)
        if value is None or math.isinf(value) or not (low < value < high if open_ends else low <= value <= high):
            above, below = (tr("above"), tr("below")) if open_ends else (tr("at least"), tr("at most"))
            rule = f"{above} {low:g}" + (tr(" and {} {:g}", below, high) if high < math.inf else "")
            raise GeostatError(
                tr("'{}' must be {}; it is {}.", self.label(name), rule, tr("empty") if value is None else value)
            )
        return value

    def integer(self, name: str) -> int | None:
        return int(self.algorithm.parameterAsInt(self.parameters, name, self.context)) if self.is_given(name) else None

    def text(self, name: str) -> str:
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context)) if self.is_given(name) else ""

    def numbers(self, name: str) -> tuple[float, ...]:
        """A list of numbers typed with commas, semicolons or spaces between them."""
        text = self.text(name)
        # Semicolons leave the comma free to be a decimal mark.
        items = text.replace(",", ".").split(";") if ";" in text else re.split(r"[,\s]+", text)
        try:
            values = tuple(float(item) for item in items if item.strip())
        except ValueError:
            values = (math.nan,)
        if not all(map(math.isfinite, values)):
            raise GeostatError(
                tr(
                    "'{}' must be numbers separated by commas, such as 1, 2.5, 10; '{}' is not.",
                    self.label(name),
                    text[:60],
                )
            )
        return values

    def fields(self, name: str) -> list[str]:
        read = getattr(self.algorithm, "parameterAsStrings", None) or self.algorithm.parameterAsFields  # QGIS 3.32
        return list(read(self.parameters, name, self.context)) if self.is_given(name) else []

    def flag(self, name: str) -> bool:
        return self.is_given(name) and bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def choice(self, name: str, options: Sequence[Option]) -> Option:
        return options[
            self.algorithm.parameterAsEnum(self.parameters, name, self.context) if self.is_given(name) else 0
        ]

    def _layer(self, name: str) -> Any:
        if name not in self.inputs.taken:
            raise self.inputs.unopened(name)
        return self.inputs.taken[name]

    def source(self, name: str) -> VectorSource:
        """A vector layer that must be given."""
        return self._layer(name)

    def raster(self, name: str) -> RasterSource:
        """A raster layer that must be given."""
        return self._layer(name)

    def rasters(self, name: str) -> list[RasterSource]:
        """Any number of raster layers."""
        return list(self.inputs.taken.get(name, []))

    def path(self, name: str) -> str:
        """A file; empty if none is given."""
        return str(self.inputs.taken.get(name, ""))

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        """A lasting CRS; an invalid one if none is given."""
        return self.inputs.taken.get(name, QgsCoordinateReferenceSystem())

    def _transform(self, name: str, plane: Plane) -> Transform | None:
        crs = self.inputs.taken[name].crs
        is_other = crs.isValid() and plane.crs.isValid() and crs != plane.crs
        return Transform(crs, plane.crs, self.context.transformContext()) if is_other else None

    def extent(self, name: str, plane: Plane) -> Array:
        """The lower left and the upper right corner of a given extent, in the samples' CRS."""
        box: QgsRectangle = self.inputs.taken[name].shape
        transform = self._transform(name, plane)
        box = box if transform is None else transform.rectangle(box)
        corners = np.array([[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]])
        # Across the 180th meridian a transformed extent comes back with its sides swapped.
        if transform is not None and plane.crs.isGeographic() and not 0 <= box.width() <= 180:
            return np.sort(plane.unwrapped(corners), axis=0)
        return corners

    def point(self, name: str, plane: Plane) -> Array:
        """A given point in the plane, as an array (1, 2)."""
        point, transform = self.inputs.taken[name].shape, self._transform(name, plane)
        on_map = np.array([[point.x(), point.y()]])
        return plane.from_map(on_map if transform is None else transform.forward(on_map))

    def give(self, **numbers: float | None) -> None:
        """Set number outputs; what is not finite becomes None."""
        self.outputs.results |= {
            name: float(value) if value is not None and math.isfinite(value) else None
            for name, value in numbers.items()
        }

    def number_rules(self) -> NumberRules:
        return NumberRules(
            self.choice("DECIMAL_MARK", (None, ".", ",")),
            NumberRules.codes(self.text("NODATA")),
            self.choice("BELOW_LIMIT", (BelowLimit.HALF, BelowLimit.LIMIT, BelowLimit.ZERO, BelowLimit.SKIP)),
        )

    def sample_layer(self, *other_fields: str, in_3d: bool = False) -> SampleLayer:
        """INPUT with FIELD, the `other_fields` and any weight, height and hole fields read."""
        source, in_3d, holes = self.source("INPUT"), in_3d or self.flag("USE_Z"), self.text("HOLE_FIELD")
        if in_3d and not holes and source.has_field("hole"):
            holes = "hole"
            self.journal.note(tr("The field 'hole' names the drillholes."))
        if self.is_given("Z_FIELD") and not in_3d:
            self.journal.warn(tr("The height field has no effect unless the work is in 3D."))
        fields = [self.text("FIELD"), self.text("WEIGHT_FIELD"), self.text("Z_FIELD"), holes, *other_fields]
        layer = SampleLayer(source, fields, self.journal, self.number_rules(), self.context.transformContext())
        layer.hole_field = holes
        if in_3d:
            layer.points = layer.with_heights(layer.points, self.text("Z_FIELD"))
        return layer

    def targets(self, samples: SampleLayer, *fields: str) -> tuple[PointLayer, Array]:
        """TARGETS, and its points among the samples. Their heights are in a field named as the samples', or their Z."""
        source, heights = self.source("TARGETS"), self.text("Z_FIELD")
        heights = heights if heights and source.has_field(heights) else ""
        layer = PointLayer(source, [*fields, heights], self.journal, self.number_rules())
        points = layer.in_plane(samples.plane)
        return layer, points if samples.points.shape[1] == 2 else layer.with_heights(points, heights)
