"""The summaries of the analyses, and of a sweep."""

from typing import Any

import pandas as pd

from app.summary.layout import MOST_SITES, STATUS_WORDS, Shown, shown_table, title
from bilevel import Result
from networks.wording import counted, listed

BENEFITS = {
    "utility": "utility",
    "vehicle-hours": "vehicle-hours saved",
    "vehicle-km": "vehicle-kilometres saved",
    "worst-commute": "minutes saved by the worst-off tenth",
    "mix": "the gain in the weighted mix",
}
HARMS = {
    "vehicle_hours": "Vehicle-hours",
    "vehicle_km": "Vehicle-kilometres",
    "worst_commute_minutes": "Worst-off tenth, minutes",
}


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}"


def robustness(result: Result) -> list[str]:
    summary = result.summary
    spread, regret, least = summary["benefit_spread"], summary["regret"], summary["least_regret"]
    whose = "Your plan" if summary["given"] else "The recommended plan"
    benefit = (
        f"{whose}: {listed(result.sites, MOST_SITES) or 'no office'}\n"
        f"Its benefit ({BENEFITS[summary['goal']]}) is {_figure(summary['benefit'])} on the data "
        f"as it is.\nOver the samples the mean is {_figure(spread['mean'])}, and the middle 90% "
        f"run from {_figure(spread['p5'])} to {_figure(spread['p95'])}."
    )
    shown: Shown = {
        "id": ("Site", str),
        "share": ("Chosen in", "{:.0%}".format),
        "in_plan": ("In the plan", lambda inside: "yes" if inside else ""),
    }
    lines = [f"Against each sample's best plan, it loses {_regret(regret)}."]
    if least and least["sites"] == result.sites:
        lines.append("No plan that was compared has less regret.")
    elif least:
        sites = listed(least["sites"], MOST_SITES) or "no office"
        lines.append(f"The plan with the least regret is {sites}, which loses {_regret(least)}.")
    return [
        f"{title(summary)}: {counted(summary['samples'], 'sample')}",
        benefit,
        shown_table(result.tables["site_frequency"], shown, "site_frequency.csv", MOST_SITES),
        "\n".join(lines),
    ]


def _regret(plan: dict[str, Any]) -> str:
    worst = plan["worst_regret_share"]
    share = "" if pd.isna(worst) else f" (at most {worst:.1%})"
    mean, most = _figure(plan["mean_regret"]), _figure(plan["worst_regret"])
    return f"{mean} on average and {most} at worst{share}"


def phases(result: Result) -> list[str]:
    summary = result.summary
    shown: Shown = {
        "phase": ("Phase", str),
        "opened": ("Open", str),
        "new_sites": ("New sites", str),
        "spent": ("Spent", _figure),
        "benefit": ("Benefit", _figure),
        "free_benefit": ("Free optimum", _figure),
        "loss_share": ("Loss", "{:.1%}".format),
    }
    return [
        f"{title(summary)}: {counted(summary['phases'], 'phase')} ({STATUS_WORDS[result.status]})",
        shown_table(result.tables["phases"], shown, "phases.csv"),
        f"The benefit is {BENEFITS[summary['goal']]}. The free optimum need keep no earlier site.",
    ]


def _with_knee(table: pd.DataFrame) -> pd.DataFrame:
    marks = table["knee"].map({True: " (knee)", False: ""})
    return table.assign(offices=table["offices"].map("{:,}".format) + marks)


def front(result: Result) -> list[str]:
    summary, table = result.summary, result.tables["front"]
    shown: Shown = {
        "offices": ("Offices", str),
        "benefit": ("Benefit", _figure),
        "utility": ("Utility", "{:,.0f}".format),
        "gain": ("Gain", _figure),
        "coverage": ("Coverage", "{:.1%}".format),
        "remote_minutes": ("Minutes to office", "{:.1f}".format),
        "vehicle_hours": ("Vehicle-hours", "{:,.1f}".format),
    }
    if "benefit" in table:
        shown["utility"] = shown.pop("utility")  # the gain stands beside what it is a gain in
    benefit = BENEFITS[summary.get("goal", "utility")]
    return [
        f"{title(summary)}: {benefit} by number of offices ({STATUS_WORDS[result.status]})",
        shown_table(_with_knee(table), shown, "front.csv"),
    ]


def trade_off(result: Result) -> list[str]:
    summary, table = result.summary, result.tables["front"]
    harm = summary["against_column"]
    shown: Shown = {
        "offices": ("Offices", str),
        "utility": ("Utility", _figure),
        harm: (HARMS[harm], "{:,.1f}".format),
        "utility_per_unit": ("Utility for each more", _figure),
        "sites": ("Sites", str),
    }
    note = "no other beats these on both" if len(table) > 1 else "this one is best on both"
    return [
        f"{title(summary)}: utility against {summary['against']} ({STATUS_WORDS[result.status]})",
        shown_table(_with_knee(table), shown, "front.csv"),
        f"Of the {counted(summary['evaluations'], 'plan')} tried, {note}.",
    ]


def sweep(result: Result) -> list[str]:
    summary, table = result.summary, result.tables["sweep"]
    shown: Shown = {
        "scenario": ("Scenario", str),
        **{key: (key, str) for key in summary["keys"]},
        "status": ("Status", str),
        "opened": ("Open", "{:,.0f}".format),
        "objective": ("Objective", _figure),
        "utility": ("Utility", _figure),
        "vehicle_hours": ("Vehicle-hours", "{:,.1f}".format),
    }
    if summary["model"] not in ("congestion", "fixed-times"):
        del shown["utility"]
    elif "goal" not in table or set(table["goal"].dropna()) <= {"utility", ""}:
        del shown["objective"]
    earlier = f", {summary['resumed']:,} of them earlier" if summary["resumed"] else ""
    failures = table[table["status"] == "failed"].drop_duplicates("error").head(3)
    return [
        f"{title(summary)}: {summary['finished']:,} of "
        f"{counted(summary['scenarios'], 'scenario')} planned{earlier}",
        shown_table(table, shown, "sweep.csv"),
        "\n".join(f"Scenario {row.scenario} failed: {row.error}" for row in failures.itertuples()),
    ]
