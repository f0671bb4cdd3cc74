from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from app.commands.front import run_and_describe
from app.commands.options import Out, Seed, TimeLimit

if TYPE_CHECKING:
    from bilevel import Result

METHOD_HELP = "auto, benders, single-cut, multi-cut, pyomo, pyomo:SOLVER, swaps, k-mgap or apmqea."


def locate(
    file: Annotated[Path, Argument(metavar="FILE", help="A benchmark from the OR-Library.")],
    format: Annotated[str, Option(help="orlib-pmed, orlib-uncap or orlib-cap.")],
    out: Out,
    capacity: Annotated[float | None, Option(help="For every site of an orlib-cap file.")] = None,
    method: Annotated[str | None, Option(help=METHOD_HELP)] = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
) -> None:
    """Solve a location benchmark."""
    import bilevel

    run_and_describe(
        out,
        lambda progress, cancel: bilevel.locate(
            file,
            format,
            capacity=capacity,
            method=method,
            time_limit=time_limit,
            seed=seed or 0,
            progress=progress,
            cancel=cancel,
        ),
        describe_location,
    )


def describe_location(result: "Result") -> str:
    from app.summary import STATUS_WORDS, columns

    summary = result.summary
    rows = [
        ["Cost", f"{summary['objective']:,.3f}"],
        ["Lower bound", f"{summary['bound']:,.3f}"],
        ["Open sites", f"{len(result.sites):,}"],
        ["Seconds", f"{summary['seconds']:.2f}"],
    ]
    return f"{summary['name']}: {STATUS_WORDS[result.status]}\n\n{columns(rows)}"
