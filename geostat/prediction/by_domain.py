"""A predictor that estimates each domain with a kriging of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..kriging.estimates import Detail, Estimates
from ..kriging.estimator import Kriging
from ..kriging.predictor import Member, Predictor, Share, sum_of_parts
from ..samples import Samples
from ..support.targets import Targets
from .domains import Domains


class ByDomain(Predictor):
    """A target across a boundary is the sum of its parts. Ground in a domain without a member is in no domain.

    `samples` are all samples, of which each of the `members` has some.
    """

    def __init__(self, samples: Samples, domains: Domains, members: Sequence[Member]) -> None:
        self.samples, self.domains = samples, domains
        self._members = {member.domain: member for member in members}
        self.warnings = [f"{member.name}: {text}" for member in members for text in member.kriging.warnings]

    @property
    def members(self) -> list[Member]:
        return list(self._members.values())

    def shares(self, targets: Targets) -> list[Share]:
        parts = (part for part in self.domains.split(targets) if part.domain in self._members)
        return [Share(self._members[part.domain], part.which, part.fraction, part.targets) for part in parts]

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        parts = [(share, share.member.kriging.predict(share.targets, detail)) for share in self.shares(targets)]
        return sum_of_parts(targets.centres.shape[1], parts, len(self.samples))

    def rebuilt(self, change: Callable[[Kriging], Kriging]) -> ByDomain:
        members = [member._replace(kriging=change(member.kriging)) for member in self.members]
        is_plain = members[0].kriging.samples.transform is None
        return ByDomain(self.samples.as_plain() if is_plain else self.samples, self.domains, members)
