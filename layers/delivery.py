"""Putting results in place together or not at all: those of one run, or those of all steps of a workflow."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from qgis.core import QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QThread

from ..geostat.errors import GeostatError
from ..language import tr
from .destinations.addresses import Addresses
from .destinations.base import Destination
from .destinations.files import File
from .journal import Journal
from .loading import Look
from .places import FilePlace, Place, address_of, parts_of, places_at

#: Runs side by side may share a destination, so only one at a time tries it out or puts results in place.
_one_at_a_time = threading.Lock()
#: QGIS runs the steps of a workflow in the workflow's own thread.
_this_thread = threading.local()


class Result(NamedTuple):
    """A finished output, and how it is to look in the project."""

    destination: Destination
    look: Look


class Delivery:
    """Destinations that are opened before the work and changed only by `commit`. Always `close` it.

    Attributes:
        addresses: Makes the destinations. Those in one file share its transaction.
        results: What `commit` puts in place.
        to_load: Results that `commit` then has QGIS load into the project.
    """

    def __init__(self, context: QgsProcessingContext, journal: Journal) -> None:
        self._context, self._journal = context, journal
        self.addresses = Addresses(context, journal)
        self.results: list[Result] = []
        self.to_load: list[Result] = []
        self._inputs: list[Place] = []
        self._opened: list[tuple[str, Destination]] = []

    def spare(self, inputs: Sequence[Place]) -> None:
        """Keep these places from harm. Raises `GeostatError` if a destination that is open already would harm one."""
        self._inputs += inputs
        for label, destination in self._opened:
            self._refuse_harm(label, destination)

    def open(self, label: str, destination: Destination) -> None:
        """Make sure that the output with this label can be written, and harms no input and no other output."""
        self._refuse_harm(label, destination)
        for other_label, other in self._opened:
            overlap = any(own.overlaps(place) for own in destination.places for place in other.places)
            if overlap and not (destination.only_adds and other.only_adds):
                raise GeostatError(
                    tr(
                        "Two outputs, '{}' and '{}', would overwrite each other. Give each its own file or table.",
                        other_label,
                        label,
                    )
                )
        self._opened.append((label, destination))
        with _one_at_a_time:
            destination.open()

    def _refuse_harm(self, label: str, destination: Destination) -> None:
        if any(map(destination.endangers, self._inputs)):
            raise GeostatError(
                tr(
                    "The destination of '{}' is also an input, or holds one, which would be lost. Choose another "
                    "file or table.",
                    label,
                )
            )

    def waiting_at(self, path: str) -> str:
        """Where to read the file that is to get this path; the path itself if no such file is waiting."""
        files = (result.destination for result in self.results if isinstance(result.destination, File))
        return next((file.staged.path for file in files if file.address == path), path)

    def commit(self) -> None:
        """Put all results in place, or none."""
        self._journal.progress(1.0)
        self._journal.can_cancel = False
        # Appended rows are the hardest to take back, so they come last.
        destinations = sorted((result.destination for result in self.results), key=lambda one: one.only_adds)
        spared = list(self._inputs)
        with _one_at_a_time:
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
        for destination, look in self.to_load:
            look.load(destination.address, self._context)

    @property
    def written(self) -> list[tuple[list[Place], Look]]:
        """After `commit`: the places that each result has changed, for `refresh_layers`."""
        return [(destination.places, look) for destination, look in self.results]

    def close(self) -> None:
        """Remove what is left of the staging."""
        for _, destination in self._opened:
            destination.discard()

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Within this block, the runs of this thread leave their lasting outputs to this delivery."""
        outer, _this_thread.delivery = enclosing_delivery(), self
        try:
            yield
        finally:
            _this_thread.delivery = outer


def refresh_layers(project: QgsProject, written: Sequence[tuple[list[Place], Look]]) -> None:
    """Make the project's layers show what a run has written to their files, instead of what was there before."""
    if project.thread() != QThread.currentThread():
        return  # A step of a model, which may not touch them.
    for places, look in written:
        folders = {_folder(place.path) for place in places if isinstance(place, FilePlace)}
        for layer in project.mapLayers().values():
            # Looking closer may open the file, so most layers are ruled out by their folder.
            is_near = layer.providerType() in ("ogr", "gdal") and _folder(address_of(layer)) in folders
            own = places_at(layer.providerType(), layer.source()) if is_near and not layer.isEditable() else ()
            if any(one.overlaps(place) for one in own for place in places):
                layer.reload()
                look.renew(layer)
                layer.triggerRepaint()


def _folder(address: str) -> str:
    return os.path.normcase(os.path.dirname(os.path.abspath(address.partition("|")[0])))


def enclosing_delivery() -> Delivery | None:
    """That of the workflow which the present run is a step of, if any."""
    return getattr(_this_thread, "delivery", None)


def _is_among(places: Sequence[Place], path: str) -> bool:
    return any(map(FilePlace(path).overlaps, places))
