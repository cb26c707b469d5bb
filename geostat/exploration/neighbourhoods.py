"""Kriging neighbourhood analysis: how good estimates are with more samples, a wider search or larger blocks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Detail, Estimates
from ..kriging.estimator import KrigedDomains
from ..kriging.grid import round_length
from ..kriging.search import Search
from ..samples import Samples, point_tree
from ..shapes import contains
from ..support.blocks import Blocks
from ..support.outline import Outline
from ..support.targets import Cells, Targets

_PROBES = 233
_COUNTS = (4, 8, 12, 16, 24, 32, 48, 64, 96)
#: More samples or radius are not worth having once slope, efficiency and relative error are this close to their best.
_ENOUGH = 0.01


class Trial(NamedTuple):
    """Means over blocks spread across the area. `varied` is "samples", "radius" or "block"."""

    varied: str
    samples: int
    radius: float
    block: float
    slope: float
    efficiency: float
    wt_mean: float
    wt_neg: float
    stddev: float
    covered: float


class Analysis(NamedTuple):
    trials: list[Trial]
    samples: int
    radius: float
    block: float

    def recommendation(self) -> str:
        return tr(
            "Use the nearest {} samples within {:g}: more, or a wider search, adds under {} to slope and efficiency "
            "and takes under {:.0%} off the error. Blocks of {:g} or more are supported by this sampling.",
            self.samples,
            self.radius,
            _ENOUGH,
            _ENOUGH,
            self.block,
        )


def analyse(
    predictor: KrigedDomains,
    ground: Any,
    block: float | None,
    execution: Execution = DEFAULT_EXECUTION,
    height: float = 0.0,
) -> Analysis:
    """Vary the sample count, then the radius with the count found, then the block size with both.

    In 3D blocks have this `height`, and lie at the levels at which their nearest holes were sampled.
    """
    samples, main, outline = predictor.samples, predictor.describe_main(), Outline.of(ground)
    if not (all(method.model.is_bounded for method in predictor.describe()) and main.model.continuous):
        raise GeostatError(
            tr("Slope and efficiency need a model with a sill that is not a pure nugget. Give another."),
            about="MODEL MODEL_FILE",
        )
    if outline is None or len(samples) < 2 * _COUNTS[0] or not (block is None or block > 0):
        raise GeostatError(
            tr("The analysis needs at least 8 samples, an area, and a block size above 0. Check them."),
            about="BLOCK_SIZE POLYGONS",
        )
    # The analysis is of the values that the model describes, so logarithms are not transformed back.
    plain, centres = predictor.on_model_scale(), outline.inner_points(_PROBES)
    if samples.dimension == 3:
        near = point_tree(samples.coordinates[:, :2]).query(centres.T, min(len(samples), 100))[1]
        levels = samples.coordinates[
            near[np.arange(len(near)), np.random.default_rng(0).integers(near.shape[1], size=len(near))], 2
        ]
        centres = np.vstack([centres, levels])
        if np.median(samples.tree.query(centres.T)[0]) > 2 * samples.gap:
            centres = _among_holes(samples, ground)
    spacing = 2 * float(np.median(samples.tree.query(centres.T)[0]))
    # A block that a barrier divides has no one neighbourhood to judge.
    is_clear = ~samples.space.may_divide(centres.T, 2 * max(spacing, block or 0.0))
    centres = centres[:, is_clear] if is_clear.sum() >= _PROBES / 10 else centres[:, ::10]
    block, base, trials = block or round_length(spacing), main.search.neighbourhood, list[Trial]()

    def tried(varied: str, count: int, radius: float, size: float) -> Trial:
        execution.report(len(trials) / 30)
        search = replace(base, max_samples=count, radius=radius if radius < np.inf else None)
        local = plain.rebuilt(lambda own: own.changed(neighbourhood=search))
        square = Cells(centres, np.array([[size], [0.0]]), np.array([[0.0], [size]]), samples.spacing)
        cells: Targets = square if samples.dimension == 2 else Blocks(centres, (size, size, height))
        found = local.predict(cells, Detail.DIAGNOSTICS)
        trials.append(Trial(varied, count, radius, size, *_means(found)))
        return trials[-1]

    fewest = max(
        base.sector_count,
        base.min_samples,
        2 * (len(main.trend.powers(samples.dimension)) + samples.drifts.shape[1]),
    )
    counts = sorted({min(max(count, fewest), len(samples)) for count in _COUNTS})
    count = _first_good([tried("samples", count, np.inf, block) for count in counts]).samples
    search = Search(samples, main.model, replace(base, max_samples=count, radius=None))
    farthest = 1.3 * search.tree.query(search.mapped(centres.T), [min(2 * count, len(samples))])[0].max()
    radii = sorted({round_length(radius) for radius in np.geomspace(spacing, 1.5 * farthest, 9)})
    radius = _first_good([tried("radius", count, radius, block) for radius in radii]).radius
    sizes = sorted({block, *(round_length(size) for size in spacing * np.geomspace(0.2, 2.5, 7))})
    blocks = [tried("block", count, radius, size) for size in sizes]
    # Below half the spacing neighbouring blocks get nearly the same value, however good their figures look.
    best = max(trial.efficiency for trial in blocks)
    sound = [trial.block for trial in blocks if trial.block >= spacing / 2 and trial.efficiency >= best - 0.1]
    return Analysis(trials, count, radius, min(sound, default=sizes[-1]))


def _among_holes(samples: Samples, ground: Any) -> Array:
    """Places (3, count) between neighbouring holes, since nobody plans blocks in the ground between their patches."""
    generator = np.random.default_rng(0)
    places = samples.coordinates[generator.integers(len(samples), size=20 * _PROBES)]
    places[:, :2] += generator.uniform(-0.5, 0.5, (len(places), 2)) * samples.ground_spacing
    is_inside = contains(ground, places[:, :2])
    if not is_inside.any():
        raise GeostatError(tr("No hole lies in or beside the area. Check it, and its CRS."), about="POLYGONS")
    return np.ascontiguousarray(places[is_inside][:_PROBES].T)


def _means(found: Estimates) -> list[float]:
    known = np.isfinite(found.slope)
    columns: list[Array] = [found.slope, found.efficiency, found.weight_of_mean, found.negative_weight, found.stddev]
    return [*(float(column[known].mean()) if known.any() else np.nan for column in columns), float(known.mean())]


def _first_good(trials: list[Trial]) -> Trial:
    complete = [trial for trial in trials if trial.covered >= max(other.covered for other in trials)]
    slope, efficiency = max(trial.slope for trial in complete), max(trial.efficiency for trial in complete)
    stddev = min(trial.stddev for trial in complete)
    good = (
        trial
        for trial in complete
        if max(slope - trial.slope, efficiency - trial.efficiency) <= _ENOUGH and trial.stddev <= stddev * (1 + _ENOUGH)
    )
    return next(good, complete[-1])
