"""Writing what is found point by point, as rasters and as a point layer."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...geostat import GeostatError, Grid, Samples, Status
from ...geostat.arrays import Array, slices
from ...geostat.kriging.review import StatusCount
from ...geostat.nonlinear.laws import Corrections
from ...language import tr
from ...layers.points import PointLayer, SampleLayer
from ..results.rasters import Raster, grid_for, images, raster_writers, require_cells
from ..run import Run

_POINTS_AT_ONCE = 8_192


class Found(NamedTuple):
    """`columns` holds an array (points, bands) for each raster output."""

    columns: Mapping[str, Array]
    status: Array
    corrections: Corrections


class Mapper:
    """Runs `work` over the grid and the target points, and keeps count of its corrections."""

    def __init__(self, run: Run, layer: SampleLayer, rasters: Mapping[str, Raster]) -> None:
        """Fails at once if nothing is wanted."""
        self._run, self._layer, self._rasters = run, layer, rasters
        self.wants_points = run.is_given("TARGETS") and run.outputs.wants("OUTPUT_POINTS")
        self.grid: Grid | None = grid_for(run, layer) if any(map(run.outputs.wants, rasters)) else None
        if self.grid is None and not self.wants_points:
            raise GeostatError(tr("No output is chosen. Choose a raster, or give points to estimate and their output."))
        self._corrections = Corrections()

    def write_rasters(self, work: Callable[[Array], Found], samples: Samples, **used: object) -> None:
        if self.grid is None:
            return
        run, count = self._run, StatusCount(tr("cells"))
        with raster_writers(run, self.grid, self._layer, samples, self._rasters, None, **used) as writers:
            for window, cells, found in self.grid.tiles(work, run.execution(0.4, 0.9)):
                for name, writer in writers.items():
                    columns = np.empty((0, len(self._rasters[name].bands))) if found is None else found.columns[name]
                    writer.write(window, *images(window, cells, columns))
                if found is not None:
                    count.add(found.status)
                    self._corrections = self._corrections.joined(found.corrections)
        require_cells(count.counts.sum())
        run.journal.warn(*count.warnings())

    def at_points(self, work: Callable[[Array], Found]) -> tuple[PointLayer, dict[str, Array], Array]:
        """The target layer, the columns of each output at its points, and their status."""
        run, count = self._run, StatusCount(tr("points"))
        targets, points = run.targets(self._layer)
        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        parts = [placed[part] for part in slices(len(placed), _POINTS_AT_ONCE)]
        columns = {name: np.full((len(points), len(own.bands)), np.nan) for name, own in self._rasters.items()}
        status = np.full(len(points), Status.NO_GEOMETRY, np.int8)
        for part, found in zip(parts, run.execution(0.9, 0.95).map(work, (points[part] for part in parts), len(parts))):
            for name, own in columns.items():
                own[part] = found.columns[name]
            status[part], self._corrections = found.status, self._corrections.joined(found.corrections)
        count.add(status)
        run.journal.warn(*count.warnings())
        return targets, columns, status

    def log_corrections(self) -> None:
        self._run.outputs.results["CORRECTED"] = self._corrections.changed
        if self._corrections.examined:
            self._run.journal.note(str(self._corrections))
