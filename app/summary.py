"""The few lines with which a run ends."""

from typing import Any

import pandas as pd

from bilevel import Result

MOST_SITES = 15
LOOSE = 0.05  # a wider gap says more about the bound than about the plan

STATUS_WORDS = {
    "optimal": "proven best",
    "heuristic": "the best found, not proven best",
    "time-limit": "the best found before the time limit",
    "interrupted": "the best found before the interruption",
    "evaluated": "your own choice",
    "not-converged": "the traffic did not converge",
}


def describe(result: Result) -> str:
    from app.analysis_summary import PARTS  # which is built from this module's pieces

    by_kind = {"plan": _plan, "assignment": _assignment, "location": _location, **PARTS}
    parts = by_kind[result.summary["kind"]](result)
    return "\n\n".join(part for part in parts if part)


def _assignment(result: Result) -> list[str]:
    summary = result.summary
    rows = [
        ["Trips loaded", f"{summary['trips']:,.2f}"],
        ["Beckmann objective", f"{summary['objective']:,.6f}"],
        ["Vehicle-hours", f"{summary['vehicle_hours']:,.1f}"],
        ["Relative gap", f"{summary['relative_gap']:.1e}"],
        ["Iterations", f"{summary['iterations']}"],
        ["Seconds", f"{summary['seconds']:.2f}"],
    ]
    return [f"Assignment: {summary['status'].replace('-', ' ')}", columns(rows)]


def _location(result: Result) -> list[str]:
    summary = result.summary
    rows = [
        ["Cost", f"{summary['objective']:,.3f}"],
        ["Lower bound", f"{summary['bound']:,.3f}"],
        ["Open sites", f"{len(result.sites):,}"],
        ["Seconds", f"{summary['seconds']:.2f}"],
    ]
    return [f"{summary['name']}: {STATUS_WORDS[result.status]}", columns(rows)]


def _plan(result: Result) -> list[str]:
    summary, count = result.summary, len(result.sites)
    if "figures" in summary:
        from app.model_summary import describe_model

        return describe_model(result)
    offices = {0: "no office", 1: "1 office"}.get(count, f"{count:,} offices")
    totals = (
        f"Utility {summary['utility']:,.0f}. {summary['remote_employees']:,.0f} of "
        f"{summary['employees']:,.0f} employees work at a remote office."
    )
    parts = [f"{title(summary)}: {offices} ({STATUS_WORDS[summary['status']]})"]
    parts += [_sites(result.tables["sites"]), totals]
    if "baseline" in summary:
        parts += [_comparison(summary), _traffic_notes(summary)]
    return parts


def title(summary: dict[str, Any]) -> str:
    name = summary["name"] or "Plan"
    unlabelled = summary["synthetic"] and "synthetic" not in name.lower()
    return f"{name} (synthetic data)" if unlabelled else name


def _sites(sites: pd.DataFrame) -> str:
    if sites.empty:
        return ""
    priced = "shadow_price_minutes" in sites.select_dtypes("number")  # and not the planner's own
    rows = [["Site", "Employees", "Minutes", "Utility", *["Shadow price, minutes"] * priced]]
    for _, site in sites.nlargest(MOST_SITES, "utility").iterrows():
        minutes = "" if pd.isna(site["minutes"]) else f"{site['minutes']:.1f}"
        rows.append([site["id"], f"{site['employees']:,.0f}", minutes, f"{site['utility']:,.0f}"])
        if priced:
            rows[-1].append(f"{site['shadow_price_minutes']:.1f}")
    more = len(sites) - MOST_SITES
    return columns(rows) + (f"\n  and {more:,} more in sites.csv" if more > 0 else "")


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


def columns(rows: list[list[str]]) -> str:
    """Line up a table: words to the left, and figures to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join(["", label.ljust(first), *map(str.rjust, cells, widths)])
        for label, *cells in rows
    )
