"""Telecenters, flow capture and two levels at the sizes of their papers.

    python -m benchmarks.models DATA [telecenters] [flow-capture] [two-level]

DATA holds `data/tntp/`. The telecenter and two-level studies are synthetic. Times include reading
the study, and the processor time includes that of HiGHS's own processes. The exit status is 1 if a
plan is further from its bound than it should be.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bilevel import plan, upper
from networks import read_study

AT_60_KMH = 'crs = "local"\n[travel]\nmetric = "{}"\nspeed_kmh = 60\n'  # a minute is a kilometre
FILES = '[demand]\nfile = "demand.csv"\n[sites]\nfile = "sites.csv"\n'

Studies = Iterator[tuple[str, str, float]]  # a name, the study file, and the widest gap allowed


def telecenters(folder: Path, _: Path) -> Studies:
    """106,447 people in 560 zones. Each of 53 districts has a site in its largest zone."""
    from scipy.cluster.vq import kmeans2

    random = np.random.default_rng(0)
    places = random.normal(0, [7000, 5000], (560, 2))
    size = random.lognormal(0, 1, 560) * np.exp(-np.hypot(*places.T) / 12_000)
    zones = pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "count": size}).round(4)
    district = kmeans2(places, places[:53])[1]
    sites = zones.loc[zones.groupby(district)["count"].idxmax(), ["x", "y"]]
    sites.to_csv(folder / "sites.csv", index_label="id")
    shares = random.dirichlet([4, 9, 7], 560) * (106_447 * size / size.sum())[:, None]
    classes = [zones.assign(days=days, count=shares[:, days - 1]) for days in (1, 2, 3)]
    pd.concat(classes).to_csv(folder / "demand.csv", index=False)
    study = f'model = "telecenters"\nsynthetic = true\n{AT_60_KMH.format("straight")}{FILES}'
    for least, most in ((400, 3000), (400, 4500), (800, 4500)):
        name = f"560 zones, {len(sites)} sites of {least} to {most}"
        yield name, f"{study}capacity = {most}\nmin_employees = {least}\n", 0.0


def flow_capture(_: Path, data: Path) -> Studies:
    files = (data / "data/tntp/ChicagoSketch").resolve().as_posix()
    study = (
        f"model = 'flow-capture'\n[network]\nfile = '{files}_net.tntp'\n"
        f"[demand]\nfile = '{files}_trips.tntp'\n[search]\ntime_limit_seconds = 110\n"
    )
    for offices in (10, 20):
        yield f"Chicago Sketch, {offices} sites", f"{study}[sites]\noffices = {offices}\n", 0.01


def two_level(folder: Path, _: Path) -> Studies:
    study = f'model = "two-level"\nsynthetic = true\n{AT_60_KMH.format("manhattan")}{FILES}'
    for posts, sites, most, seed in [(20, 3, 8, 0), (20, 3, 8, 1), (20, 3, 8, 2), (100, 3, 40, 0)]:
        places = np.random.default_rng(seed).integers(0, 10_000, (posts, 2))
        table = pd.DataFrame(places, columns=["x", "y"])
        table.to_csv(folder / "sites.csv", index_label="id")
        table.assign(count=1).to_csv(folder / "demand.csv", index_label="id")
        name = f"{posts} posts, {sites} sites of {most}, seed {seed}"
        yield name, f"{study}offices = {sites}\ncapacity = {most}\n", 0.0


PARTS = {"telecenters": telecenters, "flow-capture": flow_capture, "two-level": two_level}


def measure(name: str, study: Path, widest_gap: float) -> bool:
    started, processor = time.perf_counter(), sum(os.times()[:4])
    summary = plan(read_study(study)).summary
    seconds, processor = time.perf_counter() - started, sum(os.times()[:4]) - processor
    gap = abs(summary["bound"] / summary["objective"] - 1)
    print(
        f"{name:40} {summary['objective']:14,.4f} {summary['status']:10} gap {gap:7.3%} "
        f"{seconds:6.1f} s, processor {processor:6.1f} s",
        flush=True,
    )
    return gap <= widest_gap


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    upper.load_kernels()
    good = True
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch) / "study.toml"
        for part in arguments.parts or PARTS:
            for name, text, widest_gap in PARTS[part](Path(scratch), arguments.data):
                study.write_text(text, encoding="utf-8")
                good &= measure(name, study, widest_gap)
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
