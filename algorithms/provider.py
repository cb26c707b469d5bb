"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICON
from .crossvalidate import CrossValidate
from .fitvariogram import FitVariogram
from .krigegrid import KrigeGrid
from .krigepoints import KrigePoints
from .krigepolygons import KrigePolygons
from .variogram import ExperimentalVariogram
from .workflows import bundled_workflows

ALGORITHMS = (ExperimentalVariogram, FitVariogram, CrossValidate, KrigeGrid, KrigePoints, KrigePolygons)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "qgeostat"

    def name(self) -> str:
        return "QGeostat"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for algorithm in (*(kind() for kind in ALGORITHMS), *bundled_workflows()):
            self.addAlgorithm(algorithm)
