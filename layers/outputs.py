"""The outputs of one run, from Processing's parameters to finished files and loaded, styled layers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorFileWriter,
)

from ..geostat.kriging.grid import Grid
from .journal import Journal
from .rasters import RasterWriter, raster_writer
from .staging import Staging, unwritable
from .styles import Style, Styler
from .tables import Table

#: "memory:", "ogr:dbname=..." and the like, but not a Windows drive.
_PROVIDER_PREFIX = re.compile(r"\w\w+:")


class Outputs:
    """`results` holds only what was made. Nothing reaches its destination before `commit`."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        journal: Journal,
        inputs: Iterable[str],
    ) -> None:
        self._algorithm, self._parameters, self._context, self._journal = algorithm, parameters, context, journal
        self._staging = Staging(inputs)
        self._destinations: dict[str, str] = {}
        self._staged: dict[str, str] = {}
        self._last_steps: list[Callable[[], None]] = []
        self._stack: dict[int, str] = {}
        self.results: dict[str, Any] = {}

    def reserve(self) -> None:
        """Find each destination and make sure it can be written, before any long work."""
        for definition in self._algorithm.destinationParameterDefinitions():
            name, kind = definition.name(), definition.type()
            given = self._given(name)
            if not given:
                continue
            if kind == "sink" and not self._is_plain_file(name, given):
                self._destinations[name] = given
                continue
            resolve = self._algorithm.parameterAsFileOutput
            resolve = resolve if kind == "fileDestination" else self._algorithm.parameterAsOutputLayer
            self._destinations[name] = resolve(self._parameters, name, self._context)
            self._staged[name] = self._staging.path_for(self._destinations[name])

    def _given(self, name: str) -> str:
        value = self._parameters.get(name)
        value = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
        if isinstance(value, QgsProperty):
            return str(value.valueAsString(self._context.expressionContext())[0])
        return str(value) if value else ""

    def _is_plain_file(self, name: str, given: str) -> bool:
        definition = self._parameters[name]
        appends = isinstance(definition, QgsProcessingOutputLayerDefinition) and definition.useRemapping()
        is_special = given == QgsProcessing.TEMPORARY_OUTPUT or _PROVIDER_PREFIX.match(given) or "|" in given
        return not (appends or is_special) and bool(QgsVectorFileWriter.driverForExtension(Path(given).suffix))

    def wants(self, name: str) -> bool:
        return name in self._destinations

    def staged(self, name: str) -> str:
        """Where the output is until the run ends."""
        return self._staged[name]

    def file(self, name: str, write: Callable[[str], object]) -> None:
        """Have `write` make the file at the path it is given, if the output is wanted."""
        if self.wants(name):
            try:
                write(self._staged[name])
            except OSError as error:
                raise unwritable(self._destinations[name], error) from None
            self.results[name] = self._destinations[name]

    def raster(
        self,
        name: str,
        grid: Grid,
        crs: QgsCoordinateReferenceSystem,
        bands: Sequence[str],
        metadata: Mapping[str, str],
        style: Style,
        double_precision: bool = False,
        tile: int | None = None,
    ) -> AbstractContextManager[RasterWriter]:
        destination = self._destinations[name]
        self._made(name, destination, style, {}, bands[0] if len(bands) == 1 else None)
        return raster_writer(self._staged[name], destination, grid, crs, bands, metadata, double_precision, tile)

    def table(self, name: str, table: Table, style: Style | None = None) -> None:
        if not self.wants(name):
            return
        destination = self._destinations[name]
        # A model passes temporary layers on in memory, where any field name will do.
        is_memory = destination == QgsProcessing.TEMPORARY_OUTPUT or destination.startswith("memory:")
        is_geopackage = not is_memory and (".gpkg" in destination.lower() or not Path(destination).suffix)
        fields, names = table.fields(self._journal, is_geopackage)
        if name in self._staged:
            table.write_file(self._staged[name], fields, self._context.transformContext(), self._journal, destination)
            self._made(name, destination, style, names)
            return

        def write_directly() -> None:
            sink, identifier = self._algorithm.parameterAsSink(
                self._parameters, name, self._context, fields, table.wkb_type, table.crs
            )
            table.write_to(sink, fields, self._journal, destination)
            sink.flushBuffer()
            if is_memory and not table.crs.isValid():
                # Some versions give a memory layer without a CRS longitude and latitude.
                self._context.getMapLayer(identifier).setCrs(table.crs)
            self._made(name, identifier, style, names)

        if is_memory:
            write_directly()
        else:
            # A database layer cannot be staged, so it is written last and in one go.
            self._last_steps.append(write_directly)

    def _made(
        self, name: str, destination: str, style: Style | None, names: Mapping[str, str], title: str | None = None
    ) -> None:
        self.results[name] = destination
        if self._context.willLoadLayerOnCompletion(destination):
            details = self._context.layerToLoadOnCompletionDetails(destination)
            if title and details.name == self._algorithm.parameterDefinition(name).description():
                details.name = title
            if style is not None:
                # Rasters go below each other in the dialog's order, and vectors are laid over them in that order.
                outputs = [one.name() for one in self._algorithm.destinationParameterDefinitions()]
                is_vector = self._algorithm.parameterDefinition(name).type() == "sink"
                rank = -1 - outputs.index(name) if is_vector else outputs.index(name)
                details.setPostProcessor(Styler(style, names, rank, self._stack))

    def commit(self) -> None:
        self._journal.progress(1.0)
        self._journal.can_cancel = False
        for step in self._last_steps:
            step()
        self._staging.commit()

    def close(self, succeeded: bool) -> None:
        """Remove what is left of the staging, and keep QGIS from loading what was not made."""
        self._staging.discard()
        made = {value for value in self.results.values() if isinstance(value, str)}
        unmade = set(self._destinations.values()) - made if succeeded else {*self._destinations.values(), *made}
        if any(map(self._context.willLoadLayerOnCompletion, unmade)):
            waiting = self._context.layersToLoadOnCompletion()
            self._context.setLayersToLoadOnCompletion({key: waiting[key] for key in waiting if key not in unmade})
