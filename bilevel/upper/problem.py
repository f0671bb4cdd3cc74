"""The location problem that every upper-level solver takes."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from networks.columns import Flags, Floats, Indices


class Pairs(NamedTuple):
    """The sites that can serve each demand, and what one unit of it is worth there.

    Demand `d` owns positions `start[d]` to `start[d + 1]`, ordered from best value to worst.
    """

    start: Indices
    site: np.ndarray  # int32, since pairs are many
    value: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class LocationProblem:
    """Open sites so that weight times value, plus the open sites' bonuses, is highest."""

    pairs: Pairs
    weight: Floats
    bonus: Floats  # for each site; an opening cost that counts in the objective is negative
    required: Flags
    excluded: Flags
    max_sites: int | None = None
    # "may": a demand is served where that pays. "must": every demand is served.
    # "captive": a demand goes to its best open site even at a loss, and has 0 where none is open.
    serve: Literal["may", "must", "captive"] = "may"
    cost: Floats | None = None  # for each site, out of the budget; not part of the objective
    budget: float | None = None

    @property
    def site_count(self) -> int:
        return len(self.bonus)

    @property
    def demand_count(self) -> int:
        return len(self.weight)

    @property
    def site_limit(self) -> int:
        return self.site_count if self.max_sites is None else min(self.max_sites, self.site_count)

    @property
    def spending_limit(self) -> float:
        """The budget, with room for the rounding in a sum such as 0.1 + 0.2."""
        return np.inf if self.budget is None else self.budget * (1 + 1e-12)

    @property
    def site_costs(self) -> Floats:
        return np.zeros(self.site_count) if self.cost is None else self.cost

    def flags(self, sites: Indices) -> Flags:
        is_open = np.zeros(self.site_count, dtype=np.bool_)
        is_open[sites] = True
        return is_open
