"""Widgets. They hold no mathematics."""
