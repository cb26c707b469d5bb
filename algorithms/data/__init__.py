"""Importing, compositing and describing samples. Each algorithm has its dialog here, and its job beside it."""
