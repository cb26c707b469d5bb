"""Figures and self-contained HTML reports. Nothing here imports QGIS."""
