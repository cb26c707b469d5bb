"""Cells and blocks as ground: benches, partial blocks and their totals."""
