"""The summary of a plan of remote offices."""

from typing import Any

import pandas as pd

from app.summary.layout import MOST_SITES, STATUS_WORDS, Shown, columns, shown_table, title
from bilevel import Result
from networks.wording import counted

LOOSE = 0.05  # a wider gap says more about the bound than about the plan
SITE_COLUMNS: Shown = {
    "id": ("Site", str),
    "employees": ("Employees", "{:,.0f}".format),
    "minutes": ("Minutes", "{:.1f}".format),
    "utility": ("Utility", "{:,.0f}".format),
    "shadow_price_minutes": ("Shadow price, minutes", "{:.1f}".format),
}


def plan(result: Result) -> list[str]:
    summary, sites = result.summary, result.tables["sites"]
    offices = counted(len(sites), "office") if len(sites) else "no office"
    # A column of text is the planner's own, whatever its name.
    sites = sites[["id"]].join(sites.select_dtypes("number"))
    sites = sites.sort_values("utility", ascending=False, kind="stable")
    parts = [
        f"{title(summary)}: {offices} ({STATUS_WORDS[result.status]})",
        shown_table(sites, SITE_COLUMNS, "sites.csv", MOST_SITES),
        f"Utility {summary['utility']:,.0f}. {summary['remote_employees']:,.0f} of "
        f"{summary['employees']:,.0f} employees work at a remote office.",
    ]
    if "baseline" in summary:
        parts += [_comparison(summary), _traffic_notes(summary)]
    return parts


def _comparison(summary: dict[str, Any]) -> str:
    rows = [["", "No office", "This plan", "Change"]]
    for label, key in (
        ("Mean commute, minutes", "commute_minutes"),
        ("Worst-off tenth, minutes", "worst_commute_minutes"),
        ("Vehicle-hours", "vehicle_hours"),
        ("Vehicle-kilometres", "vehicle_km"),
    ):
        before, after = summary["baseline"][key], summary[key]
        if before and not pd.isna(before):
            rows.append([label, f"{before:,.1f}", f"{after:,.1f}", f"{after / before - 1:+z.1%}"])
    return columns(rows)


def _traffic_notes(summary: dict[str, Any]) -> str:
    rival, check = summary["free_flow"], summary["cross_check"]
    if rival["sites"] == summary["sites"]:
        lines = ["Ignoring congestion would have led to the same sites."]
    elif summary["goal"] != "utility":
        lines = [
            f"The objective ({summary['goal']}) is {summary['objective']:,.1f}. Sites chosen "
            f"without regard to congestion give {rival['objective']:,.1f}."
        ]
    else:
        loss = 1 - rival["utility"] / summary["utility"] if summary["utility"] > 0 else 0
        against = f", {loss:.1%} less" if loss > 0 else ""
        lines = [
            f"Sites chosen without regard to congestion give {rival['utility']:,.0f}{against}."
        ]
    if rival["sites"] != summary["sites"] and not rival["allowed"]:
        lines.append("In traffic, those sites fall short of their least occupancy.")
    if summary["gap"] and summary["status"] != "optimal":
        lines.append(_bound(summary))
    if check:
        lines.append(
            f"The {check['engine']} engine, solving the plan again, differs by "
            f"{check['flow_difference']:.3%} in link flows.\nIt finds a utility of "
            f"{check['utility']:,.0f}."
        )
    lines.append(
        f"Plans tried: {summary['evaluations']:,}, in {summary['seconds']:.1f} s. "
        f"Relative gap: {summary['relative_gap']:.0e}."
    )
    return "\n".join(lines)


def _bound(summary: dict[str, Any]) -> str:
    words = f"No plan can exceed {summary['bound']:,.0f}; this one is within {summary['gap']:.1%}."
    if summary["gap"] > LOOSE:
        words += " That bound assumes empty roads, and is loose here."
    return words
