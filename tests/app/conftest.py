import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bilevel
from networks import read_study

LINE_TOWN = Path(__file__).parents[1] / "line-town"
EXAMPLES = Path(__file__).parents[2] / "examples"
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
    "--use-angle=swiftshader",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def _without_places(study):
    nowhere = {"x": np.nan, "y": np.nan}
    return replace(
        study,
        crs=None,
        network=replace(study.network, crs=None, nodes=replace(study.network.nodes, **nowhere)),
        sites=replace(study.sites, **nowhere),
        employees=replace(study.employees, home_x=np.nan, home_y=np.nan),
    )


def _solve(kind):
    if kind == "assignment":
        return bilevel.assign(LINE_TOWN / "links.csv", LINE_TOWN / "background.csv")
    if kind in ("telecenters", "flow-capture", "two-level"):
        return bilevel.plan(read_study(EXAMPLES / kind))
    study = read_study(LINE_TOWN)
    if kind == "front":
        return bilevel.front(study, [1, 2, 3])
    if kind == "phases":
        return bilevel.phases(study, [1, 2])
    if kind == "robustness":
        return bilevel.robustness(study, samples=3, resample="none", workers=1)
    if kind == "trade-off":
        return bilevel.front(study, against="vehicle-hours", mixes=1, workers=1)
    if kind == "no office":
        return bilevel.evaluate(study, [])
    if kind == "fixed times":
        study = replace(study, settings=study.settings.model_copy(update={"model": "fixed-times"}))
    elif kind == "no coordinates":
        study = _without_places(study)
    elif kind == "not on Earth":
        study = replace(study, crs=None, network=replace(study.network, crs=None))
    return bilevel.plan(study)


@pytest.fixture(scope="session")
def line_town():
    return LINE_TOWN


@pytest.fixture(scope="session")
def line_run(tmp_path_factory):
    """Gives the run folder of the line town, as a plain plan or as a run that lacks something."""
    folder = tmp_path_factory.mktemp("runs")

    def run(kind="plan"):
        if not (folder / kind).exists():
            if kind == "sweep":
                bilevel.sweep(LINE_TOWN, folder / kind, grid={"sites.offices": [1]}, workers=1)
            else:
                _solve(kind).save(folder / kind)
        return folder / kind

    return run


@pytest.fixture(scope="module")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()
