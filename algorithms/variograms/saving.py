"""A fitted model as a file and as text, both saying what it describes."""

from __future__ import annotations

from ...geostat import ModelFile
from ..run import Run


def save(run: Run, stored: ModelFile) -> None:
    """Write OUTPUT, and set the text output MODEL."""
    run.outputs.file("OUTPUT", stored.write)
    run.outputs.results["MODEL"] = stored.text
