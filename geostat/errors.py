"""The one exception that bad input raises."""


class GeostatError(ValueError):
    """A problem the user can mend. The message names the cause and the remedy.

    >>> try:
    ...     Samples([[0, 0]], [0.0]).logarithm()
    ... except GeostatError as error:
    ...     str(error)[:34]
    'The logarithm needs values above 0'
    """
