"""Wireframes whose volumes are known, and their files."""

import numpy as np

#: The four corners of each side of a box, as places in `corners`.
SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])


def corners(low, high, matrix=None):
    """Of a box that `matrix` then turns or shears about its centre."""
    points = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * np.subtract(high, low)
    return np.add(low, high) / 2 + (points if matrix is None else points @ matrix)


def box_triangles(*box):
    return corners(*box)[np.vstack([SIDES[:, :3], SIDES[:, [0, 2, 3]]])]


def write_obj(path, **bodies):
    """Each body is the corners of a box."""
    lines = []
    for name, points in bodies.items():
        lines += [f"o {name}", *("v {} {} {}".format(*point) for point in points.tolist())]
        lines += ["f " + " ".join(f"{corner - 8}/1" for corner in side) for side in SIDES]
    path.write_text("\n".join(lines))
    return path


def write_stl(path, triangles, binary=True):
    if binary:
        records = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
        records["corners"] = triangles
        path.write_bytes(b"solid, but binary".ljust(80) + len(records).to_bytes(4, "little") + records.tobytes())
        return path
    facets = ("".join("vertex {} {} {}\n".format(*point) for point in own) for own in triangles.tolist())
    path.write_text(
        "solid a\n" + "".join(f"facet normal 0 0 0\nouter loop\n{own}endloop\nendfacet\n" for own in facets)
    )
    return path


def write_dxf(path, points, form="faces", more=()):
    """A box as 3DFACE entities, a "polyface" mesh, a "mesh", or a "grid" mesh with two lids. `more` items follow."""

    def place(point, corner=0):
        return [item for axis, value in enumerate(point.tolist(), 1) for item in (10 * axis + corner, value)]

    items = [0, "SECTION", 2, "ENTITIES"]
    if form == "mesh":
        items += [0, "MESH", 100, "AcDbEntity", 8, "ore", 92, 0, 100, "AcDbSubDMesh", 71, 2, 72, 0, 91, 0, 92, 8]
        items += [*(item for point in points for item in place(point)), 93, 30]
        items += [*(item for side in SIDES for number in (4, *side) for item in (90, number)), 94, 0, 95, 0, 90, 0]
    if form == "grid":
        items += [0, "POLYLINE", 8, "ore", 66, 1, 70, 16 + 32, 71, 2, 72, 4]
        for point in points[[0, 1, 3, 2, 4, 5, 7, 6]]:
            items += [0, "VERTEX", 8, "ore", *place(point), 70, 64]
        items += [0, "SEQEND"]
    if form == "polyface":
        items += [0, "POLYLINE", 8, "ore", 66, 1, 70, 64, 71, 8, 72, 6]
        for point in points:
            items += [0, "VERTEX", 8, "ore", *place(point), 70, 192]
        for side in SIDES + 1:
            items += [0, "VERTEX", 8, "ore", *place(np.zeros(3)), 70, 128, *np.ravel([range(71, 75), side], "F")]
        items += [0, "SEQEND"]
    for side in points[SIDES[: {"faces": 6, "grid": 2}.get(form, 0)]]:
        items += [0, "3DFACE", 8, "ore", *(item for corner, point in enumerate(side) for item in place(point, corner))]
    path.write_text("\n".join(map(str, [*items, *more, 0, "ENDSEC", 0, "EOF", ""])))
    return path
