"""For `krigeblocks`: the sums and the columns that are gathered tile by tile, and the tables made of them."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.blocks.estimator import BlockTile, block_size
from ...geostat.blocks.files import write_gslib, write_vtk
from ...geostat.blocks.ledger import Ledger, Selection, Sums
from ...geostat.blocks.tally import Tally
from ...geostat.blocks.totals import MOST_GROUPS, TotalErrors
from ...geostat.reserves.block_classes import BlockClasses, Classifier
from ...language import tr
from ...layers import styles
from ...layers.tables import Table
from ..parameters.classes import read_percent_factor
from ..parameters.units import read_density
from ..results.estimates import diagnostic_columns, status_labels, stems_of
from ..run import Run
from .block_study import BlockStudy

Columns = dict[str, Any]
#: The layer of blocks and the errors of totals are held in memory.
_MOST_BLOCKS_KEPT = 20_000_000
_WRITERS = {".vtk": write_vtk, **dict.fromkeys((".gslib", ".dat", ".out"), write_gslib)}


def check_model_file(run: Run) -> None:
    """Refuse a file of an unknown kind before any long work."""
    if run.outputs.wants("OUTPUT_MODEL") and Path(run.outputs.staged("OUTPUT_MODEL")).suffix.lower() not in (
        ".csv",
        *_WRITERS,
    ):
        raise GeostatError(
            tr("'{}' must end in .csv, .gslib, .dat, .out or .vtk. Rename it.", run.label("OUTPUT_MODEL"))
        )


class BlockResults:
    """Takes the tiles of a block model. Without a `classifier`, only the grade-tonnage table can be had."""

    def __init__(self, run: Run, study: BlockStudy, classifier: Classifier | None, wants_errors: bool) -> None:
        self._run, self._study, self._classifier = run, study, classifier
        self._class_names = classifier.rules.scheme.names if classifier else ()
        self._stems = stems_of(run, [setup.name for setup in study.setups[1:]])
        self.tally, self.ledger = Tally(study.ground, study.cutoffs), Ledger(study.cutoffs)
        predictor = study.setups[0].predictor
        self._by_bench = TotalErrors(predictor, study.ground) if wants_errors else None
        self._by_class = TotalErrors(predictor, study.ground, len(self._class_names)) if wants_errors else None
        self._keeps_blocks = run.outputs.wants("OUTPUT_BLOCKS") or run.outputs.wants("OUTPUT_MODEL")
        self._blocks: dict[str, list[Array]] = defaultdict(list)
        #: The number of blocks, and the volume beyond reach and in no estimated domain.
        self.count, self.far, self.waste = 0, 0.0, 0.0

    def add(self, tile: BlockTile, classes: BlockClasses | None) -> None:
        """Take in one tile."""
        self.count += len(tile.estimates)
        self.far, self.waste = self.far + tile.far, self.waste + tile.waste
        if self.count > _MOST_BLOCKS_KEPT and (self._by_bench or self._keeps_blocks):
            raise GeostatError(
                tr(
                    "The layer of blocks, the totals and the report take up to {:,} blocks. Skip these outputs, or use "
                    "larger blocks.",
                    _MOST_BLOCKS_KEPT,
                ),
                about="CELL_SIZE BENCH_HEIGHT",
            )
        variables = [tile, *tile.others][: len(self._study.setups)]
        ranks = tile.stack(classes.rank, 0) if classes else np.zeros(tile.shape, dtype=int)
        # For each block: the fraction that counts, its volume, its tonnes, and the content of each variable.
        sums, weighed = np.zeros((3 + len(variables), *tile.shape)), []
        for piece in tile.pieces:
            densities, stacks = self._study.densities(tile, piece), [own.grades(piece) for own in variables]
            grades, tonnes = [stack[piece.places] for stack in stacks], piece.volume * densities
            self.ledger.add(piece, densities, ranks[piece.places], grades)
            # Tallies and errors count volumes, so denser ground enters them as more volume.
            weighed.append(piece._replace(volume=tonnes / read_density(self._run)))
            self.tally.add(weighed[-1], stacks[0][..., None])
            for total, amounts in zip(sums, (piece.share, piece.volume, tonnes, *(tonnes * own for own in grades))):
                total[piece.places] += amounts
        if self._by_bench and self._by_class and classes:
            self._by_bench.add(tile._replace(pieces=weighed))
            self._by_class.add(tile._replace(pieces=weighed), classes.rank)
        if self._keeps_blocks and classes and len(tile.estimates):
            self._keep(tile, classes, [total[tile.places] for total in sums])

    def _keep(self, tile: BlockTile, classes: BlockClasses, sums: list[Array]) -> None:
        study, found = self._study, tile.estimates
        x, y, z = study.ground.centres(tile.window, tile.places)
        fraction, volume, tonnes, *contents = sums
        metals = [content * unit.metal_per_tonne for content, unit in zip(contents, study.units)]
        columns = {"x": x, "y": y, "bench": tile.places.bench + 1, "z": z, "fraction": fraction, "tonnes": tonnes}
        columns |= {"estimate": found.estimate, "stddev": found.stddev, "n_samples": found.sample_count}
        columns |= {"status": found.status, **diagnostic_columns(found)}
        columns |= {"class": classes.rank, "class_err": classes.error, "distance": classes.distance}
        columns |= {
            "n_holes": classes.holes,
            "density": tonnes / np.where(volume > 0, volume, np.nan),
            "metal": metals[0],
        }
        columns |= {"pass": tile.passes + 1} if self._run.is_given("SEARCH_PASSES") else {}
        columns |= {"domain": tile.main_domains} if study.domain_names else {}
        for stem, other, metal in zip(self._stems, tile.others, metals[1:]):
            columns |= {
                f"{stem}_est": other.estimates.estimate,
                f"{stem}_sd": other.estimates.stddev,
                f"{stem}_met": metal,
            }
        for name, column in columns.items():
            self._blocks[name].append(column)

    def write_blocks(self) -> None:
        """OUTPUT_BLOCKS and OUTPUT_MODEL, if they are wanted."""
        if not self._keeps_blocks:
            return
        run, study = self._run, self._study
        numbers = {name: np.concatenate(self._blocks.pop(name)) for name in list(self._blocks)}
        numbers["class_err"] = numbers["class_err"] * read_percent_factor(run)
        centres = np.column_stack([numbers.pop("x"), numbers.pop("y"), numbers["z"]])
        legends = {"class": self._class_names} | ({"domain": study.domain_names} if study.domain_names else {})
        columns: Columns = numbers | {"status": status_labels(numbers["status"]).tolist()}
        columns |= {name: np.array(labels, dtype=object)[numbers[name]].tolist() for name, labels in legends.items()}
        table = Table.of_points(centres, study.layer.plane.crs, columns)
        run.outputs.table("OUTPUT_BLOCKS", table, styles.graduated("estimate", numbers["estimate"]))
        if not run.outputs.wants("OUTPUT_MODEL"):
            return
        writer = _WRITERS.get(Path(run.outputs.staged("OUTPUT_MODEL")).suffix.lower())
        if writer is None:
            sides = {
                f"d{axis}": np.full(len(centres), float(side)) for axis, side in zip("xyz", block_size(study.ground))
            }
            run.outputs.table("OUTPUT_MODEL", Table(dict(zip("xyz", centres.T)) | sides | columns))
            return
        for name, labels in legends.items():
            numbers[name] = numbers[name] + 1
            codes = ", ".join(f"{code} = {label}" for code, label in enumerate(labels, 1))
            run.journal.note(tr("In the block model file, '{}' is a number: {}.", name, codes))
        del numbers["z"], numbers["status"]

        def write(path: str) -> None:
            with open(path, "w", encoding="utf-8") as file:
                writer(file, study.ground, centres, numbers)

        run.outputs.file("OUTPUT_MODEL", write)

    def totals(self) -> Columns:
        """All ground without a cut-off: by polygon and bench, and then by class and domain."""
        run, study, ledger = self._run, self._study, self.ledger
        if self._by_bench is None or self._by_class is None:
            return {}
        has_zones, has_domains = bool(study.ground.zones), bool(study.domain_names)
        rows = ledger.by() | ledger.by("bench")
        if has_zones:
            by_zone = ledger.by("zone") | ledger.by("zone", "bench")
            rows |= dict(sorted(by_zone.items(), key=lambda row: (row[0].zone, row[0].bench is not None)))
        rows |= ledger.by("rank") | (ledger.by("zone", "rank") if has_zones else {})
        rows |= ledger.by("domain") | ledger.by("domain", "rank") if has_domains else {}
        by_bench = self._by_bench.variances(run.execution(0.75, 0.85))
        has_classes = len(ledger.by("rank")) > 1
        by_class = self._by_class.variances(run.execution(0.85, 0.95)) if has_classes else {}
        if not self._by_bench.is_divided:
            run.journal.note(
                tr("With more than {:,} pairs of polygon and bench, benches get no error of their own.", MOST_GROUPS)
            )
        variances = [
            by_class.get(own.domain, {}).get((own.zone, own.rank), np.nan)
            if has_classes and own.rank is not None
            else by_bench.get(own.domain, {}).get((own.zone, own.bench), np.nan)
            for own in rows
        ]
        amounts = self._amounts(list(rows.values()))
        stddev = np.sqrt(variances) * read_density(run) / amounts["tonnes"]
        errors = read_percent_factor(run) * stddev / np.where(amounts["grade"] > 0, amounts["grade"], np.nan)
        columns: Columns = {"total_by": [*map(_kind, rows)], **self._places(list(rows))}
        columns |= {name: amounts.pop(name) for name in ("volume", "tonnes", "grade")}
        columns |= {"grade_sd": stddev, "grade_err": errors, "metal": amounts.pop("metal")}
        return columns | {"class": self._classes(list(rows))} | amounts | self._domains(list(rows))

    def resource(self) -> Columns:
        """The ground at or above each cut-off, by class and, if there are domains, by domain too."""
        rows: dict[Selection, Sums] = {}
        for cutoff in range(len(self._study.cutoffs)):
            rows |= self.ledger.by("rank", cutoff=cutoff)
            rows |= self.ledger.by("domain", "rank", cutoff=cutoff) if self._study.domain_names else {}
        columns: Columns = {"cutoff": self._study.cutoffs[np.array([own.cutoff for own in rows], dtype=int)]}
        columns |= {"class": self._classes(list(rows))} | self._domains(list(rows))
        return columns | self._amounts(list(rows.values()))

    def by_class(self) -> tuple[list[str | None], list[Sums]]:
        """The ground at or above the statement's cut-off: each class, and last all of them, under no name."""
        study = self._study
        cutoff = None if study.cutoff is None else int(np.searchsorted(study.cutoffs, study.cutoff))
        rows = self.ledger.by("rank", cutoff=cutoff) | self.ledger.by(cutoff=cutoff)
        return [None if own.rank is None else self._class_names[own.rank] for own in rows], list(rows.values())

    def _places(self, rows: list[Selection]) -> Columns:
        names, levels = self._study.zones.names, self._study.ground.benches.names if self._study.ground.benches else []
        return {
            "polygon": np.array([None if own.zone is None else own.zone + 1 for own in rows], dtype=object),
            "name": ["all" if own.zone is None else names[own.zone] for own in rows],
            "bench": np.array([None if own.bench is None else own.bench + 1 for own in rows], dtype=object),
            "levels": [None if own.bench is None else levels[own.bench] for own in rows],
        }

    def _domains(self, rows: list[Selection]) -> Columns:
        names = self._study.domain_names
        return {"domain": [None if own.domain is None else names[own.domain] for own in rows]} if names else {}

    def _classes(self, rows: list[Selection]) -> list[str | None]:
        """Ground of several classes has none as a whole, so that no total can lift any of it."""
        ranks: dict[Selection, set[int | None]] = defaultdict(set)
        for own in self.ledger.by("zone", "bench", "domain", "rank"):
            for zone, bench, domain in np.ndindex(2, 2, 2):
                whole = Selection(
                    own.zone if zone else None, own.bench if bench else None, own.domain if domain else None
                )
                ranks[whole].add(own.rank)
        found = [[*ranks[own]] if own.rank is None else [own.rank] for own in rows]
        return [self._class_names[own[0] or 0] if len(own) == 1 else None for own in found]

    def _amounts(self, rows: list[Sums]) -> Columns:
        units = self._study.units
        grades = np.reshape([own.grades for own in rows], (-1, len(units))).T
        metals = np.reshape([own.contents for own in rows], (-1, len(units))).T * [
            [own.metal_per_tonne] for own in units
        ]
        columns: Columns = {name: np.array([getattr(own, name) for own in rows]) for name in ("volume", "tonnes")}
        columns |= {"grade": grades[0], "metal": metals[0]}
        columns |= {"grade_unit": [units[0].name] * len(rows), "metal_unit": [units[0].metal_unit] * len(rows)}
        for stem, grade, metal, unit in zip(self._stems, grades[1:], metals[1:], units[1:]):
            columns |= {f"{stem}_est": grade, f"{stem}_met": metal, f"{stem}_in": [unit.metal_unit] * len(rows)}
        return columns


def _kind(selection: Selection) -> str:
    words = {"zone": "polygon", "bench": "bench", "domain": "domain", "rank": "class"}
    return " and ".join(word for field, word in words.items() if getattr(selection, field) is not None) or "deposit"
