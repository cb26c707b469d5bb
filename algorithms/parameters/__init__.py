"""Parameters that several algorithms share. Each file declares the widgets of one group and reads its settings.

QGIS loads these files as it starts, so they import numpy and the core only inside the functions that read.
"""
