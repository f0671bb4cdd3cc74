"""Validate the public cases and the demo in SUMO, and print a Markdown table.

python -m benchmarks.simulation DATA [CASE ...], where DATA holds the folder `cases`.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from bilevel import plan
from bilevel.insight.changes import with_demand
from networks import read_study, write_example
from simulation import validate

# The case's folder, the share of its demand, and the options of `validate`.
CASES: dict[str, tuple[str, float, dict[str, Any]]] = {
    "ingolstadt": ("ingolstadt", 1, {"mode": "micro", "calibrate": True}),
    "anaheim-half": ("anaheim", 0.5, {"mode": "meso"}),
    "anaheim": ("anaheim", 1, {"mode": "meso", "calibrate": True}),
    "mexico-city": ("mexico-city", 1, {"calibrate": True}),
    "demo": ("demo", 1, {"calibrate": True}),
}
HEADER = (
    "Case | Mode, sample | Vehicles | Not arrived | Teleported | Minutes: model, SUMO | "
    "Correlation | GEH under 5 | Saving: model, SUMO | Verdict | Seconds"
)


def row(name: str, report: dict[str, Any]) -> str:
    before, saving = report["before"], report["saving"]
    return (
        f"| {name} | {report['mode']}, {report['sample']:g} | {before['vehicles']:,.0f} "
        f"| {before['vehicles'] - before['arrived']:g} | {before['teleported']:g} "
        f"| {before['model_minutes']:.2f}, {before['simulated_minutes']:.2f} "
        f"| {before['route_time_correlation']:.2f} | {before['geh_under_5_share']:.0%} "
        f"| {saving['model']:,.0f}, {saving['simulated']:,.0f} "
        f"| {report['verdict']} | {report['seconds']:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no case {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    print(f"| {HEADER} |\n{'|---' * (HEADER.count('|') + 1)}|")
    notes = []
    for name in arguments.cases:
        case, share, options = CASES[name]
        with tempfile.TemporaryDirectory() as folder:
            path = arguments.data / "cases" / case
            study = read_study(write_example(folder, "mexico-city") if case == "demo" else path)
            plan(with_demand(study, share, share)).save(Path(folder, "run"))
            report = validate(Path(folder, "run"), workers=arguments.workers, **options)
        print(row(name, report), flush=True)
        if (fit := report["calibration"]) and "classes" in fit:
            errors = f"{fit['error_before_minutes']:.3f} to {fit['error_after_minutes']:.3f}"
            notes.append(f"{name}: calibration takes the error on unused seeds from {errors} min")
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
