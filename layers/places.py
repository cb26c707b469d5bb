"""Where data are stored, so that no output can take the place of an input or of another output."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, Union

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsException,
    QgsMapLayer,
    QgsNotSupportedException,
    QgsProject,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from . import gdal_errors

#: The files that make up one data set, by the ending of the main one.
_PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".id", ".map"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
    ".asc": (".prj",),
    ".bil": (".hdr", ".prj"),
    ".sdat": (".sgrd", ".prj"),
    ".rst": (".rdc",),
}
#: Which of them a failing connection raises depends on the version of QGIS.
DATABASE_ERRORS = (QgsException, QgsNotSupportedException, QgsProviderConnectionException)
_FILES_OF_TABLES = (".gpkg", ".sqlite", ".db", ".gdb", ".xlsx", ".ods")
_FILE_PROVIDERS = ("ogr", "gdal", "delimitedtext", "spatialite", "gpx")


class FilePlace(NamedTuple):
    """A whole file, or one table in it."""

    path: str
    table: str | None = None

    def overlaps(self, other: Place) -> bool:
        """Whether writing to one would change the other."""
        if not isinstance(other, FilePlace) or not _is_same_file(self.path, other.path):
            return False
        return self.table is None or other.table is None or self.table.casefold() == other.table.casefold()


class ServerPlace(NamedTuple):
    """A table of a database server, by QGIS's name of the provider and its address there."""

    provider: str
    uri: str

    def overlaps(self, other: Place) -> bool:
        """Whether both are the same table."""
        if not isinstance(other, ServerPlace) or other.provider != self.provider:
            return False
        first, second = QgsDataSourceUri(self.uri), QgsDataSourceUri(other.uri)
        if first.table().casefold() != second.table().casefold():
            return False
        # Without a schema it depends on the server's settings, so it could be any.
        if first.schema() and second.schema() and first.schema() != second.schema():
            return False
        return self._database() == other._database()

    def connection(self) -> Any:
        """QGIS's connection to the database."""
        return QgsProviderRegistry.instance().providerMetadata(self.provider).createConnection(self.uri, {})

    def _database(self) -> object:
        uri = QgsDataSourceUri(self.uri)
        if self.provider == "postgres":
            # A server has many names: hosts, sockets and services. So ask it who it is.
            try:
                return self.connection().executeSql("SELECT current_database(), pg_postmaster_start_time()::text")
            except DATABASE_ERRORS:
                return None
        return uri.host().casefold(), uri.database().casefold()


Place = Union[FilePlace, ServerPlace]


def _is_same_file(first: str, second: str) -> bool:
    first, second = os.path.realpath(first), os.path.realpath(second)
    if os.path.normcase(first) == os.path.normcase(second):
        return True
    try:
        # WebDAV and SSHFS drives give all their files one number. There, a file even passes for its own folder.
        return os.path.samefile(first, second) and not os.path.samefile(first, os.path.dirname(first))
    except OSError:
        return False


def parts_of(path: str) -> list[str]:
    """The file and those that belong to it, such as the attributes of a Shapefile. They need not exist."""
    main = Path(path)
    endings = _PARTS.get(main.suffix.lower(), ())
    return [path, *(str(main.with_suffix(one.upper() if main.suffix.isupper() else one)) for one in endings)]


def address_of(layer: QgsMapLayer) -> str:
    """The layer's path or address, without passwords."""
    source = layer.publicSource()
    url = QUrl(source)  # Delimited text layers name their file by URL.
    return os.path.normpath(url.toLocalFile()) if url.isLocalFile() else str(source)


def places_of(layer: QgsMapLayer) -> list[Place]:
    """All that a layer reads: its own data, and what it joins or queries."""
    places = list(places_at(layer.providerType(), layer.source()))
    if isinstance(layer, QgsVectorLayer):
        others = [join.joinLayer() for join in layer.vectorJoins()]
        others += [QgsProject.instance().mapLayer(one.layerId()) for one in layer.dependencies()]
        for other in others:
            if other is not None:
                places += places_at(other.providerType(), other.source())
    return places


def places_at(provider: str, uri: str) -> Iterator[Place]:
    """The places behind the address of a layer of one of QGIS's providers."""
    if provider == "virtual":
        for one in QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(uri.encode())).sourceLayers():
            yield from () if one.isReferenced() else places_at(one.provider(), one.source())
    elif provider in _FILE_PROVIDERS:
        parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
        yield from _file_places(parts.get("path") or uri.partition("|")[0], parts)
    elif provider != "memory" and QgsDataSourceUri(uri).table():
        yield ServerPlace(provider, uri)


def _file_places(path: str, parts: dict[str, Any]) -> Iterator[FilePlace]:
    ending = Path(path).suffix.lower()
    if ending in _FILES_OF_TABLES:
        # A query may read any table of the file.
        is_query = (parts.get("subset") or "").lstrip().lower().startswith("select")
        yield FilePlace(path, None if is_query else parts.get("layerName") or _table_at(path, parts.get("layerId")))
    elif ending == ".vrt":
        mosaic = gdal_errors.opened(path, gdal.OF_RASTER | gdal.OF_VECTOR)
        yield from map(FilePlace, mosaic.GetFileList() if mosaic else [path])
    else:
        yield from map(FilePlace, parts_of(path))


def _table_at(path: str, position: int | None) -> str | None:
    store = gdal_errors.opened(path, gdal.OF_VECTOR)
    table = store.GetLayer(position or 0) if store else None
    return None if table is None else str(table.GetName())
