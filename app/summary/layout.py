"""The words and tables that the summaries share."""

from collections.abc import Callable
from typing import Any

import pandas as pd

MOST_SITES, MOST_ROWS, WIDEST_CELL = 15, 50, 44

STATUS_WORDS = {
    "optimal": "proven best",
    "heuristic": "the best found, not proven best",
    "time-limit": "the best found before the time limit",
    "interrupted": "the best found before the interruption",
    "evaluated": "your own choice",
    "not-converged": "the traffic did not converge",
}

# By column: its header, and how its cells are written.
Shown = dict[str, tuple[str, Callable[[Any], str]]]


def title(summary: dict[str, Any]) -> str:
    name = summary["name"] or "Plan"
    unlabelled = summary["synthetic"] and "synthetic" not in name.lower()
    return f"{name} (synthetic data)" if unlabelled else name


def shown_table(table: pd.DataFrame, shown: Shown, file: str, most: int = MOST_ROWS) -> str:
    """The first rows of those columns that exist. `file` has the rest."""
    if table.empty:
        return ""
    shown = {key: style for key, style in shown.items() if key in table}
    rows = [[header for header, _ in shown.values()]]
    for row in table.head(most).to_dict("records"):
        first, *rest = (
            "" if pd.isna(row[key]) else write(row[key]) for key, (_, write) in shown.items()
        )
        rest = [c if len(c) <= WIDEST_CELL else c[: WIDEST_CELL - 3] + "..." for c in rest]
        rows.append([first, *rest])
    more = f"\n  and {len(table) - most:,} more in {file}" if len(table) > most else ""
    return columns(rows) + more


def columns(rows: list[list[str]]) -> str:
    """Line up a table: words to the left, and figures to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join(["", label.ljust(first), *map(str.rjust, cells, widths)])
        for label, *cells in rows
    )
