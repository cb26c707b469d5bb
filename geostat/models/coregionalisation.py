"""The linear model of coregionalisation: several variables that share their structures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...language import tr
from ..errors import GeostatError
from .model import Model
from .structure import Structure
from .text import format_structure, parse_terms

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Coregionalisation:
    """The model of several variables that share their structures. The first is the one that is estimated.

    Attributes:
        fields: The variables' names.
        structures: Each with a sill of 1.
        sills: For each structure a matrix among the fields, in the products of their units.

    >>> shares = Coregionalisation.of(["zn", "cu"], Model.parse("1 sph(900)").structures, [np.array([[4, 1], [1, 2]])])
    >>> str(shares.model())
    '4 sph(900)'
    """

    fields: tuple[str, ...]
    structures: tuple[Structure, ...]
    sills: tuple[Matrix, ...]

    def __post_init__(self) -> None:
        for part, rows in zip(self.structures, self.sills):
            matrix = np.array(rows)
            scale = np.sqrt(np.abs(matrix.diagonal())) + 1e-150
            if not np.array_equal(matrix, matrix.T) or np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0] < -1e-6:
                raise GeostatError(
                    tr(
                        "The coregionalisation is not valid: in the {} structure the cross sills are too large for "
                        "the direct ones. Use 'Fit coregionalisation', or lower them.",
                        part.family.title,
                    ),
                    about="MODEL",
                )

    @classmethod
    def of(
        cls, fields: Sequence[str], structures: Sequence[Structure], sills: Sequence[np.ndarray]
    ) -> Coregionalisation:
        """From the names of the `fields`, `structures` of any sill, and a matrix of `sills` for each of those.

        >>> Coregionalisation.of(["zn", "cu"], Model.parse("1 sph(900)").structures, [np.eye(2)]).fields
        ('zn', 'cu')
        """
        matrices = tuple(tuple(map(tuple, np.asarray(matrix, dtype=float).tolist())) for matrix in sills)
        return cls(tuple(fields), tuple(replace(part, sill=1.0) for part in structures), matrices)

    @classmethod
    def single(cls, model: Model) -> Coregionalisation:
        return cls.of([""], model.structures, [np.array([[part.sill]]) for part in model.structures])

    @classmethod
    def parse(cls, fields: Sequence[str], entries: Mapping[str, str]) -> Coregionalisation:
        """From model text for each field, and for each pair under the name `a x b`."""
        sills: dict[Structure, np.ndarray] = {}
        for i, first in enumerate(fields):
            for j, second in enumerate(fields[: i + 1]):
                names = [first] if i == j else [f"{second} x {first}", f"{first} x {second}"]
                text = next((entries[name] for name in names if name in entries), None)
                if text is None:
                    raise GeostatError(
                        tr("The model text has no entry '{}: ...'. Give one for each field and pair.", names[0]),
                        about="MODEL",
                    )
                for term in parse_terms(text):
                    unit = replace(term, sill=None if term.sill is None else 1.0).structure()
                    matrix = sills.setdefault(unit, np.zeros((len(fields), len(fields))))
                    matrix[i, j] = matrix[j, i] = matrix[i, j] + (term.sill or 0.0)
        return cls.of(fields, list(sills), list(sills.values()))

    def model(self, field: int = 0) -> Model:
        """The direct variogram of the `field` at this place in the list.

        >>> shares = Coregionalisation.of(["zn", "cu"], Model.parse("1 sph(900)").structures, [np.diag([4, 2])])
        >>> str(shares.model(1))
        '2 sph(900)'
        """
        return Model(tuple(replace(part, sill=rows[field][field]) for part, rows in zip(self.structures, self.sills)))

    def for_fields(self, fields: Sequence[str]) -> Coregionalisation:
        """The part that describes these fields, in their order."""
        known = [name.casefold() for name in self.fields]
        if not all(name.casefold() in known for name in fields):
            raise GeostatError(
                tr("The model describes {}, not {}. Fit it again.", ", ".join(self.fields), ", ".join(fields)),
                about="MODEL_FILE",
            )
        order = [known.index(name.casefold()) for name in fields]
        return self.of(fields, self.structures, [np.array(rows)[np.ix_(order, order)] for rows in self.sills])

    def with_nugget(self, nugget: float) -> Coregionalisation:
        """With another nugget of the first field, and every structure in its place.

        The cross nuggets stay, unless the model would then be invalid; they shrink no more than they must.
        """
        structures, sills = list(self.structures), [np.array(rows) for rows in self.sills]
        places = [place for place, part in enumerate(structures) if part.is_nugget]
        if not places:
            places = [len(structures)]
            structures.append(Structure("nug", 1.0))
            sills.append(np.zeros((len(self.fields),) * 2))
        matrix = np.sum([sills[place] for place in places], axis=0)
        cross = matrix[0, 1:].copy()
        needed = cross @ np.linalg.pinv(matrix[1:, 1:], hermitian=True) @ cross if cross.any() else 0.0
        matrix[0, 1:] = matrix[1:, 0] = cross * (min(nugget / needed, 1.0) ** 0.5 if needed else 1.0)
        matrix[0, 0] = nugget
        for place in places:
            sills[place] = matrix * (place == places[0])
        return self.of(self.fields, structures, sills)

    def __str__(self) -> str:
        def text(i: int, j: int) -> str:
            return " + ".join(
                f"{rows[i][j]!r} {format_structure(part)[2:]}" for part, rows in zip(self.structures, self.sills)
            )

        pairs = [(i, j) for j in range(len(self.fields)) for i in range(j + 1)]
        return "; ".join(
            f"{self.fields[i] if i == j else f'{self.fields[i]} x {self.fields[j]}'}: {text(i, j)}" for i, j in pairs
        )
