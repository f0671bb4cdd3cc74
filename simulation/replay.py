"""A scenario together with its simulations, and what they say of its trips."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.columns import Flags, Floats
from simulation.demand import Fleet, Scenario
from simulation.outputs import Observed


@dataclass(frozen=True, eq=False)
class Replay:
    """One scenario on one seed. Arrays are by vehicle."""

    scenario: Scenario
    seed: int
    sample: float
    fleet: Fleet
    observed: Observed

    def of_route(self, column: str) -> np.ndarray:
        return self.scenario.routes[column].to_numpy()[self.fleet.route]

    def _minutes_until(self, seconds: Floats) -> Floats:
        """What never happened counts up to the end, so that a jam cannot shorten the mean."""
        until = np.nan_to_num(seconds, nan=self.observed.end_seconds)
        return np.maximum(until - self.fleet.departure, 0) / 60

    @cached_property
    def minutes(self) -> Floats:
        """From the moment when the driver wanted to leave."""
        return self._minutes_until(self.observed.arrival) + self.of_route("outside_minutes")

    @cached_property
    def entry_wait_minutes(self) -> Floats:
        return self._minutes_until(self.observed.entry)

    @property
    def is_trip(self) -> Flags:
        return ~self.of_route("preload")

    @property
    def troubled(self) -> Flags:
        return self.observed.teleported | np.isnan(self.observed.arrival)

    # A total is the model's, plus the minutes by which the vehicles exceeded it. That has the
    # mean of a plain sum, without the noise of which vehicles happened to be drawn.

    @property
    def vehicle_hours(self) -> float:
        return self.scenario.vehicle_hours + float(self._excess_minutes.sum()) / 60

    @property
    def utility(self) -> float:
        per_minute = self.of_route("utility_per_minute")
        return self.scenario.utility + float(self._excess_minutes @ per_minute)

    @property
    def _excess_minutes(self) -> Floats:
        return (self.minutes - self.of_route("minutes")) / self.sample


def route_means(replays: list[Replay]) -> tuple[Floats, Floats]:
    """By route: the vehicles in all these replays, and their mean minutes (NaN without any)."""
    size = len(replays[0].scenario.routes)
    vehicles = sum(np.bincount(r.fleet.route, minlength=size) for r in replays) + np.zeros(size)
    minutes = sum(np.bincount(r.fleet.route, r.minutes, size) for r in replays)
    return vehicles, minutes / np.where(vehicles > 0, vehicles, np.nan)
