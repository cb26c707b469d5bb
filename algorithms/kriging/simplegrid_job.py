"""A raster by a method without a model."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...geostat import GeostatError, Status
from ...geostat.exploration.simple_methods import Interpolator, Method
from ...geostat.kriging.tiles import over_cells
from ...geostat.nonlinear.pointwise import Answers, Pointwise
from ...geostat.support.targets import Points
from ...language import tr
from ...layers import styles
from ..estimation import Study
from ..parameters.raster import read_layout
from ..parameters.validation import read_interpolator
from ..results.rasters import Raster, images, raster_writers
from ..run import Run


def execute(run: Run) -> None:
    method = run.choice("METHOD", (Method.NEAREST, Method.INVERSE_DISTANCE, Method.DELAUNAY, Method.TREND_SURFACE))
    has_search = method in (Method.NEAREST, Method.INVERSE_DISTANCE)
    if run.is_given("BARRIERS") and not has_search:
        raise GeostatError(
            tr("Triangles and trend surfaces reach across barriers. Use inverse distance, or domains."),
            about="METHOD BARRIERS",
        )
    study, name = Study(run, on_globe=has_search), run.text("FIELD")
    study.expect_bare_ground()
    layout = read_layout(run, study.layer)
    grid, samples = layout.grid, study.samples(name)
    methods = {}
    for domain, sites in study.by_domain(samples).items():
        own = samples if len(sites) == len(samples) else samples.subset(sites)
        surface = read_interpolator(run, own, method)
        # Builds what the tiles share before their threads would each do so.
        try:
            run.execution(0.02, 0.1).call(partial(surface.at, own.coordinates[:1]))
            methods[domain] = partial(_answers, surface)
        except GeostatError as error:
            if study.domains is None:
                raise
            run.journal.warn(tr("The domain '{}' is left empty. {}", study.domain_names[domain], error))
    pointwise, estimated = Pointwise(methods, 1, study.domains.domains if study.domains else None), 0
    raster = Raster(
        [tr("{} by {}", name, method.value)], "estimate", f"those of {name}", styles.raster_ramp(styles.VALUES)
    )
    with raster_writers(run, layout, [samples], {"OUTPUT": raster}) as writers:
        for window, cells, found in over_cells(pointwise.at, grid, run.execution(0.1, 1)):
            writers["OUTPUT"].write(window, *images(window, cells, found.columns))
            estimated += int(np.isfinite(found.columns).sum())
    if not estimated:
        raise GeostatError(
            tr("The whole raster would be NoData: no cell is within the mask and the method's reach. Check both."),
            about="MASK EXTENT",
        )
    run.journal.note(tr("{:,} of {:,} cells were estimated.", estimated, grid.rows * grid.columns))


def _answers(surface: Interpolator, points: Points) -> Answers:
    values = surface.at(points.centres.T)
    return Answers(values[:, None], np.where(np.isnan(values), Status.TOO_FEW_SAMPLES, Status.OK))
