"""Which rows of a sheet are the table: not its title, totals or footnotes."""

import re
from collections.abc import Collection

import numpy as np

from networks.columns import Flags, Objects
from networks.findings import Findings, InputError, located
from networks.tables.cells import HEADER_SEARCH_ROWS, Cell, Cells, as_text, names_found, plain
from networks.tables.numbers import decimal_mark_shown, parse_number, parse_numbers
from networks.tables.table import Table
from networks.wording import counted, quoted

_TOTAL = re.compile(
    r"(grand |sub-? ?|row |column )?(totals?|totale?s?|sum|suma|soma|summe|gesamt|totaal)"
    r"( general| geral| trips| \(.*\))?:?",
    re.IGNORECASE,
)
_REMARK = re.compile(r"[#*†]|(sources?|notes?|fuente|fonte|notas?|quelle)\b", re.IGNORECASE)


def header_row(cells: Cells, expected: Collection[str]) -> int:
    """The row with most of the expected names or, failing that, the first that is nearly full."""
    filled = cells.filled[:HEADER_SEARCH_ROWS].sum(axis=1)
    if not filled.any():
        raise InputError(located(cells.path, None, "the table is empty"))
    names = names_found(cells.values, expected)
    if max(names) >= 2:
        return int(np.argmax(names))
    wide = filled > np.median(filled[filled >= min(2, filled.max())]) / 2
    first = int(np.argmax(wide))
    return first + int(np.argmax(names[first : first + 3]))


def table_below(cells: Cells, header: int, findings: Findings, decimal: str | None) -> Table:
    """The rows under a header, with any totals still among them."""
    filled = cells.filled
    used = np.flatnonzero(filled[header:].any(axis=0))
    names = [as_text(cell) or f"column {i + 1}" for i, cell in enumerate(cells.values[header])]
    table = Table(
        cells.path,
        tuple(" ".join(names[index].split()) for index in used),
        cells.values[:, used],
        np.arange(1, len(filled) + 1),
        findings,
        f"sheet '{cells.sheet}', row" if cells.sheet else "row",
        decimal,
        cells.delimiter,
    )
    if filled[:header].any():
        findings.note(located(cells.path, table.place(header), "the header; above it is a title"))
    rows = filled.any(axis=1) & (cells.values != cells.values[header]).any(axis=1)
    rows[:header] = False
    if filled[header].sum() > 1:
        rows &= ~_remarks(table, cells, rows)
    if cells.widths is not None:
        width = cells.widths[header]
        table.refuse(
            rows & filled[:, width:].any(axis=1),
            lambda row: (
                f"the row has more cells than the header's {width}; "
                f"a value that holds {cells.delimiter!r} needs quotation marks around it"
            ),
        )
    return table.take(rows)


def without_totals(table: Table) -> Table:
    """Leave out rows that add up the others, and say so."""
    filled = table.cells != ""
    if len(table) < 2 or filled.shape[1] < 2:
        return table
    labels = table.cells[np.arange(len(table)), filled.argmax(axis=1)]
    total_words = [label for label in set(labels) if is_total_word(label)]
    totals = np.isin(labels, np.array(total_words, dtype=object))
    last = len(table) - 1
    for row in np.flatnonzero(totals)[:100]:
        sparse = filled[row].sum() < np.median(filled.sum(axis=1))
        if _sums_others(table.cells[row], table.cells[~totals]).any():
            table.findings.note(located(table.path, table.place(row), "a total; left out"))
        elif sparse or row == last:
            cause = f"{quoted(labels[row])} was taken for a total and left out"
            table.findings.warn(table.path, table.place(row), f"{cause}, but it is not the sum")
        else:
            totals[row] = False  # something that is really called Total
    unlabelled = last > 2 and not totals.any() and filled[:last, 0].all() and not filled[last, 0]
    if unlabelled and _sums_others(table.cells[last], table.cells[:last])[filled[last]].all():
        totals[last] = True
        table.findings.warn(table.path, table.place(last), "the sum of the rows above; left out")
    return table.take(~totals) if totals.any() else table


def is_total_word(label: Cell) -> bool:
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def _sums_others(row: Objects, others: Objects) -> Flags:
    matches = np.zeros(len(row), dtype=bool)
    for index in np.flatnonzero(row != ""):
        mark = decimal_mark_shown([*others[:, index], row[index]])
        for decimal in mark or ".,":
            total = np.nansum(parse_numbers(others[:, index], decimal))
            if total and np.isclose(parse_number(row[index], decimal), total, rtol=1e-3):
                matches[index] = True
    return matches


def _remarks(table: Table, cells: Cells, rows: Flags) -> Flags:
    """Comment lines anywhere, and footnotes: words below the last row that is data."""
    filled = cells.filled
    counts = filled.sum(axis=1)
    remarks = np.zeros(len(rows), dtype=bool)
    if not rows.any():
        return remarks
    usual = np.median(counts[rows])
    at_foot = True
    short = rows & ((counts < usual) | (counts == 1))
    last_full = max(np.flatnonzero(rows & ~short), default=-1)
    for row in np.flatnonzero(short)[::-1]:
        texts = cells.values[row][filled[row]]
        first = as_text(texts[0])
        marked = bool(_REMARK.match(first))
        words = all(decimal_mark_shown([t]) is None and not plain(t).isdigit() for t in texts)
        apart = not filled[last_full + 1 : row].any(axis=1).all()
        at_foot = at_foot and row > last_full
        if marked and words and (at_foot or first.startswith("#")):
            remarks[row] = True
        elif at_foot and len(texts) == 1 and words and (apart or " " in first):
            remarks[row] = True
            if not apart and not any(
                _REMARK.match(as_text(c)) for c in cells.values[last_full + 1]
            ):
                cause = f"{quoted(first)} was taken for a footnote and left out"
                table.findings.warn(table.path, table.place(row), cause)
        elif at_foot and apart and words:
            remarks[row] = True
            cause = f"{quoted(first)} was taken for a footnote and left out"
            table.findings.warn(table.path, table.place(row), cause)
        else:
            at_foot = False
    if remarks.any():
        cause = f"{counted(remarks.sum(), 'row')} of comments or footnotes left out"
        table.findings.note(located(table.path, table.place(int(remarks.argmax())), cause))
    return remarks
