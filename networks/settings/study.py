"""The top level of a study file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from networks.settings.analyses import (
    DistrictSettings,
    FrontSettings,
    Grid,
    PhaseSettings,
    RobustnessSettings,
)
from networks.settings.network import NetworkSettings
from networks.settings.objective import Objective, Weights
from networks.settings.people import (
    BackgroundSettings,
    Crs,
    EmployeeSettings,
    SiteSettings,
    TravelSettings,
    ZoneSettings,
)
from networks.settings.section import Section
from networks.settings.solving import EquilibriumSettings, SearchSettings


class Settings(Section):
    name: str = ""
    model: Literal["congestion", "fixed-times"] = "congestion"
    objective: Objective = Weights(utility=1)
    synthetic: bool = False  # labels every output as made from invented data
    crs: Crs | None = None  # of x and y columns
    network: NetworkSettings | None = None
    zones: ZoneSettings | None = None
    employees: EmployeeSettings = EmployeeSettings()
    background: BackgroundSettings | None = None
    sites: SiteSettings = SiteSettings()
    travel: TravelSettings = TravelSettings()
    search: SearchSettings = SearchSettings()
    equilibrium: EquilibriumSettings = EquilibriumSettings()
    districts: DistrictSettings = DistrictSettings()
    front: FrontSettings = FrontSettings()
    phases: PhaseSettings = PhaseSettings()
    robustness: RobustnessSettings = RobustnessSettings()
    sweep: Grid = Field(default_factory=dict)  # dotted keys, each with its values

    @model_validator(mode="after")
    def _objective_needs_traffic(self) -> Self:
        if self.objective.name != "utility" and self.model != "congestion":
            raise ValueError(f"the objective {self.objective.name} needs the model 'congestion'")
        return self

    @property
    def uses_roads(self) -> bool:
        """Whether travel times come from the network, so that every place needs a node."""
        return self.model == "congestion" or self.travel.metric == "network"
