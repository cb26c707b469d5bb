"""Closed wireframes: their files, what lies inside them, and their volume in each block."""
