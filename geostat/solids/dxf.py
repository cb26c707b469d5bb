"""The bodies in a DXF drawing that GDAL passes over without a word.

Meshes are written anew as plain faces, in place, so that GDAL treats their layers and blocks like any other's.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from .files import triangles_of

#: A drawing is a list of such pairs: a code that says what follows, and the value.
Pair = tuple[int, bytes]

_KIND, _LAYER, _FLAGS = 0, 8, 70
_IS_POLYGON_MESH, _CLOSES_ROWS, _CLOSES_COLUMNS = 16, 1, 32
#: Their shape is stored in the closed format of a modelling kernel, under this subclass.
_MODELLED = b"AcDbModelerGeometry"


class Drawing(NamedTuple):
    """A DXF file whose meshes are plain faces.

    Attributes:
        data: The file's new content.
        unread: How many bodies cannot be read, by their kind and layer.
        smoothed: How many meshes their CAD program shows smoothed. They are read by their stored corners.
    """

    data: bytes
    unread: Counter[tuple[str, str]]
    smoothed: int


def with_meshes_as_faces(data: bytes) -> Drawing:
    """The drawing with each MESH and each polygon mesh turned into 3DFACE entities."""
    lines: list[bytes] = []
    unread: Counter[tuple[str, str]] = Counter()
    smoothed = 0
    entities = _entities(data)
    for entity in entities:
        kind, layer = entity[0][1].strip(), dict(entity).get(_LAYER, b"0")
        try:
            if kind == b"MESH":
                entity, smoothed = _as_faces(_mesh_faces(entity), layer), smoothed + (_whole(entity, 91) > 0)
            elif kind == b"POLYLINE" and _whole(entity, _FLAGS) & _IS_POLYGON_MESH:
                entity = _as_faces(_grid_faces(entity, entities), layer)
            elif (100, _MODELLED) in entity:
                unread[kind.decode("ascii", "replace"), layer.decode("utf-8", "replace")] += 1
        except (ValueError, IndexError, KeyError):
            raise GeostatError(tr("a mesh on its layer '{}' is damaged", layer.decode("utf-8", "replace"))) from None
        lines += [b"%d\n%s\n" % pair for pair in entity]
    return Drawing(b"".join(lines), unread, smoothed)


def _entities(data: bytes) -> Iterator[list[Pair]]:
    """The pairs of each entity, the first of which names its kind."""
    lines = data.removeprefix(b"\xef\xbb\xbf").splitlines()
    entity: list[Pair] = []
    for number, (code, value) in enumerate(zip(lines[::2], lines[1::2])):
        if not code.strip().lstrip(b"-").isdigit():
            raise GeostatError(tr("line {} is not DXF text", 2 * number + 1))
        if int(code) == _KIND and entity:
            yield entity
            entity = []
        entity.append((int(code), value.rstrip()))
        if entity == [(_KIND, b"EOF")]:
            break
    yield from [entity] if entity else []


def _whole(entity: list[Pair], code: int) -> int:
    """The first value with this code, or 0."""
    return next((int(value) for own, value in entity if own == code), 0)


def _mesh_faces(entity: list[Pair]) -> Iterator[Array]:
    """A MESH lists its corners, and then for each face the number of its corners and their places in that list."""
    codes = [code for code, _ in entity]
    # Codes recur in a MESH with other meanings, so its parts are found in their order.
    corners_at = codes.index(92, entity.index((100, b"AcDbSubDMesh")) if (100, b"AcDbSubDMesh") in entity else 0)
    faces_at = codes.index(93, corners_at)
    corners = np.array([float(value) for _, value in entity[corners_at + 1 : faces_at]]).reshape(-1, 3)
    listed = entity[faces_at + 1 : faces_at + 1 + int(entity[faces_at][1])]
    numbers = (int(value) for code, value in listed if code == 90)
    for count in numbers:
        places = list(islice(numbers, count))
        if len(places) < count or min(places) < 0:
            raise ValueError(count)
        yield corners[places]


def _grid_faces(entity: list[Pair], following: Iterator[list[Pair]]) -> Iterator[Array]:
    """A polygon mesh is a grid of corners, which follow it as entities of their own."""
    corners = []
    for vertex in following:
        if vertex[0][1] != b"VERTEX":
            break
        corners.append([float(dict(vertex)[code]) for code in (10, 20, 30)])
    rows, columns, flags = _whole(entity, 71), _whole(entity, 72), _whole(entity, _FLAGS)
    grid = np.reshape(corners, (rows, columns, 3))
    for row in range(0 if flags & _CLOSES_ROWS else 1, rows):
        for column in range(0 if flags & _CLOSES_COLUMNS else 1, columns):
            yield grid[[row - 1, row, row, row - 1], [column - 1, column - 1, column, column]]


def _as_faces(faces: Iterator[Array], layer: bytes) -> list[Pair]:
    pairs: list[Pair] = []
    for face in faces:
        corners = np.array(list(dict.fromkeys(map(tuple, face.tolist()))))
        for triangle in triangles_of(corners) if len(corners) >= 3 else ():
            pairs += [(_KIND, b"3DFACE"), (_LAYER, layer)]
            # A 3DFACE always has four corners, so a triangle repeats its last.
            for number, corner in enumerate(triangle[[0, 1, 2, 2]].tolist()):
                pairs += [(code + number, repr(value).encode()) for code, value in zip((10, 20, 30), corner)]
    return pairs
