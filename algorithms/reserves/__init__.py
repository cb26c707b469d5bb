"""Tonnes, grades and their errors. Each algorithm has its dialog here, and its job beside it."""
