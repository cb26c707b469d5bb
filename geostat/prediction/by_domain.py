"""A predictor that estimates each domain with a kriging of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from ..execution import Execution
from ..kriging.estimates import Detail, Estimates, Status
from ..kriging.estimator import KrigedDomains, Kriging, Member, Share, sum_of_parts
from ..kriging.predictor import Method
from ..samples import Samples
from ..support.targets import Targets
from .domains import Domains


class ByDomain(KrigedDomains):
    """A target across a boundary is the sum of its parts. Ground in a domain without a member is in no domain.

    `samples` are all samples, of which each of the `members` has some.
    """

    def __init__(self, samples: Samples, domains: Domains, members: Sequence[Member]) -> None:
        self.samples, self.domains = samples, domains
        self._members = {member.domain: member for member in members}
        self._main = max(members, key=lambda member: len(member.sites)).kriging
        self.warnings = [f"{member.name}: {text}" for member in members for text in member.kriging.warnings]

    @property
    def members(self) -> list[Member]:
        """The kriging of each domain that has the samples for one."""
        return list(self._members.values())

    def shares(self, targets: Targets) -> list[Share]:
        """Cut the targets at the boundaries of the domains."""
        parts = (part for part in self.domains.split(targets) if part.domain in self._members)
        return [Share(self._members[part.domain], part.which, part.fraction, part.targets) for part in parts]

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """Estimate each target as the sum of its parts."""
        parts = [(share, share.member.kriging.predict(share.targets, detail)) for share in self.shares(targets)]
        return sum_of_parts(targets.centres.shape[1], parts, len(self.samples))

    def leave_out(self, groups: Array, chosen: Array | None, execution: Execution) -> Estimates:
        """Cross-validate each domain on its own."""
        parts = []
        for rank, member in enumerate(self.members):
            step = execution.part(rank / len(self._members), (rank + 1) / len(self._members))
            own_groups = np.unique(groups[member.sites], return_inverse=True)[1]
            own_chosen = None if chosen is None else np.flatnonzero(np.isin(member.sites, chosen))
            parts.append((member.sites, member.kriging.leave_out(own_groups, own_chosen, step)))
        return Estimates.gathered(len(groups), parts, Status.NO_DOMAIN)

    def describe(self) -> list[Method]:
        """Say how each domain is estimated."""
        return [
            member.kriging.describe_main()._replace(sites=member.sites, name=member.name, domain=member.domain)
            for member in self.members
        ]

    def tile_size(self, detail: Detail, share: float) -> int:
        """Take the tiles of the domain with the most samples."""
        return self._main.tile_size(detail, share)

    def within_limits(self, values: Array) -> Array:
        """Keep the limits, which all domains share."""
        return self._main.within_limits(values)

    def prepared(self, execution: Execution) -> Execution:
        """Prepare each domain's kriging."""
        return [member.kriging.prepared(execution) for member in self.members][0]

    def rebuilt(self, change: Callable[[Kriging], Kriging]) -> ByDomain:
        """The same domains, with each of their krigings changed."""
        members = [member._replace(kriging=change(member.kriging)) for member in self.members]
        is_plain = members[0].kriging.samples.transform is None
        return ByDomain(self.samples.as_plain() if is_plain else self.samples, self.domains, members)
