"""What the user asks of a search: how many samples, how far, and in which shape."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..limits import MAX_SECTORS
from ..models.model import Model
from ..models.structure import axes


@dataclass(frozen=True)
class Neighbourhood:
    """The search for the samples of each target. Lengths are in the samples' units, and angles in degrees.

    Args:
        max_samples: The nearest so many; 0 is all. None takes all of up to 1,000 samples, else the nearest 32, and in
            3D at most 8 from a hole. Among lines and clusters it takes some near ones and some from all round.
        min_samples: Targets with fewer get no estimate.
        radius: The long half-axis of the search ellipse.
        sectors: Each gives at most its share of `max_samples`.
        ratio: Short axis / long axis. Without it, the ellipse is that of the model's largest structure.
        azimuth: Of the long axis, clockwise from north.
        smooth: Fades samples out towards the edge of the search, so that maps have no steps.
        third_ratio: In 3D, third axis / long axis.
        dip: In 3D, of the long axis, down from horizontal.
        rake: In 3D, by which the short axis is turned down.
        octants: In 3D, eight sectors between the planes of the axes.
        max_per_hole: Needs `Samples.with_holes`.

    >>> samples = Samples([[0, 0], [100, 0]], [1.0, 3.0])
    >>> Kriging(samples, Model.parse("1 sph(200)"), Neighbourhood(1)).points([[40, 0]]).estimate.round(6).tolist()
    [1.0]
    """

    max_samples: int | None = None
    min_samples: int = 1
    radius: float | None = None
    sectors: int = 1
    ratio: float | None = None
    azimuth: float | None = None
    smooth: bool = False
    third_ratio: float | None = None
    dip: float | None = None
    rake: float | None = None
    octants: bool = False
    max_per_hole: int | None = None

    @property
    def sector_count(self) -> int:
        return 8 if self.octants else self.sectors

    def __post_init__(self) -> None:
        if self.min_samples < 1 or (self.max_samples or 0) < 0:
            raise GeostatError(
                tr("The minimum number of samples is at least 1, and the maximum at least 0 (all)."),
                about="MIN_SAMPLES MAX_SAMPLES",
            )
        if self.max_samples and self.max_samples < max(self.min_samples, self.sector_count):
            raise GeostatError(
                tr(
                    "The maximum number of samples ({}) is below the minimum ({}) or the number of sectors ({}). "
                    "Raise it.",
                    self.max_samples,
                    self.min_samples,
                    self.sector_count,
                ),
                about="MAX_SAMPLES",
            )
        if self.radius is not None and not self.radius > 0:
            raise GeostatError(tr("The search radius must be above 0. Leave it empty for no limit."), about="RADIUS")
        if not 1 <= self.sectors <= MAX_SECTORS:
            raise GeostatError(
                tr("The number of search sectors is 1 to {}, not {}.", MAX_SECTORS, self.sectors), about="SECTORS"
            )
        if self.ratio is not None and not 0 < self.ratio <= 1:
            raise GeostatError(
                tr("The search ellipse's ratio, short axis / long axis, is above 0 and at most 1."),
                about="SEARCH_RATIO",
            )
        if self.third_ratio is not None and not 0 < self.third_ratio < math.inf:
            raise GeostatError(
                tr("The search ellipsoid's third ratio, third axis / long axis, must be above 0."),
                about="SEARCH_THIRD_RATIO",
            )
        if self.octants and self.sectors > 1:
            raise GeostatError(tr("Octants take the place of sectors. Choose one of the two."), about="OCTANTS SECTORS")
        if self.max_per_hole is not None and self.max_per_hole < 1:
            raise GeostatError(
                tr("The most samples from one hole must be at least 1. Leave it empty for no limit."),
                about="MAX_PER_HOLE",
            )
        if self.smooth and (self.sector_count > 1 or self.max_per_hole):
            raise GeostatError(
                tr(
                    "A smooth search cannot have sectors, octants or a cap per hole, whose edges are steps. Choose "
                    "one of the two."
                ),
                about="SMOOTH SECTORS OCTANTS MAX_PER_HOLE",
            )
        if (self.azimuth, self.dip, self.rake) != (None,) * 3 and self.ratio is None and self.third_ratio is None:
            raise GeostatError(
                tr("The search ellipse has an azimuth, dip or rake but no ratio. Give both, or neither."),
                about="SEARCH_RATIO",
            )

    def metric(self, model: Model, dimension: int) -> Array:
        """The matrix that turns the search ellipse into a circle with the same long half-axis."""
        if dimension == 2 and (self.octants or self.dip or self.rake or self.third_ratio):
            raise GeostatError(
                tr("Octants, a third axis, dip and rake of the search need 3D. Work in 3D, or clear them."),
                about="USE_Z",
            )
        if self.ratio is not None or self.third_ratio is not None:
            lengths = np.array([[1.0], [self.ratio or 1.0], [self.third_ratio or self.ratio or 1.0]])
            return (axes(self.azimuth or 0.0, self.dip or 0.0, self.rake or 0.0) / lengths)[:dimension, :dimension]
        main = model.main_structure(dimension)
        if main is None or main.is_isotropic:
            return np.eye(dimension)
        if len(main.ranges) != dimension:
            return main.transform(dimension) / np.linalg.norm(main.transform(dimension)[-1])
        stretch = max(main.ranges) / np.array(main.ranges)[:, None]
        return axes(main.azimuth, main.dip, main.rake)[:dimension, :dimension] * stretch
