"""The model file: JSON with a format version, the structures and where the model came from."""

from __future__ import annotations

import json
import math
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...language import tr
from ..errors import GeostatError
from ..limits import MAX_MAGNITUDE, MAX_MODEL_FILE_BYTES
from .coregionalisation import Coregionalisation
from .description import ALL_TRANSFORMS, Description
from .families import FAMILIES
from .model import Model
from .named import Models
from .structure import Structure
from .text import ANGLES

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Origin:
    """What a model describes. None means unknown.

    Args:
        field: The variable's name.
        transform: "none", "logarithm" or "normal scores".
        units: Of its ranges, as QGIS names them.
        log_shift: What was added before the logarithm, in data units.

    >>> Origin("zinc", "logarithm").subject
    'ln zinc'
    """

    field: str | None = None
    transform: str | None = None
    units: str | None = None
    log_shift: float = 0.0

    @property
    def subject(self) -> str:
        """Such as 'ln zinc'."""
        name = self.field or tr("the values")
        if self.transform == "logarithm":
            return f"ln({name} {'+-'[self.log_shift < 0]} {abs(self.log_shift):g})" if self.log_shift else f"ln {name}"
        if self.transform == "root":
            return tr("square root of {}", name)
        return tr("normal scores of {}", name) if self.transform == "normal scores" else name


@dataclass(frozen=True)
class ModelFile:
    """A saved model.

    Args:
        model: With co-variables, that of the first field.
        origin: What it describes.
        fit: How it was fitted. Only "drift_order" and "external_drifts" mean anything to the algorithms.
        coregionalisation: For cokriging.

    >>> ModelFile(Model.parse("1 sph(900)"), Origin("zinc", "logarithm")).text
    '1 sph(900) [logarithm]'
    """

    model: Model
    origin: Origin = Origin()
    fit: dict[str, Any] = field(default_factory=dict)
    coregionalisation: Coregionalisation | None = None

    @property
    def description(self) -> Description:
        """What the model is the variogram of."""
        counts = [self.fit.get(key) for key in ("drift_order", "external_drifts")]
        order, drifts = (count if type(count) is int and count > 0 else 0 for count in counts)
        shift = self.origin.log_shift if self.origin.transform == "logarithm" else 0.0
        return Description(self.origin.transform, shift, min(order, 3), min(drifts, 99))

    @property
    def text(self) -> str:
        """As it is typed, with a tag if there is a transform or a drift."""
        said = self.description
        said = replace(said, transform=None) if said.transform == "none" else said
        return str(Models.of(self.coregionalisation or self.model, said))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save it as JSON at `path`.

        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ModelFile(Model.parse("1 sph(900)")).write(folder + "/zinc.json")
        """
        content = {
            "format_version": FORMAT_VERSION,
            "structures": [_structure_entry(part) for part in self.model.structures],
            "summary": self.model.summary(),
            "field": self.origin.field,
            "transform": self.origin.transform,
            "units": self.origin.units,
            **({"log_shift": self.origin.log_shift} if self.origin.log_shift else {}),
            "fit": self.fit,
        }
        if (shares := self.coregionalisation) is not None:
            content["coregionalisation"] = {"fields": shares.fields, "sills": shares.sills}
        Path(path).write_text(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", "utf-8")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> ModelFile:
        """Open the file at `path`, from this or any earlier release.

        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ModelFile(Model.parse("1 sph(900)")).write(folder + "/zinc.json")
        ...     str(ModelFile.read(folder + "/zinc.json").model)
        '1 sph(900)'
        """
        try:
            with open(path, "rb") as file:
                data = file.read(MAX_MODEL_FILE_BYTES + 1)
        except OSError as error:
            raise GeostatError(
                tr("The model file '{}' cannot be opened: {}. Check the path.", path, error.strerror),
                about="MODEL_FILE",
            ) from None
        return cls.from_bytes(data)

    @classmethod
    def from_bytes(cls, data: bytes) -> ModelFile:
        if len(data) > MAX_MODEL_FILE_BYTES:
            raise _damaged(tr("it is larger than {:,} bytes", MAX_MODEL_FILE_BYTES))
        try:
            content = json.loads(data)  # Recognises UTF-8, -16 and -32, with or without a byte-order mark.
        except UnicodeDecodeError:
            raise _damaged(tr("it is not saved as UTF-8")) from None
        except (ValueError, RecursionError) as error:
            raise _damaged(tr("it is not JSON ({})", error)) from None
        version = content.get("format_version") if isinstance(content, dict) else None
        if type(version) is not int or version < 1:
            raise _damaged(tr("it has no valid format_version"))
        if version > FORMAT_VERSION:
            raise GeostatError(
                tr(
                    "The model file has format version {} and comes from a newer QGeostat; this one reads up to "
                    "version {}. Update the plugin.",
                    version,
                    FORMAT_VERSION,
                ),
                about="MODEL_FILE",
            )
        entries, fit = content.get("structures"), content.get("fit")
        if not isinstance(entries, list):
            raise _damaged(tr("it has no list of structures"))
        try:
            model = Model(tuple(map(_structure, entries)))
            return cls(model, _origin(content), fit if isinstance(fit, dict) else {}, _shares(content, model))
        except GeostatError as error:
            raise _damaged(str(error).rstrip(".")) from None


def _damaged(problem: str) -> GeostatError:
    return GeostatError(
        tr(
            "The model file is damaged or not a QGeostat model: {}. Choose another file or fit the model again.",
            problem,
        ),
        about="MODEL_FILE",
    )


def _lengths_key(kind: str) -> str:
    return "ranges" if FAMILIES[kind].range_in_scales else "scales"


def _structure_entry(part: Structure) -> dict[str, Any]:
    entry: dict[str, Any] = {"family": part.kind, "sill": part.sill}
    if part.ranges:
        entry[_lengths_key(part.kind)] = ["inf" if length == math.inf else length for length in part.ranges]
    entry.update({angle: getattr(part, angle) for angle in ANGLES if getattr(part, angle)})
    if part.family.shape:
        entry[part.family.shape.name] = part.shape
    return entry


def _number(value: object, name: str) -> float:
    if value == "inf":
        return math.inf
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not abs(value) < 1e300:
        raise GeostatError(tr("'{}' is missing or not a number", name), about="MODEL_FILE")
    return float(value)


def _structure(entry: object) -> Structure:
    if not isinstance(entry, dict) or not isinstance(entry.get("family"), str) or entry["family"] not in FAMILIES:
        raise GeostatError(tr("a structure has no known family"), about="MODEL_FILE")
    kind = entry["family"]
    shape, lengths_key = FAMILIES[kind].shape, _lengths_key(kind)
    # A mistyped key must not silently drop an angle or a range.
    unknown = set(entry) - {"family", "sill", lengths_key, *ANGLES, *([shape.name] if shape else [])}
    if unknown:
        raise GeostatError(
            tr("a '{}' structure has the unknown entry '{}'", kind, min(unknown)[:40]), about="MODEL_FILE"
        )
    lengths = entry.get(lengths_key, [])
    if not isinstance(lengths, list):
        raise GeostatError(tr("'{}' is not a list", lengths_key), about="MODEL_FILE")
    return Structure(
        kind,
        _number(entry.get("sill"), "sill"),
        tuple(_number(length, lengths_key) for length in lengths),
        shape=_number(entry.get(shape.name), shape.name) if shape else None,
        **{angle: _number(entry.get(angle, 0), angle) for angle in ANGLES},
    )


def _shares(content: dict[str, Any], model: Model) -> Coregionalisation | None:
    entry = content.get("coregionalisation")
    if entry is None:
        return None
    try:
        fields = entry["fields"]
        sills = np.array(
            [[[_number(sill, "sills") for sill in row] for row in rows] for rows in entry["sills"]], dtype=float
        )
        fits = sills.shape == (len(model.structures), len(fields), len(fields)) and np.abs(sills).max() <= MAX_MAGNITUDE
    except (KeyError, TypeError, ValueError):
        fits = False
    if not fits or not all(isinstance(name, str) for name in fields):
        raise GeostatError(
            tr("the coregionalisation needs its fields and one square matrix of sills for each structure"),
            about="MODEL_FILE",
        )
    shares = Coregionalisation.of(fields, model.structures, list(sills))
    if shares.model() != model:
        raise GeostatError(tr("the structures' sills differ from the coregionalisation's"), about="MODEL_FILE")
    return shares


def _origin(content: dict[str, Any]) -> Origin:
    values = [content.get(key) for key in ("field", "transform", "units")]
    if not all(value is None or isinstance(value, str) for value in values):
        raise GeostatError(tr("field, transform and units must be text"), about="MODEL_FILE")
    if values[1] not in (None, *ALL_TRANSFORMS):
        raise GeostatError(tr("the transform must be one of {}", ", ".join(ALL_TRANSFORMS)), about="MODEL_FILE")
    return Origin(values[0], values[1], values[2], _number(content.get("log_shift", 0), "log_shift"))
