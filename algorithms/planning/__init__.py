"""Further drilling, and what a project is worth. Each algorithm has its dialog here, and its job beside it."""
