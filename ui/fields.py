"""Which field of a layer a user most likely wants to study."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsFeatureRequest

from ..geostat.inputs.headers import is_bookkeeping, is_height
from ..layers.versions import python_value

_ROWS_LOOKED_AT = 50
_A_NUMBER = re.compile(r"\s*[<>]?\s*[-+]?\d*[.,]?\d+\s*")


def plausible_fields(layer: Any, wanted: str = "", are_categories: bool = False) -> list[str]:
    """The fields that may hold a measurement, or else categories; the likeliest first.

    `wanted` is a pattern for the names that suit best.
    """
    rows = list(layer.getFeatures(QgsFeatureRequest().setLimit(_ROWS_LOOKED_AT)))
    places = [row.geometry().vertexAt(0) for row in rows]
    coordinates = [place.x() for place in places], [place.y() for place in places]
    ranks = {}
    for index, name in enumerate(layer.fields().names()):
        cells = [python_value(row[index]) for row in rows]
        known = [cell for cell in cells if cell not in (None, "")]
        is_number = layer.fields()[index].isNumeric()
        reads_as_number = is_number or 2 * sum(bool(_A_NUMBER.fullmatch(str(cell))) for cell in known) > len(known)
        if is_bookkeeping(name) or (
            is_number and (_counts_rows(cells) or any(_are_near(cells, own) for own in coordinates))
        ):
            continue
        is_wanted = bool(wanted and re.search(wanted, name, re.IGNORECASE))
        if are_categories:
            ranks[name] = (not is_wanted, len(set(known)) > len(known) / 2, reads_as_number, len(set(known)) < 2)
        elif reads_as_number:
            ranks[name] = (not is_wanted, len(set(known)) < 3, is_height(name), not is_number)
    return sorted(ranks, key=ranks.__getitem__)


def _counts_rows(cells: list[Any]) -> bool:
    return (
        len(cells) > 5 and None not in cells and all(later == earlier + 1 for earlier, later in zip(cells, cells[1:]))
    )


def _are_near(cells: list[Any], coordinates: list[float]) -> bool:
    """Whether a field repeats a coordinate, but for rounding."""
    if None in cells or len(set(coordinates)) < 2:
        return False
    slack = 0.01 * (max(coordinates) - min(coordinates))
    return all(abs(cell - coordinate) <= slack for cell, coordinate in zip(cells, coordinates))
