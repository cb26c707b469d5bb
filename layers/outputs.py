"""The outputs of one run, from Processing's parameters to finished files and loaded, styled layers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ..geostat.kriging.grid import Grid
from ..language import tr
from .delivery import Delivery, Result, enclosing_delivery
from .destinations.addresses import Addresses
from .destinations.base import Destination
from .destinations.files import File
from .journal import Journal
from .loading import Look
from .places import Place
from .raster_formats import check_format
from .rasters import RasterWriter, raster_writer
from .staging import unwritable
from .styles import Style
from .tables import Table
from .vector_files import usable_encoding


class Outputs:
    """Nothing reaches its destination before `commit`, and then `results` names what was made.

    In a step of a workflow, all but temporary layers wait until the workflow has ended too. `inputs` are the places
    that no output may harm.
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
        #: What this run puts in place itself.
        self.delivery = Delivery(context, journal)
        self._last_delivery = enclosing_delivery() or self.delivery
        self._destinations: dict[str, Destination] = {}
        self._made: dict[str, Look] = {}
        self._stack: dict[int, str] = {}
        self.results: dict[str, Any] = {}

    def reserve(self) -> None:
        """Find each destination and make sure it can be written, before any long work."""
        self._last_delivery.spare(self._inputs)
        for definition in self._algorithm.destinationParameterDefinitions():
            name = definition.name()
            if given := self._given(name):
                delivery = self._delivery_of(name)
                self._destinations[name] = self._destination(definition, given, delivery.addresses)
                delivery.open(definition.description(), self._destinations[name])
                if definition.type() == "rasterDestination":
                    check_format(self.staged(name), self._destinations[name].address)

    def _is_temporary(self, name: str) -> bool:
        return self._given(name) == QgsProcessing.TEMPORARY_OUTPUT or self._given(name).startswith("memory:")

    def _delivery_of(self, name: str) -> Delivery:
        """Later steps of a workflow need its temporary results, and those replace nothing."""
        return self.delivery if self._is_temporary(name) else self._last_delivery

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
            chosen = str(value.createOptions.get("fileEncoding") or "") if has_options else ""
            # Dialogs say "System" until the user chooses.
            if chosen.lower() not in ("", "system", "utf-8") and not self._is_temporary(name):
                destination.encoding = usable_encoding(chosen, destination.address, self._journal)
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
            self._made[name] = self._look(name)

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
        self._made[name] = self._look(name, style, title=title or (bands[0] if len(bands) == 1 else None))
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
            self._made[name] = self._look(name, style, self._destinations[name].write_table(table))

    def _look(
        self, name: str, style: Style | None = None, names: Mapping[str, str] | None = None, title: str | None = None
    ) -> Look:
        value, definition = self._parameters[name], self._algorithm.parameterDefinition(name)
        is_defined = isinstance(value, QgsProcessingOutputLayerDefinition)
        subject = title or self._title(definition)
        is_named = is_defined and value.destinationName not in ("", None, definition.description())
        is_vector = definition.type() == "sink"
        # Rasters go below each other in the dialog's order, and vectors are laid over them in that order.
        position = [one.name() for one in self._algorithm.destinationParameterDefinitions()].index(name)
        return Look(
            algorithm=self._algorithm.name(),
            output=name,
            subject=subject,
            title=value.destinationName if is_named else subject,
            style=style,
            names=names or {},
            encoding=self._destinations[name].encoding,
            project=value.destinationProject if is_defined and definition.type() != "fileDestination" else None,
            is_vector=is_vector,
            rank=-1 - position if is_vector else position,
            stack=self._stack,
        )

    def commit(self) -> None:
        """Put all results in place, or none."""
        for name, look in self._made.items():
            result = Result(self._destinations[name], look)
            self._delivery_of(name).results.append(result)
            self._last_delivery.to_load += [] if look.project is None else [result]
        self.delivery.commit()
        for name in self._destinations.keys() - self._made.keys():
            if not self._is_temporary(name):
                label = self._algorithm.parameterDefinition(name).description()
                self._journal.warn(tr("The output '{}' was not made, since these settings give it nothing.", label))
        self.results |= {name: self._destinations[name].address for name in self._made}
