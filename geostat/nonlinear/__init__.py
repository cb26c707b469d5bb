"""Skewed grades: histograms, local distributions and recoverable reserves."""
