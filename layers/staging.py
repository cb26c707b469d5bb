"""Output files appear whole or not at all.

Each is written in a hidden folder beside its destination and moved into place when the whole run has succeeded.
"""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ..geostat.errors import GeostatError
from ..language import tr

#: Left over from an earlier file of the same name, these would misdescribe the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SHAPEFILE_PARTS = (".prj", ".qpj", ".qix", ".sbn", ".sbx", ".cpg")


def unwritable(path: object, cause: object) -> GeostatError:
    reason = getattr(cause, "strerror", None) or cause
    return GeostatError(
        tr(
            "'{}' cannot be written: {}. Check that the disk has space, that the folder is writable and that no other "
            "program holds the file, or choose another path.",
            path,
            str(reason).rstrip("."),
        )
    )


class Staging:
    def __init__(self, inputs: Iterable[str] = ()) -> None:
        self._inputs = {os.path.realpath(path) for path in inputs}
        self._folders: dict[Path, Path] = {}

    def path_for(self, destination: str) -> str:
        """Where to write what is to end up at `destination`. Fails now if that cannot work."""
        if destination.startswith("/vsi"):
            return destination
        final = Path(os.path.realpath(destination))
        if str(final) in self._inputs:
            raise GeostatError(tr("The output '{}' is also an input. Choose another file name.", destination))
        if final in self._folders:
            raise GeostatError(tr("Two outputs are both named '{}'. Give each its own file.", destination))
        try:
            if final.exists() and not (final.is_file() and os.access(final, os.W_OK)):
                raise unwritable(destination, tr("it is a folder, a device or a read-only file"))
            final.parent.mkdir(parents=True, exist_ok=True)
            self._folders[final] = Path(tempfile.mkdtemp(prefix=".qgeostat-", dir=final.parent))
        except OSError as error:
            raise unwritable(destination, error) from None
        return str(self._folders[final] / final.name)

    def commit(self) -> None:
        """Move everything into place. If one file cannot be moved, all earlier files are put back."""
        moves: list[tuple[Path, Path]] = []
        for final, folder in self._folders.items():
            made = [path for path in folder.iterdir() if path.is_file()]
            stale = [final.with_name(final.name + ending) for ending in _STALE_ENDINGS]
            stale += map(final.with_suffix, _STALE_SHAPEFILE_PARTS if final.suffix.lower() == ".shp" else ())
            replaced = {*stale, *(final.with_name(path.name) for path in made)} if made else set()
            moves += [(path, folder / f"earlier-{number}") for number, path in enumerate(replaced) if path.is_file()]
            moves += [(path, final.with_name(path.name)) for path in made]
        for done, (source, target) in enumerate(moves):
            try:
                os.replace(source, target)
            except OSError as error:
                for back, there in reversed(moves[:done]):
                    os.replace(there, back)
                raise unwritable(source if source.parent not in self._folders.values() else target, error) from None

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
