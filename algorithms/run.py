"""One run of an algorithm: its parameters as Python values, its log and its outputs."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeVar

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsRectangle,
)

from ..geostat import Execution, GeostatError
from ..geostat.arrays import Array
from ..language import tr
from ..layers.crs import Transform
from ..layers.delivery import Delivery, enclosing_delivery
from ..layers.journal import Cancelled, Journal
from ..layers.outputs import Outputs
from ..layers.plane import Plane
from ..layers.sources import RasterSource, VectorSource
from ..layers.versions import python_value
from .inputs import Inputs, is_given, label_of

Option = TypeVar("Option")


@contextmanager
def all_or_nothing(
    delivery: Delivery, journal: Journal, hint: Callable[[GeostatError], str] = lambda _: ""
) -> Iterator[None]:
    """For work that ends with all its outputs, or with none and a plain message. `hint` adds a sentence to that."""
    try:
        yield
    except Cancelled:
        journal.note(tr("Cancelled. Nothing was written."))
    except GeostatError as error:
        raise QgsProcessingException(f"{error} {hint(error)}".strip()) from None
    except MemoryError:
        raise QgsProcessingException(
            tr(
                "There is not enough memory for this run. Lower the number of samples for one estimate, or split the "
                "area."
            )
        ) from None
    finally:
        delivery.close()


def perform(job: Callable[[Run], None], run: Run) -> dict[str, Any]:
    """Run a job, and return its results; none if it was cancelled."""
    # Open files must not wait for the garbage collector: on Windows nobody could replace them meanwhile.
    with closing(run.inputs), all_or_nothing(run.outputs.delivery, run.journal, run.where_to_mend):
        run.outputs.reserve()
        # The inputs are closed first, since an output may be a table in the same file.
        with run.journal.resources:
            job(run)
        run.name_what_is_unused()
        run.outputs.commit()
        return run.outputs.results
    return {}


class Run:
    """Jobs read their parameters through it, so it knows which of the user's settings were never used."""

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
        self._used: set[str] = set()
        self._has_effect: dict[str, bool] = {}
        if workflow := enclosing_delivery():
            inputs.move_files(workflow.waiting_at)
        self.outputs = Outputs(algorithm, parameters, context, self.journal, inputs.places)

    def execution(self, start: float, end: float) -> Execution:
        """For a step that fills this part of the progress bar."""
        return Execution(progress=self.journal.progress).part(start, end)

    def has(self, name: str) -> bool:
        """Whether the dialog has this parameter. Only what several dialogs share needs to ask."""
        return self.algorithm.parameterDefinition(name) is not None

    def _definition(self, name: str) -> Any:
        if not self.has(name):
            raise LookupError(f"{self.algorithm.name()}:{name}")  # A fault of ours, which no user can mend.
        return self.algorithm.parameterDefinition(name)

    def is_given(self, name: str) -> bool:
        """Whether the parameter has a value, be it the default. Asking does not count as using it."""
        return is_given(self._definition(name), self.parameters.get(name), self.context)

    def offers(self, name: str) -> bool:
        """Whether the dialog has this parameter, and it has a value."""
        return self.has(name) and self.is_given(name)

    def is_set(self, name: str) -> bool:
        """Whether the user has changed the parameter from its default."""
        definition = self._definition(name)
        default = self.algorithm.former_defaults.get(name, python_value(definition.defaultValue()))
        if not self.is_given(name) or default is None:
            return self.is_given(name)
        algorithm = self.algorithm
        readers = {"enum": algorithm.parameterAsEnum, "boolean": algorithm.parameterAsBoolean}
        read = (readers | {"number": algorithm.parameterAsDouble}).get(definition.type(), algorithm.parameterAsString)
        return bool(read(self.parameters, name, self.context) != read({name: default}, name, self.context))

    def peek(self, name: str) -> str:
        """The parameter as text, without counting as its use; empty if the dialog lacks it."""
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context)) if self.offers(name) else ""

    def _uses(self, name: str) -> bool:
        """Count the parameter as used, and say whether it has a value."""
        self._used.add(name)
        return self.is_given(name)

    def record_effect(self, names: Sequence[str], has_effect: bool) -> None:
        """For parameters that must be read before it is known whether they matter. Mattering once is enough."""
        self._has_effect |= {name: has_effect or self._has_effect.get(name, False) for name in names}

    def name_what_is_unused(self) -> None:
        """Warn of every parameter that the user has set and the job has not used. Call it when all work is done."""
        names = [one.name() for one in self.algorithm.parameterDefinitions() if not one.isDestination()]
        for name in names:
            if not self._has_effect.get(name, name in self._used) and self.is_set(name):
                self.journal.warn(tr("'{}' has no effect with these settings, and was not used.", self.label(name)))

    def label(self, name: str) -> str:
        """What the dialog calls the parameter."""
        return label_of(self._definition(name))

    def where_to_mend(self, error: GeostatError) -> str:
        """A sentence with the labels of the parameters that the error is about; empty if it names one itself."""
        names = [name for name in error.about.split() if self.has(name)]
        if any(f"'{self.label(name)}'" in str(error) for name in names):
            return ""
        rare = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        places = [
            tr("'{}' (under Advanced)", self.label(name))
            if self._definition(name).flags() & rare
            else f"'{self.label(name)}'"
            for name in names
        ]
        return tr("In the dialog, see {}.", tr(" or ").join(places)) if places else ""

    def number(self, name: str) -> float | None:
        """None if it is empty."""
        if not self._uses(name):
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
        """None if it is empty."""
        return int(self.algorithm.parameterAsInt(self.parameters, name, self.context)) if self._uses(name) else None

    def text(self, name: str) -> str:
        """A text, or the name of a field."""
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context)) if self._uses(name) else ""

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
        """The names of any number of fields."""
        read = getattr(self.algorithm, "parameterAsStrings", None) or self.algorithm.parameterAsFields  # QGIS 3.32
        return list(read(self.parameters, name, self.context)) if self._uses(name) else []

    def flag(self, name: str) -> bool:
        """Whether a box is ticked."""
        return self._uses(name) and bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def choice(self, name: str, options: Sequence[Option]) -> Option:
        """The chosen one of `options`, which are in the dialog's order."""
        return options[self.algorithm.parameterAsEnum(self.parameters, name, self.context) if self._uses(name) else 0]

    def _layer(self, name: str) -> Any:
        if not self._uses(name):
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
        return list(self.inputs.taken[name]) if self._uses(name) else []

    def path(self, name: str) -> str:
        """A file; empty if none is given."""
        return str(self.inputs.taken[name]) if self._uses(name) else ""

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        """A lasting CRS; an invalid one if none is given."""
        return self.inputs.taken[name] if self._uses(name) else QgsCoordinateReferenceSystem()

    def _transform(self, name: str, plane: Plane) -> Transform | None:
        crs = self._layer(name).crs
        is_other = crs.isValid() and plane.crs.isValid() and crs != plane.crs
        return Transform(crs, plane.crs, self.context.transformContext()) if is_other else None

    def extent(self, name: str, plane: Plane) -> Array:
        """The lower left and the upper right corner of a given extent, in the samples' CRS."""
        box: QgsRectangle = self._layer(name).shape
        transform = self._transform(name, plane)
        box = box if transform is None else transform.rectangle(box)
        corners = np.array([[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]])
        # Across the 180th meridian a transformed extent comes back with its sides swapped.
        if transform is not None and plane.crs.isGeographic() and not 0 <= box.width() <= 180:
            return np.sort(plane.unwrapped(corners), axis=0)
        return corners

    def point(self, name: str, plane: Plane) -> Array:
        """A given point in the plane, as an array (1, 2)."""
        point, transform = self._layer(name).shape, self._transform(name, plane)
        on_map = np.array([[point.x(), point.y()]])
        return plane.from_map(on_map if transform is None else transform.forward(on_map))

    def give(self, **numbers: float | None) -> None:
        """Set number outputs; what is not finite becomes None."""
        self.outputs.results |= {
            name: float(value) if value is not None and math.isfinite(value) else None
            for name, value in numbers.items()
        }
