"""Every journey's routes and their flows, on flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.columns import Floats, Indices

NO_SITE = -1


class Routes(NamedTuple):
    """Ordered by journey. Route `r` follows `links[start[r]:start[r + 1]]`, which may be empty."""

    journey: Indices
    site: Indices  # the node of the open site at which it ends, or NO_SITE
    flow: Floats
    start: Indices
    links: np.ndarray  # int32, since these are many

    @classmethod
    def none(cls) -> "Routes":
        empty = np.empty(0, np.int64)
        return cls(empty, empty, np.empty(0), np.zeros(1, np.int64), np.empty(0, np.int32))

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, float, Sequence[int] | np.ndarray]]) -> "Routes":
        """From rows of journey, site, flow and links, already in order."""
        return cls(
            journey=np.array([row[0] for row in rows], np.int64),
            site=np.array([row[1] for row in rows], np.int64),
            flow=np.array([row[2] for row in rows], float),
            start=np.cumsum([0, *(len(row[3]) for row in rows)]),
            links=np.array([link for row in rows for link in row[3]], np.int32),
        )

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        """From parts that follow one another in the order of their journeys."""
        journey, site, flow, starts, links = zip(*parts, strict=True)
        start = np.cumsum(np.concatenate([[0], *map(np.diff, starts)]))
        return cls(*map(np.concatenate, (journey, site, flow, [start], links)))

    def links_of(self, route: int) -> np.ndarray:
        return self.links[self.start[route] : self.start[route + 1]]

    def incidence(self, link_count: int) -> csr_array:
        """A matrix with a row for each route and a 1 for each link that it takes."""
        shape = (len(self.flow), link_count)
        # SciPy may sort indices in place, which would scramble the order of the links.
        return csr_array((np.ones(len(self.links)), self.links.copy(), self.start), shape=shape)

    def take(self, rows: Indices) -> "Routes":
        lengths = self.start[rows + 1] - self.start[rows]
        start = np.concatenate([[0], np.cumsum(lengths)])
        steps = np.repeat(self.start[rows] - start[:-1], lengths) + np.arange(start[-1])
        return Routes(
            self.journey[rows], self.site[rows], self.flow[rows], start, self.links[steps]
        )
