"""The one exception that bad input raises."""


class GeostatError(ValueError):
    """A problem the user can mend. The message names the cause and the remedy."""
