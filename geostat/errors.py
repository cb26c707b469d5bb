"""The one exception that bad input raises."""


class GeostatError(ValueError):
    """A problem the user can mend. The message names the cause and the remedy.

    Args:
        message: For the user.
        about: The ids of the Processing parameters that could mend it, with spaces between. A dialog adds their labels.

    >>> try:
    ...     Samples([[0, 0]], [0.0]).logarithm()
    ... except GeostatError as error:
    ...     str(error)[:34]
    'The logarithm needs values above 0'
    """

    def __init__(self, message: str = "", about: str = "") -> None:
        super().__init__(message)
        self.about = about
