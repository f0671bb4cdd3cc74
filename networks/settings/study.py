"""The top level of a study file."""

from typing import Literal

from networks.settings.network import NetworkSettings
from networks.settings.people import BackgroundSettings, EmployeeSettings, SiteSettings
from networks.settings.section import Section
from networks.settings.solving import EquilibriumSettings, SearchSettings


class Settings(Section):
    name: str = ""
    model: Literal["congestion", "fixed-times"] = "congestion"
    synthetic: bool = False  # labels every output as made from invented data
    crs: str | None = None
    network: NetworkSettings | None = None
    employees: EmployeeSettings = EmployeeSettings()
    background: BackgroundSettings | None = None
    sites: SiteSettings = SiteSettings()
    search: SearchSettings = SearchSettings()
    equilibrium: EquilibriumSettings = EquilibriumSettings()
