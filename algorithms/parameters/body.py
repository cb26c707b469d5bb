"""The body in 3D: surfaces and solids, which bound both the samples and the ground."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...geostat.errors import GeostatError
from ...language import tr
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...geostat.solids.body import Body
    from ...layers.plane import Plane
    from ...layers.points import SampleLayer
    from ..run import Run

#: Samples beyond a soft boundary are worth a warning if they are at least so many, and their mean differs by so much.
_NOTABLE_SHARE, _NOTABLE_DIFFERENCE = 0.05, 0.25
_DEPTHS = ("depth_from", "depth_to")


def solid(effect: str = "In 3D, only samples and ground inside it count. Several named bodies are domains.") -> Any:
    """A wireframe. `effect` says what it does in this dialog."""
    help = f"A closed wireframe in the coordinates of the samples, as an STL, OBJ or DXF file. {effect}"
    return p.file("SOLID", "Solid", help, "Wireframes (*.stl *.obj *.dxf *.STL *.OBJ *.DXF)")


def widgets() -> Iterator[Any]:
    """The solid, the top and the bottom."""
    yield solid()
    yield p.raster(
        "TOP",
        "Top surface",
        "In 3D, only ground below it counts, such as the terrain or a hanging wall. Where it has no value, none does.",
        True,
    )
    yield p.raster(
        "BOTTOM", "Bottom surface", "In 3D, only ground above it counts, such as a pit floor or a footwall.", True
    )


def boundary() -> Any:
    """For dialogs that estimate the ground in the body, and so might use samples beyond it."""
    help = (
        "Leave them out at a sharp contact; use them where grades go on, as below a pit floor. Empty: they are left "
        "out with a solid or with both surfaces, and used with one surface."
    )
    options = ["Leave them out (hard boundary)", "Use them (soft boundary)"]
    return p.advanced(p.choice("BOUNDARY", "Samples beyond the solid or the surfaces", help, options, None))[0]


def read_body(run: Run, plane: Plane, is_3d: bool) -> Body:
    """One without limits if none is given."""
    from ...geostat.solids.body import Body

    if not any(map(run.offers, ("TOP", "BOTTOM", "SOLID"))):
        return Body()
    from ...layers.raster_input import RasterInput
    from ...layers.solids import read_solids

    if not is_3d:
        raise GeostatError(
            tr("A solid, and top and bottom surfaces, apply to 3D only. Clear them, or work in 3D."),
            about="SOLID TOP BOTTOM USE_Z",
        )
    top, bottom = (
        RasterInput(run.raster(name), plane, run.journal).at if run.is_given(name) else None
        for name in ("TOP", "BOTTOM")
    )
    return Body(top, bottom, read_solids(run.path("SOLID"), plane, run.journal) if run.is_given("SOLID") else ())


def bound_samples(run: Run, layer: SampleLayer) -> None:
    """Give the layer its body, and unless the boundary is soft, let only the points in it count."""
    import numpy as np

    layer.body = body = read_body(run, layer.plane, layer.points.shape[1] == 3)
    if not body:
        return
    is_placed = np.isfinite(layer.points).all(axis=1)
    is_inside = body.contains(layer.points)
    is_hard = bool(body.solids) or None not in (body.top, body.bottom) or not run.has("BOUNDARY")
    if run.offers("BOUNDARY"):
        is_hard = run.choice("BOUNDARY", (True, False))
    elif not is_hard:
        _doubt_soft_boundary(run, layer.values(run.text("FIELD"))[is_placed], is_inside[is_placed])
    if is_hard and not is_inside.any():
        raise GeostatError(
            tr(
                "No sample lies inside the solid and between the surfaces. Check that they have the samples' "
                "coordinates, and that the top lies above the bottom."
            ),
            about="SOLID TOP BOTTOM",
        )
    outcome = tr("are left out") if is_hard else tr("are used too")
    beyond = (is_placed & ~is_inside).sum()
    if beyond:
        run.journal.note(tr("{:,} sample(s) lie beyond the solid or the surfaces and {}.", beyond, outcome))
    if is_hard:
        layer.is_counted = is_inside | ~is_placed


def depth_fields(run: Run) -> tuple[str, ...]:
    """Those of composites, if the dialog fills a volume and nothing says where that ends at the top."""
    is_open = run.has("HIGHEST_LEVEL") and not any(map(run.offers, ("TOP", "SOLID", "HIGHEST_LEVEL")))
    return _DEPTHS if is_open and all(map(run.source("INPUT").has_field, _DEPTHS)) else ()


def below_ground(run: Run, layer: SampleLayer) -> Body:
    """The layer's body; without a top, cut off at the collars, so that no ore is counted in the air."""
    import numpy as np

    from ...geostat.drillholes.terrain import collars_of, surface_of

    if layer.points.shape[1] == 2 or not layer.hole_field or not depth_fields(run):
        return layer.body
    depths = np.mean([layer.values(field) for field in _DEPTHS], axis=0)
    holes = np.unique([name or "" for name in layer.labels(layer.hole_field)], return_inverse=True)[1][layer.rows]
    known = np.isfinite(layer.points).all(axis=1) & np.isfinite(depths)
    points = layer.points[known]
    top = surface_of(collars_of(points, depths[known], holes[known]), points) if known.sum() > 1 else None
    if top is None:
        return layer.body
    run.journal.note(tr("Ground above the nearest collars is left out. A '{}' would be more exact.", run.label("TOP")))
    return replace(layer.body, top=top)


def _doubt_soft_boundary(run: Run, values: Array, is_inside: Array) -> None:
    import numpy as np

    inside, beyond = (values[own & np.isfinite(values)] for own in (is_inside, ~is_inside))
    if not len(inside) or len(beyond) <= _NOTABLE_SHARE * len(inside):
        return
    if abs(beyond.mean() - inside.mean()) > max(_NOTABLE_DIFFERENCE * abs(inside.mean()), inside.std() / 2):
        run.journal.warn(
            tr(
                "The samples beyond the surface average {:.4g} against {:.4g} within it, and were used. If it is a "
                "contact, set '{}' to leave them out.",
                beyond.mean(),
                inside.mean(),
                run.label("BOUNDARY"),
            )
        )
