"""Command lines that a reader can paste."""

import csv
import io
import shlex
from typing import Any


def command(verb: str, flags: dict[str, Any]) -> str:
    """Flags that are None, or an empty tuple, are left out."""
    given = [f"--{name}={_text(value)}" for name, value in flags.items() if value not in (None, ())]
    return shlex.join(["nearwork", verb, "study.toml", *given, "--out", "run"])


def _text(value: Any) -> str:
    if not isinstance(value, list | tuple):
        return str(value)
    row = io.StringIO()
    csv.writer(row, lineterminator="").writerow(value)
    return row.getvalue()
