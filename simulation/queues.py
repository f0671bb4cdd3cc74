"""Where queues began: on the roads, or among the drivers waiting to enter them."""

from typing import Any

import numpy as np
import pandas as pd

from simulation.outputs import PERIOD_SECONDS
from simulation.replay import Replay
from simulation.roads import Roads
from simulation.tables import edge_periods

QUEUE_MINUTES = 3.0  # lost by each vehicle; more than any signal costs
LEAST_SHARE = 0.01  # of the time lost in all queues, for one to be named
MOST_QUEUES = 10


def first_queues(roads: Roads, replays: list[Replay]) -> list[dict[str, Any]]:
    """The earliest of the queues that mattered, and the worst first among those of one period."""
    periods = pd.concat([_on_roads(roads, replays), *map(_at_entries, replays)])
    periods = periods.groupby(["link", "place", "begin"], as_index=False).sum()
    periods = periods[periods["lost"] > QUEUE_MINUTES * np.maximum(periods["passed"], len(replays))]
    queues = periods.groupby(["link", "place"], as_index=False).agg({"begin": "min", "lost": "sum"})
    queues = queues[queues["lost"] >= min(LEAST_SHARE * queues["lost"].sum(), queues["lost"].max())]
    queues = queues.sort_values(["begin", "lost"], ascending=[True, False]).head(MOST_QUEUES)
    links, scale = roads.network.links, 1 / len(replays) / replays[0].sample
    return [
        {
            "link": links.ids[queue.link],
            "name": links.name[queue.link],
            "place": queue.place,
            "began_minute": queue.begin / 60,
            "lost_vehicle_hours": queue.lost / 60 * scale,
            "bottleneck": _bottleneck(roads, replays[0], queue.link, queue.place),
        }
        for queue in queues.itertuples()
    ]


def _on_roads(roads: Roads, replays: list[Replay]) -> pd.DataFrame:
    """Vehicles that are still on their way along a long link at the period's end lose nothing."""
    periods = edge_periods(roads, replays)
    empty = roads.empty_minutes[periods["link"]]
    entered = replays[0].scenario.flow[periods["link"]] * replays[0].sample * len(replays)
    moving = np.maximum(periods["passed"], entered * PERIOD_SECONDS / 3600)
    return periods.assign(place="road", lost=periods.pop("seconds") / 60 - moving * empty)


def _at_entries(replay: Replay) -> pd.DataFrame:
    waits = {
        "link": np.array([edges[0] for edges in replay.of_route("edges")], np.int64),
        "begin": replay.fleet.departure // PERIOD_SECONDS * float(PERIOD_SECONDS),
        "lost": replay.entry_wait_minutes,
    }
    return pd.DataFrame(waits).assign(place="entry", passed=1.0)


def _bottleneck(roads: Roads, replay: Replay, link: int, place: str) -> str | None:
    """A queue stands before the link that lacks capacity: this is that link, if it is at hand."""
    links, flow = roads.network.links, replay.scenario.flow
    ahead = np.flatnonzero(links.tail == links.head[link]) if place == "road" else np.array([link])
    ahead = ahead[roads.is_edge[ahead] & (flow[ahead] > roads.capacity[ahead])]
    return links.ids[ahead[np.argmax(flow[ahead] / roads.capacity[ahead])]] if len(ahead) else None


def largest_backlog(replay: Replay) -> int:
    """The most vehicles that were waiting to enter at one moment."""
    wanted = replay.fleet.departure
    entered = np.searchsorted(np.sort(replay.observed.entry), wanted, side="right")
    return int(np.max(np.arange(1, len(wanted) + 1) - entered, initial=0))
