"""The layers, files and places that a run was given, taken in while the thread that owns them is still in charge."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsRasterLayer,
)

from ..geostat.errors import GeostatError
from ..language import tr
from ..layers.crs import lasting
from ..layers.places import FilePlace, Place
from ..layers.sources import RasterSource, Source, VectorSource, lasting_crs
from ..layers.versions import python_value


class Located(NamedTuple):
    """A point or a rectangle, and the CRS that it was given in; an invalid one if in none."""

    shape: Any
    crs: QgsCoordinateReferenceSystem


def is_given(definition: Any, value: Any, context: QgsProcessingContext) -> bool:
    """Whether a parameter has a value, be it the default."""
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if type(value).__name__ == "QVariant" or value is None:
        value = python_value(definition.defaultValue())
    # The modeler hands over an empty choice of fields as [""].
    return value is not None and not (isinstance(value, (str, list)) and value in ("", [], [""]))


def label_of(definition: Any) -> str:
    """A parameter's label, without its remark in brackets."""
    return str(definition.description().partition(" (")[0])


class Inputs:
    """`taken` holds, for each such parameter that is given, a source, a list of them, a path, a CRS or a `Located`.

    Make it in `prepareAlgorithm`. From then on the run needs no layer of the project, which the user is free to edit
    or remove, and no CRS that could die with another thread.
    """

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        readers: dict[str, Callable[[str], Any]] = {
            "source": self._vector,
            "raster": self._raster,
            "multilayer": self._rasters,
            "file": self._file,
            "crs": self._crs,
            "extent": self._extent,
            "point": self._point,
        }
        self.taken = {
            one.name(): readers[one.type()](one.name())
            for one in algorithm.parameterDefinitions()
            if one.type() in readers and is_given(one, parameters.get(one.name()), context)
        }

    def sources(self, name: str) -> list[Source]:
        """The layers behind a parameter."""
        taken = self.taken.get(name)
        return [one for one in (taken if isinstance(taken, list) else [taken]) if isinstance(one, Source)]

    @property
    def places(self) -> list[Place]:
        """Where all of it is stored."""
        files: list[Place] = [FilePlace(one) for one in self.taken.values() if isinstance(one, str)]
        return files + [place for name in self.taken for source in self.sources(name) for place in source.places]

    def move_files(self, path_of: Callable[[str], str]) -> None:
        """Read each file at another path. One that an earlier step of a workflow has made is not yet in its place."""
        self.taken |= {name: path_of(one) for name, one in self.taken.items() if isinstance(one, str)}

    def close(self) -> None:
        """Let go of the layers' files and connections."""
        for source in self.taken.values():
            if isinstance(source, VectorSource):
                source.close()

    def unopened(self, name: str) -> GeostatError:
        """The error for a layer that is missing."""
        label = label_of(self._algorithm.parameterDefinition(name))
        return GeostatError(tr("The layer for '{}' cannot be opened. Check its path or choose another.", label))

    def _vector(self, name: str) -> VectorSource:
        value = self._parameters.get(name)
        part = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
        layer = self._algorithm.parameterAsVectorLayer({name: part.source if part else value}, name, self._context)
        if layer is None or not layer.isValid():
            if name in self._algorithm.files_among(self._parameters):
                return VectorSource.of_file(str(value))
            raise self.unopened(name)
        if part is None:
            return VectorSource(layer)
        return VectorSource(
            layer,
            selected_only=part.selectedFeaturesOnly,
            expression=getattr(part, "filterExpression", ""),  # From QGIS 3.32.
            limit=part.featureLimit if part.featureLimit >= 0 else None,
        )

    def _raster(self, name: str) -> RasterSource:
        return self._opened(name, self._algorithm.parameterAsRasterLayer(self._parameters, name, self._context))

    def _rasters(self, name: str) -> list[RasterSource]:
        layers = self._algorithm.parameterAsLayerList(self._parameters, name, self._context)
        given = self._parameters[name]
        # QGIS leaves out what it cannot open.
        if not layers or (isinstance(given, list) and len(layers) < len(given)):
            raise self.unopened(name)
        return [self._opened(name, layer) for layer in layers]

    def _opened(self, name: str, layer: Any) -> RasterSource:
        if not isinstance(layer, QgsRasterLayer) or not layer.isValid():
            raise self.unopened(name)
        return RasterSource(layer)

    def _file(self, name: str) -> str:
        return str(self._algorithm.parameterAsFile(self._parameters, name, self._context))

    def _crs(self, name: str) -> QgsCoordinateReferenceSystem:
        crs = self._lasting(self._algorithm.parameterAsCrs, name, self._context)
        if not crs.isValid() and isinstance(self._parameters[name], str):
            raise GeostatError(
                tr("'{}' is not a known CRS. Give one such as EPSG:25832, or none.", self._parameters[name])
            )
        return crs

    def _extent(self, name: str) -> Located:
        box = self._algorithm.parameterAsExtent(self._parameters, name, self._context)
        crs = self._lasting(self._algorithm.parameterAsExtentCrs, name, self._without_project())
        layer = None if crs.isValid() else self._algorithm.parameterAsLayer(self._parameters, name, self._context)
        return Located(box, crs if layer is None else lasting_crs(layer))

    def _point(self, name: str) -> Located:
        point = self._algorithm.parameterAsPoint(self._parameters, name, self._context)
        return Located(point, self._lasting(self._algorithm.parameterAsPointCrs, name, self._without_project()))

    def _without_project(self) -> QgsProcessingContext:
        """Bare numbers are in the samples' CRS, but QGIS would answer with the project's."""
        context = QgsProcessingContext()
        context.setExpressionContext(self._context.expressionContext())
        return context

    def _lasting(self, read: Callable[..., Any], name: str, context: QgsProcessingContext) -> Any:
        return lasting(read(self._parameters, name, context), lambda: read(self._parameters, name, context))
