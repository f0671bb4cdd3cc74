"""The flows of one table of the study: from its file, or drawn by its gravity model."""

from pathlib import Path

from networks.demand.flows import Flows
from networks.demand.gravity import gravity_flows
from networks.demand.trip_files import read_flows
from networks.findings import Findings, InputError, located
from networks.places.ground import Ground
from networks.settings.models import DemandSettings
from networks.settings.people import BackgroundSettings, EmployeeSettings
from networks.tables import Table
from networks.tables.headers import Names

_SECTIONS = {
    EmployeeSettings: "[employees]",
    BackgroundSettings: "[background]",
    DemandSettings: "[demand]",
}


def scaled_flows(
    settings: EmployeeSettings | BackgroundSettings | DemandSettings,
    names: Names,
    zones: Table | None,
    study: Path,
    ground: Ground,
    findings: Findings,
) -> Flows | None:
    """None where they depend on something that was refused."""
    if settings.file:
        return read_flows(settings.file, settings, names, ground, findings).scaled(settings.scale)
    section = _SECTIONS[type(settings)]
    if settings.gravity is None:
        other = "" if isinstance(settings, DemandSettings) else " or `gravity`"
        raise InputError(located(study, None, f"{section} needs `file`{other}"))
    if ground.unreadable:
        return None
    if zones is None:
        raise InputError(located(study, None, f"`gravity` in {section} needs [zones]"))
    stream = 0 if isinstance(settings, BackgroundSettings) else 1
    return gravity_flows(settings.gravity, zones, stream, ground).scaled(settings.scale)
