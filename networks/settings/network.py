"""The `[network]` table."""

from pathlib import Path
from typing import Literal

from pydantic import NonNegativeFloat

from networks.settings.section import Section


class NetworkSettings(Section):
    file: Path
    nodes: Path | None = None
    crs: str | None = None
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    toll_weight: NonNegativeFloat = 0.0  # minutes for each unit of toll
    distance_weight: NonNegativeFloat = 0.0  # minutes for each unit of length
