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
from networks.settings.model_keys import OWN_TABLES, misplaced_keys
from networks.settings.models import (
    DemandSettings,
    FlowCaptureSettings,
    TelecenterSettings,
    TwoLevelSettings,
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
    model: Literal["congestion", "fixed-times", "telecenters", "flow-capture", "two-level"] = (
        "congestion"
    )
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
    demand: DemandSettings = DemandSettings()
    telecenters: TelecenterSettings = TelecenterSettings()
    flow_capture: FlowCaptureSettings = FlowCaptureSettings()
    two_level: TwoLevelSettings = TwoLevelSettings()

    @model_validator(mode="after")
    def _objective_needs_traffic(self) -> Self:
        if self.objective.name != "utility" and self.model != "congestion":
            raise ValueError(f"the objective {self.objective.name} needs the model 'congestion'")
        return self

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        if problems := misplaced_keys(self):
            raise ValueError("; and ".join(problems))
        return self

    @property
    def reads_demand(self) -> bool:
        """Whether the people come from `[demand]`, and have no utility of their own."""
        return self.model in OWN_TABLES

    @property
    def has_traffic(self) -> bool:
        return self.model == "congestion" or self.travel.metric == "congested"

    @property
    def uses_roads(self) -> bool:
        """Whether travel times come from the network, so that every place needs a node."""
        return self.has_traffic or self.travel.metric == "network"
