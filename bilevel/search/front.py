"""Utility against the number of offices."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bilevel.planning import overridden, study_watch
from bilevel.runs.plan_tables import joined_ids
from bilevel.runs.result import Result
from bilevel.watch import Progress, Watch
from networks.columns import Floats
from networks.findings import InputError
from networks.study import Study
from networks.wording import counted, listed

MOST_POINTS = 10_000
# From the weakest claim to the strongest; a front has the weakest of its points'.
STATUSES = ("not-converged", "interrupted", "time-limit", "heuristic", "optimal")


@dataclass(frozen=True, eq=False)
class Point:
    """What a front keeps of a plan."""

    summary: dict[str, Any]
    sites: pd.DataFrame


def front(
    study: Study,
    offices: Iterable[int],
    *,
    capacity: float | None = None,
    method: str | None = None,
    lower: str | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """The best plan with at most each number of `offices`, such as `range(1, 21)`.

    The curve is `tables["front"]`. The summary describes the knee, or else the last point.
    `evaluations` holds for each point, and `time_limit` for all together.
    """
    if study.settings.reads_demand:
        raise InputError(
            f"the model '{study.settings.model}' has no front; list sites.offices under [sweep] "
            "and run a sweep, or for flow capture set flow_capture.sweep_offices"
        )
    counts = _checked_counts(offices)
    study = overridden(
        study,
        sites={"offices": counts[-1], "capacity": capacity},
        equilibrium={"engine": lower},
        search={
            "method": method,
            "evaluations": evaluations,
            "time_limit_seconds": time_limit,
            "seed": seed,
        },
    )
    watch = study_watch(study, progress, cancel)
    possible, warnings = _possible_counts(study, counts)
    points = _best_so_far(_trace(study, possible, watch))
    seconds, table = watch.seconds, _front_table(points)
    statuses = list(table["status"])
    if missing := [count for count in possible if count not in points]:
        if missing[-1] > max(points):
            statuses.append("interrupted" if watch.interrupted else "time-limit")
        warnings.append(f"no plan was found with these numbers of offices: {listed(missing)}")
    if stopped := table["offices"][table["status"].isin(STATUSES[:3])].tolist():
        warnings.append(
            f"the search did not finish with these numbers of offices: {listed(stopped)}"
        )

    knee = next(iter(table["offices"][table["knee"]]), None)
    shown = points[max(points) if knee is None else knee].summary
    if shown.get("goal", "utility") != "utility":
        table["objective"] = [point.summary["objective"] for point in points.values()]
        warnings.append(
            f"the plans are chosen for {shown['goal']}, but gains and the knee are of utility"
        )
    copied = ("name", "model", "synthetic", "method", "sites", "utility", "remote_employees")
    summary = {
        "kind": "front",
        "status": min(statuses, key=STATUSES.index),
        "objective": shown["objective"],
        "bound": shown["bound"],
        "seconds": seconds,
        "knee": knee,
        **{key: shown[key] for key in copied},
        "warnings": [*shown["warnings"], *warnings],
    }
    sites = pd.concat({count: point.sites for count, point in points.items()}, names=["offices"])
    sites = sites.rename(columns={"offices": "offices_input"}).reset_index(level=0)
    return Result(summary, {"front": table, "front_sites": sites.reset_index(drop=True)}, study)


def knee_position(offices: Floats, utility: Floats) -> int | None:
    """The point that lies furthest above the straight line from the first to the last."""
    if len(offices) < 3:
        return None
    above = utility - np.interp(offices, offices[[0, -1]], utility[[0, -1]])
    return int(np.argmax(above)) if above.max() > 1e-9 * np.abs(utility).max() else None


def _checked_counts(offices: Iterable[int]) -> list[int]:
    counts: set[int] = set()
    for count in offices:
        if not isinstance(count, Integral) or count < 0:
            raise InputError(f"a number of offices is {count!r}, and must be whole, and 0 or more")
        counts.add(int(count))
        if len(counts) > MOST_POINTS:
            raise InputError(f"a front has at most {MOST_POINTS:,} numbers of offices")
    if not counts:
        raise InputError("a front needs at least one number of offices")
    return sorted(counts)


def _possible_counts(study: Study, counts: list[int]) -> tuple[list[int], list[str]]:
    required, usable = (study.sites.status == "required").sum(), study.sites.status != "excluded"
    last = next((count for count in counts if count >= usable.sum()), counts[-1])
    warnings = []
    if counts[0] < required:
        warnings.append(f"the front starts late, as it requires {counted(required, 'site')}")
    if last < counts[-1]:
        warnings.append(
            f"the front ends early, with {counted(usable.sum(), 'site')} to choose from"
        )
    return [count for count in counts if required <= count <= last], warnings


def _trace(study: Study, counts: list[int], watch: Watch) -> Iterator[tuple[int, Result]]:
    if study.settings.model == "fixed-times":
        from bilevel.models.fixed_times import trace_fixed_times

        return trace_fixed_times(study, counts, watch)
    from bilevel.search.front_congested import trace_congested

    return trace_congested(study, counts, watch)


def _best_so_far(plans: Iterator[tuple[int, Result]]) -> dict[int, Point]:
    """A limit need not be used up, so a plan with fewer offices stands until one beats it."""
    points, best = {}, None
    for count, plan in plans:
        point = Point(plan.summary, plan.tables["sites"])
        sign = -1 if plan.summary.get("minimises") else 1
        if best is not None and sign * best.summary["objective"] > sign * plan.objective:
            bound = plan.summary["bound"]
            bound = (
                bound
                if bound is None
                else sign * max(sign * bound, sign * best.summary["objective"])
            )
            status = plan.status if best.summary["status"] != STATUSES[0] else STATUSES[0]
            point = Point(best.summary | {"status": status, "bound": bound}, best.sites)
        points[count] = best = point
    return points


def _front_table(points: dict[int, Point]) -> pd.DataFrame:
    table = pd.DataFrame([_row(count, point) for count, point in points.items()])
    offices, utility = table["offices"].to_numpy(float), table["utility"].to_numpy(float)
    # No office has no utility, so the first one's gain is known without a point before it.
    first = utility[0] if offices[0] == 1 else np.nan
    table.insert(3, "gain", np.append(first, np.diff(utility) / np.diff(offices)))
    table["knee"] = table.index == knee_position(offices, utility)
    return table


def _row(count: int, point: Point) -> dict[str, Any]:
    summary, sites = point.summary, point.sites
    remote = summary["remote_employees"]
    person_minutes = (sites["employees"] * sites["minutes"]).sum()
    return {
        "offices": count,
        "utility": summary["utility"],
        "sites": joined_ids(summary["sites"]),
        "opened": len(sites),
        "remote_employees": remote,
        "coverage": remote / summary["employees"] if remote else 0.0,
        "remote_minutes": person_minutes / remote if remote else np.nan,
        **{key: summary[key] for key in ("commute_minutes", "vehicle_hours") if key in summary},
        "status": summary["status"],
        "bound": np.nan if summary["bound"] is None else summary["bound"],
    }
