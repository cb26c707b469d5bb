"""Figures and self-contained HTML reports. Nothing here imports QGIS."""

from ..packages import require

require("matplotlib")
