"""Asking before the guided window replaces a file."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import chain, count
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ..language import tr
from ..layers.places import FilePlace, places_at

#: Gives all files that are written when a result is saved at a path.
Files = Callable[[Path], list[Path]]


def agreed_path(parent: QWidget, path: Path, subject: str, files_of: Files = lambda path: [path]) -> Path | None:
    """Where the user wants a result saved; None if nowhere.

    That is `path` if it is free. If not, the user may replace its files, or take a free name made from the `subject`.
    The layers of replaced files leave the project: their legends would be wrong, and on Windows they hold their files.
    """
    taken = [file for file in files_of(path) if file.exists()]
    if not taken:
        return path
    free, layers = _free_path(path, subject, files_of), _layers_of(taken)
    question = QMessageBox(QMessageBox.Icon.Question, tr("Replace the earlier result?"), "", parent=parent)
    question.setTextFormat(Qt.TextFormat.PlainText)
    question.setText(tr("The folder already holds {}.", ", ".join(file.name for file in taken)))
    if layers:
        question.setInformativeText(tr("If you replace the earlier result, its layers leave the project."))
    # A button shows && as &.
    keep = question.addButton(tr("Save as {}", free.name.replace("&", "&&")), QMessageBox.ButtonRole.AcceptRole)
    replace = question.addButton(tr("Replace"), QMessageBox.ButtonRole.DestructiveRole)
    question.addButton(QMessageBox.StandardButton.Cancel)
    question.setDefaultButton(keep)
    question.exec()
    answer = question.clickedButton()
    question.deleteLater()
    if answer is replace:
        QgsProject.instance().removeMapLayers(layers)
        return path
    return free if answer is keep else None


def _free_path(path: Path, subject: str, files_of: Files) -> Path:
    stem = re.sub(r"[^\w-]+", "_", subject).strip("_") or path.stem
    stems = chain([stem], (f"{stem}_{number}" for number in count(2)))
    paths = (path.with_name(own + path.suffix) for own in stems)
    return next(own for own in paths if not any(file.exists() for file in files_of(own)))


def _layers_of(files: list[Path]) -> list[str]:
    """The ids of the project's rasters that show these files."""
    wanted = [FilePlace(str(file)) for file in files]
    rasters = (layer for layer in QgsProject.instance().mapLayers().values() if layer.providerType() == "gdal")
    return [
        layer.id()
        for layer in rasters
        if any(own.overlaps(place) for place in places_at("gdal", layer.source()) for own in wanted)
    ]
