"""What every public function returns, and what a run folder holds."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from networks.findings import InputError
from networks.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`summary` is the run folder's `summary.json`, and `tables["links"]` its `links.csv`."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    study: Study | None = None

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def objective(self) -> float:
        return self.summary["objective"]

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    @property
    def sites(self) -> list[str]:
        """The ids of the open sites."""
        return self.summary.get("sites", [])

    @property
    def utility(self) -> float | None:
        return self.summary.get("utility")

    def link_users(self, link: str | int, baseline: bool = False) -> pd.DataFrame:
        """The routes over a link, whose `vehicles` add up to its flow."""
        if "routes" not in self.tables:
            raise InputError("this result has no traffic, so no link has users")
        position = np.flatnonzero(self.tables["links"]["id"] == str(link))
        if not len(position):
            raise InputError(f"link {link} is not in the network")
        routes = self.tables["routes"]
        routes = routes[routes["baseline"] == baseline]
        return routes[np.array([position[0] in links for links in routes["links"]], bool)]

    def save(self, folder: str | PathLike[str]) -> None:
        """Write a run folder, whole or not at all. It replaces an earlier run, and nothing else."""
        from bilevel.runs.folder import save_run  # which in turn opens results

        save_run(self, Path(folder))

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, objective={self.objective!r}, sites={self.sites!r})"
