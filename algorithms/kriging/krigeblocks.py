"""The dialog of `krigeblocks`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import blocks, body, classes, ground, kriging, samples, search, statement
from ..parameters import widgets as p


class KrigeBlocks(Algorithm):
    about = About(
        "krigeblocks",
        "Krige a block model",
        Group.KRIGING,
        "drillholes",
        "3D, blocks, benches, ore body, drillholes, composites, resources, reserves, open pit, voxel",
        (
            "Estimates the mean grade of blocks in 3D from composites, and adds up tonnes and metal by class, "
            "bench and polygon. Ground far from the holes is left out.",
            "Blocks on the outline, a surface or a solid count with the share that lies inside. Without a model, one "
            "with a tilted "
            "ellipsoid is fitted; your own needs one range or three, as in 1 nug + 3 sph(120, 80, 15, "
            "azimuth=40, dip=10, rake=0).",
            "Kriged blocks are smoother than true ones. For what selective mining will recover, use 'Conditional "
            "simulation' or 'Grade-tonnage curves' from the samples.",
        ),
    )
    rare = (
        "BOTTOM PRODUCTION MODEL MODEL_FILE TRANSFORM OUTPUT_STDDEV OUTPUT_BLOCKS OUTPUT_TOTALS OUTPUT_TONNAGE "
        "OUTPUT_RESOURCE OUTPUT_MODEL CUTOFFS"
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets("Grade field")
        yield p.number(
            "CELL_SIZE",
            "Block size (map units)",
            "The side of a block in plan. Empty: about half the spacing of the holes.",
        )
        yield ground.bench_height()
        yield from body.widgets()
        yield from ground.tonnage(
            "The outline: only ground in these is estimated, and each gets its totals. Empty: the whole extent.",
            thickness=False,
        )
        yield p.number(
            "CUTOFF",
            "Cut-off of the statement (data units)",
            "The first page counts the blocks at or above it. Empty: all blocks.",
        )
        yield from statement.widgets()
        yield blocks.production()
        yield from kriging.widgets()
        yield from samples.more_fields("and gets bands, columns and totals of its own")
        yield from blocks.densities()
        yield body.boundary()
        yield from blocks.reach()
        yield from kriging.bounds()
        yield from samples.heights(switch=False)
        yield from search.in_3d()
        yield from p.advanced(
            p.extent(
                "EXTENT", "Extent", "Blocks start at its top-left corner. Empty: around the polygons or the samples."
            ),
            *ground.levels(),
            classes.confidence(),
            *classes.widgets(),
            ground.sections(),
        )
        yield p.raster_output(
            "OUTPUT",
            "Estimate",
            "The mean grade of each block, in the data's units. One band for each bench, from the top.",
        )
        yield p.raster_output("OUTPUT_STDDEV", "Standard deviation", "The estimate's error, in the same bands.", True)
        yield p.layer_output(
            "OUTPUT_BLOCKS",
            "Blocks",
            "Block centres with bench, z, the fraction, tonnes and metal that count, density, the estimate and "
            "diagnostics of 'Krige polygons', and the class with its class_err, distance and n_holes.",
            p.POINTS,
            True,
            False,
        )
        yield p.layer_output(
            "OUTPUT_TOTALS",
            "Totals",
            "Volume, tonnes, mean grade with its error, and metal; by polygon, bench, class and domain. A total of "
            "several classes has no class.",
            p.TABLE,
            True,
        )
        yield p.layer_output("OUTPUT_TONNAGE", "Grade-tonnage table", ground.TONNAGE_HELP, p.TABLE, True)
        yield p.layer_output(
            "OUTPUT_RESOURCE",
            "Resource by class",
            "Tonnes, grades and metal of each class at each cut-off.",
            p.TABLE,
            True,
        )
        yield p.file_output(
            "OUTPUT_MODEL",
            "Block model file",
            "The blocks for other programs. The file's ending decides its format.",
            "CSV (*.csv);;GSLIB (*.gslib *.dat *.out);;VTK (*.vtk)",
            True,
            False,
        )
        yield from statement.outputs("a plan and sections, totals, grade-tonnage curves")
        yield p.number_output("TOTAL_TONNES", "Total tonnes")
        yield p.number_output("GRADE", "Mean grade")
        yield p.number_output("GRADE_STDDEV", "Standard deviation of the mean grade")
