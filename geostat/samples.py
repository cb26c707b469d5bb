"""Sample locations with one value each."""

from __future__ import annotations

import copy
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..language import tr
from .arrays import Array
from .barriers import AmongBarriers, Barriers
from .errors import GeostatError
from .layout import hole_spacing, validation_blocks
from .limits import MAX_MAGNITUDE
from .space import Space
from .transforms import Logarithm, Transform

_COINCIDENT_SHARE_OF_EXTENT = 1e-9
_SPACING_PROBES = 5_000
_MANY_HOLES = 8


def as_points(coordinates: ArrayLike) -> Array:
    """Coordinates as a float array of shape (count, 2) or (count, 3)."""
    points = np.array(coordinates, dtype=float, ndmin=2)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise GeostatError(tr("Coordinates need the shape (count, 2) or (count, 3), not {}.", points.shape))
    return points


def point_tree(points: Array) -> cKDTree:
    """A search tree; unbalanced, which builds twice as fast and searches as well."""
    return cKDTree(points, balanced_tree=False)


def compact_order(points: Array) -> Array:
    """An order in which every run of 4, 16, 64, ... points lies together (along a Z curve)."""
    if not len(points):
        return np.empty(0, dtype=np.intp)
    steps = ((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0) * (2**16 - 1)).astype(np.int64)
    keys = np.zeros(len(points), dtype=np.int64)
    for bit, axis in product(range(16), range(points.shape[1])):
        keys |= (steps[:, axis] >> bit & 1) << (bit * points.shape[1] + axis)
    return np.argsort(keys, kind="stable")


class Samples:
    """Distinct locations, each with a finite value.

    Rows with a missing coordinate or value are dropped and counted in `skipped`. Rows at one location are
    averaged, and `merged` counts those absorbed. `rows` holds the first input row of each location.

    Args:
        coordinates: Shape (count, 2 or 3), on a plane and all in one unit.
        values: One for each row, in data units.

    >>> samples = Samples([[0, 0], [0, 0], [5, 0], [9, 9]], [1.0, 3.0, 4.0, float("nan")])
    >>> samples.values.tolist(), samples.merged, samples.skipped
    ([2.0, 4.0], 1, 1)
    """

    def __init__(self, coordinates: ArrayLike, values: ArrayLike) -> None:
        points, numbers = as_points(coordinates), np.asarray(values, dtype=float)
        if numbers.shape != (len(points),):
            raise GeostatError(tr("There are {} locations but values of shape {}.", len(points), numbers.shape))
        usable = np.flatnonzero(np.isfinite(numbers) & np.isfinite(points).all(axis=1))
        if not usable.size:
            raise GeostatError(
                tr("No sample has both a location and a value. Check the field and the selection."), about="FIELD"
            )
        points = points[usable]
        largest = max(np.abs(points).max(), np.abs(numbers[usable]).max())
        if largest > MAX_MAGNITUDE:
            raise GeostatError(
                tr("A value or coordinate of size {:g} is too large. Is it a no-data code?", largest), about="NODATA"
            )
        #: Locations closer than this count as one.
        self.tolerance = float(
            _COINCIDENT_SHARE_OF_EXTENT * np.ptp(points, axis=0).max() + 4 * np.spacing(np.abs(points).max())
        )
        earliest = first_at_location(points, self.tolerance)
        is_first = earliest == np.arange(len(points))
        first, self._usable, self._site_of_usable = (
            np.flatnonzero(is_first),
            usable,
            (np.cumsum(is_first) - 1)[earliest],
        )
        self.rows: Array = usable[first]
        self.coordinates: Array = points[first]
        self.values: Array = self.per_location(numbers)
        #: Set if the values are transformed data. Kriging then transforms its results back.
        self.transform: Transform | None = None
        #: External drifts, (locations, drifts); see `with_drifts`.
        self.drifts: Array = np.empty((len(first), 0))
        #: A number for the drillhole or line of each location; see `with_holes`.
        self.holes: Array | None = None
        #: The number of each location's domain, its measurement variance and its declustering weight; see `carrying`.
        self.domains: Array | None = None
        self.noise: Array | None = None
        self.weights: Array | None = None
        #: How far apart they are, and which of them a place sees.
        self.space = Space()
        self.skipped = len(numbers) - len(usable)
        self.merged = len(usable) - len(first)

    def __len__(self) -> int:
        return len(self.values)

    def per_location(self, column: Array) -> Array:
        """A column with one number per input row, averaged per location; NaN where all are missing."""
        sites, numbers = self._site_of_usable, column[self._usable]
        counts = np.bincount(sites, np.isfinite(numbers))
        return np.bincount(sites, np.nan_to_num(numbers)) / np.where(counts > 0, counts, np.nan)

    def shared_among_rows(self, amounts: Array) -> Array:
        """An amount per location, split evenly among its input rows; NaN for the rows that were skipped."""
        shares, sites = np.full(len(self._usable) + self.skipped, np.nan), self._site_of_usable
        shares[self._usable] = (amounts / np.bincount(sites))[sites]
        return shares

    def with_values(self, values: Array) -> Samples:
        """The same locations with other `values`, one for each.

        >>> Samples([[0, 0]], [1.0]).with_values([5.0]).values.tolist()
        [5.0]
        """
        other = copy.copy(self)
        other.values = np.asarray(values, dtype=float)
        return other

    def subset(self, sites: Array) -> Samples:
        """Some of the locations, as samples of their own."""
        other = Samples(self.coordinates[sites], self.values[sites]).placed_in(self.space)
        other.transform, other.drifts = self.transform, self.drifts[sites]
        for name in ("holes", "domains", "noise", "weights"):
            column = getattr(self, name)
            setattr(other, name, None if column is None else column[sites])
        return other

    def within_domains(self) -> Samples:
        """The samples that lie in a domain, less its mean, so that steps between domains do not enter a variogram."""
        if self.domains is None:
            return self
        kept = self.subset(np.flatnonzero(self.domains >= 0))
        _, place, counts = np.unique(self.domains[self.domains >= 0], return_inverse=True, return_counts=True)
        return kept.with_values(kept.values - (np.bincount(place, kept.values) / counts)[place])

    def carrying(
        self, domains: ArrayLike | None = None, noise: ArrayLike | None = None, weights: ArrayLike | None = None
    ) -> Samples:
        """These samples with more columns for `build_predictor`, each with one number per location.

        Args:
            domains: The number of the domain among the settings' `Domains`, or -1 for none.
            noise: The variance of measurement, on the scale that the model describes.
            weights: Declustering weights, for the histogram behind normal scores.

        >>> Samples([[0, 0], [5, 0]], [1.0, 3.0]).carrying(noise=[0.1, 0.4]).noise.tolist()
        [0.1, 0.4]
        """
        other = copy.copy(self)
        for name, column, kind in (("domains", domains, int), ("noise", noise, float), ("weights", weights, float)):
            if column is not None:
                if np.shape(column) != (len(self),):
                    raise GeostatError(
                        tr("There are {:,} sample locations but {:,} {}.", len(self), np.size(column), name)
                    )
                setattr(other, name, np.asarray(column, dtype=kind))
        return other

    def with_barriers(self, barriers: Barriers | None) -> Samples:
        """These samples among `barriers`. Searches and variograms then pass over those that lie behind one.

        >>> from shapely.geometry import LineString
        >>> samples = Samples([[0, 0], [9, 0]], [1.0, 3.0]).with_barriers(Barriers([LineString([(5, -5), (5, 5)])]))
        >>> Kriging(samples, Model.parse("1 nug")).points([[4, 0]]).sample_count.tolist()
        [1]
        """
        open_space = self.space.geometry
        return self.placed_in(open_space if barriers is None else AmongBarriers(open_space, barriers))

    def placed_in(self, space: Space) -> Samples:
        """These samples in another space, such as that of other samples."""
        other = copy.copy(self)
        other.space = space
        return other

    def with_holes(self, labels: ArrayLike) -> Samples:
        """These samples with `labels`: the name or number of each location's drillhole.

        >>> Samples([[0, 0, 0], [0, 0, 5], [9, 0, 0]], [1.0, 2.0, 3.0]).with_holes(["a", "a", "b"]).holes.tolist()
        [0, 0, 1]
        """
        other = copy.copy(self)
        vars(other).pop("_drill_spacing", None)
        other.holes = np.unique(np.asarray(labels), return_inverse=True)[1].ravel()
        if len(other.holes) != len(self):
            raise GeostatError(tr("There are {:,} sample locations but {:,} hole labels.", len(self), len(other.holes)))
        return other

    def with_drifts(self, drifts: ArrayLike) -> Samples:
        """These samples with `drifts` (locations, drifts): variables known everywhere, which their mean follows
        linearly.

        >>> samples = Samples([[0, 0], [90, 0]], [1.0, 3.0]).with_drifts([[10], [20]])
        >>> RichKriging(samples, Model.parse("1 nug")).points([[9, 9]], drift=np.array([[30]])).estimate.round(6)
        array([5.])
        """
        other = copy.copy(self)
        other.drifts = np.asarray(drifts, dtype=float).reshape(len(self), -1)
        if not np.isfinite(other.drifts).all():
            raise GeostatError(tr("Every sample needs a value of each external drift. Leave out those without."))
        return other

    @property
    def standard_drifts(self) -> Array:
        return np.asarray((self.drifts - self.drifts.mean(axis=0)) / self.drifts.std(axis=0).clip(1e-300))

    def logarithm(self, shift: float = 0.0) -> Samples:
        """These samples as ln(value + `shift`), with the shift in data units. Kriging them gives results in data units.

        >>> Samples([[0, 0]], [0.0]).logarithm(1).values.tolist()
        [0.0]
        """
        return self.transformed(Logarithm(shift))

    def transformed(self, transform: Transform) -> Samples:
        """These samples on the scale of a transform, which kriging undoes."""
        other = self.with_values(transform.forward(self.values))
        other.transform = transform
        return other

    @property
    def log_shift(self) -> float | None:
        """What was added to the data, if the values are their logarithms."""
        return self.transform.shift if isinstance(self.transform, Logarithm) else None

    def as_plain(self) -> Samples:
        """The values as they stand, with no transform to be undone."""
        other = copy.copy(self)
        other.transform = None
        return other

    @property
    def data_values(self) -> Array:
        """The values in the data's own units, also after `logarithm`."""
        return self.values if self.transform is None else self.transform.back(self.values)

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return int(self.coordinates.shape[1])

    @property
    def _hole_count(self) -> int:
        return 0 if self.holes is None else int(np.count_nonzero(np.bincount(self.holes)))

    @property
    def has_many_holes(self) -> bool:
        """Whether these are drillholes in 3D, and enough of them to do without one or to draw on several."""
        return self.dimension == 3 and self._hole_count >= _MANY_HOLES

    @property
    def validation_groups(self) -> Array:
        """Whole holes if there are many, or `blocks`, since the next samples in a row would decide everything."""
        if self.holes is not None and self.has_many_holes:
            return self.holes
        return np.arange(len(self)) if self.blocks is None else self.blocks[0]

    @cached_property
    def are_bunched(self) -> bool:
        """Whether they lie in lines or clusters in 2D: most have four others closer than most ground has any."""
        if self.dimension == 3 or len(self) < 30:
            return False
        probes = self.coordinates[:: max(len(self) // _SPACING_PROBES, 1)]
        return bool(np.median(self.tree.query(probes, k=[5])[0]) < self.gap)

    @cached_property
    def blocks(self) -> tuple[Array, float] | None:
        """For bunched samples, the number of the square that each is left out with, and its side."""
        return validation_blocks(self.tree, self.gap) if self.are_bunched else None

    @property
    def gap(self) -> float:
        """The median distance from the ground among the samples to the nearest one."""
        return self.ground_spacing / 2.5

    @property
    def has_long_holes(self) -> bool:
        """Whether there is a variogram down the holes: in 3D, with two samples or more in a typical hole."""
        return self.dimension == 3 and 0 < self._hole_count <= len(self) / 2

    @property
    def variance(self) -> float:
        """Sample variance with divisor n - 1; exactly 0 for a constant field."""
        spread = np.ptp(self.values) > 1e-14 * np.abs(self.values).max()
        return float(np.var(self.values, ddof=1)) if spread else 0.0

    @cached_property
    def diagonal(self) -> float:
        """Length of the diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.coordinates, axis=0)))

    @cached_property
    def tree(self) -> cKDTree:
        return point_tree(self.coordinates)

    def gaps(self, points: Array, limit: float = np.inf) -> Array:
        """How far each of the `points` lies from the nearest sample that it sees; infinite beyond the `limit`.

        >>> Samples([[0, 0], [10, 0]], [1.0, 2.0]).gaps(np.array([[3.0, 4.0], [50.0, 0.0]]), 20).tolist()
        [5.0, inf]
        """
        return self.space.gaps(points, self.coordinates, self.tree, points, limit)

    @cached_property
    def spacing(self) -> float:
        """Median distance to the nearest other sample; infinite for a single sample."""
        probes = self.coordinates[:: max(len(self) // _SPACING_PROBES, 1)]
        return float(np.median(self.tree.query(probes, k=[2])[0]))

    @property
    def ground_spacing(self) -> float:
        """The spacing of the square pattern that leaves the ground as far from samples; twins hardly lower it.

        Where drillholes lie in separate patches, it is their spacing within those.
        """
        return self._drill_spacing if 1.5 * self._drill_spacing < self._even_spacing else self._even_spacing

    @cached_property
    def _even_spacing(self) -> float:
        return 2.5 * float(np.median(self.tree.query(self.places_among(1_000))[0]))

    @cached_property
    def _drill_spacing(self) -> float:
        return hole_spacing(self.coordinates, self.holes) if self.holes is not None and self.has_many_holes else np.inf

    def places_among(self, count: int) -> Array:
        """Places (count, dimension) on the ground among the samples, always the same: centres of random triangles."""
        corners = np.random.default_rng(0).integers(len(self), size=(3, count))
        return np.asarray(self.coordinates[corners].mean(axis=0))


def first_at_location(points: Array, tolerance: float) -> Array:
    """For each point, the index of the first point at its location."""
    # Only points that nearly coincide when seen from an odd angle can coincide at all, and those are few.
    along = (points * [0.7548776662, 0.5698402910, 0.3247179572][: points.shape[1]]).sum(axis=1)
    order = np.argsort(along)
    close = np.flatnonzero(np.diff(along[order]) <= 2 * tolerance)
    suspects, first = np.unique(order[np.r_[close, close + 1]]), np.arange(len(points))
    if len(suspects):
        first[suspects] = suspects[_first_in_cluster(points[suspects], tolerance)]
    return first


def _first_in_cluster(points: Array, tolerance: float) -> Array:
    # Exact repeats go first: thousands at one spot would give the tree millions of pairs.
    order = np.lexsort(points.T)
    is_new = np.r_[True, (np.diff(points[order], axis=0) != 0).any(axis=1)]
    distinct = order[is_new]
    close = point_tree(points[distinct]).query_pairs(tolerance, output_type="ndarray")
    if len(close):
        from scipy.sparse import coo_matrix, csgraph  # Few data need these, and they are slow to load.

        links = coo_matrix((np.ones(len(close)), close.T), shape=(len(distinct),) * 2)
        count, cluster = csgraph.connected_components(links, directed=False)
        earliest = np.full(count, len(points))
        np.minimum.at(earliest, cluster, distinct)
        distinct = earliest[cluster]
    first = np.empty(len(points), dtype=np.intp)
    first[order] = distinct[np.cumsum(is_new) - 1]
    return first
