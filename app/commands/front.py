import itertools
import re
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from app.commands.options import (
    Capacity,
    Evaluations,
    Lower,
    Method,
    Out,
    Seed,
    StudyFile,
    TimeLimit,
)
from app.terminal import print_messages, printable, progress_bar, stop_on_ctrl_c

if TYPE_CHECKING:
    from bilevel import Result
    from bilevel.watch import Progress

MOST_ROWS = 50


def front(
    study: StudyFile,
    offices: Annotated[str, Option(help="The numbers of offices, as in 1-20 or 1-5,10,20.")],
    out: Out,
    capacity: Capacity = None,
    method: Method = None,
    lower: Lower = None,
    evaluations: Evaluations = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
) -> None:
    """Show what each further office gains."""
    import bilevel
    from networks import read_study

    counts = parse_counts(offices)
    run_and_describe(
        out,
        lambda progress, cancel: bilevel.front(
            read_study(study),
            counts,
            capacity=capacity,
            method=method,
            lower=lower,
            evaluations=evaluations,
            time_limit=time_limit,
            seed=seed,
            progress=progress,
            cancel=cancel,
        ),
        describe_front,
    )


def parse_counts(text: str) -> Iterator[int]:
    from networks import InputError
    from networks.wording import quoted

    ranges = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[-\u2013]\s*([0-9]{1,9})\s*)?", part)
        if not ends or int(ends[2] or ends[1]) < int(ends[1]):
            raise InputError(
                f"--offices has {quoted(part)}, but needs numbers or rising ranges, "
                "as in 1-20 or 1-5,10,20"
            )
        ranges.append(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return itertools.chain(*ranges)


def run_and_describe(
    out: Path,
    work: Callable[["Progress", threading.Event], "Result"],
    describe: Callable[["Result"], str],
) -> None:
    from bilevel.runs.folder import check_destination

    check_destination(out)
    with stop_on_ctrl_c() as cancel:
        with progress_bar() as progress:
            progress("Reading the inputs", 0, None)
            result = work(progress, cancel)
        result.save(out)
    print_messages("warning", result.warnings)
    print(printable(f"{describe(result)}\n\nSaved in {out}"))


def describe_front(result: "Result") -> str:
    import pandas as pd

    from app.summary import STATUS_WORDS, columns, title

    table, summary = result.tables["front"], result.summary
    shown = {
        "offices": ("Offices", "{:,}"),
        "utility": ("Utility", "{:,.0f}"),
        "gain": ("Gain", "{:,.0f}"),
        "coverage": ("Coverage", "{:.1%}"),
        "remote_minutes": ("Minutes to office", "{:.1f}"),
        "vehicle_hours": ("Vehicle-hours", "{:,.1f}"),
    }
    shown = {key: style for key, style in shown.items() if key in table}
    rows = [[header for header, _ in shown.values()]]
    for _, point in table.head(MOST_ROWS).iterrows():
        rows.append(
            ["" if pd.isna(point[k]) else form.format(point[k]) for k, (_, form) in shown.items()]
        )
        rows[-1][0] += " (knee)" if point["knee"] else ""
    more = f"\n  and {len(table) - MOST_ROWS:,} more in front.csv" if len(table) > MOST_ROWS else ""
    heading = f"{title(summary)}: utility by number of offices ({STATUS_WORDS[result.status]})"
    return f"{heading}\n\n{columns(rows)}{more}"
