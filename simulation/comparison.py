"""The figures of one scenario, as `before` and `after` in validation.json have them."""

from typing import Any

import numpy as np
import pandas as pd

from simulation.queues import first_queues, largest_backlog
from simulation.replay import Replay
from simulation.roads import Roads
from simulation.statistics import correlation, mean

GOOD_GEH = 5
# The share of vehicles that may be teleported or never arrive. On a converted network only a
# ring of full links stops a car for so long; real junctions also trap the odd car by itself.
TOLERATED_CONVERTED, TOLERATED_OWN = 0.001, 0.01


def locked_up(roads: Roads, replays: list[Replay]) -> bool:
    tolerated = TOLERATED_CONVERTED if roads.network.sumo_xml is None else TOLERATED_OWN
    return any(mean(replay.troubled) > tolerated for replay in replays)


def scenario_figures(
    roads: Roads, replays: list[Replay], links: pd.DataFrame, routes: pd.DataFrame
) -> dict[str, Any]:
    scenario = replays[0].scenario
    seeds = pd.DataFrame([_seed_figures(replay) for replay in replays])
    times = routes[["model_minutes", "simulated_minutes", "simulated_vehicles"]].to_numpy().T
    return {
        **seeds.drop(columns="seed").mean().to_dict(),
        "model_vehicle_hours": scenario.vehicle_hours,
        "not_simulated": scenario.trips_off_road,
        "route_time_correlation": correlation(*times),
        "geh_under_5_share": mean(links["geh"].dropna().to_numpy() < GOOD_GEH),
        "locked_up": locked_up(roads, replays),
        "queues": first_queues(roads, replays),
        "by_seed": seeds.to_dict("records"),
    }


def _seed_figures(replay: Replay) -> dict[str, float]:
    observed, trips = replay.observed, replay.is_trip
    return {
        "seed": replay.seed,
        "vehicles": len(trips),
        "arrived": int(np.isfinite(observed.arrival).sum()),
        "teleported": int(observed.teleported.sum()),
        "never_inserted": int(np.isnan(observed.entry).sum()),
        "largest_backlog": largest_backlog(replay),
        "model_minutes": mean(replay.of_route("minutes")[trips]),
        "simulated_minutes": mean(replay.minutes[trips]),
        "entry_wait_minutes": mean(replay.entry_wait_minutes[trips]),
        "simulated_vehicle_hours": replay.vehicle_hours,
        "co2_kg": observed.co2_kg / replay.sample,
    }
