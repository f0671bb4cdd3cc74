"""Each open site as one more link, whose cost keeps it within its capacity.

The cost is the least saving plus a price, found by the augmented Lagrangian method: it rises
steeply with the load near capacity, and that ramp is shifted until the load is just right.
"""

import numpy as np

from bilevel.lower.desks import Desks
from bilevel.lower.link_costs import LinkCosts
from networks.columns import Floats

LAG = 10.0
FIRST_RAMP, STEEPEST_RAMP = 10.0, 1e5  # minutes, for a load over by the whole capacity


class Pricing:
    def __init__(self, roads: LinkCosts, desks: Desks, min_saving: float, prices: Floats) -> None:
        self.desks = desks
        self.first = len(roads.delay)
        self.limited = np.isfinite(desks.capacity)
        zeros, ones = np.zeros(len(prices)), np.ones(len(prices))
        own = LinkCosts(
            zeros, FIRST_RAMP * self.limited, 1 / desks.capacity, ones, zeros, min_saving * ones
        )
        self.costs = LinkCosts(*map(np.concatenate, zip(roads, own, strict=True)))
        self._last_miss = np.full(len(prices), np.inf)
        self._centre_on(prices)

    def prices(self, flow: Floats) -> Floats:
        return self.costs.minutes(flow)[self.first :]

    def lag(self, flow: Floats) -> Floats:
        """By how much each site's price is still moving, for all of its users together."""
        return self.costs.delay[self.first :] * self._miss(flow) * flow[self.first :]

    def adjust(self, flow: Floats, route_excess: float) -> None:
        """Take the present prices as the new middle.

        A steep ramp finds the price sooner but slows the balancing of routes, so it is made
        steeper only where the price, and not the routes, is what lags.
        """
        prices, miss, ramp = self.prices(flow), self._miss(flow), self.costs.delay[self.first :]
        lagging = (miss > self._last_miss / 2) & (self.lag(flow) > LAG * route_excess)
        ramp[lagging] = np.minimum(2 * ramp[lagging], STEEPEST_RAMP)
        self._last_miss = np.where(miss > 0, miss, np.inf)
        self._centre_on(prices)

    def _miss(self, flow: Floats) -> Floats:
        """The share by which each site that has a price is over or under its capacity."""
        excess = flow[self.first :] / self.desks.capacity - 1
        return np.where(self.prices(flow) > 0, np.abs(excess), 0.0)

    def _centre_on(self, prices: Floats) -> None:
        """Make a site that is exactly full cost `prices`, by a preload that is negative."""
        links = self.first + np.flatnonzero(self.limited)
        share = prices[self.limited] / self.costs.delay[links] - 1
        self.costs.preload[links] = share * self.desks.capacity[self.limited]
