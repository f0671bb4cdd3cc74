"""The open sites, as links that follow the roads."""

from typing import NamedTuple

import numpy as np

from bilevel.compiled import inner_kernel
from bilevel.lower.routes import NO_SITE
from networks.columns import Indices
from networks.roads import Network


class Offer(NamedTuple):
    """Each open site has a link of its own, which its users take last."""

    nodes: Indices
    desk_link: Indices  # for each node; -1 where no site is open

    @classmethod
    def at(cls, nodes: Indices, network: Network) -> "Offer":
        desk_link = np.full(len(network.nodes), -1)
        desk_link[nodes] = len(network.links) + np.arange(len(nodes))
        return cls(nodes, desk_link)


@inner_kernel
def has_closed(offer: Offer, site: int) -> bool:
    return site != NO_SITE and offer.desk_link[site] < 0
