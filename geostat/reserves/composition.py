"""The global estimate of early exploration, whose error is composed of terms taken as independent."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from shapely.affinity import affine_transform
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.model import Model
from ..models.structure import axes
from ..shapes import contains
from ..support.boxes import POINT, Box, dispersion_variance, extension_variance
from ..support.errors import estimation_variance
from ..support.influence import Influence, ground_around
from ..support.outline import Outline
from ..support.targets import Polygons
from .grades import ratio_variance

#: Matheron's coefficient in the area error, as Armstrong gives it; Akin and Siemes round it to 0.06.
AREA_COEFFICIENT = 0.061


def area_variance(cells: float, edges: tuple[float, float], coefficient: float = AREA_COEFFICIENT) -> float:
    """The relative variance of an area known from positive `cells`, with so many cell `edges` in each direction."""
    fewer, more = sorted(count / 2 for count in edges)
    return (fewer / 6 + coefficient * more**2 / fewer) / cells**2


@dataclass(frozen=True)
class Layout:
    """The holes that count, their weights, the ground they stand for, and the error of their weighted mean.

    `cell` is the ground of a typical hole, with its y side along `azimuth`.
    """

    holes: Array
    weights: Array
    ground: Any
    cell: Box
    azimuth: float
    terms: Callable[[Model], dict[str, float]]

    def area_variance(self, coefficient: float = AREA_COEFFICIENT) -> float:
        outline = Outline.of(self.ground)
        if outline is None:
            raise GeostatError(tr("The positive holes enclose no ground. Check the cut-off."), about="CUTOFF")
        lengths = np.abs(_grid_axes(self.azimuth) @ (outline.ends - outline.starts)).sum(axis=1)
        edges = lengths / self.cell.size[:2]
        return area_variance(outline.area / np.prod(self.cell.size[:2]), (edges[0], edges[1]), coefficient)


def _grid_axes(azimuth: float) -> Array:
    """Unit vectors of the grid's x and y, as rows."""
    return axes(azimuth)[[1, 0], :2]


def _rectangles(centres: Array, sizes: Array, azimuth: float, origin: Array) -> Any:
    """The union of rectangles given in the grid's axes. They are turned afterwards, so that they fit exactly."""
    corners = centres[:, None] + sizes.reshape(-1, 1, 2) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    scale = 2.0 ** np.floor(np.log2(sizes.min() / 1e9))
    ground = unary_union([Polygon(ring) for ring in np.round(corners / scale) * scale])
    turn = _grid_axes(azimuth)
    return affine_transform(ground, [*turn.T.ravel(), *origin])


def grid_layout(sites: Array, positive: Array, cell: Box, azimuth: float, centred: bool) -> Layout:
    """One hole in each cell: at its centre, or anywhere in it (stratified random)."""
    size = np.array(cell.size[:2])
    local = (sites - sites[0]) @ _grid_axes(azimuth).T / size
    if centred:
        phase = np.angle(np.exp(2j * np.pi * local).sum(axis=0)) / (2 * np.pi)
    else:
        trials = np.stack(np.meshgrid(*[np.arange(40) / 40] * 2), axis=-1).reshape(-1, 2)
        nearby = local[np.argsort((local**2).sum(axis=1))[:300]]
        phase = max(trials, key=lambda trial: len(np.unique(np.round(nearby - trial) @ [1, 1e6])))
    index = np.round(local - phase)
    crowded = 1 - len(np.unique(index, axis=0)) / len(index)
    if crowded > 0.1 or (centred and np.median(np.abs(local - phase - index).max(axis=1)) > 0.15):
        raise GeostatError(
            tr(
                "The holes do not lie {} a {} grid with azimuth {:g}. Correct the spacing and azimuth, or choose the "
                "irregular layout.",
                tr("at the centres of") if centred else tr("one in each cell of"),
                cell,
                azimuth,
            ),
            about="SPACING GRID_AZIMUTH LAYOUT",
        )
    holes = np.flatnonzero(positive)
    cells, place, counts = np.unique(index[holes], axis=0, return_inverse=True, return_counts=True)
    ground = _rectangles((cells + phase) * size, size, azimuth, sites[0])

    def terms(model: Model) -> dict[str, float]:
        one = (extension_variance if centred else dispersion_variance)(model, POINT, cell, azimuth)
        return {"estimation": one / len(cells)}

    return Layout(holes, 1 / counts[place.ravel()] / len(cells), ground, cell, azimuth, terms)


def irregular_layout(sites: Array, positive: Array, boundary: Any, execution: Execution = DEFAULT_EXECUTION) -> Layout:
    """Each hole stands for its polygon of influence: within `boundary`, or up to half a spacing beyond the holes."""
    boundary = ground_around(sites) if boundary is None else boundary
    pieces = {site: piece for site, piece in Influence(sites, boundary.bounds).pieces(boundary) if positive[site]}
    outlines = {site: outline for site, outline in zip(pieces, map(Outline.of, pieces.values())) if outline}
    holes, areas = np.array(list(outlines)), np.array([outline.area for outline in outlines.values()])
    weights, polygons, one = areas / areas.sum(), Polygons(list(outlines.values())), np.ones(1)

    def terms(model: Model) -> dict[str, float]:
        total = 0.0
        for index, (hole, weight) in enumerate(zip(holes, weights)):
            execution.report(index / len(holes))
            total += weight**2 * estimation_variance(model, sites[[hole]].T, one, polygons, np.array([index]), one)
        return {"estimation": total}

    cell = Box((areas.mean() ** 0.5,) * 2)
    return Layout(holes, weights, unary_union(list(pieces.values())), cell, 0.0, terms)


def line_layout(sites: Array, positive: Array, lines: Array, width: float | None) -> Layout:
    """Closely spaced samples on parallel lines (one label a sample), each line in the middle of a slice."""
    members = [np.flatnonzero(lines == label) for label in np.unique(lines)]
    offsets = np.vstack([sites[own] - sites[own].mean(axis=0) for own in members])
    if not offsets.any() or (width is None and len(members) < 2):
        raise GeostatError(
            tr("Lines need several samples each, and a single line needs the spacing across it."),
            about="SPACING LAYOUT",
        )
    azimuth = float(np.degrees(np.arctan2(*np.linalg.svd(offsets, full_matrices=False)[2][0])) % 180)
    across, along = ((sites - sites[0]) @ _grid_axes(azimuth).T).T
    step = float(np.median(np.concatenate([np.diff(np.sort(along[own])) for own in members])))
    width = width or float(np.median(np.diff(np.sort([across[own].mean() for own in members]))))
    if not step > 0 or np.median(np.abs(offsets @ _grid_axes(azimuth)[0])) > 0.15 * width:
        raise GeostatError(
            tr("The samples do not lie on parallel lines. Check the line field, or use the irregular layout."),
            about="LINE_FIELD",
        )
    members = [own[positive[own]] for own in members if positive[own].any()]
    holes, lengths = np.concatenate(members), step * np.array([len(own) for own in members])
    centres = np.array([(across[own].mean(), along[own].mean()) for own in members])
    ground = _rectangles(centres, np.column_stack([np.full(len(lengths), width), lengths]), azimuth, sites[0])

    def terms(model: Model) -> dict[str, float]:
        slices = [extension_variance(model, Box((0, length)), Box((width, length)), azimuth) for length in lengths]
        return {
            "line": extension_variance(model, POINT, Box((0, step)), azimuth) / len(holes),
            "slice": float(lengths**2 @ slices / lengths.sum() ** 2),
        }

    return Layout(holes, np.full(len(holes), 1 / len(holes)), ground, Box((width, step)), azimuth, terms)


def counted_holes(sites: Array, values: Array, boundary: Any, cutoff: float) -> Array:
    """Within a known boundary every hole counts; without one, those above the cut-off."""
    counted = values > cutoff if boundary is None else contains(boundary, sites)
    if counted.sum() < 2:
        place = tr("above the cut-off of {:g}", cutoff) if boundary is None else tr("within the outline")
        raise GeostatError(
            tr("{} hole(s) lie {}; at least two are needed. Check it and the layer.", counted.sum(), place),
            about="POLYGONS",
        )
    return counted


class GlobalMean(NamedTuple):
    """A weighted mean and the terms of its relative error variance."""

    mean: float
    terms: dict[str, float]

    @property
    def relative_variance(self) -> float:
        return sum(self.terms.values())


def combined(means: Sequence[GlobalMean], areas: Sequence[float]) -> GlobalMean:
    """The mean of parts with these areas, such as domains, whose errors are independent."""
    amounts = np.array([part.mean for part in means]) * areas
    terms: dict[str, float] = {}
    for part, share in zip(means, amounts / amounts.sum()):
        for name, variance in part.terms.items():
            terms[name] = terms.get(name, 0.0) + float(share**2 * variance)
    return GlobalMean(float(amounts.sum() / np.sum(areas)), terms)


def global_mean(layout: Layout, values: Array, model: Model, is_relative: bool, area_error: float) -> GlobalMean:
    """A relative model is of a variogram divided by the squared mean. `area_error` is a relative variance."""
    mean = float(layout.weights @ values[layout.holes])
    if not mean > 0:
        raise GeostatError(
            tr("The mean is {:g}, so a relative error has no meaning. Check the field.", mean), about="FIELD"
        )
    terms = layout.terms(model)
    if area_error:
        # The variance of points in the deposit: the sill, or for a model without one its mean over the deposit.
        outline = Outline.of(layout.ground)
        spread = model.sill if model.is_bounded or outline is None else Polygons([outline]).inner_gamma(model)[0]
        terms["border"] = area_error * float(spread)
    return GlobalMean(mean, {name: term / (1 if is_relative else mean**2) for name, term in terms.items()})


def relative_variances(
    thickness: GlobalMean, accumulation: GlobalMean | None, area_error: float, correlation: float
) -> dict[str, float]:
    """Of area, thickness and tonnes; with an accumulation also of that, of grade and of metal."""
    result = {"area": area_error, "thickness": thickness.relative_variance}
    result["tonnes"] = thickness.relative_variance + area_error
    if accumulation is not None:
        result["accumulation"] = accumulation.relative_variance
        result["grade"] = float(ratio_variance(result["accumulation"], result["thickness"], correlation))
        result["metal"] = result["accumulation"] + area_error
    return result
