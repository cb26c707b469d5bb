"""Reading Qt Linguist's files as they are, since the plugin ships nothing compiled."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtXml import QDomDocument

from ..language import catalogue
from .base import PLUGIN_FOLDER


def read_translation(path: Path) -> dict[str, str]:
    """The finished messages of a `.ts` file."""
    document, found = QDomDocument(), {}
    document.setContent(path.read_bytes())
    messages = document.elementsByTagName("message")
    for message in map(messages.item, range(messages.count())):
        translation = message.firstChildElement("translation")
        if translation.text() and not translation.attribute("type"):
            found[message.firstChildElement("source").text()] = translation.text()
    return found


def use_translation(locale: str, folder: Path = PLUGIN_FOLDER / "i18n") -> None:
    """For `pt_BR`, that file's messages go before those for `pt`. What neither has stays English."""
    catalogue.clear()
    for path in (folder / f"qgeostat_{name}.ts" for name in (locale.partition("_")[0], locale)):
        if path.is_file():
            catalogue.update(read_translation(path))
