"""Finding ids again after a spreadsheet has had its way with them."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from networks.columns import NOWHERE, Flags, Indices, Objects


class Lookup:
    """An exact match wins. Failing that, `7`, `007` and `7.0` are one id, if only one is known.

    With `names`, a label may also be a name, or an id followed by one: `001 Centro`.
    """

    def __init__(self, ids: Objects, names: Objects | None = None) -> None:
        self._exact = {label: position for position, label in enumerate(ids)}
        self._names = None if names is None else _unambiguous(map(_loose, names))

    def positions(self, labels: Iterable[str]) -> Indices:
        """`NOWHERE` for a label that is not known."""
        labels = list(labels)
        found = {label: self._position(label) for label in set(labels)}
        return np.array([found[label] for label in labels], dtype=np.int64)

    def knows(self, labels: Iterable[str]) -> Flags:
        return self.positions(labels) != NOWHERE

    def _position(self, label: str) -> int:
        if label in self._exact or not label:
            return self._exact.get(label, NOWHERE)
        if _loose(label) in self._loose_ids or self._names is None:
            return self._loose_ids.get(_loose(label), NOWHERE)
        code, *name = label.split(maxsplit=1)
        by_code = self._position(code.rstrip(".:")) if name else NOWHERE
        return self._names.get(_loose(label), by_code)

    @cached_property
    def _loose_ids(self) -> dict[str, int]:
        positions = list(self._exact.values())
        loose = _unambiguous(map(_loose, self._exact))
        return {key: NOWHERE if at == NOWHERE else positions[at] for key, at in loose.items()}


def _loose(label: str) -> str:
    number = re.fullmatch(r"0*(\d+)(?:[.,]00?)?", label)
    return number[1] if number else " ".join(label.casefold().split())


def _unambiguous(keys: Iterable[str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, key in enumerate(keys):
        positions[key] = NOWHERE if key in positions else position
    return positions
