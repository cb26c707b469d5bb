"""The log, the progress and the open resources of one run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from qgis.core import QgsProcessingFeedback

#: Rows between two looks at the cancel button.
CHECK_EVERY = 2_000


class Cancelled(Exception):
    """Unwinds a run after the user has cancelled it."""


class Journal:
    """Passes messages on to Processing and keeps them for the report."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._percent = 0
        #: Off once results are being put in place, when stopping would leave half of them.
        self.can_cancel = True
        #: Closed when the run ends, however it ends.
        self.resources = ExitStack()
        self.notes: list[str] = []
        self.warnings: list[str] = []
        #: The notes that answer the user's question. Reports open with them.
        self.conclusions: list[str] = []
        self._subject = ""

    @contextmanager
    def about(self, subject: str) -> Iterator[None]:
        """Within this block, warnings begin with the `subject`, such as one of several fields."""
        self._subject = f"{subject}: " if subject else ""
        try:
            yield
        finally:
            self._subject = ""

    def note(self, *messages: str) -> None:
        """Say what was done."""
        for message in messages:
            self.notes.append(message)
            self._feedback.pushInfo(message)

    def conclude(self, *messages: str) -> None:
        """Note what the run has found."""
        self.conclusions += messages
        self.note(*messages)

    def warn(self, *messages: str) -> None:
        for message in (self._subject + text for text in messages):
            if message not in self.warnings:
                self.warnings.append(message)
                self._feedback.pushWarning(message)

    def progress(self, share: float = 0.0) -> None:
        """Move the progress bar, never backwards, and stop here if the run is cancelled."""
        if int(100 * share) > self._percent:
            self._percent = int(100 * share)
            self._feedback.setProgress(self._percent)
        if self.can_cancel and self._feedback.isCanceled():
            raise Cancelled
