"""From what the core has found to the outputs of a run: rasters, tables and reports."""
