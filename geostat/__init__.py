"""Geostatistics on plain arrays, without QGIS. The names in `__all__` are the public API.

>>> samples = Samples([[0, 0], [100, 0], [0, 100]], [1.0, 3.0, 2.0])
>>> result = Kriging(samples, Model.parse("0.1 nug + 1 sph(300)")).points([[100, 0]])
>>> result.estimate.round(6).tolist(), result.stddev.round(6).tolist()
([3.0], [0.0])
"""

from .errors import GeostatError
from .execution import Execution
from .histogram import Histogram
from .knowledge.data import Gradients, Knowledge, Part, Prior
from .knowledge.estimator import RichKriging
from .kriging.estimates import Detail, Estimates, Status
from .kriging.estimator import Kriging
from .kriging.grid import Grid
from .kriging.search import Neighbourhood
from .kriging.validation import Validation, cross_validate
from .models.coregionalisation import Coregionalisation
from .models.file import ModelFile, Origin
from .models.model import Model
from .models.structure import Structure
from .reserves.means import ParcelMeans
from .samples import Samples
from .simulation.conditional import Simulation
from .trend import Trend
from .variography.automatic import automatic_fit
from .variography.experimental import Variogram, experimental_variogram
from .variography.fitting import Fit, fit_model, fit_variogram
from .variography.lags import Directions, Lags
from .variography.measures import Estimator

__all__ = [
    "Coregionalisation",
    "Detail",
    "Directions",
    "Estimates",
    "Estimator",
    "Execution",
    "Fit",
    "GeostatError",
    "Gradients",
    "Grid",
    "Histogram",
    "Knowledge",
    "Kriging",
    "Lags",
    "Model",
    "ModelFile",
    "Neighbourhood",
    "Origin",
    "ParcelMeans",
    "Part",
    "Prior",
    "RichKriging",
    "Samples",
    "Simulation",
    "Status",
    "Structure",
    "Trend",
    "Validation",
    "Variogram",
    "automatic_fit",
    "cross_validate",
    "experimental_variogram",
    "fit_model",
    "fit_variogram",
]
