"""Undo and redo."""

from __future__ import annotations

from typing import Generic, TypeVar

State = TypeVar("State")
_MOST_STATES = 100


class History(Generic[State]):
    """The states that there have been, and which of them is the present one."""

    def __init__(self) -> None:
        self._states: list[State] = []
        self._present = -1

    @property
    def present(self) -> State | None:
        """None before the first."""
        return self._states[self._present] if self._states else None

    def record(self, state: State) -> None:
        """Whatever had been undone is forgotten."""
        self._states = [*self._states[: self._present + 1], state][-_MOST_STATES:]
        self._present = len(self._states) - 1

    def can_move(self, steps: int) -> bool:
        """-1 is an undo, and 1 a redo."""
        return 0 <= self._present + steps < len(self._states)

    def move(self, steps: int) -> State:
        """The state so many steps on, which becomes the present one."""
        self._present += steps
        return self._states[self._present]
