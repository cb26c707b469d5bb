"""Writing what is found point by point, as rasters and as a point layer."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ...geostat import GeostatError, Samples, Status
from ...geostat.arrays import Array
from ...geostat.kriging.review import StatusCount
from ...geostat.kriging.tiles import over_cells, over_points
from ...geostat.nonlinear.laws import Corrections
from ...geostat.nonlinear.pointwise import Answers, Pointwise
from ...geostat.simulation.areas import Chances
from ...geostat.support.targets import Points
from ...language import tr
from ...layers.points import PointLayer
from ..estimation import Study
from ..parameters.raster import Layout, read_layout
from ..results.rasters import Raster, images, raster_writers, require_cells
from ..run import Run
from .hectares import CellAreas

_POINTS_AT_ONCE = 8_192
#: The method of each domain. It answers with the bands of all rasters in turn.
Methods = Mapping[int, Callable[[Points], Answers]]


class Mapper:
    """Runs methods over the grid and the target points, and keeps count of their corrections."""

    def __init__(self, run: Run, study: Study, rasters: Mapping[str, Raster]) -> None:
        """Fails at once if nothing is wanted."""
        self._run, self._study, self._rasters = run, study, rasters
        self.wants_points = run.is_given("TARGETS") and run.outputs.wants("OUTPUT_POINTS")
        self.layout: Layout | None = None
        if any(map(run.outputs.wants, rasters)):
            study.expect_bare_ground()
            self.layout = read_layout(run, study.layer)
        elif not self.wants_points:
            raise GeostatError(
                tr("No output is chosen. Choose a raster, or give points to estimate and their output."),
                about="OUTPUT TARGETS OUTPUT_POINTS",
            )
        self._ends = np.cumsum([len(raster.bands) for raster in rasters.values()])
        self._corrections = Corrections()
        #: Of the first band, where that is a probability.
        self.chances = Chances()

    def _pointwise(self, methods: Methods) -> Pointwise:
        return Pointwise(methods, int(self._ends[-1]), self._study.domains.domains if self._study.domains else None)

    def _by_output(self, columns: Array) -> dict[str, Array]:
        return dict(zip(self._rasters, np.split(columns, self._ends[:-1], axis=1)))

    def write_rasters(self, methods: Methods, samples: Samples, **used: object) -> None:
        """Those that are wanted, with what was `used` in their metadata."""
        if self.layout is None:
            return
        run, grid, count = self._run, self.layout.grid, StatusCount(tr("cells"))
        has_chances = next(iter(self._rasters.values())).statistic == "probability"
        areas = CellAreas(grid, self._study.layer.plane) if has_chances else None
        with raster_writers(run, self.layout, [samples], self._rasters, None, **used) as writers:
            for window, cells, found in over_cells(self._pointwise(methods).at, grid, run.execution(0.4, 0.9)):
                columns = self._by_output(found.columns)
                for name, writer in writers.items():
                    writer.write(window, *images(window, cells, columns[name]))
                if areas is not None:
                    centres = grid.centres(window, *cells)
                    self.chances.add(centres, found.columns[:, 0], areas.in_rows(window)[cells[0]])
                count.add(found.status)
                self._corrections = self._corrections.joined(found.corrections)
        require_cells(count.counts.sum())
        run.journal.warn(*count.warnings())

    def at_points(self, methods: Methods) -> tuple[PointLayer, dict[str, Array], Array]:
        """The target layer, the columns of each output at its points, and their status."""
        run, count = self._run, StatusCount(tr("points"))
        layer, points = self._study.points()
        status = np.full(points.centres.shape[1], Status.NO_GEOMETRY, np.int8)
        columns = np.full((len(status), self._ends[-1]), np.nan)
        for tile, found in over_points(self._pointwise(methods).at, points, _POINTS_AT_ONCE, run.execution(0.9, 0.95)):
            columns[tile], status[tile], corrections = found
            self._corrections = self._corrections.joined(corrections)
        count.add(status)
        run.journal.warn(*count.warnings())
        return layer, self._by_output(columns), status

    def log_corrections(self) -> None:
        """In the log, and as the output CORRECTED."""
        self._run.outputs.results["CORRECTED"] = self._corrections.changed
        if self._corrections.examined:
            self._run.journal.note(str(self._corrections))
