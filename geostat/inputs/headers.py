"""Recognising the columns of sample and drillhole tables, and their units, by their headers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...language import tr
from ..errors import GeostatError

#: Words that say no more than "coordinate" or give its unit.
_FILLER = r"coord(?:inate|s)?|koord(?:inate)?|loc(?:ation)?|pos(?:ition)?|point|collar|wgs ?84|etrs ?89|utm|gk|gps"
_UNITS = r"in|m|km|ft|usft|feet|metres|meters|deg|degrees|dd|decimal"
#: Words that name a grid or a datum.
_GRIDS = (
    r"(?:rd|mga|amg|ahd|gda|agd|nad|navd|ngvd|nztm|nzgd|osgb|bng|sweref|sirgas|psad|lv|ed|nhn|nn|zone)[0-9]*|z[0-9]+[ns]?"
    r"|m?asl|a?msl|grid|local|mine|nat|orig|best"
)
_METRES_IN = {"m|metres?|meters?|masl": 1.0, "ft|usft|feet|foot": 0.3048}
_PAIRS = (
    ("x", "y"),
    ("east(?:ing)?s?|rechts(?:wert)?|ost(?:wert)?|rw|este?", "north(?:ing)?s?|hoch(?:wert)?|nord(?:wert)?|hw|norte"),
    (
        "lon|long|lng|longitude?|(?:geo[a-z]*)?(?:lange|laenge)(?:ngrad)?",
        "lat|latitude?|(?:geo[a-z]*)?breite(?:ngrad)?",
    ),
    ("m?e", "m?n"),
)
_GEOGRAPHIC = 2
_HEIGHTS = ("z", "m?rl|elev(?:ation)?|alt(?:itude)?|cota")


class Coordinates(NamedTuple):
    """Positions in the header."""

    x: int
    y: int
    z: int | None
    named_as_degrees: bool = False


def _gist(header: str) -> str:
    """`X_coord (m)` gives `x`."""
    text = unicodedata.normalize("NFKD", re.sub(r"[(\[].*?[)\]]", " ", header)).encode("ascii", "ignore").decode()
    text = re.sub("(?<=[a-z])(?=(?:Ft|Feet|M)$)", " ", text)
    text = re.sub("(?i)^rd(?=[xy]$)|(?<=^[xy])rd$", " ", text)
    text = re.sub(_FILLER, " ", re.sub(r"[^a-z0-9]+", " ", text.lower()))
    return "".join(word for word in text.split() if not re.fullmatch(rf"{_UNITS}|{_GRIDS}|[0-9]{{2,}}[ns]?", word))


def _matching(header: Sequence[str], pattern: str) -> list[int]:
    # A header of fillers alone, such as RD for a density, stands for itself.
    gists = [_gist(name) or name.strip().lower() for name in header]
    return [index for index, gist in enumerate(gists) if gist and re.fullmatch(pattern, gist)]


_OF_AN_INTERVAL = "(?:depth|samp(?:le)?|geol|lith|int(?:erval)?|m)?"
_INCLINATION = "inc|incl|inclin|inclination|inclinacion|inclinaison|neigung"
#: The usual headers in drillhole tables, the surest first.
_DRILLHOLE_COLUMNS = {
    "hole": (
        "(?:bh|d?dh|(?:drill|bore|bohr)?(?:hole|loch)|bohrung|well|sondage|sondaje|furo|forage)"
        "(?:id|name|no|nr|num|number|code)?",
        "site(?:id)?",
        "name",
        "id",
    ),
    "from": (f"{_OF_AN_INTERVAL}(?:from|von|desde)(?:depth)?", "(?:depth)?(?:top|start|roof)(?:depth)?|de"),
    "to": (f"{_OF_AN_INTERVAL}(?:to|bis|hasta)(?:depth)?", "(?:depth)?(?:bottom|base|end|floor)(?:depth)?|a|ate"),
    "depth": ("(?:survey|measured|downhole)?depth|at|md|teufe|tiefe|dist(?:ance)?|prof(?:ondeur|undidad)?",),
    "total depth": ("(?:max|total|final|hole|end|eoh)(?:depth|length)|depthmax|eoh|td|endteufe", "depth|length"),
    "azimuth": ("(?:true)?(?:az|azi|azim|azimuth?|azm|brg|bearing)(?:true)?",),
    "dip": ("dip|pendage|buzamiento", _INCLINATION),
    "zone": ("seam(?:name|code|id)?|floz", "(?:rock|lith(?:o|ology)?|geol(?:ogy)?)?(?:code|type)?1?", "domain|unit"),
    "element": ("element|analyte",),
    "density": ("sg|rd|bd|(?:dry|bulk|rel(?:ative)?|insitu)*dens(?:ity)?(?:t|g|gcm3|gcc|tm3|m3|cm3)*|specificgravity",),
    "x": tuple(x for x, _ in _PAIRS),
    "y": tuple(y for _, y in _PAIRS),
    "z": _HEIGHTS,
}


def drillhole_column(header: Sequence[str], role: str) -> str | None:
    """The one header that plays this role, if any."""
    found = (_matching(header, pattern) for pattern in _DRILLHOLE_COLUMNS[role])
    return next((header[indices[0]] if len(indices) == 1 else None for indices in found if indices), None)


def hole_field(header: Sequence[str]) -> str:
    """The field of a layer of samples that surely names their holes, which `id` or `name` does not; or empty."""
    names = [header[index] for index in _matching(header, _DRILLHOLE_COLUMNS["hole"][0])]
    return min(names, key=lambda name: name.lower() != "hole", default="")


_KEYS = (
    r"(?:ogc)?[fgo]?id[0-9]*|objectid[0-9]*"
    r"|(?:sample|probe|point|site|station|plot|lab|row|rec|record)(?:id|no|nr|num|number)?"
)
_NO_MEASUREMENT = (
    r"no|nr|num|number|index|idx|key|pk|cat|field1|unnamed0|code|date|datum|year|jahr|month|day|time|weight|len[a-z]+"
)


def is_key(name: str) -> bool:
    """Whether a header says that its column names samples or holes."""
    has_ending = bool(re.search(r"(?i:[_ ](?:id|no|nr))$|[a-z]I[Dd]$", name))
    return has_ending or bool(_matching([name], "|".join([_KEYS, _DRILLHOLE_COLUMNS["hole"][0]])))


def is_bookkeeping(name: str) -> bool:
    """Whether a header names a key, a date or a place rather than something that was measured there.

    >>> [is_bookkeeping(name) for name in ("fid", "X_UTM", "SampleID", "depth_from", "zinc", "N")]
    [True, True, True, True, False, False]
    """
    places = [*(word for pair in _PAIRS[:-1] for word in pair), "z|m?rl"]
    depths = [_DRILLHOLE_COLUMNS[role][0] for role in ("from", "to")]
    return is_key(name) or bool(_matching([name], "|".join([_NO_MEASUREMENT, *places, *depths])))


def is_height(name: str) -> bool:
    """Whether a header names a height, which may be the measurement or only a coordinate."""
    return bool(_matching([name], "|".join(_HEIGHTS)))


def is_inclination(name: str) -> bool:
    """Whether a header names an angle that may count from the vertical as well as from the horizontal."""
    return bool(_matching([name], _INCLINATION))


def metres_named(name: str) -> float | None:
    """The length of the unit that a header such as `From_ft` or `Depth (m)` names; None if it names none."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    named = (metres for pattern, metres in _METRES_IN.items() if any(re.fullmatch(pattern, word) for word in words))
    return next(named, None)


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
            raise GeostatError(
                tr("There is no column '{}'. The columns are: {}.", name, listing), about="X_FIELD Y_FIELD"
            )
    x, y, z = chosen
    order = sorted(range(len(_PAIRS)), key=lambda pair: not (wants_degrees and pair == _GEOGRAPHIC))
    for pair in order:
        xs, ys = (_matching(header, word) if known is None else [known] for word, known in zip(_PAIRS[pair], (x, y)))
        if xs and ys:
            break
    else:
        raise GeostatError(
            tr("No coordinate columns were recognised among {}. Name the x and the y column.", listing),
            about="X_FIELD Y_FIELD",
        )
    if len(xs) > 1 or len(ys) > 1 or xs == ys:
        rivals = ", ".join(f"'{header[index]}'" for index in xs + ys)
        raise GeostatError(
            tr("The coordinate columns are ambiguous: {}. Name one x and one other y column.", rivals),
            about="X_FIELD Y_FIELD",
        )
    heights = [found for found in (_matching(header, word) for word in _HEIGHTS) if len(found) == 1]
    z = heights[0][0] if z is None and heights else z
    in_degrees = all(index in _matching(header, word) for index, word in zip(xs + ys, _PAIRS[_GEOGRAPHIC]))
    return Coordinates(xs[0], ys[0], z, in_degrees)
