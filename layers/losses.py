"""What a file format or an encoding would lose, or make dangerous, where GDAL does not say so."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsFeature, QgsFields

from ..language import tr
from .journal import Journal
from .versions import python_value

#: A spreadsheet runs text that begins so, unless it is a number, a lone sign, or levels such as -30 to 0.
_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?![-+\s]*$|[\d.,]+(?:[eE][-+]?\d+)?\s*%?\s*$|[\d.]+ to -?[\d.]+$))")
#: Beyond it, a double no longer holds every whole number.
_LARGEST_EXACT = 2**53


class Hazard(NamedTuple):
    """One way in which a cell can suffer.

    Attributes:
        befalls: Says from a cell and its field whether it does. A header is a cell whose field is None.
        warning: Takes the file, the number of such cells, the first of them and the name of its field.
    """

    befalls: Callable[[Any, Any], object]
    warning: str


FORMULAS = Hazard(
    lambda cell, _: type(cell) is str and _FORMULA.match(cell),
    tr(
        "'{0}' holds {1:,} text(s) that a spreadsheet would run as a formula, such as '{2}'. They are written "
        "unchanged. For a spreadsheet, save the output as XLSX, where text stays text."
    ),
)
_ZEROS_FOR_MISSING = Hazard(
    lambda cell, field: field is not None and field.isNumeric() and python_value(cell) is None,
    tr("'{0}' cannot mark numbers as missing, so {1:,} of them became 0, the first in '{3}'. A GeoPackage can."),
)
_ROUNDED_INTEGERS = Hazard(
    lambda cell, _: type(cell) is int and abs(cell) > _LARGEST_EXACT,
    tr("'{0}' rounds {1:,} very long whole number(s), such as {2} in '{3}'. A GeoPackage holds them."),
)
_OF_FORMATS = {
    "CSV": [FORMULAS],
    "MapInfo File": [_ZEROS_FOR_MISSING, _ROUNDED_INTEGERS],
    "MapInfo MIF": [_ZEROS_FOR_MISSING, _ROUNDED_INTEGERS],
    "OpenFileGDB": [_ROUNDED_INTEGERS],
}


def hazards_of(driver: str, encoding: str) -> list[Hazard]:
    """Those of the format with this name in GDAL, when it is written in this encoding."""
    hazards = list(_OF_FORMATS.get(driver, []))
    if codecs.lookup(encoding).name != "utf-8":
        warning = tr(
            "The encoding chosen for '{0}' lacks letters of {1:,} text(s), such as '{2}'. They became question "
            "marks. UTF-8 has all letters."
        )
        hazards.append(Hazard(lambda cell, _: type(cell) is str and not _can_encode(cell, encoding), warning))
    return hazards


def _can_encode(text: str, encoding: str) -> bool:
    return text.encode(encoding, "replace").decode(encoding) == text


def watched(
    features: Iterable[QgsFeature], fields: QgsFields, hazards: Sequence[Hazard], shown_as: str, journal: Journal
) -> Iterator[QgsFeature]:
    """The features unchanged. After the last, a warning for each hazard that befalls any cell or header."""
    columns = list(fields)
    counts = [0] * len(hazards)
    firsts: dict[int, tuple[str, str]] = {}

    def look_at(cells: Sequence[Any], kinds: Sequence[Any]) -> None:
        for number, hazard in enumerate(hazards):
            for cell, kind, column in zip(cells, kinds, columns):
                if hazard.befalls(cell, kind):
                    counts[number] += 1
                    firsts.setdefault(number, (str(cell)[:40], column.name()))

    look_at(fields.names(), [None] * len(columns))
    for feature in features:
        if hazards:
            look_at(feature.attributes(), columns)
        yield feature
    for number, first in firsts.items():
        journal.warn(tr(hazards[number].warning, shown_as, counts[number], *first))
