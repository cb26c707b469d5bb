"""Catching GDAL's failures and warnings without changing its settings for the rest of QGIS."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from osgeo import gdal

_WARNINGS_SHOWN = 3
#: Said of a field, whatever it holds. A value that really suffers gets a warning of its own, from GDAL or `losses.py`.
_HARMLESS = re.compile(r"Field .* of (width \d+ truncated to|type Integer64 will be written as)")


@contextmanager
def raising(
    make_error: Callable[[str], Exception], warn: Callable[[str], None] | None = None
) -> Iterator[Callable[[], None]]:
    """Raise `make_error(message)` for GDAL's first failure, at the end or when the yielded check is called.

    A full disk often shows only in a message while a file is being closed. Values that a format cannot hold show only
    in warnings, so whatever writes or reads users' values gives `warn`. It gets them as one text.
    """
    failures: list[str] = []
    warnings: dict[str, None] = {}
    count = 0

    def collect(level: int, _: int, message: str) -> None:
        nonlocal count
        if level >= gdal.CE_Failure:
            failures.append(message)
        elif level == gdal.CE_Warning and message not in warnings and not _HARMLESS.match(message):
            count += 1
            if count <= _WARNINGS_SHOWN:
                warnings[message] = None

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
    if warnings and warn is not None:
        more = f" (+{count - len(warnings):,})" if count > len(warnings) else ""
        warn("; ".join(message.strip().rstrip(".") for message in warnings) + more)


def opened(path: str, flags: int) -> Any:
    """The data set, or None without a word if GDAL cannot open it."""
    try:
        with raising(OSError):
            return gdal.OpenEx(path, flags)
    except OSError:
        return None


@contextmanager
def options(settings: Mapping[str, str]) -> Iterator[None]:
    """GDAL's configuration options, for this thread and this block only."""
    earlier = {key: gdal.GetThreadLocalConfigOption(key, None) for key in settings}
    try:
        for key, value in settings.items():
            gdal.SetThreadLocalConfigOption(key, value)
        yield
    finally:
        for key, value in earlier.items():
            gdal.SetThreadLocalConfigOption(key, value)
