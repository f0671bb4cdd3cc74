import tempfile
from pathlib import Path
from typing import Annotated

from typer import Option

from app.terminal import run_into


def demo(
    out: Annotated[Path, Option(metavar="RUN", help="The run folder to write.")] = Path(
        "runs/demo"
    ),
) -> None:
    """Plan the bundled example, a synthetic Mexico City."""
    from bilevel import plan
    from networks import read_study, write_example

    with tempfile.TemporaryDirectory() as folder:
        run_into(
            out,
            lambda progress, cancel: plan(
                read_study(write_example(folder, "mexico-city")), progress=progress, cancel=cancel
            ),
        )
