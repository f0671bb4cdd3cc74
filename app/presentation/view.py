"""One run, with everything that pages and files derive from it, each worked out once."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from app.presentation.verdict import Validation
from app.presentation.wording import Words
from bilevel import Result
from bilevel.insight import people, traffic
from bilevel.insight.catchments import catchments
from bilevel.insight.changes import WHAT_IF
from bilevel.insight.places import Places, Wording, placed
from bilevel.insight.stakes import Stakes, ranked_sites
from networks import Study
from networks.columns import Floats, Indices, Objects
from networks.geography import DEGREES, on_earth, reproject


@dataclass(eq=False)
class RunView:
    """Ask `is_plan`, `has_traffic`, `has_map` and `on_earth` before using what depends on them."""

    result: Result
    words: Words = field(default_factory=Words)
    analysis: Result | None = None  # the run, such as one of phases, whose main plan this is
    # These take long, so they are added when somebody asks for them.
    front: Result | None = None
    stakes: Stakes | None = None
    validation: Validation | None = None

    @property
    def summary(self) -> dict[str, Any]:
        return self.result.summary

    @property
    def study(self) -> Study:
        assert self.result.study is not None
        return self.result.study

    @property
    def is_plan(self) -> bool:
        return self.result.study is not None and "allocation" in self.result.tables

    @property
    def has_traffic(self) -> bool:
        return "links" in self.result.tables

    @property
    def has_map(self) -> bool:
        return self.is_plan and self.places.plane is not None

    @property
    def on_earth(self) -> bool:
        return self.has_map and on_earth(self.study.crs)

    @property
    def synthetic(self) -> bool:
        return bool(self.summary.get("synthetic"))

    @property
    def goal(self) -> str:
        return str(self.summary.get("goal", "utility"))

    @property
    def title(self) -> str:
        return self.summary.get("name") or self.words.label("kind", self.summary["kind"])

    @property
    def changes(self) -> list[str]:
        """How a what-if scenario differs from the study as it was read."""
        notes = self.result.warnings
        return [note.removeprefix(WHAT_IF) for note in notes if note.startswith(WHAT_IF)]

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.result.warnings if not note.startswith(WHAT_IF)]

    @cached_property
    def places(self) -> Places:
        return Places(self.study, Wording(**self.words.catalogue["place"]))

    @cached_property
    def open_sites(self) -> Indices:
        """Positions in the study's sites, in order of rank."""
        return ranked_sites(self.result)

    @cached_property
    def site_position(self) -> dict[str, int]:
        return {site: position for position, site in enumerate(self.study.sites.ids)}

    def site_label(self, site: str) -> str:
        name = self.places.site_name(self.site_position[site])
        return name if name == site else f"{name} ({site})"

    @property
    def sites(self) -> pd.DataFrame:
        """The open sites by rank, with their stakes once those are known."""
        if self.stakes is None:
            return self._sites
        table = self._sites.join(self.stakes.sites, on="id")
        names = [
            self.places.site_name(self.site_position[site]) if site else ""
            for site in table["substitute"]
        ]
        table.insert(table.columns.get_loc("substitute") + 1, "substitute_name", names)
        return table

    @cached_property
    def _sites(self) -> pd.DataFrame:
        chosen = self.study.sites.take(self.open_sites)
        totals = self.result.tables["sites"].set_index("id").loc[chosen.ids]
        table = pd.DataFrame(
            {
                "rank": np.arange(1, len(chosen) + 1),
                "id": pd.array(chosen.ids, "str"),
                "name": pd.array([self.places.site_name(s) for s in self.open_sites], "str"),
                "place": pd.array([self.places.site_place(s) for s in self.open_sites], "str"),
            }
        )
        if self.on_earth:
            table["longitude"], table["latitude"] = self.degrees(chosen.x, chosen.y)
        elif self.has_map:
            table["x"], table["y"] = chosen.x, chosen.y
        saved = people.outcomes(self.commuters, self.commuters["site"])["minutes_saved"]
        table = table.assign(
            people=totals["employees"].to_numpy(float),
            desks=np.ceil(totals["employees"].to_numpy(float).round(4)).astype(int),
            minutes=totals["minutes"].to_numpy(float),
            minutes_saved=saved.reindex(chosen.ids).to_numpy(),
            utility=totals["utility"].to_numpy(float),
        )
        return table.join(totals.filter(["shadow_price_minutes"]).select_dtypes("number"), on="id")

    @cached_property
    def commuters(self) -> pd.DataFrame:
        return people.commuters(self.result)

    @cached_property
    def areas(self) -> people.HomeAreas:
        return people.home_areas(self.places)

    @cached_property
    def by_area(self) -> pd.DataFrame:
        return people.by_area(self.commuters, self.areas, self.words("people.pooled"))

    @cached_property
    def by_commute(self) -> pd.DataFrame:
        table = people.by_commute(self.commuters)
        bands = [
            self.words(
                "people.band" if np.isfinite(high) else "people.last_band", low=low, high=high
            )
            for low, high in zip(table.pop("low"), table.pop("high"), strict=True)
        ]
        table.insert(0, "commute", bands)
        return table

    @cached_property
    def roads(self) -> pd.DataFrame:
        return traffic.road_table(self.result, self.places if self.is_plan else None)

    @cached_property
    def road_changes(self) -> pd.DataFrame:
        return traffic.road_changes(self.roads)

    @cached_property
    def catchments(self) -> Objects | None:
        """On the flat map, in order of rank."""
        return catchments(self.places, self.open_sites, self.result) if self.has_map else None

    @cached_property
    def flat_links(self) -> Objects:
        return shapely.transform(self.places.link_lines, lambda xy: self.places.flat(*xy.T))

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north of all that is drawn, on the flat map."""
        points = np.concatenate([self.places.nodes, self.places.sites])
        if not self.study.network and self.catchments is not None:
            points = np.concatenate([points, shapely.get_coordinates(self.catchments)])
        points = points[placed(points)]
        low, high = points.min(axis=0), points.max(axis=0)
        margin = 0.03 * ((high - low).max() or 1000)
        return np.concatenate([low - margin, high + margin])

    def degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Longitude and latitude of points in the study's own coordinates."""
        longitude, latitude = reproject(x, y, self.study.crs, DEGREES)
        known = np.isfinite(longitude) & np.isfinite(latitude)
        return np.where(known, longitude, np.nan), np.where(known, latitude, np.nan)

    def unflatten(self, points: Floats) -> Floats:
        """From the flat map to degrees, or to the study's coordinates if it is not on Earth."""
        assert self.places.plane is not None
        x, y = self.places.plane.coordinates(points)
        return np.column_stack(self.degrees(x, y) if self.on_earth else (x, y))
