"""Output files appear whole or not at all.

Each is written in a hidden folder beside its destination and moved into place when the whole run has succeeded.
"""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

from ..geostat.errors import GeostatError
from ..language import tr
from .leftovers import leftovers
from .places import parts_of

#: Virus scanners and search indexes hold a file for a moment, so a move is tried again after these seconds.
_PAUSES = (0.05, 0.15, 0.3)
_FOLDER_FORMATS = (".gdb", ".zarr")
_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)


class InUse(GeostatError):
    """Another program holds the destination."""

    def __init__(self, path: object) -> None:
        super().__init__(
            tr(
                "'{}' cannot be written, because it is in use. Remove its layer from the project and close it in "
                "other programs, or choose another name.",
                path,
            )
        )


def unwritable(path: object, cause: object) -> GeostatError:
    """The error for a destination that fails for this `cause`, an exception or a text."""
    reason = getattr(cause, "strerror", None) or cause
    return GeostatError(
        tr(
            "'{}' cannot be written: {}. Check that the disk has space, that the folder is writable and that no other "
            "program holds the file, or choose another path.",
            path,
            str(reason).rstrip("."),
        )
    )


class StagedFile:
    """A data set on its way to `destination`. Write it at `path`, with whatever files it has beside it."""

    def __init__(self, destination: str) -> None:
        self.destination = destination
        self._final = Path(os.path.realpath(destination))
        self._folder = self._final.with_name(f".qgeostat-{secrets.token_hex(4)}")
        self.path = str(self._folder / self._final.name)
        self._moves: list[tuple[Path, Path]] = []
        self._is_precious = False

    def open(self) -> None:
        """Make the hidden folder. Fails at once if the destination is no place for a file."""
        final = self._final
        try:
            is_data = final.is_file() or (final.is_dir() and final.suffix.lower() in _FOLDER_FORMATS)
            if final.exists() and not (is_data and os.access(final, os.W_OK)):
                raise unwritable(self.destination, tr("it is a folder, a device or a read-only file"))
            final.parent.mkdir(parents=True, exist_ok=True)
            # Not tempfile's: on Windows it retries for hours in a closed folder, and its files stay private.
            os.mkdir(self._folder)
        except OSError as error:
            raise unwritable(self.destination, error) from None

    def check_free(self) -> None:
        """Raise `InUse` if the earlier data set could not be replaced now."""
        for path in filter(os.path.exists, [*parts_of(str(self._final)), *map(str, leftovers(self._final))]):
            try:
                # This changes nothing, but Windows refuses it for an open file, which os.access does not see.
                _move(Path(path), Path(path), os.rename)
            except OSError as error:
                raise self._failure(path, error) from None

    def commit(self, is_spared: Callable[[str], bool]) -> None:
        """Put the new files in the place of the earlier ones; all or none. Files that `is_spared` names stay."""
        made = [path for path in self._made() if not self._stands_already(path)]
        targets = [self._final.with_name(path.name) for path in made]
        for target in targets:
            if target.exists() and is_spared(str(target)):
                raise InUse(target)
        kept = {path.name for path in self._made()}
        stale = [path for path in leftovers(self._final) if path.name not in kept and not is_spared(str(path))]
        earlier = [path for path in [*targets, *stale] if path.exists()]
        moves = [(path, self._folder / f"earlier-{path.name}") for path in earlier]
        self._move_all([*moves, *zip(made, targets)])

    def keep_aside(self) -> str:
        """Give the result a free name beside the destination, and return its path."""
        stem = self._final.stem
        names = [path.name for path in self._made()]
        for number in count(2):
            renamed = {name: self._final.with_name(name.replace(stem, f"{stem}_{number}", 1)) for name in names}
            main = self._final.with_stem(f"{stem}_{number}")
            if not any(path.exists() for path in [main, *renamed.values(), *leftovers(main)]):
                break
        try:
            self._move_all([(self._folder / name, target) for name, target in renamed.items()])
        except GeostatError:
            self._is_precious = True
            return self.path
        return str(main)

    def undo(self) -> None:
        """Put back what `commit` or `keep_aside` has moved."""
        while self._moves:
            source, target = self._moves.pop()
            try:
                _move(target, source, os.replace)
            except OSError:
                self._is_precious = True  # The hidden folder may hold the only copy of an earlier file.

    def discard(self) -> str | None:
        """Remove the hidden folder. If it holds something that exists nowhere else, return it instead."""
        if self._is_precious:
            return str(self._folder)
        shutil.rmtree(self._folder, ignore_errors=True)
        return None

    def _made(self) -> list[Path]:
        return sorted(self._folder.iterdir())

    def _stands_already(self, made: Path) -> bool:
        """A Shapefile and a grid of one name share their .prj file, which is no clash if both say the same."""
        target = self._final.with_name(made.name)
        return made.suffix.lower() == ".prj" and target.is_file() and target.read_bytes() == made.read_bytes()

    def _move_all(self, moves: list[tuple[Path, Path]]) -> None:
        for source, target in moves:
            try:
                _move(source, target, os.replace)
            except OSError as error:
                self.undo()
                raise self._failure(target if source.parent == self._folder else source, error) from None
            self._moves.append((source, target))

    def _failure(self, path: object, error: OSError) -> GeostatError:
        return InUse(path) if error.errno in _IN_USE else unwritable(path, error)


def _move(source: Path, target: Path, move: Callable[[Path, Path], None]) -> None:
    for pause in _PAUSES:
        try:
            move(source, target)
            return
        except PermissionError:
            time.sleep(pause)
    move(source, target)


def write_whole(destination: str, write: Callable[[str], object]) -> None:
    """Have `write` make one file at the path that it is given, and put that in place."""
    staged = StagedFile(destination)
    try:
        staged.open()
        write(staged.path)
        staged.commit(lambda _: False)
    except OSError as error:
        raise unwritable(destination, error) from None
    finally:
        staged.discard()
