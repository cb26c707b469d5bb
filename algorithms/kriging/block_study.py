"""For `krigeblocks`: from the parameters to the ground, the variables and the kriging of their blocks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geostat import Detail, GeostatError, KrigingSettings, Purpose, build_predictor
from ...geostat.arrays import Array
from ...geostat.blocks.estimator import BlockKriging, BlockTile, block_size
from ...geostat.blocks.ground import Piece
from ...geostat.blocks.reach import Reach
from ...geostat.reserves.grades import GRADE_UNITS, GradeUnit, unit_named
from ...language import tr
from ..estimation import Setup, Study
from ..parameters.blocks import read_domain_densities, read_passes
from ..parameters.body import below_ground
from ..parameters.ground import ground_in_plan, read_benches, read_cutoffs, read_zones, usual_block
from ..parameters.raster import read_corners, read_grid
from ..parameters.units import DENSITY_BOUNDS, read_grade_unit
from ..results.ground import counted_ground, warn_of_small_blocks
from ..run import Run


class BlockStudy:
    """All that a block model rests on.

    Attributes:
        setups: One for each grade that could be set up; the first is that of FIELD.
        units: Of those grades.
        density: Its setup, if it is kriged.
        domain_names: Empty without domains.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._radii = run, read_passes(run)
        study = Study(
            run, run.text("DENSITY_FIELD"), in_3d=True, radius=max(self._radii, default=None), purpose=Purpose.BLOCKS
        )
        study.expect_bare_ground()
        self.layer = layer = study.layer
        self.zones = read_zones(run, layer.plane, on_map=True)
        self.domain_names = study.domain_names
        self.domain_densities = read_domain_densities(run, self.domain_names)
        samples = study.samples(study.fields[0])
        grid = read_grid(run, layer, ground_in_plan(layer, self.zones), usual_block(samples))
        benches, unit = read_benches(run, layer, samples), read_grade_unit(run, highest=samples.values.max())
        #: That of the statement, which is also among the `cutoffs`.
        self.cutoff = run.number("CUTOFF")
        self.cutoffs = np.union1d(read_cutoffs(run, samples.values), [] if self.cutoff is None else [self.cutoff])
        first, *others = study.set_up_each(run.execution(0.02, 0.1), samples).values()
        if first is None:
            raise GeostatError(run.journal.warnings[-1])
        self.setups = [first, *filter(None, others)]
        self.units = [unit, *(_unit_of(setup, unit) for setup in self.setups[1:])]
        self.density = self._density(study) if run.is_given("DENSITY_FIELD") else None
        self.corners = read_corners(run, layer)
        limits = self.corners, run.number("LOWEST_LEVEL")
        self.body = below_ground(run, layer)
        self.ground = counted_ground(run, layer.plane, grid, self.zones, benches, self.body, *limits, first.prediction)
        warn_of_small_blocks(run, block_size(self.ground)[0], samples.ground_spacing)
        if block_size(self.ground)[2] < 0.9 * samples.spacing < samples.ground_spacing / 2:
            run.journal.warn(
                tr("The benches are lower than the composites, which lie {:.3g} apart. Raise them.", samples.spacing)
            )
        self.reach = self._reach()

    def _density(self, study: Study) -> Setup:
        """It shares only the domains with the grades, and has a typed model only if the text names its field."""
        run, field = self._run, self._run.text("DENSITY_FIELD")
        samples = self.layer.samples(field)
        samples = study.domains.labelled(samples) if study.domains else samples
        if not (DENSITY_BOUNDS[0] < samples.values.min() and samples.values.max() < DENSITY_BOUNDS[1]):
            raise GeostatError(
                tr(
                    "'{}' runs from {:g} to {:g}, which cannot be densities in t/m³. Correct it, or list what stands "
                    "for 'not measured' under the no-data codes.",
                    field,
                    samples.values.min(),
                    samples.values.max(),
                ),
                about="DENSITY_FIELD NODATA",
            )
        settings = KrigingSettings(
            models=study.own_models(field),
            domains=study.domains.domains if study.domains else None,
            tails=(float(samples.values.min()), float(samples.values.max())),
            purpose=Purpose.BLOCKS,
        )
        with run.journal.about(field):
            try:
                prediction = build_predictor(samples, settings, run.execution(0.1, 0.12))
            except GeostatError as error:
                raise GeostatError(
                    tr("The density cannot be kriged: {} Or give a density for each domain.", error),
                    about="DENSITY_FIELD DOMAIN_DENSITIES",
                ) from None
        # A density with no pattern is usual, and its mean is then the right estimate.
        return study.logged(field, replace(prediction, warnings=prediction.predictor.warnings))

    def _reach(self) -> Reach | None:
        run, predictor = self._run, self.setups[0].predictor
        if run.is_given("MAX_DISTANCE"):
            distance = run.within("MAX_DISTANCE", 0)
            return Reach(predictor, 0.0, distance) if distance else None
        # Whoever draws a solid or sets a radius has said how far the estimate is to go.
        if self.layer.body.solids or run.is_given("RADIUS"):
            return None
        margin = float(np.linalg.norm(block_size(self.ground))) / 2
        return Reach(predictor, 0.0, self._radii[-1]) if self._radii else Reach(predictor, margin)

    @property
    def usual_density(self) -> float:
        """In t/m³, of the main domain."""
        if self.density is not None:
            return float(self.density.samples.data_values.mean())
        return self.domain_densities[self.setups[0].predictor.describe_main().domain]

    def kriging(self, detail: Detail) -> BlockKriging:
        """Of all grades, and then the density."""
        others = [setup.predictor for setup in [*self.setups[1:], self.density] if setup]
        return BlockKriging(self.setups[0].predictor, self.ground, detail, self.reach, self._radii[:-1], others)

    def densities(self, tile: BlockTile, piece: Piece) -> Array:
        """For each block of a piece."""
        usual = np.full(len(piece.share), self.domain_densities[piece.domain or 0])
        if self.density is None:
            return usual
        kriged = tile.others[-1].grades(piece)[piece.places]
        return np.where(np.isnan(kriged), usual, kriged)


def _unit_of(setup: Setup, first: GradeUnit) -> GradeUnit:
    """That which the field's name says, or else that of the first grade, if it is possible."""
    unit = first if first is GRADE_UNITS[-1] else unit_named(setup.name) or first
    return GRADE_UNITS[-1] if unit.name == "%" and setup.samples.data_values.max() > 100 else unit
