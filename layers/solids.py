"""Solids from a wireframe file: STL, OBJ or DXF."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.solids.dxf import with_meshes_as_faces
from ..geostat.solids.files import read_obj, read_stl, triangles_of
from ..geostat.solids.solid import Solid, solids_of
from ..language import tr
from . import gdal_errors
from .journal import CHECK_EVERY, Journal
from .plane import Plane


def read_solids(path: str, plane: Plane, journal: Journal) -> list[Solid]:
    """The bodies of a file whose coordinates are in the CRS of the `plane`. They are returned in that plane."""
    try:
        bodies = _bodies(Path(path), journal)
    except (OSError, GeostatError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise GeostatError(
            tr("The solid '{}' cannot be read: {}. Save it again as STL, OBJ or DXF.", path, reason), about="SOLID"
        ) from None
    if plane.is_local:
        for triangles in bodies.values():
            triangles[:, :, :2] = plane.from_map(triangles[:, :, :2].reshape(-1, 2)).reshape(-1, 3, 2)
    solids = solids_of(bodies, Path(path).stem)
    for solid in solids:
        cubic_metres = solid.volume * plane.metres_per_unit**3
        journal.note(
            tr("The solid '{}' has {:,} faces and holds {:,.0f} m³.", solid.name, len(solid.triangles), cubic_metres)
        )
        if solid.mended:
            journal.note(tr("{:,} pinhole(s) in it were closed.", solid.mended))
    return solids


def _bodies(path: Path, journal: Journal) -> dict[str, Array]:
    ending = path.suffix.lower()
    if ending not in (".stl", ".obj", ".dxf"):
        raise GeostatError(tr("its ending is none of .stl, .obj and .dxf"))
    data = path.read_bytes()
    bodies = _read_dxf(data, journal) if ending == ".dxf" else (read_stl if ending == ".stl" else read_obj)(data)
    if not bodies:
        raise GeostatError(tr("it holds no faces; in a DXF file they must be 3DFACE entities or meshes"))
    return bodies


def _read_dxf(data: bytes, journal: Journal) -> dict[str, Array]:
    """The faces on each of the drawing's layers."""
    drawing = with_meshes_as_faces(data)
    for (kind, layer), count in drawing.unread.items():
        journal.warn(
            tr(
                "The layer '{}' of the drawing has {:,} of the kind {}, which cannot be read and does not count. If "
                "it is ore, turn it into a mesh in the CAD program.",
                layer,
                count,
                kind,
            )
        )
    if drawing.smoothed:
        journal.warn(tr("{:,} mesh(es) are drawn smoothed, but count with their stored corners.", drawing.smoothed))
    copy = f"/vsimem/qgeostat-{secrets.token_hex(8)}.dxf"
    gdal.FileFromMemBuffer(copy, drawing.data)
    # GDAL would merge the faces of a block as if they were flat, and lose some.
    options = {"DXF_MERGE_BLOCK_GEOMETRIES": "FALSE"}
    # Newer drawings are UTF-8, though their header still names a code page.
    if data.decode("utf-8", "ignore").encode() == data:
        options["DXF_ENCODING"] = "UTF-8"
    try:
        with gdal_errors.options(options):
            return _faces_by_layer(copy, journal)
    finally:
        gdal.Unlink(copy)


def _faces_by_layer(path: str, journal: Journal) -> dict[str, Array]:
    faces: dict[str, list[Array]] = defaultdict(list)
    with gdal_errors.raising(GeostatError):
        drawing = gdal.OpenEx(path, gdal.OF_VECTOR, ["DXF"])
        for count, entity in enumerate(drawing.GetLayer(0) if drawing else ()):
            if count % CHECK_EVERY == 0:
                journal.progress()
            if "Hatch" not in (entity.GetField("SubClasses") or ""):
                for face in _faces(entity.GetGeometryRef()):
                    faces[entity.GetField("Layer") or ""].append(triangles_of(face))
    return {name: np.concatenate(own) for name, own in faces.items()}


def _faces(geometry: Any) -> Iterator[Array]:
    """The corners of every polygon in it. Lines and texts are only drawing."""
    for number in range(geometry.GetGeometryCount() if geometry else 0):
        part = geometry.GetGeometryRef(number)
        if geometry.GetGeometryName() not in ("POLYGON", "TRIANGLE"):
            yield from _faces(part)
        elif number == 0:
            corners = list(dict.fromkeys(part.GetPoint(index) for index in range(part.GetPointCount())))
            if len(corners) >= 3:
                yield np.array(corners)
