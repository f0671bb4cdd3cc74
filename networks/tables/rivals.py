"""Two columns that could both be meant."""

from collections.abc import Collection, Iterable

import numpy as np

from networks.tables.cells import plain
from networks.tables.numbers import decimal_mark_shown, parse_numbers
from networks.tables.table import Table
from networks.wording import listed, quoted

# Tables often have several of these side by side, such as a code and a name.
_LABELS = ("id", "name", "class", "geometry")


def warn_of_rivals(
    table: Table,
    meaning: str,
    header: str,
    aliases: Iterable[str],
    taken: Collection[str | None],
    key: str = "columns",
) -> None:
    """`header` was picked for `meaning`. Columns that are `taken` have another use."""
    if meaning in _LABELS:
        return
    names = set(map(plain, aliases))
    others = [other for other in table.headers if other != header and other not in taken]
    rivals = [o for o in others if plain(o) in names and _differs(table, header, o)]
    if rivals:
        cause = (
            f"{quoted(header)} is read as {meaning}, but {listed(map(quoted, rivals))} could be "
            f'too, with other values; choose with {key} = {{ {meaning} = "{header}" }} or '
            f'{key} = {{ {meaning} = "{rivals[0]}" }}'
        )
        table.findings.warn(table.path, None, cause)


def _differs(table: Table, header: str, other: str) -> bool:
    """An empty column says nothing else, and neither does 5.0 beside 5."""
    ours, theirs = table.text(header), table.text(other)
    unlike = (ours != theirs) & (theirs != "")
    first, second = (
        parse_numbers(text[unlike], table.decimal or decimal_mark_shown(text) or ".")
        for text in (ours, theirs)
    )
    return not np.allclose(first, second, rtol=1e-9, atol=0)
