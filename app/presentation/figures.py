"""The figures of a run that the dashboard and the exports both show."""

import math
from typing import NamedTuple

import pandas as pd

from app.presentation.view import RunView
from app.presentation.wording import decimals_for
from bilevel.insight import emissions
from networks.settings.objective import GOALS


class Figure(NamedTuple):
    key: str  # in the catalogue's `figure`
    value: float
    before: float | None = None  # with no office
    decimals: int = 0

    @property
    def change(self) -> float | None:
        return self.value / self.before - 1 if self.before else None


def headline(view: RunView) -> list[Figure]:
    """Those that the run has: fixed times give no traffic, and unknown lengths no distance."""
    summary = view.summary
    if "figures" in summary:
        known = {key: value for key, value in summary["figures"].items() if _known(value)}
        return [Figure(key, value, None, decimals_for([value])) for key, value in known.items()]
    baseline = summary.get("baseline") or {}
    keys = ["utility", "remote_employees"] if view.is_plan else ["trips"]
    figures = [Figure(key, summary[key]) for key in keys if key in summary]
    if view.is_plan and not view.has_traffic and (remote := summary.get("remote_employees")):
        minutes = (view.sites["people"] * view.sites["minutes"]).sum() / remote
        figures.append(Figure("remote_minutes", minutes, decimals=1))
    if _known(summary.get("unserved_employees")):
        figures.append(Figure("unserved_employees", summary["unserved_employees"]))
    for key, decimals in (("commute_minutes", 1), ("vehicle_hours", 0), ("vehicle_km", 0)):
        if _known(summary.get(key)) and (summary[key] or baseline.get(key)):
            figures.append(Figure(key, summary[key], baseline.get(key), decimals))
    if figures and (distance := figures[-1]).key == "vehicle_km":
        before = None if distance.before is None else emissions.co2_tonnes(distance.before)
        figures.append(Figure("co2_tonnes", emissions.co2_tonnes(distance.value), before, 1))
    if not figures and _known(summary["objective"]):
        return [Figure("objective", summary["objective"], decimals=2)]
    return _goal_first(view, figures) if view.is_plan else figures


def _goal_first(view: RunView, figures: list[Figure]) -> list[Figure]:
    summary, key = view.summary, GOALS.get(view.goal, "mix")
    if key == "mix":
        figures.append(
            Figure(key, summary["objective"], None, decimals_for([summary["objective"]]))
        )
    elif key == "worst_commute_minutes":
        figures.append(Figure(key, summary[key], summary["baseline"][key], 1))
    return sorted(figures, key=lambda figure: figure.key != key)


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def site_columns(view: RunView) -> list[str]:
    """The figures of a site in a model that is not of offices."""
    placing = ("rank", "id", "name", "place", "longitude", "latitude", "x", "y", "centre")
    return [name for name in view.sites if name not in placing]


def has_distance(view: RunView) -> bool:
    return _known(view.summary.get("vehicle_km")) and view.summary["vehicle_km"] > 0


def trade_off(view: RunView) -> pd.DataFrame:
    """Utility by number of offices: the front, or failing that the plan's own first sites."""
    if view.front:
        table = view.front.tables["front"]
    else:
        assert view.stakes is not None
        table = view.stakes.stages
    own = [] if view.goal in ("utility", "vehicle-hours") else ["objective"]
    return table.filter(["offices", *own, "utility", "vehicle_hours"]).dropna(axis=1, how="all")


def changed_roads(view: RunView, most: int) -> dict[str, pd.DataFrame]:
    """The most relieved roads and the most burdened, under their titles."""
    roads = view.road_changes
    return {
        view.words("traffic.relieved"): roads[roads["hours_change"] < 0].head(most),
        view.words("traffic.burdened"): roads[roads["hours_change"] > 0][::-1].head(most),
    }
