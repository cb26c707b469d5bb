"""Geostatistics on plain arrays, without QGIS. The names in `__all__` are the public API.

>>> samples = Samples([[0, 0], [100, 0], [0, 100]], [1.0, 3.0, 2.0])
>>> result = Kriging(samples, Model.parse("0.1 nug + 1 sph(300)")).points([[100, 0]])
>>> result.estimate.round(6).tolist(), result.stddev.round(6).tolist()
([3.0], [0.0])
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .barriers import Barriers
    from .errors import GeostatError
    from .execution import Execution
    from .histogram import Histogram
    from .knowledge.data import Gradients, Knowledge, Part, Prior
    from .knowledge.estimator import RichKriging
    from .kriging.estimates import Detail, Estimates, Status
    from .kriging.estimator import Kriging
    from .kriging.grid import Grid
    from .kriging.neighbourhood import Neighbourhood
    from .kriging.predictor import Predictor
    from .kriging.validation import Validation, cross_validate
    from .models.coregionalisation import Coregionalisation
    from .models.file import ModelFile, Origin
    from .models.model import Model
    from .models.named import Models
    from .models.structure import Structure
    from .prediction.build import Prediction
    from .prediction.defaults import build_predictor
    from .prediction.domains import Domains
    from .prediction.settings import KrigingSettings, Purpose
    from .reserves.means import ParcelMeans
    from .samples import Samples
    from .simulation.conditional import Simulation
    from .trend import Trend
    from .variography.automatic import automatic_fit
    from .variography.experimental import Variogram, experimental_variogram
    from .variography.fitting import Fit, fit_model, fit_variogram
    from .variography.lags import Directions, Lags
    from .variography.measures import Estimator

#: Each name is loaded when it is first used, so that QGIS can start without numpy and scipy.
_NAMES = {
    ".barriers": "Barriers",
    ".errors": "GeostatError",
    ".execution": "Execution",
    ".histogram": "Histogram",
    ".knowledge.data": "Gradients Knowledge Part Prior",
    ".knowledge.estimator": "RichKriging",
    ".kriging.estimates": "Detail Estimates Status",
    ".kriging.estimator": "Kriging",
    ".kriging.grid": "Grid",
    ".kriging.predictor": "Predictor",
    ".kriging.neighbourhood": "Neighbourhood",
    ".kriging.validation": "Validation cross_validate",
    ".models.coregionalisation": "Coregionalisation",
    ".models.file": "ModelFile Origin",
    ".models.model": "Model",
    ".models.named": "Models",
    ".models.structure": "Structure",
    ".prediction.build": "Prediction",
    ".prediction.defaults": "build_predictor",
    ".prediction.domains": "Domains",
    ".prediction.settings": "KrigingSettings Purpose",
    ".reserves.means": "ParcelMeans",
    ".samples": "Samples",
    ".simulation.conditional": "Simulation",
    ".trend": "Trend",
    ".variography.automatic": "automatic_fit",
    ".variography.experimental": "Variogram experimental_variogram",
    ".variography.fitting": "Fit fit_model fit_variogram",
    ".variography.lags": "Directions Lags",
    ".variography.measures": "Estimator",
}
__all__ = [
    "Barriers",
    "Coregionalisation",
    "Detail",
    "Directions",
    "Domains",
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
    "KrigingSettings",
    "Lags",
    "Model",
    "ModelFile",
    "Models",
    "Neighbourhood",
    "Origin",
    "ParcelMeans",
    "Part",
    "Prediction",
    "Predictor",
    "Purpose",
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
    "build_predictor",
    "cross_validate",
    "experimental_variogram",
    "fit_model",
    "fit_variogram",
]


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names.split():
            return getattr(importlib.import_module(module, __name__), name)
    raise AttributeError(name)


def __dir__() -> list[str]:
    return __all__
