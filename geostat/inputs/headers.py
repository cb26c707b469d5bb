"""Recognising coordinate columns by their headers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...language import tr
from ..errors import GeostatError

#: Words that say no more than "coordinate" or give its unit.
_FILLER = r"coord(?:inate|s)?|koord(?:inate)?|loc(?:ation)?|pos(?:ition)?|point|collar|wgs ?84|etrs ?89|utm|gk|rd|gps"
_UNITS = r"in|m|km|ft|feet|metres|meters|deg|degrees|dd|decimal"
_PAIRS = (
    ("x", "y"),
    ("east(?:ing)?s?|rechts(?:wert)?|ost(?:wert)?|rw|este?", "north(?:ing)?s?|hoch(?:wert)?|nord(?:wert)?|hw|norte"),
    (
        "lon|long|lng|longitude?|(?:geo[a-z]*)?(?:lange|laenge)(?:ngrad)?",
        "lat|latitude?|(?:geo[a-z]*)?breite(?:ngrad)?",
    ),
    ("e", "n"),
)
_GEOGRAPHIC = 2
_HEIGHTS = ("z", "rl|elev(?:ation)?|alt(?:itude)?")


class Coordinates(NamedTuple):
    """Positions in the header."""

    x: int
    y: int
    z: int | None
    named_as_degrees: bool = False


def _gist(header: str) -> str:
    """`X_coord (m)` gives `x`."""
    text = unicodedata.normalize("NFKD", re.sub(r"[(\[].*?[)\]]", " ", header)).encode("ascii", "ignore").decode()
    text = re.sub(_FILLER, " ", re.sub(r"[^a-z0-9]+", " ", text.lower()))
    return "".join(word for word in text.split() if not re.fullmatch(rf"{_UNITS}|[0-9]{{2,}}[ns]?", word))


def _matching(header: Sequence[str], pattern: str) -> list[int]:
    return [index for index, name in enumerate(header) if re.fullmatch(pattern, _gist(name))]


#: The usual headers in drillhole tables, the surest first.
_DRILLHOLE_COLUMNS = {
    "hole": ("(?:bh|dh|(?:drill|bore|bohr)?(?:hole|loch)|bohrung|well)(?:id|name|no|nr|number)?", "name", "id"),
    "from": ("(?:depth|samp|m)?(?:from|von)(?:depth)?", "(?:depth)?(?:top|start)(?:depth)?"),
    "to": ("(?:depth|samp|m)?(?:to|bis)(?:depth)?", "(?:depth)?(?:bottom|base|end)(?:depth)?"),
    "depth": ("depth|at|md|teufe|tiefe|dist(?:ance)?",),
    "azimuth": ("az|azi|azim|azimuth?|azm|brg|bearing",),
    # An inclination may count from the vertical, so it is not taken for a dip.
    "dip": ("dip",),
    "x": tuple(x for x, _ in _PAIRS),
    "y": tuple(y for _, y in _PAIRS),
    "z": _HEIGHTS,
}


def drillhole_column(header: Sequence[str], role: str) -> str | None:
    """The one header that plays this role, if any."""
    found = (_matching(header, pattern) for pattern in _DRILLHOLE_COLUMNS[role])
    return next((header[indices[0]] if len(indices) == 1 else None for indices in found if indices), None)


def column_named(header: Sequence[str], wanted: str) -> int | None:
    """By exact name, by name in any case, or by number from 1."""
    for same in (str.strip, lambda name: name.strip().casefold()):
        names = [same(name) for name in header]
        if same(wanted) in names:
            return names.index(same(wanted))
    return int(wanted) - 1 if wanted.isdecimal() and 1 <= int(wanted) <= len(header) else None


def looks_like_header(cells: Sequence[str], given: Sequence[str]) -> bool:
    names = [name for name in given[:2] if name and not name.isdecimal()]
    if names:
        return all(column_named(cells, name) is not None for name in names)
    return any(_matching(cells, x) and _matching(cells, y) for x, y in _PAIRS)


def find_coordinates(header: Sequence[str], given: Sequence[str], wants_degrees: bool) -> Coordinates:
    """`given` holds the user's names for x, y and z; empty ones are recognised."""
    listing = ", ".join(f"'{name}'" for name in header[:30])
    chosen = [column_named(header, name) if name else None for name in given]
    for name, index in zip(given, chosen):
        if name and index is None:
            raise GeostatError(tr("There is no column '{}'. The columns are: {}.", name, listing))
    x, y, z = chosen
    order = sorted(range(len(_PAIRS)), key=lambda pair: not (wants_degrees and pair == _GEOGRAPHIC))
    for pair in order:
        xs, ys = (_matching(header, word) if known is None else [known] for word, known in zip(_PAIRS[pair], (x, y)))
        if xs and ys:
            break
    else:
        raise GeostatError(tr("No coordinate columns were recognised among {}. Name the x and the y column.", listing))
    if len(xs) > 1 or len(ys) > 1 or xs == ys:
        rivals = ", ".join(f"'{header[index]}'" for index in xs + ys)
        raise GeostatError(tr("The coordinate columns are ambiguous: {}. Name one x and one other y column.", rivals))
    heights = [found for found in (_matching(header, word) for word in _HEIGHTS) if len(found) == 1]
    z = heights[0][0] if z is None and heights else z
    in_degrees = all(index in _matching(header, word) for index, word in zip(xs + ys, _PAIRS[_GEOGRAPHIC]))
    return Coordinates(xs[0], ys[0], z, in_degrees)
