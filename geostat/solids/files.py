"""The triangles of STL and OBJ files, by the name of the body that they belong to."""

from __future__ import annotations

import codecs
import re
from collections import defaultdict

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError

_STL_HEAD = 84
_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def read_stl(data: bytes) -> dict[str, Array]:
    """Triangles (count, corner, axis) of a binary or a text file. A binary one has a single body with no name."""
    count = int.from_bytes(data[_STL_HEAD - 4 : _STL_HEAD], "little")
    # Binary files may begin with the word "solid" too, so only their length tells them apart.
    if count and _STL_HEAD + count * _STL_RECORD.itemsize <= len(data) and b"\0" in data:
        return {"": np.frombuffer(data, _STL_RECORD, count, _STL_HEAD)["corners"].astype(float)}
    if b"\0" in data or not data.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith(b"solid"):
        raise GeostatError(tr("it is cut short, or no STL file"))
    corners: dict[str, list[list[float]]] = defaultdict(list)
    name = ""
    for line, words in enumerate(_lines(data), 1):
        if words and words[0].lower() == "solid":
            name = " ".join(words[1:])
        elif words and words[0].lower() == "vertex":
            corners[name].append(_point(words, line))
    if any(len(own) % 3 for own in corners.values()):
        raise GeostatError(tr("a facet does not have three corners"))
    return {name: np.reshape(own, (-1, 3, 3)) for name, own in corners.items()}


def read_obj(data: bytes) -> dict[str, Array]:
    """Triangles (count, corner, axis) of each object or group. The third coordinate is the height."""
    points: list[list[float]] = []
    faces: dict[str, list[Array]] = defaultdict(list)
    name = ""
    for line, words in enumerate(_lines(data), 1):
        kind = words[0] if words else ""
        if kind == "v":
            points.append(_point(words, line))
        elif kind in ("o", "g"):
            name = " ".join(words[1:])
        elif kind == "f":
            faces[name].append(triangles_of(_face(words[1:], points, line)))
    return {name: np.concatenate(own) for name, own in faces.items()}


def _lines(data: bytes) -> list[list[str]]:
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    return [line.partition("#")[0].split() for line in re.sub(r"\\\r?\n", " ", text).splitlines()]


def _point(words: list[str], line: int) -> list[float]:
    try:
        x, y, z = map(float, words[1:4])
    except ValueError:
        raise GeostatError(tr("line {} does not hold three coordinates", line)) from None
    return [x, y, z]


def _face(words: list[str], points: list[list[float]], line: int) -> Array:
    """Points count from 1, or backwards from the latest if negative."""
    texts = [word.partition("/")[0] for word in words]
    numbers = [int(text) if re.fullmatch("-?[0-9]{1,12}", text) else 0 for text in texts]
    if len(numbers) < 3 or not all(0 < abs(number) <= len(points) for number in numbers):
        raise GeostatError(tr("the face in line {} does not name three known points", line))
    return np.array([points[number - 1 if number > 0 else number] for number in numbers])


def triangles_of(face: Array) -> Array:
    """Triangles (count, corner, axis) that cover a face (corners, axis), which need not be convex."""
    if len(face) == 3:
        return face[None]
    steps = face - face[0]
    normal = np.cross(steps, np.roll(steps, -1, axis=0)).sum(axis=0)
    left, triangles = list(range(len(face))), []
    while len(left) > 2:
        corners = [[left[n - 1], left[n], left[(n + 1) % len(left)]] for n in range(len(left))]
        ear = next((own for own in corners if _is_ear(steps, own, left, normal)), corners[0])
        triangles.append(ear)
        left.remove(ear[1])
    return np.asarray(face[np.array(triangles)])


def _is_ear(points: Array, corner: list[int], left: list[int], normal: Array) -> bool:
    """Whether the corner is convex and its triangle holds no other point, so that it can be cut off."""
    starts = points[corner]
    sides = np.roll(starts, -1, axis=0) - starts
    others = points[[number for number in left if number not in corner]]
    are_inside = (np.cross(sides, others[:, None] - starts) @ normal >= 0).all(axis=1)
    return bool(np.cross(sides[0], sides[1]) @ normal > 0 and not are_inside.any())
