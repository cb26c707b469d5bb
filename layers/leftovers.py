"""Files beside a data set that describe it, and would misdescribe a new one of the same name."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from . import gdal_errors

#: Statistics, pyramids, masks, attribute tables and SQLite's journals. These follow the whole name.
_AFTER_NAME = (
    *(".aux.xml", ".aux", ".rrd", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".msk.aux.xml", ".vat.dbf", ".vat.cpg"),
    *("-wal", "-shm", "-journal"),
)
#: These take the place of the ending.
_AFTER_STEM = {
    ".shp": (".shp", ".shx", ".prj", ".qpj", ".qix", ".sbn", ".sbx", ".cpg", ".idm", ".ind"),
    ".csv": (".csvt", ".prj"),
    ".gml": (".gfs",),
    ".tab": (".ind",),
    ".tif": (".tfw", ".tifw"),
    ".tiff": (".tfw", ".tiffw"),
    ".asc": (".prj",),
    ".bil": (".prj", ".stx", ".blw"),
    ".sdat": (".prj", ".mgrd"),
    ".rst": (".ref", ".smp"),
}


def leftovers(path: Path) -> list[Path]:
    """The existing files that must go when `path` is replaced."""
    names = [path.name + ending for ending in _spellings(_AFTER_NAME)]
    endings = _AFTER_STEM.get(path.suffix.lower(), ())
    if any(path.with_suffix(other).exists() for other in _sharers_of_prj(path)):
        endings = tuple(ending for ending in endings if ending != ".prj")
    names += [path.stem + ending for ending in _spellings(endings)]
    if any(_is_pyramid_of(path.with_suffix(ending), path) for ending in (".aux", ".AUX")):
        names += [path.stem + ending for ending in _spellings((".aux", ".rrd", ".axe"))]
    found: list[Path] = []
    for candidate in map(path.with_name, names):
        # Where the file system ignores case, two spellings are one file.
        if candidate.is_file() and not any(map(candidate.samefile, found)):
            found.append(candidate)
    return found


def _spellings(endings: tuple[str, ...]) -> list[str]:
    return [spelled for ending in endings for spelled in (ending, ending.upper())]


def _sharers_of_prj(path: Path) -> list[str]:
    """The endings of other data sets that would use the same .prj file. A CSV file rarely has one of its own."""
    users = (ending for ending, parts in _AFTER_STEM.items() if ".prj" in parts)
    return [ending for ending in users if ending not in (path.suffix.lower(), ".csv")]


def _is_pyramid_of(aux: Path, path: Path) -> bool:
    """Erdas pyramids share their stem with any raster, and name their own inside. GDAL also adopts orphans."""
    pyramid = gdal_errors.opened(str(aux), gdal.OF_RASTER) if aux.is_file() else None
    owner = pyramid.GetMetadataItem("HFA_DEPENDENT_FILE", "HFA") if pyramid else None
    if not owner or path.suffix.lower() in (".shp", ".csv", ".html", ".json"):
        return False
    return bool(owner.casefold() == path.name.casefold() or not path.with_name(Path(owner).name).exists())
