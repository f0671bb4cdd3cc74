"""A SUMO validation, as sentences and tables."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from app.presentation.wording import Words
from bilevel.runs.csv_text import read_csv
from networks.findings import InputError, located

# The figures of each scenario, with their decimals. Lost vehicles stand beside every mean.
DETAILS = {
    "model_minutes": 1,
    "simulated_minutes": 1,
    "entry_wait_minutes": 1,
    "vehicles": 0,
    "arrived": 0,
    "teleported": 0,
    "never_inserted": 0,
}


@dataclass(frozen=True, eq=False)
class Validation:
    report: dict[str, Any]  # validation.json
    links: pd.DataFrame | None  # sumo/links.csv, unless it was tidied away

    @property
    def locked_up(self) -> bool:
        return any(self.report[when]["locked_up"] for when in ("before", "after"))

    def verdict(self, words: Words) -> str:
        return words("simulation." + ("locked_up" if self.locked_up else self.report["verdict"]))

    def method(self, words: Words) -> str:
        report = self.report
        return words(
            "simulation.method",
            mode=words(f"simulation.{report['mode']}"),
            seeds=len(report["seeds"]),
            sample=words.percent(report["sample"]),
        )

    def promises(self, words: Words) -> pd.DataFrame:
        """What the model promised, and what SUMO found. A gridlock's totals mean nothing."""
        rows = [
            {"figure": words(f"simulation.{name}"), **self.report[name]}
            for name in ([] if self.locked_up else ["saving", "utility"])
        ]
        figures = ["model", "simulated", "low", "high"]
        return pd.DataFrame(rows, columns=["figure", *figures]).astype(
            dict.fromkeys(figures, float)
        )

    def details(self, words: Words) -> pd.DataFrame:
        rows = [
            [words(f"simulation.{name}")]
            + [words.number(self.report[when][name], decimals) for when in ("before", "after")]
            for name, decimals in DETAILS.items()
        ]
        return pd.DataFrame(rows, columns=["figure", "before", "after"])


def read_validation(run: Path) -> Validation | None:
    report, links = run / "validation.json", run / "sumo" / "links.csv"
    if not report.exists():
        return None
    try:
        validation = Validation(
            json.loads(report.read_text(encoding="utf-8-sig")),
            read_csv(links, ["scenario", "id", "name", "class"]) if links.exists() else None,
        )
        validation.verdict(Words())
    except (ValueError, TypeError, KeyError) as error:
        cause = f"it is damaged ({error}); delete it, or validate the run again"
        raise InputError(located(report, None, cause)) from error
    return validation
