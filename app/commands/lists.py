"""Flags that hold several values."""

import csv


def parse_counts(text: str | None) -> list[int] | None:
    from networks import InputError
    from networks.settings import analyses

    try:
        return None if text is None else analyses.parse_counts(text)
    except ValueError as error:
        raise InputError(f"--offices {error}") from None


def parse_budgets(text: str | None) -> list[float] | None:
    from networks import InputError
    from networks.wording import quoted

    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--budgets is {quoted(text)}, but needs numbers, as in 100,250") from None


def parse_ids(text: str) -> list[str]:
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [site.strip() for row in rows for site in row if site.strip()]
