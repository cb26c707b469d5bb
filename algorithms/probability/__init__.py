"""Probabilities and simulation. Each algorithm has its dialog here, and its job beside it."""
