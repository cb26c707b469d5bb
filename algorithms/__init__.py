"""The Processing algorithms.

Each module here declares one algorithm's dialog and is imported when QGIS starts, so it needs nothing but QGIS.
Its namesake in `jobs` does the work and is imported, with numpy and scipy, on the first run.
"""
