"""What every destination does."""

from __future__ import annotations

from collections.abc import Callable

from ..journal import Journal
from ..places import Place
from ..tables import Table

#: Says whether a file belongs to an input or to another output.
Spared = Callable[[str], bool]


class Destination:
    """Its life is `open`, writing, `commit` and `finish`; `undo` if another one's commit fails; and always `discard`.

    Until `commit`, nothing that was there before has changed.
    """

    #: Whether it only adds rows, and so cannot destroy anything.
    only_adds = False
    #: That of the text in a table; empty for UTF-8.
    encoding = ""

    def __init__(self, address: str, places: list[Place], journal: Journal) -> None:
        #: How Processing names the result. It changes if the result has to be kept elsewhere.
        self.address = address
        #: What it writes to.
        self.places = places
        self._journal = journal

    def endangers(self, place: Place) -> bool:
        """Whether writing here could harm what is stored at `place`."""
        return not self.only_adds and any(own.overlaps(place) for own in self.places)

    def open(self) -> None:
        """Find out before the work whether it can be written, and raise `GeostatError` if not."""

    def write_table(self, table: Table) -> dict[str, str]:
        """Write the table out of sight, and return the name that each of its result columns got."""
        raise NotImplementedError

    def commit(self, is_spared: Spared) -> None:
        """Put the result in place, in a way that `undo` can take back."""

    def undo(self) -> None:
        """Take back `commit`."""

    def finish(self) -> None:
        """Make `commit` final. It never fails: a result that cannot stay is kept elsewhere."""

    def discard(self) -> None:
        """Remove whatever was only needed on the way."""
