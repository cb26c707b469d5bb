from headless import load_plugin

# QGIS must be running before any test module imports Processing.
load_plugin()
