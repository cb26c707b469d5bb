"""Several models in one text: `north: 1 sph(900); south: 2 exp(500)`.

A name is a field, a seam, a domain or a pair of variables. Several join as `zinc / north`, the widest first. A model
without a name serves whatever has none of its own.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...language import tr
from ..errors import GeostatError
from .coregionalisation import Coregionalisation
from .description import Description
from .model import Model

_JOINT = " / "


def _spelled(name: str) -> str:
    """As a name can stand in the text."""
    return " ".join(name.replace(";", ",").split())


@dataclass(frozen=True)
class Models:
    """The models of several fields, seams, domains or variables. `entries` holds the text of each by its name.

    It is false if there is none.

    >>> models = Models.parse("zinc / north: 1 nug; zinc: 2 nug; lead: 3 nug").within("zinc", ["lead"])
    >>> str(models.within("north").model), str(models.within("south", ["north"]).model)
    ('1 nug', '2 nug')
    """

    entries: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> Models:
        """From `text` whose entries are parted by semicolons or lines.

        >>> list(Models.parse("north: 1 sph(900); south: 2 exp(500)").entries)
        ['north', 'south']
        """
        if ":" not in text:
            return cls({"": text.strip()} if text.strip() else {})
        entries = (entry.rpartition(":") for entry in re.split(r"[;\n]", text) if entry.strip())
        return cls({_spelled(name): model.strip() for name, _, model in entries})

    @classmethod
    def of(cls, model: Model | Coregionalisation, description: Description = Description()) -> Models:
        """One model, or the entries of a coregionalisation."""
        return cls({name: description.tagged(text) for name, text in cls.parse(str(model)).entries.items()})

    @classmethod
    def joined(cls, parts: Mapping[str, Models]) -> Models:
        """Each part's entries under that part's name."""
        return cls(
            {
                _JOINT.join(filter(None, (_spelled(head), name))): text
                for head, part in parts.items()
                for name, text in part.entries.items()
            }
        )

    def __bool__(self) -> bool:
        return bool(self.entries)

    def __str__(self) -> str:
        return "; ".join(f"{name}: {text}" if name else text for name, text in self.entries.items())

    def within(self, name: str, siblings: Iterable[str] = (), is_joint: bool = False) -> Models:
        """What applies to `name`: its own entries without that name, and those that name none of its `siblings`.

        With `is_joint`, a bare name is a variable of a coregionalisation, and stays.
        """
        heads = {_spelled(one) for one in siblings} - {_spelled(name)}
        general, own = {}, {}
        for key, text in self.entries.items():
            path = key if is_joint else key + _JOINT
            if path.startswith(_spelled(name) + _JOINT):
                own[key[len(_spelled(name) + _JOINT) :]] = text
            elif not any(path.startswith(head + _JOINT) for head in heads):
                general[key] = text
        return Models(general | own)

    def untagged(self) -> Models:
        """Without what they say they describe."""
        return Models({name: Description.split(text)[0] for name, text in self.entries.items()})

    def require_known(self, names: Sequence[str]) -> None:
        """Refuse an entry that is not made of these names, since it would be ignored."""
        known = "|".join(re.escape(_spelled(name)) for name in names) or "(?!)"
        for key in filter(None, self.entries):
            if not re.fullmatch(f"(?:{known})(?:(?:{_JOINT}| x )(?:{known}))*", key):
                raise GeostatError(
                    tr("A model is given for '{}', which this run does not have. It has: {}.", key, ", ".join(names)),
                    about="MODEL",
                )

    @property
    def model(self) -> Model | None:
        """The one without a name."""
        return Model.parse(self.entries[""]) if "" in self.entries else None

    def coregionalisation(self, variables: Sequence[str]) -> Coregionalisation | None:
        """That of these variables; None if there is no entry at all."""
        plain = dict(self.untagged().entries)
        return Coregionalisation.parse([*map(_spelled, variables)], plain) if plain else None

    @property
    def description(self) -> Description:
        """What the entries describe. Those that say anything must agree."""
        said = {Description.split(text)[1] for text in self.entries.values()} - {Description()}
        if len(said) > 1:
            tags = tr(" and ").join(sorted(map(str, said)))
            raise GeostatError(
                tr("The models of one variable describe different things: {}. Make them agree.", tags), about="MODEL"
            )
        return said.pop() if said else Description()
