"""Drawing the variogram map and the cloud, for reports and for the workbench."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geostat.models.editing import ellipses
from ..geostat.models.model import Model
from ..geostat.variography.surface import Cloud, VariogramMap
from ..language import tr
from .plots import COLOURS, label


def draw_variogram_map(axes: Any, surface: VariogramMap, model: Model | None, unit: str) -> Any:
    # Cells with few pairs are noise, and would take up the whole colour scale.
    trusted = surface.gamma[surface.pairs >= np.median(surface.pairs[surface.pairs > 0]) / 3]
    limits = (-surface.reach, surface.reach)
    image = axes.imshow(surface.gamma, "viridis", vmin=0, vmax=np.quantile(trusted, 0.97) or 1.0, extent=limits * 2)
    for outline in ellipses(model) if model else ():
        axes.plot(*outline, color="white", linewidth=1.5)
    axes.set(xlim=limits, ylim=limits)
    label(axes, tr("lag east ({})", unit), tr("lag north ({})", unit))
    axes.grid(False)
    return image


def draw_cloud(axes: Any, cloud: Cloud, unit: str) -> None:
    axes.plot(cloud.distance, cloud.gamma, ".", color=COLOURS[5], alpha=0.5, markersize=3)
    axes.set_xlim(left=0)
    label(axes, tr("distance ({})", unit), tr("half squared difference"))
