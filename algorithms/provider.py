"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICON
from .checks.comparemethods import CompareMethods
from .checks.crossvalidate import CrossValidate
from .checks.explainestimate import ExplainEstimate
from .checks.neighbourhoodanalysis import NeighbourhoodAnalysis
from .checks.reconcile import Reconcile
from .checks.swathplot import SwathPlot
from .data.composite import Composite
from .data.decluster import Decluster
from .data.describesamples import DescribeSamples
from .data.importsamples import ImportSamples
from .data.topcut import TopCut
from .kriging.krigeblocks import KrigeBlocks
from .kriging.krigeextended import KrigeExtended
from .kriging.krigegrid import KrigeGrid
from .kriging.krigepoints import KrigePoints
from .kriging.krigepolygons import KrigePolygons
from .kriging.simplegrid import SimpleGrid
from .planning.drillspacing import DrillSpacing
from .planning.infill import Infill
from .planning.projectrisk import ProjectRisk
from .probability.krigecategories import KrigeCategories
from .probability.localdistribution import LocalDistribution
from .probability.simulate import Simulate
from .reserves.cutoffoutline import CutoffOutline
from .reserves.globalestimate import GlobalEstimate
from .reserves.gradetonnage import GradeTonnage
from .reserves.reserves import Reserves
from .variograms.errorcurves import ErrorCurves
from .variograms.fitcoregionalisation import FitCoregionalisation
from .variograms.fitvariogram import FitVariogram
from .variograms.supportcalculator import SupportCalculator
from .variograms.variogram import ExperimentalVariogram
from .variograms.variogramcloud import VariogramCloud
from .variograms.variogrammap import VariogramMap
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
