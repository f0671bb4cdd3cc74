"""Put new routes among the old ones."""

import numpy as np

from bilevel.compiled import inner_kernel, kernel
from bilevel.lower.routes import Routes
from networks.columns import Flags


@kernel
def merge(old: Routes, keep: Flags, new: Routes) -> Routes:
    """The routes of `old` that are kept and all of `new`, in the order of their journeys."""
    count = keep.sum() + len(new.flow)
    merged = Routes(
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count),
        np.zeros(count + 1, np.int64),
        np.empty(len(old.links) + len(new.links), np.int32),
    )
    done = first = 0
    for added in range(len(new.flow) + 1):
        until = new.journey[added] if added < len(new.flow) else np.iinfo(np.int64).max
        # Few routes change, so the old ones are copied in long stretches.
        while first < len(keep) and old.journey[first] <= until:
            end = first
            while end < len(keep) and keep[end] and old.journey[end] <= until:
                end += 1
            _copy_routes(old, first, end, merged, done)
            done, first = done + end - first, max(end, first + 1)
        if added < len(new.flow):
            _copy_routes(new, added, added + 1, merged, done)
            done += 1
    links = merged.links[: merged.start[count]]
    return Routes(merged.journey, merged.site, merged.flow, merged.start, links)


@inner_kernel
def _copy_routes(source: Routes, first: int, end: int, target: Routes, done: int) -> None:
    read, write = source.start[first], target.start[done]
    for route in range(end - first):
        here, there = np.uint64(first + route), np.uint64(done + route)
        target.journey[there], target.site[there] = source.journey[here], source.site[here]
        target.flow[there] = source.flow[here]
        target.start[np.uint64(done + route + 1)] = (
            source.start[np.uint64(first + route + 1)] + write - read
        )
    for step in range(source.start[end] - read):
        target.links[np.uint64(write + step)] = source.links[np.uint64(read + step)]
