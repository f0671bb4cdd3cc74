"""The `[employees]`, `[background]` and `[sites]` tables."""

from pathlib import Path

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat

from networks.settings.section import Section


class EmployeeSettings(Section):
    file: Path | None = None
    scale: PositiveFloat = 1.0
    vehicles_per_person: PositiveFloat = 1.0
    min_saving_minutes: NonNegativeFloat = 1.0


class BackgroundSettings(Section):
    file: Path | None = None
    scale: NonNegativeFloat = 1.0


class SiteSettings(Section):
    file: Path | None = None
    offices: NonNegativeInt | None = None  # None: any number
    capacity: PositiveFloat | None = None  # people, for sites that state none
