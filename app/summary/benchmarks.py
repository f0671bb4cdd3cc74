"""The summaries of a plain assignment, and of a location benchmark."""

from app.summary.layout import STATUS_WORDS, columns
from bilevel import Result


def assignment(result: Result) -> list[str]:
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


def location(result: Result) -> list[str]:
    summary = result.summary
    rows = [
        ["Cost", f"{summary['objective']:,.3f}"],
        ["Lower bound", f"{summary['bound']:,.3f}"],
        ["Open sites", f"{len(result.sites):,}"],
        ["Seconds", f"{summary['seconds']:.2f}"],
    ]
    return [f"{summary['name']}: {STATUS_WORDS[result.status]}", columns(rows)]
