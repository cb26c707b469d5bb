"""Synthetic truth for examples and benchmarks, made without the plugin's own simulation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from osgeo import ogr


def random_field(model: Any, shape: tuple[int, ...], cell: float, rng: np.random.Generator) -> NDArray[Any]:
    """A Gaussian field with mean 0 and no nugget, by circulant embedding. Axes run (down,) south and east."""
    steps = np.meshgrid(*(np.fft.fftfreq(2 * size, 1 / (2 * size)) * cell for size in shape), indexing="ij")
    covariance = model.sill - model.gamma(np.stack([steps[-1], *(-step for step in steps[-2::-1])], axis=-1))
    covariance.flat[0] -= model.nugget
    amplitude = np.sqrt(np.fft.rfftn(covariance).real.clip(0))
    return np.fft.irfftn(amplitude * np.fft.rfftn(rng.normal(size=covariance.shape)))[tuple(map(slice, shape))]


def add_layer(store: Any, name: str, crs: Any, shapes: Sequence[Any], **columns: Sequence[Any]) -> None:
    """Shapely `shapes` with their columns; without shapes, a table."""
    geometries = [ogr.CreateGeometryFromWkb(shape.wkb) for shape in shapes]
    options = ["SPATIAL_INDEX=NO", f"DESCRIPTION=Synthetic {name}; no real deposit"]
    layer = store.CreateLayer(name, crs, geometries[0].GetGeometryType() if shapes else ogr.wkbNone, options)
    for field, cells in columns.items():
        layer.CreateField(ogr.FieldDefn(field, ogr.OFTString if isinstance(cells[0], str) else ogr.OFTReal))
    layer.StartTransaction()
    for row, cells in enumerate(zip(*columns.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(geometries[row] if shapes else None)
        for field, cell in zip(columns, cells):
            feature.SetField(field, cell)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
