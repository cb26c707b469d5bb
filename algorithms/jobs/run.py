"""One run of an algorithm: its parameters as Python values, its log and its outputs."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProperty,
)
from qgis.PyQt.QtCore import QUrl

from ...geostat import Execution, GeostatError
from ...geostat.arrays import Array
from ...geostat.inputs.numbers import BelowLimit, NumberRules
from ...language import tr
from ...layers.journal import Cancelled, Journal
from ...layers.outputs import Outputs
from ...layers.points import PointLayer, SampleLayer
from ...layers.versions import python_value

Option = TypeVar("Option")


def perform(
    job: Callable[[Run], None],
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> dict[str, Any]:
    """Run a job so that it ends with all its outputs, or with none and a plain message."""
    run, succeeded = Run(algorithm, parameters, context, Journal(feedback)), False
    try:
        run.outputs.reserve()
        with run.journal.resources:
            job(run)
            run.outputs.commit()
        succeeded = True
        return run.outputs.results
    except Cancelled:
        feedback.pushInfo(tr("Cancelled. Nothing was written."))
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
        run.outputs.close(succeeded)


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        journal: Journal,
    ) -> None:
        self.algorithm, self.parameters, self.context, self.journal = algorithm, parameters, context, journal
        self.outputs = Outputs(algorithm, parameters, context, journal, self._input_files())

    def _input_files(self) -> Iterator[str]:
        for definition in self.algorithm.parameterDefinitions():
            if definition.type() in ("source", "raster", "file", "multilayer") and self.is_given(definition.name()):
                yield from (source.partition("|")[0] for source in self.sources_of(definition.name()))

    def sources_of(self, name: str) -> list[str]:
        """The paths or addresses behind a file or layer parameter."""
        kind, arguments = self.algorithm.parameterDefinition(name).type(), (self.parameters, name, self.context)
        if kind == "file":
            return [self.algorithm.parameterAsFile(*arguments)]
        if kind == "multilayer":
            layers = self.algorithm.parameterAsLayerList(*arguments)
        else:
            layers = [
                (self.algorithm.parameterAsRasterLayer if kind == "raster" else self.algorithm.parameterAsVectorLayer)(
                    *arguments
                )
            ]
        return [_local_path(layer.publicSource()) for layer in layers if layer is not None]

    def execution(self, start: float, end: float) -> Execution:
        """For a step that fills this part of the progress bar."""
        return Execution(progress=self.journal.progress).part(start, end)

    def is_given(self, name: str) -> bool:
        """Whether the algorithm has this parameter and it has a value, be it the default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if type(value).__name__ == "QVariant" or value is None:
            value = python_value(definition.defaultValue())
        # The modeler hands over an empty choice of fields as [""].
        return value is not None and not (isinstance(value, (str, list)) and value in ("", [], [""]))

    def label(self, name: str) -> str:
        return str(self.algorithm.parameterDefinition(name).description().partition(" (")[0])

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

    def source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise GeostatError(
                tr("The layer for '{}' cannot be opened. Check its path or choose another.", self.label(name))
            )
        return source

    def raster(self, name: str) -> Any:
        """None if it cannot be opened."""
        return self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)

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
        if in_3d and not holes and source.fields().lookupField("hole") >= 0:
            holes = "hole"
            self.journal.note(tr("The field 'hole' names the drillholes."))
        if self.is_given("Z_FIELD") and not in_3d:
            self.journal.warn(tr("The height field has no effect unless the work is in 3D."))
        fields = [self.text("FIELD"), self.text("WEIGHT_FIELD"), self.text("Z_FIELD"), holes, *other_fields]
        # A definition or an expression may select, filter or limit the features.
        is_whole = not isinstance(self.parameters.get("INPUT"), (QgsProcessingFeatureSourceDefinition, QgsProperty))
        whole = self.algorithm.parameterAsVectorLayer(self.parameters, "INPUT", self.context) if is_whole else None
        layer = SampleLayer(source, fields, self.journal, self.number_rules(), self.context.transformContext(), whole)
        layer.hole_field = holes
        if in_3d:
            layer.points = layer.with_heights(layer.points, self.text("Z_FIELD"))
        return layer

    def targets(self, samples: SampleLayer, *fields: str) -> tuple[PointLayer, Array]:
        """TARGETS, and its points among the samples. Their heights are in a field named as the samples', or their Z."""
        source, heights = self.source("TARGETS"), self.text("Z_FIELD")
        heights = heights if heights and source.fields().lookupField(heights) >= 0 else ""
        layer = PointLayer(source, [*fields, heights], self.journal, self.number_rules())
        points = layer.in_plane(samples.plane)
        return layer, points if samples.points.shape[1] == 2 else layer.with_heights(points, heights)


def _local_path(source: str) -> str:
    """Delimited text layers name their file by URL."""
    url = QUrl(source)
    return os.path.normpath(url.toLocalFile()) if url.isLocalFile() else source
