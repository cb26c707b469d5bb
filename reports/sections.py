"""A block model in plan and in vertical sections, with the holes beside them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..geostat.arrays import Array
from ..geostat.blocks.ground import Benches
from ..geostat.blocks.sections import Section
from ..geostat.solids.body import Body
from ..language import tr
from .maps import add_scale_and_north, as_map
from .plots import label, literal, new_figure, thinned

#: A section more than so many times as long as high is stretched to that.
_FLATTEST = 5.0


def grade_scale(blocks: Array) -> Normalize:
    """One scale of colours for blocks and samples in all figures."""
    low, high = np.quantile(blocks, [0.01, 0.99])
    return Normalize(low, high if high > low else low + 1)


def plan_figure(
    centres: Array, grades: Array, side: float, holes: Array, sections: Sequence[Section], name: str, unit: str
) -> Figure:
    """The mean of the `grades` in each column of blocks with this `side`, and the samples of the `holes` from above."""
    figure, (axes,) = new_figure(height=5.6)
    edges = []
    for axis in centres.T[:2]:
        # Blocks that were read thinned lie farther apart than their side.
        step = max(float(np.median(np.diff(np.unique(axis.round(6))))), side) if np.ptp(axis) > side / 2 else side
        edges.append(np.arange(axis.min() - step / 2, axis.max() + step, step))
    counts, sums = (np.histogramdd(centres[:, :2], edges, weights=own)[0].T for own in (None, grades))
    drawn = axes.pcolormesh(*edges, np.ma.masked_invalid(sums / np.where(counts > 0, counts, np.nan)))
    axes.scatter(*holes[thinned(len(holes)), :2].T, 1.5, "black", linewidths=0)
    for section in sections:
        axes.plot(*section.vertices.T, color="#d55e00", linewidth=1.2)
        axes.annotate(literal(section.title), section.vertices[0], color="#d55e00", weight="bold", ha="right", va="top")
    margin = 0.08 * max(np.ptp(own) for own in edges)
    axes.set(xlim=edges[0][[0, -1]] + [-margin, margin], ylim=edges[1][[0, -1]] + [-margin, margin])
    as_map(axes, "")
    add_scale_and_north(axes, unit)
    figure.colorbar(drawn, ax=axes, shrink=0.8, label=literal(name))
    return figure


def section_figure(
    section: Section,
    blocks: Array,
    benches: Benches,
    body: Body,
    samples: Array,
    other_core: Array,
    scale: Normalize,
    name: str,
    unit: str,
) -> Figure:
    """`blocks` are (benches, places). `samples` (count, 3) hold the distance along the section, level and grade.

    `other_core` (count, 2) is where holes run that have no sample in use.
    """
    has_block = np.isfinite(blocks).any(axis=1)
    levels = np.r_[benches.tops[has_block], benches.tops[has_block] - benches.height, samples[:, 1]]
    low, high = (levels.min(), levels.max()) if levels.size else (benches.tops[-1] - benches.height, benches.top)
    low, high = low - benches.height, high + benches.height
    stretch = max(int(section.length / (high - low) / _FLATTEST + 0.8), 1)
    figure, (axes,) = new_figure(height=float(np.clip(1.1 + 7.2 * stretch * (high - low) / section.length, 2.6, 7)))
    extent = (0, section.length, benches.tops[-1] - benches.height, benches.top)
    drawn = axes.imshow(blocks, norm=scale, extent=extent, interpolation="nearest", aspect=stretch)
    _draw_body(axes, section, body, low, high)
    axes.scatter(*other_core.T, 1.5, "0.55", linewidths=0)
    size = float(np.clip(6_000 / (len(samples) + 1), 3, 16))
    # A dark line behind the samples sets each hole off from blocks of the same colour.
    axes.scatter(samples[:, 0], samples[:, 1], 2.2 * size + 3, "black", linewidths=0)
    axes.scatter(samples[:, 0], samples[:, 1], size, samples[:, 2], norm=scale, linewidths=0)
    axes.set(xlim=(0, section.length), ylim=(low, high))
    title = tr("Section {}", section.title) + (tr(", heights stretched {} times", stretch) if stretch > 1 else "")
    label(axes, tr("distance along the line ({})", unit), tr("level ({})", unit), title)
    axes.grid(False)
    figure.colorbar(drawn, ax=axes, shrink=0.8, label=literal(name), extend="both")
    return figure


def _draw_body(axes: Any, section: Section, body: Body, low: float, high: float) -> None:
    for levels in body.levels(section.places):
        axes.plot(section.stations, np.where(np.isfinite(levels), levels, np.nan), color="0.3", linewidth=0.9)
    heights, step = np.linspace(low, high, 200), len(section.places) // 500 + 1
    plan = section.places[::step]
    points = np.column_stack([np.tile(plan, (len(heights), 1)), np.repeat(heights, len(plan))])
    for solid in body.solids:
        is_inside = solid.contains(points).reshape(len(heights), -1)
        if 0 < is_inside.mean() < 1:
            axes.contour(section.stations[::step], heights, 1.0 * is_inside, [0.5], colors="#d55e00", linewidths=0.9)
