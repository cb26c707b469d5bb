"""For `describesamples`: what drillholes add, namely the lengths of their samples and the contacts that they cross."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import Samples
from ...geostat.arrays import Array
from ...geostat.exploration.contacts import Contact, contacts
from ...geostat.exploration.statistics import summary
from ...language import tr
from ..estimation import Study
from ..run import Run

_MOST_CONTACTS = 12


def by_length(values: Array, lengths: Array, confidence: float) -> dict[str, dict[str, float]]:
    """Statistics weighted by length, and for classes of length if the samples differ in it."""
    known = lengths > 0
    values, lengths = values[known], lengths[known]
    if not known.any():
        return {}
    rows = {"all, weighted by length": summary(values, lengths, confidence)}
    usual = float(np.median(lengths))
    limits = np.array([float(f"{usual * factor:.3g}") for factor in (0.5, 0.9, 1.1, 2)])
    titles = [f"below {limits[0]:g}", *(f"{low:g} to {high:g}" for low, high in zip(limits, limits[1:]))]
    titles.append(f"{limits[-1]:g} or more")
    classes = np.searchsorted(limits, lengths, side="right")
    if np.ptp(classes):
        rows |= {
            f"length {titles[own]}": summary(values[classes == own], None, confidence) for own in np.unique(classes)
        }
    return rows


class Contacts:
    """Those that the holes cross: of the domains, else of the groups with these `labels`, else of the body."""

    def __init__(self, run: Run, study: Study, samples: Samples, values: Array, labels: list[str | None]) -> None:
        self.found: list[Contact] = []
        layer = study.layer
        if samples.dimension == 2 or not layer.hole_field:
            return
        # Samples beyond the body, and those of waste, are the other side of a contact.
        every = Samples(layer.points, values)
        of_rows = np.array(labels or ["inside"] * len(layer.points), dtype=object)
        if study.domains:
            numbers = study.domains.labelled(every).domains
            of_rows[every.rows] = np.array([*study.domains.domains.names, None], dtype=object)[numbers]
        of_rows[~layer.is_counted] = "outside"
        self.names = list(dict.fromkeys(filter(None, of_rows[every.rows])))
        places = {name: place for place, name in enumerate(self.names)}
        domains = np.array([places.get(name, -1) for name in of_rows[every.rows]])
        holes, step = layer.site_groups(layer.hole_field, every), float(f"{every.spacing:.2g}")
        self.found = contacts(every.coordinates, every.values, holes, domains, step)[:_MOST_CONTACTS]
        run.journal.note(*self.verdicts())

    def verdicts(self) -> list[str]:
        """For each contact, what it suggests."""
        hard = tr("the grade jumps, so keep the two apart (a hard boundary)")
        soft = tr("the grade changes slowly or not at all, so they may share their samples (a soft boundary)")
        return [
            tr(
                "At the {:,} contacts of '{}' and '{}' {}.",
                own.crossings,
                self.names[own.first],
                self.names[own.second],
                hard if own.is_hard else soft,
            )
            for own in self.found
        ]

    def columns(self) -> dict[str, Any]:
        """One row for each contact and distance."""
        columns: dict[str, Any] = {
            side: [self.names[getattr(own, side)] for own in self.found for _ in own.distance]
            for side in ("first", "second")
        }
        for name, field in (("distance", "distance"), ("n_samples", "counts"), ("mean", "mean"), ("mean_sd", "error")):
            columns[name] = np.concatenate([getattr(own, field) for own in self.found])
        return columns
