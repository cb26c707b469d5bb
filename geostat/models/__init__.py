"""Variogram models: their families, text and files."""
