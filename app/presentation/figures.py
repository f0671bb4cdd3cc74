"""The headline figures of a run, and the sentences that sum it up."""

import math
from typing import NamedTuple

import pandas as pd

from app.presentation.view import RunView
from bilevel.insight import emissions
from bilevel.insight.people import SMALLEST_CROWD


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
    return figures


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def heading(view: RunView) -> str:
    words, count = view.words, len(view.result.sites)
    if not view.is_plan:
        return words.label("kind", view.summary["kind"])
    if not count:
        return words("plan.open_none")
    own = view.summary.get("method") == "given" and not view.analysis
    return words("plan.own" if own else "plan.open", offices=words.offices(count))


def recommendation(view: RunView) -> list[str]:
    words, summary = view.words, view.summary
    if not view.is_plan:
        return [words("missing.plan"), standing(view)]
    remote, everyone = summary["remote_employees"], summary["employees"]
    sentences = [
        words(
            "plan.people",
            remote=words.number(remote),
            everyone=words.number(everyone),
            share=words.percent(remote / everyone if everyone else 0),
        )
    ]
    figures = {figure.key: figure for figure in headline(view)}
    if (commute := figures.get("commute_minutes")) and commute.before:
        before, after = words.number(commute.before, 1), words.number(commute.value, 1)
        if before != after:
            sentences.append(words("plan.commute", before=before, after=after))
    if (hours := figures.get("vehicle_hours")) and hours.change is not None:
        way = "same" if abs(hours.change) < 5e-4 else "falls" if hours.change < 0 else "rises"
        sentences.append(words(f"plan.traffic_{way}", share=words.percent(abs(hours.change), 1)))
    if not view.has_traffic:
        sentences.append(words("missing.traffic"))
    if view.goal != "utility" and summary.get("method") != "given":
        sentences.append(words("plan.goal", goal=words.label("goal", view.goal)))
    sentences.append(standing(view))
    return [*sentences, view.validation.verdict(words)] if view.validation else sentences


def standing(view: RunView) -> str:
    """How far the result can be relied on."""
    words, status = view.words, view.summary["status"]
    if view.analysis and status == "evaluated":
        return words("plan.from_analysis", kind=view.analysis.summary["kind"])
    return words.label("status", status)


def ignoring_congestion(view: RunView) -> str:
    words, summary = view.words, view.summary
    if not (rival := summary.get("free_flow")):
        return words("missing.traffic")
    expected, utility = words.number(rival["predicted_utility"]), words.number(rival["utility"])
    if set(rival["sites"]) == set(summary["sites"]):
        return words("tradeoff.blind_same", expected=expected, utility=utility)
    if view.goal != "utility":
        ours, theirs = (words.number(plan["objective"], 1) for plan in (summary, rival))
        goal = words.label("goal", view.goal)
        return words("tradeoff.blind_goal", goal=goal, ours=ours, theirs=theirs)
    loss = summary["utility"] - rival["utility"]
    return words(
        "tradeoff.blind_worse" if loss > 0 else "tradeoff.blind_better",
        expected=expected,
        utility=utility,
        amount=words.number(abs(loss)),
        share=words.percent(abs(loss / summary["utility"]) if summary["utility"] else None, 1),
    )


def winners_and_losers(view: RunView) -> str:
    words, table = view.words, view.by_commute
    counts = {key: words.number(table[key].sum()) for key in ("gaining", "losing", "people")}
    return words("people.summary", **counts)


def has_distance(view: RunView) -> bool:
    return _known(view.summary.get("vehicle_km")) and view.summary["vehicle_km"] > 0


def co2_method(view: RunView) -> str:
    if not has_distance(view):
        return view.words("missing.distance")
    return view.words(
        "assume.co2",
        grams=view.words.number(emissions.GRAMS_PER_KM),
        gallon=view.words.number(emissions.GRAMS_PER_US_GALLON),
        litres=emissions.LITRES_PER_100_KM,
    )


def stakes_notes(view: RunView) -> list[str]:
    assert view.stakes is not None
    notes = ["sites.stakes_traffic" if view.has_traffic else "sites.stakes_fixed"]
    if (view.stakes.sites["loss_with_substitute"] < -0.5).any():
        notes.append("sites.better_substitute")
    if view.goal != "utility":
        notes.append("sites.by_utility")
    if not view.stakes.converged:
        notes.append("sites.unsettled")
    return [view.words(note) for note in notes]


def labels(view: RunView) -> list[str]:
    """What every page and file must say, so that its figures are not taken for something else."""
    notes = [view.words("synthetic.notice")] if view.synthetic else []
    if view.changes:
        notes.append(view.words("plan.changes", changes="; ".join(view.changes)))
    return notes


def privacy_note(view: RunView, include_homes: bool) -> str:
    key = "people.homes_included" if include_homes else "people.privacy"
    return view.words(key, crowd=SMALLEST_CROWD)


def trade_off(view: RunView) -> pd.DataFrame:
    """Utility by number of offices: the front, or failing that the plan's own first sites."""
    if view.front:
        table = view.front.tables["front"]
    else:
        assert view.stakes is not None
        table = view.stakes.stages
    return table.filter(["offices", "utility", "vehicle_hours"]).dropna(axis=1, how="all")


def trade_off_note(view: RunView) -> str:
    words = view.words
    if not view.front:
        return words("tradeoff.stages")
    if (knee := view.front.summary["knee"]) is None:
        return words("tradeoff.front")
    return f"{words('tradeoff.front')} {words('tradeoff.knee', offices=words.offices(knee))}"


def changed_roads(view: RunView, most: int) -> dict[str, pd.DataFrame]:
    """The most relieved roads and the most burdened, under their titles."""
    roads = view.road_changes
    return {
        view.words("traffic.relieved"): roads[roads["hours_change"] < 0].head(most),
        view.words("traffic.burdened"): roads[roads["hours_change"] > 0][::-1].head(most),
    }
