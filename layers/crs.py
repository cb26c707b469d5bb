"""Coordinate systems and transforms that outlive the threads that use them.

QGIS frees the PROJ object of a CRS when the thread that made it ends. The CRS still calls itself valid, but its WKT is
empty and transforms return their input; and QGIS's caches go on handing it out. Processing's threads end after 30
idle seconds. So every CRS that the plugin meets is made anew by one thread that never ends, the keeper, and every
transform is made, checked and used there. QGIS still does the arithmetic, so the project's datum choices count.
"""

from __future__ import annotations

import atexit
import math
import struct
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsRectangle,
)
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..language import tr

Result = TypeVar("Result")

_LINE_HEADER = struct.Struct("<BII")
_requests: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
#: What the keeper has made, by WKT.
_kept: dict[str, Crs] = {}


def _serve_one() -> None:
    work, answer = _requests.get()
    try:
        answer.set_result(work())
    except BaseException as error:  # The caller raises it; the keeper must live on.
        answer.set_exception(error)


def _serve() -> None:
    while True:
        _serve_one()


# Not even unloading the plugin ends it, since layers in the project go on using its CRSs.
_keeper = threading.Thread(target=_serve, name="qgeostat-crs", daemon=True)
_keeper.start()


@atexit.register
def _empty_caches() -> None:
    """A script that ends without `exitQgis` would crash as QGIS frees the keeper's transforms after PROJ itself."""
    _kept.clear()
    QgsCoordinateTransform.invalidateCache()
    Crs.invalidateCache()


def _by_keeper(work: Callable[[], Result]) -> Result:
    if threading.current_thread() is _keeper:
        return work()
    answer: Future[Result] = Future()
    _requests.put((work, answer))
    return answer.result()


def wkt_of(crs: Crs) -> str:
    """The full definition; empty if there is none, or if it died with its thread."""
    return str(crs.toWkt(Crs.WktVariant.WKT_PREFERRED))


def name_of(crs: Crs) -> str:
    """What to call a CRS in a message."""
    return str(crs.authid() or crs.description() or tr("a custom CRS"))


def lasting(crs: Crs, read_again: Callable[[], Crs] = Crs) -> Crs:
    """The same CRS, safe in any thread for as long as QGIS runs.

    One that is dead already is recovered from its code, from `read_again` (which asks its origin once more), or from
    its PROJ text. If all of that fails, `GeostatError` is raised.
    """
    if not crs.isValid():
        return Crs()
    wkt = wkt_of(crs) or next(filter(None, map(wkt_of, _revivals(crs, read_again))), "")
    if not wkt:
        raise GeostatError(
            tr("QGIS has lost the definition of the CRS '{}'. Assign it to the layer again.", name_of(crs))
        )
    code, epoch = crs.authid(), crs.coordinateEpoch()
    return _by_keeper(lambda: _kept_copy(wkt, code, epoch))


def crs_from(definition: str) -> Crs:
    """A lasting CRS from a text such as "EPSG:4326" or "PROJ:+proj=laea ..."."""
    return _by_keeper(lambda: lasting(Crs(definition), lambda: Crs(definition)))


def _revivals(dead: Crs, read_again: Callable[[], Crs]) -> Iterator[Crs]:
    # The dead one may be in the caches, where it would spoil these attempts and everybody else's work.
    Crs.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
    if dead.authid():
        yield _by_keeper(lambda: Crs(dead.authid()))
    proj = dead.toProj()
    again = read_again()
    # The user may have given the layer another CRS than its file has.
    is_alike = again.description() == dead.description() and again.mapUnits() == dead.mapUnits()
    if is_alike and proj in ("", again.toProj()):
        yield again
    if proj:
        yield _by_keeper(lambda: Crs.fromProj(proj))


def _kept_copy(wkt: str, code: str, epoch: float) -> Crs:
    if wkt not in _kept:
        if code.startswith("USER:"):
            Crs.invalidateCache()  # QGIS takes the user's own systems from its cache, however they are spelled.
        # The spaces make a text that nobody else has asked for, so it cannot be answered from the cache.
        _kept[wkt] = Crs.fromWkt(wkt + "   ")
    # Asking first by the usual names makes the keeper the owner of what QGIS hands to result layers.
    Crs(code) if code else Crs.fromWkt(wkt)
    copy = Crs(_kept[wkt])
    if not math.isnan(epoch):
        copy.setCoordinateEpoch(epoch)
    return copy


def assign(layer: QgsMapLayer, crs: Crs) -> None:
    """Give a layer this very `crs`, also if it has an equal one, which may be mortal."""
    if crs.isValid():
        # Newer versions of QGIS ignore an equal CRS, and having none could open a dialog.
        layer.setCrs(crs_from("EPSG:3857" if crs.isGeographic() else "EPSG:4326"), False)
    layer.setCrs(crs, False)


class Transform:
    """From one lasting CRS to another, by the datum choices in `context`. Safe to use from any thread.

    Raises `GeostatError` if there is no way between the two.
    """

    def __init__(self, source: Crs, target: Crs, context: QgsCoordinateTransformContext) -> None:
        self._source, self._target, self._context = source, target, context
        self._transform = _by_keeper(self._checked)

    def _checked(self) -> QgsCoordinateTransform:
        for _ in range(2):
            transform = QgsCoordinateTransform(self._source, self._target, self._context)
            # One from QGIS's cache comes with its maker's CRSs. It needs them until its first use in this thread.
            with suppress(QgsCsException):
                transform.transform(QgsPointXY(0, 0))
            if transform.isValid() and _is_alive(transform):
                return transform
            QgsCoordinateTransform.invalidateCache()
        raise GeostatError(
            tr(
                "Coordinates cannot be transformed from {} to {}. Check the CRS of each layer.",
                name_of(self._source),
                name_of(self._target),
            )
        )

    def forward(self, points: Array) -> Array:
        """Points (count, 2) in the target CRS; NaN where one cannot be transformed."""
        return _by_keeper(lambda: self._moved(points, Qgis.TransformDirection.Forward))

    def backward(self, points: Array) -> Array:
        """Points (count, 2) back in the source CRS; NaN where one cannot be transformed."""
        return _by_keeper(lambda: self._moved(points, Qgis.TransformDirection.Reverse))

    def rectangle(self, box: QgsRectangle) -> QgsRectangle:
        """The rectangle in the target CRS that encloses `box`."""
        try:
            return _by_keeper(lambda: self._transform.transformBoundingBox(box))
        except QgsCsException:
            raise GeostatError(
                tr("The extent lies outside the reach of {}. Check it and its CRS.", name_of(self._target))
            ) from None

    def geometry(self, original: QgsGeometry) -> QgsGeometry:
        """A copy of the geometry in the target CRS; an empty one if it cannot be transformed."""
        copy = QgsGeometry(original)
        try:
            _by_keeper(lambda: copy.transform(self._transform))
        except QgsCsException:
            return QgsGeometry()
        return copy

    def _moved(self, points: Array, direction: Any) -> Array:
        result = np.full(points.shape, np.nan)
        usable = np.flatnonzero(np.isfinite(points).all(axis=1))
        if not usable.size:
            return result
        # As one line, all points go through QGIS in one call.
        line = QgsGeometry()
        line.fromWkb(_LINE_HEADER.pack(1, 2, len(usable)) + points[usable].astype("<f8").tobytes())
        try:
            line.transform(self._transform, direction)
            result[usable] = np.frombuffer(bytes(line.asWkb()), "<f8", offset=_LINE_HEADER.size).reshape(-1, 2)
        except QgsCsException:
            if not _is_alive(self._transform):  # Its fallback for points beyond a datum grid needs the CRSs again.
                self._transform = self._checked()
                return self._moved(points, direction)
            # One bad point fails the whole call, so halve until it is found.
            for half in np.array_split(usable, 2) if len(usable) > 1 else []:
                result[half] = self._moved(points[half], direction)
        return np.where(np.isfinite(result), result, np.nan)


def _is_alive(transform: QgsCoordinateTransform) -> bool:
    return bool(wkt_of(transform.sourceCrs()) and wkt_of(transform.destinationCrs()))
