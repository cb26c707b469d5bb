"""Means of a variogram over points, cells, polygons and boxes."""
