"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICON
from .comparemethods import CompareMethods
from .composite import Composite
from .crossvalidate import CrossValidate
from .cutoffoutline import CutoffOutline
from .decluster import Decluster
from .describesamples import DescribeSamples
from .drillspacing import DrillSpacing
from .errorcurves import ErrorCurves
from .explainestimate import ExplainEstimate
from .fitcoregionalisation import FitCoregionalisation
from .fitvariogram import FitVariogram
from .globalestimate import GlobalEstimate
from .gradetonnage import GradeTonnage
from .importsamples import ImportSamples
from .infill import Infill
from .krigeblocks import KrigeBlocks
from .krigecategories import KrigeCategories
from .krigeextended import KrigeExtended
from .krigegrid import KrigeGrid
from .krigepoints import KrigePoints
from .krigepolygons import KrigePolygons
from .localdistribution import LocalDistribution
from .neighbourhoodanalysis import NeighbourhoodAnalysis
from .projectrisk import ProjectRisk
from .reconcile import Reconcile
from .reserves import Reserves
from .simplegrid import SimpleGrid
from .simulate import Simulate
from .supportcalculator import SupportCalculator
from .swathplot import SwathPlot
from .topcut import TopCut
from .variogram import ExperimentalVariogram
from .variogramcloud import VariogramCloud
from .variogrammap import VariogramMap
from .workflows import WORKFLOW_FILES, Workflow

ALGORITHMS = (
    ImportSamples,
    Composite,
    DescribeSamples,
    Decluster,
    TopCut,
    ExperimentalVariogram,
    FitVariogram,
    VariogramMap,
    VariogramCloud,
    FitCoregionalisation,
    ErrorCurves,
    SupportCalculator,
    KrigeGrid,
    KrigePoints,
    KrigePolygons,
    KrigeBlocks,
    KrigeExtended,
    SimpleGrid,
    CrossValidate,
    CompareMethods,
    NeighbourhoodAnalysis,
    ExplainEstimate,
    SwathPlot,
    Reconcile,
    LocalDistribution,
    KrigeCategories,
    Simulate,
    CutoffOutline,
    Reserves,
    GlobalEstimate,
    GradeTonnage,
    DrillSpacing,
    Infill,
    ProjectRisk,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "qgeostat"

    def name(self) -> str:
        return "QGeostat"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def register(self) -> None:
        # A workflow looks up its steps in the registry, so loading has to wait until the provider is in it.
        QgsApplication.processingRegistry().addProvider(self)
        self.refreshAlgorithms()

    def load(self) -> bool:
        return True

    def loadAlgorithms(self) -> None:
        for kind in ALGORITHMS:
            self.addAlgorithm(kind())
        for path in WORKFLOW_FILES:
            self.addAlgorithm(Workflow(path))
