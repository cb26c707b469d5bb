"""The samples, how their numbers are read, and points to estimate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...language import tr
from . import body
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...geostat.inputs.numbers import NumberRules
    from ...layers.points import PointLayer, SampleLayer
    from ...layers.sources import VectorSource
    from ..run import Run


STATUS_HELP = "status is 'ok', or says why a row has no estimate."


def widgets(
    label: str = "Value field", help: str = "The variable. Numbers stored as text are read too.", optional: bool = False
) -> Iterator[Any]:
    """The layer and its field."""
    yield p.layer(
        "INPUT",
        "Samples",
        "A point layer. Rows without a value are skipped and samples at one location averaged; the log counts both.",
        p.POINTS,
        optional,
    )
    yield p.field("FIELD", label, help, optional=optional)


def more_fields(where: str) -> tuple[Any, ...]:
    """`where` says where the results of the other fields go."""
    help = f"Each is estimated with a model of its own, {where}. One that fails is left empty, with a warning."
    return p.advanced(p.field("MORE_FIELDS", "More value fields", help, optional=True, several=True))


def number_rules() -> tuple[Any, ...]:
    """For numbers that are stored as text."""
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


def heights(switch: bool = True) -> Iterator[Any]:
    """With the `switch`, 3D is an option, and so is a body to bound it. Without it, the work is always in 3D."""
    if switch:
        yield p.flag(
            "USE_Z", "Work in 3D", "Distances then include heights, in the same unit. Otherwise Z values are ignored."
        )
    yield from p.advanced(
        p.field("Z_FIELD", "Height field", "For work in 3D. Empty: the points' Z values.", optional=True),
        p.field(
            "HOLE_FIELD",
            "Hole field",
            "Names the drillhole of each sample. Empty, in 3D: a field with a usual name, such as hole or BHID.",
            optional=True,
        ),
    )
    if switch:
        yield from p.advanced(*body.widgets())


def barriers() -> tuple[Any, ...]:
    """What hides samples."""
    help = (
        "Lines or polygons that no sample is seen through, such as a fault that dies out or a shore. In 3D they reach "
        "straight down. For ground that differs in kind, use domains."
    )
    return p.advanced(p.layer("BARRIERS", "Barriers", help, [p.LINES, p.POLYGONS], True))


def targets() -> Any:
    """Optional points to estimate."""
    return p.layer("TARGETS", "Points to estimate", "For the output of points.", p.POINTS, True)


def read_fields(run: Run) -> list[str]:
    """FIELD, and then any MORE_FIELDS."""
    return list(dict.fromkeys([run.text("FIELD"), *(run.fields("MORE_FIELDS") if run.has("MORE_FIELDS") else ())]))


def read_number_rules(run: Run) -> NumberRules:
    """The usual ones, if the dialog has no others."""
    from ...geostat.inputs.numbers import BelowLimit, NumberRules

    if not run.has("NODATA"):
        return NumberRules()
    return NumberRules(
        run.choice("DECIMAL_MARK", (None, ".", ",")),
        NumberRules.codes(run.text("NODATA")),
        run.choice("BELOW_LIMIT", (BelowLimit.HALF, BelowLimit.LIMIT, BelowLimit.ZERO, BelowLimit.SKIP)),
    )


def read_layer(run: Run, *other_fields: str, in_3d: bool = False, on_globe: bool = False) -> SampleLayer:
    """INPUT with FIELD, the `other_fields` and any weight, height and hole fields read, among any BARRIERS.

    `on_globe` says that the work can take its distances through the globe, if the samples are in 2D and wide apart.
    """
    from ...geostat.barriers import AmongBarriers, Barriers
    from ...geostat.inputs.headers import hole_field
    from ...layers.lines import LineLayer
    from ...layers.points import SampleLayer

    source = run.source("INPUT")
    in_3d = (run.has("USE_Z") and run.flag("USE_Z")) or in_3d
    heights, holes, weights = (run.peek(name) for name in ("Z_FIELD", "HOLE_FIELD", "WEIGHT_FIELD"))
    if in_3d and not holes and (holes := hole_field(source.fields.names())):
        run.journal.note(tr("The field '{}' names the drillholes.", holes))
    fields = [run.text("FIELD"), weights, heights, holes, *other_fields, *(body.depth_fields(run) if in_3d else ())]
    layer = SampleLayer(source, fields, run.journal, read_number_rules(run), run.context.transformContext())
    layer.hole_field = run.text("HOLE_FIELD") if run.offers("HOLE_FIELD") else holes
    if in_3d:
        layer.points = layer.with_heights(layer.points, run.text("Z_FIELD"))
    body.bound_samples(run, layer)
    if on_globe and not in_3d and layer.plane.globe is not None:
        layer.space = layer.plane.globe
        run.journal.note(tr("The samples span much of the Earth, so distances are straight lines through it."))
    else:
        layer.plane.warn_if_wide()
    if run.offers("BARRIERS"):
        drawn = LineLayer(run.source("BARRIERS"), layer.plane, run.journal)
        layer.space = AmongBarriers(layer.space, Barriers(drawn.lines))
        run.journal.note(tr("No sample is seen through the {:,} line(s) of '{}'.", len(drawn.lines), drawn.name))
    return layer


def read_points(
    run: Run, source: VectorSource, samples: SampleLayer, fields: Sequence[str]
) -> tuple[PointLayer, Array]:
    """Another point layer, and its places among the samples. Its heights are in a field named as theirs, or its Z."""
    from ...layers.points import PointLayer

    heights = run.peek("Z_FIELD")
    heights = heights if heights and source.has_field(heights) else ""
    layer = PointLayer(source, [*fields, heights], run.journal, read_number_rules(run))
    points = layer.in_plane(samples.plane)
    return layer, points if samples.points.shape[1] == 2 else layer.with_heights(points, heights)


def boreholes() -> Iterator[Any]:
    """Samples whose field is a seam's thickness."""
    return widgets("Thickness field (metres)", "The seam's thickness in metres, without partings.")
