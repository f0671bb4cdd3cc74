"""Sentences and numbers in each language. The sentences themselves are in `words/`."""

import math
import tomllib
from functools import cache
from importlib import resources
from typing import Any

import pandas as pd

from networks.findings import InputError

LANGUAGES = ("en", "es")
MISSING = "\u2013"
# Columns of numbers that are not shown as whole ones.
DECIMALS = {"substitute_km": 1, "hours_change": 1, "shadow_price_minutes": 1} | dict.fromkeys(
    ("minutes", "minutes_before", "minutes_after", "minutes_saved"), 1
)
SHARES = ("load_before", "load_after", "share", "coverage")


class Words:
    def __init__(self, language: str = "en") -> None:
        if language not in LANGUAGES:
            raise InputError(f"the language {language} is not one of {', '.join(LANGUAGES)}")
        self.language, self.catalogue = language, _catalogue(language)

    def __call__(self, key: str, **values: object) -> str:
        """The sentence under a key such as `plan.open`, filled in."""
        return self.pattern(key).format(**values)

    def pattern(self, key: str) -> str:
        table, name = key.split(".")
        return str(self.catalogue[table][name])

    def label(self, table: str, name: str) -> str:
        """A name that the catalogue lacks, such as one of the planner's own, stays as it is."""
        return str(self.catalogue[table].get(name, name))

    def number(self, value: float | None, decimals: int = 0, signed: bool = False) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        rounded = round(value, decimals) + 0.0
        text = f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"
        return text.replace(",", self("format.thousands")).replace("-", "\u2212")

    def percent(self, share: float | None, decimals: int = 0, signed: bool = False) -> str:
        if share is None or not math.isfinite(share):
            return MISSING
        return self("format.percent", number=self.number(100 * share, decimals, signed))

    def cell(self, column: str, value: Any) -> str:
        if isinstance(value, str) or pd.isna(value):
            return value if isinstance(value, str) and value else MISSING
        if column in SHARES:
            return self.percent(value)
        return self.number(value, DECIMALS.get(column, 0))

    def offices(self, count: int) -> str:
        return self("plan.one_office") if count == 1 else self("plan.offices", count=count)


@cache
def _catalogue(language: str) -> dict[str, Any]:
    file = resources.files("app.presentation") / "words" / f"{language}.toml"
    return tomllib.loads(file.read_text("utf-8"))
