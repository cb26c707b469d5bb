"""Small maps for reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import LogFormatter, MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ..geostat.arrays import Array
from ..geostat.kriging.grid import round_length
from ..geostat.shapes import polygon_parts
from ..language import tr
from .plots import literal, new_figure, thinned

_COLOUR_MAPS = ("viridis", "Oranges")
_MOST_SAMPLE_MARKS = 2_000


def as_map(axes: Any, title: str) -> None:
    axes.set_aspect("equal")
    axes.set_title(literal(title), fontsize=11)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.tick_params(labelsize=7)
    axes.xaxis.set_major_locator(MaxNLocator(4))


def add_scale_and_north(axes: Any, unit: str) -> None:
    """A scale bar in this unit of the coordinates, and an arrow to grid north."""
    length = round_length(np.ptp(axes.get_xlim()) / 5)
    bar = AnchoredSizeBar(
        axes.transData, length, literal(f"{length:,g} {unit}"), "lower left", 0.3, sep=3, size_vertical=length / 50
    )
    bar.patch.set(alpha=0.8, linewidth=0)
    axes.add_artist(bar)
    axes.annotate(
        tr("N"),
        (0.955, 0.98),
        (0, -34),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        weight="bold",
        arrowprops={"arrowstyle": "-|>", "color": "black"},
        annotation_clip=False,
    )


def mark_samples(axes: Any, samples: Array) -> None:
    if len(samples) <= _MOST_SAMPLE_MARKS:
        size = 7 if len(samples) < 300 else 2
        axes.scatter(*samples.T[:2], size, "black", edgecolors="white", linewidths=size / 20, zorder=3)


def raster_maps(
    images: Mapping[str, Array],
    bounds: tuple[float, float, float, float],
    samples: Array,
    logarithmic: bool = False,
    are_errors: Sequence[bool] = (False, True),
) -> Figure:
    """One or two images, each in the colours of values or of errors."""
    left, bottom, right, top = bounds
    figure, panels = new_figure(len(images), height=float(np.clip(3.8 * (top - bottom) / (right - left), 2.5, 5.5)))
    for number, (panel, (title, image)) in enumerate(zip(panels, images.items())):
        known = image[np.isfinite(image)]
        in_logs = logarithmic and known.size and 0 < 3 * known.min() < known.max()
        colours, norm = _COLOUR_MAPS[are_errors[number]], LogNorm() if in_logs else None
        drawn = panel.imshow(image, colours, norm, extent=(left, right, bottom, top), interpolation="nearest")
        bar = figure.colorbar(drawn, ax=panel, shrink=0.8)
        if in_logs:
            bar.ax.yaxis.set_major_formatter(LogFormatter())
            bar.ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
        mark_samples(panel, samples)
        panel.set(xlim=(left, right), ylim=(bottom, top))
        as_map(panel, title)
    return figure


def class_raster_map(
    image: Array, bounds: tuple[float, float, float, float], colours: Mapping[str, str], samples: Array
) -> Figure:
    """`image` numbers the labels of `colours` from 1."""
    figure, (axes,) = new_figure(height=5.6)
    left, bottom, right, top = bounds
    look = {"vmin": 0.5, "vmax": len(colours) + 0.5, "interpolation": "nearest"}
    axes.imshow(image, ListedColormap(list(colours.values())), extent=(left, right, bottom, top), **look)
    _finish_categories(axes, colours, samples, "")
    return figure


def _finish_categories(axes: Any, colours: Mapping[str, str], samples: Array, title: str) -> None:
    mark_samples(axes, samples)
    as_map(axes, title)
    for label, colour in colours.items():
        axes.fill([], [], facecolor=colour, edgecolor="0.25", label=literal(label))
    side_legend(axes)


def polygon_collection(geometries: Sequence[Any], **style: Any) -> PathCollection:
    paths = []
    for geometry in geometries:
        rings = []
        for part in polygon_parts(geometry):
            for number, ring in enumerate([part.exterior, *part.interiors]):
                # Holes stay open only if they wind against the outer ring.
                vertices = np.asarray(ring.coords)[:, :2]
                rings.append(Path(vertices if ring.is_ccw == (number == 0) else vertices[::-1], closed=True))
        paths.append(Path.make_compound_path(*rings))
    return PathCollection(paths, **{"edgecolors": "0.25", "linewidths": 0.5 if len(paths) < 500 else 0.1, **style})


def draw_polygons(axes: Any, geometries: Sequence[Any], **style: Any) -> PathCollection:
    collection = polygon_collection(geometries, **style)
    axes.add_collection(collection, autolim=False)
    corners = np.array([geometry.bounds for geometry in geometries]).reshape(-1, 2)
    axes.update_datalim(corners)
    axes.autoscale_view()
    return collection


def category_map(
    geometries: Sequence[Any], labels: Sequence[str | None], colours: Mapping[str, str], samples: Array, title: str = ""
) -> tuple[Figure, Any]:
    """Polygons coloured by label, with a legend. Returns the axes too, for more layers."""
    figure, (axes,) = new_figure(height=5.6)
    shown = [(shape, label) for shape, label in zip(geometries, labels) if shape is not None and not shape.is_empty]
    draw_polygons(
        axes, [shape for shape, _ in shown], facecolors=[colours.get(label or "", "0.9") for _, label in shown]
    )
    _finish_categories(axes, colours, samples, title)
    return figure, axes


def side_legend(axes: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=9, frameon=False)


def target_maps(targets: Array | Sequence[Any], columns: Mapping[str, Array], samples: Array) -> Figure:
    """Points (count, 2) or shapely polygons, coloured by each column."""
    figure, panels = new_figure(len(columns), height=4.8)
    for number, (panel, (title, values)) in enumerate(zip(panels, columns.items())):
        known = np.flatnonzero(np.isfinite(values))
        known, colours = known[thinned(len(known))], _COLOUR_MAPS[number > 0]
        if isinstance(targets, np.ndarray):
            drawn = panel.scatter(*targets[known].T[:2], 30 if len(known) < 500 else 6, values[known], cmap=colours)
        else:
            drawn = draw_polygons(
                panel, [targets[index] for index in known.tolist()], array=values[known], cmap=colours
            )
        figure.colorbar(drawn, ax=panel, shrink=0.8)
        mark_samples(panel, samples)
        as_map(panel, title)
    return figure
