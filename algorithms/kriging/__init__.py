"""Kriged maps, points, polygons and blocks. Each algorithm has its dialog here, and its job beside it."""
