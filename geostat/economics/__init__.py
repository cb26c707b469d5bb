"""From reserves to money."""
