"""Work off the main thread, where only the latest request of each kind matters."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..geostat import GeostatError
from ..language import tr
from ..layers.journal import Cancelled, Journal

_THREADS = 4


class Background(QObject):
    """A new request cancels the earlier one of its kind. Results and failures arrive in the main thread."""

    #: The kind of work, and why.
    failed = pyqtSignal(str, str)
    busy_changed = pyqtSignal(bool)
    _ended = pyqtSignal(object, object, object)

    def __init__(self) -> None:
        super().__init__()
        self._latest: dict[str, QgsProcessingFeedback] = {}
        self._threads = ThreadPoolExecutor(_THREADS)
        self._ended.connect(self._deliver)

    @property
    def is_busy(self) -> bool:
        return bool(self._latest)

    def start(self, kind: str, work: Callable[[Journal], Any], then: Callable[[Any], None]) -> None:
        self.cancel(kind)
        feedback = self._latest[kind] = QgsProcessingFeedback()
        self._threads.submit(self._run, kind, feedback, work, then)
        self.busy_changed.emit(True)

    def _run(
        self, kind: str, feedback: QgsProcessingFeedback, work: Callable[[Journal], Any], then: Callable[[Any], None]
    ) -> None:
        journal = Journal(feedback)
        try:
            journal.progress()
            with journal.resources:
                self._ended.emit(feedback, then, work(journal))
        except Cancelled:
            return
        except Exception as error:  # Whatever went wrong, the user must hear that the work has ended.
            message = str(error) if isinstance(error, GeostatError) else tr("Unexpected fault: {!r}", error)
            self._ended.emit(feedback, partial(self.failed.emit, kind), message)

    def _deliver(self, feedback: QgsProcessingFeedback, then: Callable[[Any], None], result: Any) -> None:
        if not feedback.isCanceled():
            self._latest = {kind: other for kind, other in self._latest.items() if other is not feedback}
            then(result)
            self.busy_changed.emit(self.is_busy)

    def cancel(self, *kinds: str) -> None:
        """Cancel these kinds of work, or all."""
        for kind in kinds or list(self._latest):
            if kind in self._latest:
                self._latest.pop(kind).cancel()
        self.busy_changed.emit(self.is_busy)

    def shut_down(self) -> None:
        self.cancel()
        self._threads.shutdown(cancel_futures=True)
