"""Realisations that pass through the samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import count as counter
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...language import tr
from ..arrays import Array, slices
from ..blocks.ground import Ground
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Status
from ..kriging.estimator import KrigedDomains, Kriging
from ..kriging.grid import Window
from ..kriging.tiles import over_grid, over_points
from ..limits import MAX_REALISATIONS, MAX_SIMULATED_AT_SAMPLES
from ..models.curved import lifted_model
from ..models.model import Model
from ..samples import as_points, compact_order
from ..support.targets import Points
from .back import Back, BackTransform
from .bands import TurningBands

_VALUES_IN_A_TILE = 2_000_000
_POINTS_AT_ONCE = 16_384
#: Between the seeds of the independent fields of one simulation.
_SEED_STEP = 1 << 32


class SimulatedTile(NamedTuple):
    """`values` has the shape (benches, rows, columns, realisations); `status` is that of the cells that were tried."""

    window: Window
    values: Array
    status: Array


class _Conditioned:
    """The realisations of one kriging, on its model's scale. `new_field` makes independent unconditional ones."""

    def __init__(
        self,
        kriging: Kriging,
        new_field: Callable[[Model], TurningBands],
        rng: np.random.Generator,
        execution: Execution,
    ) -> None:
        observations = kriging.observations
        self._samples, self._level = kriging.samples, observations.level
        self.nugget = observations.model.nugget
        parts = observations.fields()
        fields = [new_field(part.model) for part in parts]
        self.warnings = [text for field in fields for text in field.warnings]
        self._in_targets = [(field, part.in_target) for field, part in zip(fields, parts) if part.in_target]
        sites = np.ascontiguousarray(kriging.samples.space.lifted_points(observations.sites.T))
        residuals = np.repeat((observations.values / observations.row_scales)[:, None], fields[0].count, axis=1)
        order = compact_order(sites)
        tiles = [order[part] for part in slices(len(order), 4_096)]
        for field, part in zip(fields, parts):
            found = execution.part(0, 0.6).map(field.at, (sites[tile] for tile in tiles), len(tiles))
            for tile, values in zip(tiles, found):
                residuals[tile] -= part.loadings[tile, None] * values
        if observations.noise.any():
            # Drawn realisation by realisation, so that more of them leave the first ones as they are.
            residuals -= np.sqrt(observations.noise)[:, None] * rng.standard_normal(residuals.shape[::-1]).T
        self._residuals = kriging.of_columns(residuals, execution.part(0.6, 1))

    def at(self, points: Points, with_nugget: bool) -> tuple[Array, Array]:
        places, samples = points.centres.T, self._samples
        if with_nugget:
            # The nugget is hashed from the coordinates, so a point on a sample must have that sample's very digits.
            gaps, nearest = samples.tree.query(places, distance_upper_bound=2 * samples.tolerance + 1e-300)
            places = np.where((gaps <= samples.tolerance)[:, None], samples.coordinates[nearest % len(samples)], places)
        targets = replace(
            points, centres=np.ascontiguousarray(places.T), tolerance=samples.tolerance if with_nugget else -1.0
        )
        values, status = self._residuals.at(targets)
        values += self._level
        for field, loading in self._in_targets:
            own = field.at(samples.space.lifted_points(places), with_nugget)
            values += own if loading == 1 else loading * own
        return values, status


class Simulation:
    """Equally likely fields that honour the samples: unconditional ones plus their kriged differences from the data.

    They average to the kriging, and spread by its standard deviation.

    Args:
        kriging: Any predictor whose models have a sill. Gradients, priors and uncertain positions are refused.
        count: The number of realisations.
        bounds: The lowest and the highest corner of the ground that will be asked for.
        resolution: The shortest distance, in the samples' units, down to which the fields must be valid.
        seed: The same seed gives the same fields.
        back: Turns the values that the model describes into data units; one for all, or one for each domain's number.
            Logarithms and roots are undone without it.
        lines: The number of turning bands. None is 300 in 2D and 1,000 in 3D.
        execution: Where the preparation runs.
        limits: The lowest and the highest possible value, in data units, or None. Realisations are cut off there.

    >>> from .. import Samples
    >>> kriging = Kriging(Samples([[0, 0], [90, 0]], [1.0, 3.0]), Model.parse("0.2 nug + 1 sph(200)"))
    >>> Simulation(kriging, 3, [[0, 0], [100, 100]]).points([[90, 0]]).round(9).tolist()
    [[3.0, 3.0, 3.0]]
    """

    def __init__(
        self,
        kriging: KrigedDomains,
        count: int,
        bounds: ArrayLike,
        resolution: float = np.inf,
        seed: int = 0,
        back: Back | Mapping[int, Back] | None = None,
        lines: int | None = None,
        execution: Execution = DEFAULT_EXECUTION,
        limits: tuple[float | None, float | None] = (None, None),
    ) -> None:
        samples, members = kriging.samples, kriging.members
        most = min(MAX_REALISATIONS, MAX_SIMULATED_AT_SAMPLES // len(samples))
        if not 1 <= count <= most:
            raise GeostatError(
                tr(
                    "With {:,} samples the number of realisations is 1 to {:,}, not {:,}. For more, run again with "
                    "another seed.",
                    len(samples),
                    most,
                    count,
                ),
                about="REALISATIONS",
            )
        self.kriging, self.count = kriging, count
        covered = np.vstack([as_points(bounds), *(one.kriging.observations.sites.T for one in members)])
        self._bounds = np.array([np.nanmin(covered, axis=0), np.nanmax(covered, axis=0)])
        finest = min(resolution, samples.spacing, np.ptp(self._bounds, axis=0).max() / 100 or 1.0)
        box = samples.space.lifted_box(self._bounds)
        seeds = counter(seed, _SEED_STEP)

        def new_field(model: Model) -> TurningBands:
            return TurningBands(lifted_model(model), box, finest, count, next(seeds), lines, execution.part(0, 0))

        self._fields, self._backs = {}, {}
        for rank, member in enumerate(members):
            step = execution.part(rank / len(members), (rank + 1) / len(members))
            rng = np.random.default_rng([seed, member.domain, 1])
            own = self._fields[member.domain] = _Conditioned(member.kriging, new_field, rng, step)
            own_back = back[member.domain] if isinstance(back, Mapping) else back
            self._backs[member.domain] = BackTransform(own_back, samples.transform, limits, own.nugget)
        self.warnings = list(dict.fromkeys(text for own in self._fields.values() for text in own.warnings))

    def points(self, coordinates: ArrayLike, execution: Execution = DEFAULT_EXECUTION) -> Array:
        """All realisations at points, in data units, as an array (points, realisations); NaN where kriging has none.

        Args:
            coordinates: Shape (count, 2 or 3), within the bounds.
            execution: Where the work runs.

        >>> from .. import Samples
        >>> kriging = Kriging(Samples([[0, 0], [90, 0]], [1.0, 3.0]), Model.parse("1 sph(200)"))
        >>> Simulation(kriging, 5, [[0, 0], [100, 100]]).points([[40, 0], [50, 50]]).shape
        (2, 5)
        """
        points = as_points(coordinates)
        if points.shape[1] != self._bounds.shape[1] or ((points < self._bounds[0]) | (points > self._bounds[1])).any():
            raise GeostatError(tr("Some points lie outside the bounds that the simulation was made for. Widen those."))
        return self.at(Points(points.T), execution)[0]

    def at(self, points: Points, execution: Execution) -> tuple[Array, Array]:
        """Any number of points, with their status."""
        values, status = self._missing(points.centres.shape[1], Status.NO_GEOMETRY)
        for tile, found in over_points(self._batch, points, _POINTS_AT_ONCE // 4, execution):
            values[tile], status[tile] = found
        return values, status

    def _missing(self, count: int, status: Status) -> tuple[Array, Array]:
        return np.full((count, self.count), np.nan), np.full(count, status, np.int8)

    def _batch(self, points: Points, as_ground: bool = False) -> tuple[Array, Array]:
        """With `as_ground`, each point stands for a small piece of ground, in which the nugget averages out."""
        shares = self.kriging.shares(points)
        is_whole = len(shares) == 1 and len(shares[0].which) == points.centres.shape[1]
        values, status = self._missing(0 if is_whole else points.centres.shape[1], Status.NO_DOMAIN)
        for share in shares:
            found, own = self._fields[share.member.domain].at(share.targets, not as_ground)
            back = self._backs[share.member.domain]
            found = back.of_ground(found) if as_ground else back.of_points(found)
            if is_whole:
                return found, own
            values[share.which], status[share.which] = found, own
        return values, status

    def tile_side(self, ground: Ground) -> int:
        """The side, in cells, of tiles that fit into memory."""
        return 1 << int(np.clip(np.log2(_VALUES_IN_A_TILE / (self.count * ground.bench_count)) / 2, 4, 7))

    def tiles(
        self, ground: Ground, per_side: int = 1, execution: Execution = DEFAULT_EXECUTION, side: int | None = None
    ) -> Iterator[SimulatedTile]:
        """The grid tile by tile. With `per_side` above 1, a cell is the mean of so many points along each side."""
        return over_grid(partial(self._tile, ground, per_side), ground.grid, side or self.tile_side(ground), execution)

    def _tile(self, ground: Ground, per_side: int, window: Window) -> SimulatedTile:
        cells = ground.wanted_cells(window)
        counts = per_side, per_side, 1 if ground.benches is None else max(per_side // 2, 1)
        shifts = list(product(*((np.arange(count) + 0.5) / count - 0.5 for count in counts)))
        total, status = np.zeros((len(cells.row), self.count)), np.zeros(len(cells.row), np.int8)
        in_domains = np.zeros(len(cells.row))
        for shift in shifts:
            found, own = self._at_centres(ground.centres(window, cells, shift), per_side > 1)
            outside = own == Status.NO_DOMAIN
            found[outside], own[outside] = 0.0, Status.OK
            total += found
            in_domains += ~outside
            status = np.maximum(status, own)
        status[(in_domains < len(shifts)) & (status == Status.OK)] = Status.PARTLY_IN_NO_DOMAIN
        status[in_domains == 0] = Status.NO_DOMAIN
        values = np.full((ground.bench_count, *window.shape, self.count), np.nan)
        values[cells] = total / np.where(in_domains > 0, in_domains, np.nan)[:, None]
        return SimulatedTile(window, values, status)

    def _at_centres(self, centres: Array, as_ground: bool) -> tuple[Array, Array]:
        values, status = self._missing(centres.shape[1], Status.NO_GEOMETRY)
        usable = np.flatnonzero(np.isfinite(centres).all(axis=0))
        for part in (usable[part] for part in slices(len(usable), _POINTS_AT_ONCE)):
            values[part], status[part] = self._batch(Points(centres[:, part]), as_ground)
        return values, status
