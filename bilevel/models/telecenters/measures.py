"""The accessibility index, and the adjusted minutes that give some classes the nearer sites."""

import numpy as np

from networks.columns import Floats, Indices

BEYOND_LONGEST, BELOW_SHORTEST = 1.2, 0.8  # stand in for a neighbour where there is none


def accessibility(minutes: Floats, count: Floats, threshold: float, floor: float) -> Floats:
    """Equation 7, for each site. Nobody counts as nearer than `floor`."""
    return np.asarray(count @ (threshold / np.maximum(minutes, floor)) ** 2)


def neighbours(minutes: Floats) -> tuple[Floats, Floats]:
    """Equations 16 and 14: the next shorter and next longer trip that shares an end with each."""
    by_zone, by_site = _beside(minutes), _beside(minutes.T)
    shorter, longer = np.fmax(by_zone[0], by_site[0].T), np.fmin(by_zone[1], by_site[1].T)
    return (
        np.where(np.isnan(shorter), BELOW_SHORTEST * minutes, shorter),
        np.where(np.isnan(longer), BEYOND_LONGEST * minutes, longer),
    )


def _beside(minutes: Floats) -> tuple[Floats, Floats]:
    """Within each row; an equal trip is both the next shorter and the next longer."""
    order = np.argsort(minutes, axis=1)
    ranked = np.take_along_axis(np.where(np.isinf(minutes), np.nan, minutes), order, axis=1)
    padded = np.pad(ranked, ((0, 0), (1, 1)), constant_values=np.nan)
    before, after = padded[:, :-2], padded[:, 2:]
    tied = (before == ranked) | (after == ranked)
    back = np.argsort(order, axis=1)
    return (
        np.take_along_axis(np.where(tied, ranked, before), back, axis=1),
        np.take_along_axis(np.where(tied, ranked, after), back, axis=1),
    )


def adjusted_minutes(minutes: Floats, days: Indices, priority: tuple[int, ...]) -> Floats:
    """Equations 13 and 15, multiplied out so that a trip of no length needs no division.

    The first class goes half way to the next shorter trip, the last half way to the next longer,
    and the others are spread evenly between. Rows with the same minutes are one zone.
    """
    zones, zone = np.unique(minutes, axis=0, return_inverse=True)
    shorter, longer = (table[zone] for table in neighbours(zones))
    leans = np.linspace(-0.5, 0.5, len(priority)) if len(priority) > 1 else np.zeros(1)
    lean = leans[[priority.index(own) for own in days.tolist()], None]
    reached = np.where(np.isinf(minutes), np.nan, minutes)
    return np.asarray(reached + np.abs(lean) * (np.where(lean < 0, shorter, longer) - reached))


def in_priority_order(
    minutes: Floats, rank: Indices, group: Indices, site: Indices, count: Floats
) -> tuple[Indices, Indices, Floats]:
    """Deal each zone's desks out again, the nearest to the groups of lowest `rank`.

    The distance factors often reverse the order that they stand for. This changes neither a site's
    load nor the minutes travelled.
    """
    zone = np.unique(minutes, axis=0, return_inverse=True)[1][group]
    by_rank = np.lexsort((group, rank[group], zone))
    by_minutes = np.lexsort((site, minutes[group, site], zone))
    firsts = np.flatnonzero(np.diff(zone[by_rank])) + 1
    parts = []
    for people, desks in zip(np.split(by_rank, firsts), np.split(by_minutes, firsts), strict=True):
        queue, row = np.cumsum(count[people]), np.cumsum(count[desks])
        ends = np.union1d(queue, row)
        amounts = np.diff(ends, prepend=0.0)
        real = amounts > 1e-12 * ends[-1]
        middles = (ends - amounts / 2)[real]
        who, where = people[np.searchsorted(queue, middles)], desks[np.searchsorted(row, middles)]
        parts.append((group[who], site[where], amounts[real]))
    groups, sites, counts = map(np.concatenate, zip(*parts, strict=True))
    return groups, sites, counts
