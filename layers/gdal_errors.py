"""Catching GDAL's failures without changing its settings for the rest of QGIS."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from osgeo import gdal


@contextmanager
def raising(make_error: Callable[[str], Exception]) -> Iterator[Callable[[], None]]:
    """Raise `make_error(message)` for GDAL's first failure, at the end or when the yielded check is called.

    A full disk often shows only in a message while a file is being closed.
    """
    failures: list[str] = []

    def collect(level: int, _: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    def check() -> None:
        if failures:
            raise make_error(failures[0])

    gdal.PushErrorHandler(collect)
    try:
        yield check
    except RuntimeError as error:  # Another plugin may have switched GDAL to exceptions.
        raise make_error(str(error)) from None
    finally:
        gdal.PopErrorHandler()
    check()
