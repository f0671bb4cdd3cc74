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

    @property
    def site_count(self) -> int:
        return len(self.bonus)
