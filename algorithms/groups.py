"""Groups of parameters that several algorithms share, so that one idea has one name and one explanation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from .parameters import widgets as p

MODEL_HELP = (
    "Without a model, one is fitted automatically and shown in the log and the report. To choose your own, type it, "
    "as in 0.05 nug + 0.59 sph(897), or pick a file from 'Fit variogram model'."
)
SAMPLED_PAIRS_HELP = "Used only when there are so many pairs that they are sampled."
FOLDS_SEED_HELP = "The same seed deals the same folds."
TRANSFORM_TITLES = ("None", "Logarithm", "Normal scores")
STATUS_HELP = "status is 'ok', or says why a row has no estimate."


def samples(
    label: str = "Value field", help: str = "The variable. Numbers stored as text are read too.", optional: bool = False
) -> Iterator[Any]:
    yield p.layer(
        "INPUT",
        "Samples",
        "A point layer. Rows without a value are skipped and samples at one location averaged; the log counts both.",
        p.POINTS,
        optional,
    )
    yield p.field("FIELD", label, help, optional=optional)


def number_rules() -> tuple[Any, ...]:
    return p.advanced(
        p.text(
            "NODATA", "No-data codes", "Numbers or words that mean 'not measured', separated by semicolons: -999; n.s."
        ),
        p.choice(
            "BELOW_LIMIT",
            "Values like <0.5 count as",
            "How text that marks a value below the detection limit is read.",
            ["Half the limit", "The limit", "Zero", "Missing"],
        ),
        p.choice(
            "DECIMAL_MARK",
            "Decimal mark in text",
            "Needed only when the values do not show whether 1,234 is about one or about a thousand.",
            ["Recognise it", "Point", "Comma"],
        ),
    )


def transform(scores: bool = False, default: int = 0) -> Iterator[Any]:
    """With `scores`, normal scores are offered too, and the weights that they need."""
    outcome = (
        "Normal scores are for simulation and local distributions."
        if scores
        else "Estimates are unbiased means, not medians, in the data's units."
    )
    yield p.choice(
        "TRANSFORM",
        "Transform",
        "The logarithm suits skewed, positive values such as trace metals. The model describes the transformed "
        f"values. {outcome}",
        TRANSFORM_TITLES[: 2 + scores],
        default,
    )
    yield from p.advanced(
        p.number(
            "LOG_SHIFT",
            "Shift before the logarithm",
            "The third parameter of a lognormal law: ln(value + shift). It admits zeros. 'Describe samples' suggests "
            "one.",
            0,
        ),
        *(declustering() if scores else ()),
    )


def declustering() -> Iterator[Any]:
    yield p.field(
        "WEIGHT_FIELD",
        "Weight field",
        "Declustering weights for the histogram, from 'Decluster samples'.",
        optional=True,
    )
    yield from p.advanced(
        p.flag(
            "DECLUSTER",
            "Decluster if there is no weight field",
            "By cells, and only if rich or poor ground was clearly sampled more densely. The log says what was done.",
            True,
        )
    )


def tails() -> Iterator[Any]:
    yield p.number(
        "LOWEST_VALUE", "Lowest possible value", "Where the histogram's tail ends. Empty: the lowest sample."
    )
    yield p.number(
        "HIGHEST_VALUE", "Highest possible value", "Where the histogram's tail ends. Empty: the highest sample."
    )


def targets() -> Any:
    return p.layer("TARGETS", "Points to estimate", "For the output of points.", p.POINTS, True)


def drift_order() -> Any:
    return p.integer(
        "DRIFT_ORDER",
        "Drift order (0 to 3)",
        "0: the mean is constant (ordinary kriging). 1 to 3: it is a polynomial in x and y, and variograms are those "
        "of the residuals.",
        0,
    )


def model() -> Iterator[Any]:
    yield p.text(
        "MODEL",
        "Variogram model (empty: automatic)",
        "Partial sills and practical ranges, such as 0.05 nug + 0.4 sph(1400, 700, azimuth=30). Ranges are in the "
        "samples' units, or in metres for longitude and latitude.",
    )
    yield p.file("MODEL_FILE", "Or a model file", "A file saved by 'Fit variogram model'.", p.MODEL_FILES)
    yield p.text_output("MODEL", "Model used")


def search() -> tuple[Any, ...]:
    return p.advanced(
        p.integer(
            "MAX_SAMPLES",
            "Most samples for one estimate (empty: automatic, 0: all)",
            "Automatic uses all of up to 1,000 samples, else the 32 nearest to a point or to each part of a polygon.",
        ),
        p.integer("MIN_SAMPLES", "Fewest samples for one estimate", "With fewer in reach there is no estimate.", 1, 1),
        p.number("RADIUS", "Search radius", "The long half-axis of the search ellipse. Empty: no limit."),
        p.integer(
            "SECTORS",
            "Search sectors",
            "4 or 8 take samples evenly from all sides, which helps where they lie in lines or clusters.",
            1,
            1,
        ),
        p.number(
            "SEARCH_RATIO",
            "Search ellipse: short axis / long axis",
            "1 is a circle. Empty: the ellipse follows the model's anisotropy.",
        ),
        p.number("SEARCH_AZIMUTH", "Search ellipse: azimuth", "Of the long axis, in degrees clockwise from north."),
        p.flag(
            "SMOOTH",
            "Smooth search",
            "Fades samples out towards the edge of the search, which removes the steps that it leaves in contours. "
            "Slower, and without effect on polygons.",
        ),
    )


def estimation() -> Iterator[Any]:
    """The model and everything else that an estimator needs besides its samples and targets."""
    yield from model()
    yield from transform()
    yield from search()
    yield from p.advanced(
        p.number(
            "MEAN",
            "Known mean (simple kriging)",
            "Empty: the mean is estimated (ordinary kriging). With the logarithm it is the mean of the logarithms.",
        ),
        drift_order(),
    )
    yield from number_rules()


def raster_layout() -> Iterator[Any]:
    yield p.extent(
        "EXTENT", "Extent", "The raster starts at its top-left corner. Empty: around the mask or the samples."
    )
    yield p.number("CELL_SIZE", "Cell size", "In the units of the samples' CRS. Empty: about 300 cells across.")
    yield p.layer("MASK", "Mask", "Only cells whose centre lies in these polygons are estimated.", p.POLYGONS, True)


def lags(more_estimators: Sequence[str] = ()) -> Iterator[Any]:
    yield p.number(
        "LAG",
        "Lag (empty: automatic)",
        "The width of a distance class, in the samples' units; metres for longitude and latitude. About the spacing "
        "of the samples is a good choice.",
    )
    yield p.integer("LAG_COUNT", "Number of lags", "Empty: enough to reach a third of the data's diagonal.", None, 1)
    yield p.text(
        "AZIMUTHS",
        "Directions (empty: all together)",
        "Degrees clockwise from north, separated by commas. 0,45,90,135 reveals anisotropy.",
    )
    yield from p.advanced(
        p.number(
            "LAG_TOLERANCE",
            "Lag tolerance",
            "If given, classes are centred on multiples of the lag and reach this far to either side, which suits "
            "regular grids. Empty: they run from 0 to one lag, from one to two, and so on.",
        ),
        p.number(
            "ANGLE_TOLERANCE",
            "Angle tolerance (degrees)",
            "To either side of a direction. Empty: the directions share the half circle; 22.5 for a single one.",
        ),
        p.number("BANDWIDTH", "Bandwidth", "The furthest a pair may lie to either side of a direction's line."),
        p.choice(
            "ESTIMATOR",
            "Estimator",
            "Cressie-Hawkins is less swayed by outliers, but understates the sill of skewed data.",
            ["Classical", "Cressie-Hawkins", *more_estimators],
        ),
    )


def folds() -> Iterator[Any]:
    yield p.integer("FOLDS", "Folds (0: leave one out)", "Samples, or groups, are dealt at random into folds.", 0)
    yield p.field("GROUP_FIELD", "Group field", "Samples that share a value here are left out together.", optional=True)


def simple_methods() -> Iterator[Any]:
    yield p.number("POWER", "Power of inverse distance", "Higher powers favour the nearest sample more.", 2)
    yield p.integer("TREND_ORDER", "Order of the trend surface (0 to 3)", "1 is a plane.", 1)


def validation_numbers() -> Iterator[Any]:
    yield p.number_output("ME", "Mean error")
    yield p.number_output("RMSE", "Root mean squared error")
    yield p.number_output("MSDR", "Mean squared z-score")


def seed(help: str) -> Any:
    return p.advanced(p.integer("SEED", "Random seed", help, 0))[0]
