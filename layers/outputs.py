"""The outputs of one run, from Processing's parameters to finished files and loaded, styled layers."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ..geostat.errors import GeostatError
from ..geostat.kriging.grid import Grid
from ..language import tr
from .destinations.addresses import Addresses
from .destinations.base import Destination
from .destinations.files import File
from .journal import Journal
from .loading import Styler
from .places import FilePlace, Place, parts_of
from .raster_formats import check_format
from .rasters import RasterWriter, raster_writer
from .staging import unwritable
from .styles import Style
from .tables import Table

#: Runs side by side may share a destination, so only one at a time tries it out or puts results in place.
_one_at_a_time = threading.Lock()


@dataclass
class _Look:
    """How a result is to appear in the project. `names` are those that its result columns got."""

    style: Style | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    title: str | None = None


class Outputs:
    """Nothing reaches its destination before `commit`, and then `results` names what was made.

    `inputs` are the places that no output may harm.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        journal: Journal,
        inputs: Sequence[Place],
    ) -> None:
        self._algorithm, self._parameters, self._context, self._journal = algorithm, parameters, context, journal
        self._inputs = inputs
        self._destinations: dict[str, Destination] = {}
        self._made: dict[str, _Look] = {}
        self.results: dict[str, Any] = {}
        #: What `commit` has changed.
        self.written: list[Place] = []

    def reserve(self) -> None:
        """Find each destination and make sure it can be written, before any long work."""
        addresses = Addresses(self._context, self._journal)
        for definition in self._algorithm.destinationParameterDefinitions():
            if given := self._given(definition.name()):
                destination = self._destination(definition, given, addresses)
                self._guard(definition, destination)
                self._destinations[definition.name()] = destination
                with _one_at_a_time:
                    destination.open()
                if definition.type() == "rasterDestination":
                    check_format(self.staged(definition.name()), destination.address)

    def _given(self, name: str) -> str:
        value = self._parameters.get(name)
        value = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
        if isinstance(value, QgsProperty):
            return str(value.valueAsString(self._context.expressionContext())[0])
        return str(value) if value else ""

    def _destination(self, definition: Any, given: str, addresses: Addresses) -> Destination:
        name = definition.name()
        if definition.type() == "sink":
            value = self._parameters[name]
            has_options = isinstance(value, QgsProcessingOutputLayerDefinition)
            mapping = value.remappingDefinition() if has_options and value.useRemapping() else None
            given = f"memory:{self._title(definition)}" if given == QgsProcessing.TEMPORARY_OUTPUT else given
            destination = addresses.table(given, mapping)
            destination.encoding = str(value.createOptions.get("fileEncoding") or "") if has_options else ""
            return destination
        # Given the bare text, QGIS names temporary files but does not yet list the result for loading.
        if definition.type() == "fileDestination":
            return addresses.file(self._algorithm.parameterAsFileOutput({name: given}, name, self._context))
        return addresses.file(self._algorithm.parameterAsOutputLayer({name: given}, name, self._context))

    def _title(self, definition: Any) -> str:
        """What a result is called unless the user names it, such as "zinc, kriged points"."""
        label = str(definition.description())
        has_field = self._algorithm.parameterDefinition("FIELD") is not None
        field = self._algorithm.parameterAsString(self._parameters, "FIELD", self._context) if has_field else ""
        return f"{field}, {label[:1].lower()}{label[1:]}" if field else label

    def _guard(self, definition: Any, destination: Destination) -> None:
        if any(map(destination.endangers, self._inputs)):
            raise GeostatError(
                tr(
                    "The destination of '{}' is also an input, or holds one, which would be lost. Choose another "
                    "file or table.",
                    definition.description(),
                )
            )
        for name, other in self._destinations.items():
            overlap = any(own.overlaps(place) for own in destination.places for place in other.places)
            if overlap and not (destination.only_adds and other.only_adds):
                raise GeostatError(
                    tr(
                        "Two outputs, '{}' and '{}', would overwrite each other. Give each its own file or table.",
                        self._algorithm.parameterDefinition(name).description(),
                        definition.description(),
                    )
                )

    def wants(self, name: str) -> bool:
        """Whether the user has asked for this output."""
        return name in self._destinations

    def staged(self, name: str) -> str:
        """Where a raster or another file is until the run ends."""
        destination = self._destinations[name]
        if not isinstance(destination, File):
            raise TypeError(name)
        return destination.staged.path

    def file(self, name: str, write: Callable[[str], object]) -> None:
        """Have `write` make the file at the path it is given, if the output is wanted."""
        if self.wants(name):
            try:
                write(self.staged(name))
            except OSError as error:
                raise unwritable(self._destinations[name].address, error) from None
            self._made[name] = _Look()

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
        title: str | None = None,
    ) -> AbstractContextManager[RasterWriter]:
        """The writer of a wanted raster; `raster_writer` explains the arguments. `title` names its layer."""
        self._made[name] = _Look(style, title=title or (bands[0] if len(bands) == 1 else None))
        return raster_writer(
            self.staged(name),
            grid,
            crs,
            self._journal,
            shown_as=self._destinations[name].address,
            bands=bands,
            metadata=metadata,
            double_precision=double_precision,
            tile=tile,
        )

    def table(self, name: str, table: Table, style: Style | None = None) -> None:
        """Write the table, if the output is wanted."""
        if self.wants(name):
            self._made[name] = _Look(style, self._destinations[name].write_table(table))

    def commit(self) -> None:
        """Put all results in place, or none."""
        self._journal.progress(1.0)
        self._journal.can_cancel = False
        made = {name: self._destinations[name] for name in self._made}
        with _one_at_a_time:
            # Appended rows are the hardest to take back, so they come last.
            self._commit_all(sorted(made.values(), key=lambda one: one.only_adds))
        for name in self._destinations.keys() - made.keys():
            if self._given(name) != QgsProcessing.TEMPORARY_OUTPUT and not self._given(name).startswith("memory:"):
                label = self._algorithm.parameterDefinition(name).description()
                self._journal.warn(tr("The output '{}' was not made, since these settings give it nothing.", label))
        stack: dict[int, str] = {}
        for name, destination in made.items():
            self.results[name] = destination.address
            self.written += destination.places
            self._list_for_loading(name, stack)

    def _commit_all(self, destinations: list[Destination]) -> None:
        spared = list(self._inputs)
        for count, destination in enumerate(destinations, 1):
            try:
                destination.commit(partial(_is_among, spared))
            except BaseException:
                for earlier in reversed(destinations[:count]):
                    earlier.undo()
                raise
            spared += map(FilePlace, parts_of(destination.address))
        for destination in destinations:
            destination.finish()

    def _list_for_loading(self, name: str, stack: dict[int, str]) -> None:
        value, definition = self._parameters[name], self._algorithm.parameterDefinition(name)
        is_loaded = isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject is not None
        if not is_loaded or definition.type() == "fileDestination":
            return
        look, is_vector = self._made[name], definition.type() == "sink"
        title = value.destinationName or definition.description()
        if title == definition.description():
            title = look.title or self._title(definition)
        hint = QgsProcessingUtils.LayerHint.Vector if is_vector else QgsProcessingUtils.LayerHint.Raster
        details = QgsProcessingContext.LayerDetails(title, value.destinationProject, name, hint)
        self._context.addLayerToLoadOnCompletion(self.results[name], details)
        # Rasters go below each other in the dialog's order, and vectors are laid over them in that order.
        position = [one.name() for one in self._algorithm.destinationParameterDefinitions()].index(name)
        styler = Styler(self._algorithm.name(), look.style, look.names, -1 - position if is_vector else position, stack)
        self._context.layerToLoadOnCompletionDetails(self.results[name]).setPostProcessor(styler)

    def close(self) -> None:
        """Remove what is left of the staging."""
        for destination in self._destinations.values():
            destination.discard()


def _is_among(places: Sequence[Place], path: str) -> bool:
    return any(map(FilePlace(path).overlaps, places))
