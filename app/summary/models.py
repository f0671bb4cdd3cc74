"""The summary of a plan of telecenters, flow capture or two levels."""

import pandas as pd

from app.summary.layout import MOST_SITES, STATUS_WORDS, Shown, columns, shown_table, title
from bilevel import Result
from networks.wording import counted

# By model: the columns of sites.csv that are shown, under their headings.
SITE_COLUMNS = {
    "telecenters": {"capacity_to_build": "Capacity to build", "minutes": "Mean minutes"},
    "flow-capture": {"employees": "Flow served", "minutes": "Mean extra minutes"},
    "two-level": {"employees": "Demand", "centre_minutes": "Minutes to the centre"},
}


def plan(result: Result) -> list[str]:
    summary, sites = result.summary, counted(len(result.sites), "site")
    if "centre" in summary:
        sites = f"centre {summary['centre']} and {sites}"
    figures = [[label, _number(value)] for label, value in summary["figures"].items()]
    if summary["status"] != "optimal" and summary["bound"] is not None:
        figures.insert(1, ["No plan is better than", _number(summary["bound"])])
    others = [f"{name}.csv" for name in result.tables if name not in ("sites", "allocation")]
    return [
        f"{title(summary)}: {sites} ({STATUS_WORDS[summary['status']]})",
        _sites(result.tables["sites"], SITE_COLUMNS[summary["model"]]),
        columns(figures),
        f"See also {', '.join(others)}." if others else "",
    ]


def _sites(sites: pd.DataFrame, headings: dict[str, str]) -> str:
    shown: Shown = {"id": ("Site", str), **{key: (text, _number) for key, text in headings.items()}}
    fullest_first = sites.sort_values("employees", ascending=False, kind="stable")
    return shown_table(fullest_first, shown, "sites.csv", MOST_SITES)


def _number(value: float) -> str:
    if pd.isna(value):
        return ""
    decimals = 0 if abs(value) >= 1000 else 1 if abs(value) >= 10 else 4
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{value:,.0f}"
