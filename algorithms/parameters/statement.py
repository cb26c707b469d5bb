"""Whose statement it is, and the forms that it takes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import widgets as p

if TYPE_CHECKING:
    from ..run import Run

_FORMS = ("REPORT", "OUTPUT_PDF", "OUTPUT_WORKBOOK")


def widgets() -> Iterator[Any]:
    """What only the user knows."""
    yield p.text("DEPOSIT", "Name of the deposit", "For the title of the statement.")
    yield p.text("AUTHOR", "Author", "Who signs the statement, with their position. Empty: a line to fill in.")
    help = "Printed with the assumptions on the first page, such as a cut-off that was applied beforehand."
    yield from p.advanced(p.text("REMARKS", "Remarks for the statement", help, lines=True))


def outputs(contents: str) -> Iterator[Any]:
    """The statement as a web page, a PDF and a workbook."""
    yield p.report(f"The statement: tonnes by class with all assumptions, {contents}, and appendices.")
    yield from p.advanced(
        p.file_output(
            "OUTPUT_PDF", "Statement to sign", "The report on numbered A4 pages.", "PDF files (*.pdf)", True, False
        ),
        p.file_output(
            "OUTPUT_WORKBOOK",
            "Tables of the statement",
            "A sheet for each table, with all digits.",
            "Workbooks (*.xlsx)",
            True,
            False,
        ),
    )


def is_wanted(run: Run) -> bool:
    """Whether the user has asked for the statement in any form."""
    return any(map(run.outputs.wants, _FORMS))
