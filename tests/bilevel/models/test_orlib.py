import csv

import pytest

from bilevel import locate
from networks import InputError

WAREHOUSES = "2 2\n10 5.\n10 7.\n8\n16 40\n8\n8 24\n"


def solved(folder, text, format, **options):
    (folder / "case.txt").write_text(text)
    return locate(folder / "case.txt", format, **options)


def test_the_last_listing_of_an_edge_counts(tmp_path):
    result = solved(tmp_path, "3 3 1\n1 2 1\n2 3 4\n2 1 9\n", "orlib-pmed")
    assert (result.sites, result.objective, result.status) == (["2"], 13, "optimal")
    assert result.summary["minimises"]


def test_an_edge_of_no_length_still_joins_its_ends(tmp_path):
    assert solved(tmp_path, "3 2 1\r\n1 2 0\r\n2 3 4\r\n", "orlib-pmed").objective == 4


def test_a_cost_is_for_the_whole_demand_and_demand_may_be_split(tmp_path):
    assert solved(tmp_path, WAREHOUSES, "orlib-uncap").objective == 5 + 16 + 8
    # The first site is 3 a unit cheaper for customer 1, and has 2 units left for customer 2.
    result = solved(tmp_path, WAREHOUSES, "orlib-cap")
    assert result.objective == result.summary["bound"] == 5 + 7 + 16 + 2 * 1 + 6 * 3


def test_a_placeholder_for_the_capacity_needs_a_number_only_where_it_counts(tmp_path):
    text = WAREHOUSES.replace("10 ", "capacity ")
    assert solved(tmp_path, text, "orlib-uncap").objective == 29
    assert solved(tmp_path, text, "orlib-cap", capacity=10).objective == 48
    with pytest.raises(InputError, match="line 2: it has a placeholder"):
        solved(tmp_path, text, "orlib-cap")


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        (WAREHOUSES[:-4], "orlib-cap", "need 12 numbers, but there are 11"),
        (WAREHOUSES.replace("40", "nan"), "orlib-cap", "line 5: a cost is 'nan'"),
        (WAREHOUSES.replace("10 ", "7 "), "orlib-cap", r"case.txt: .* 16 must be .* at most 14"),
        ("3 1 1\n1 4 2\n", "orlib-pmed", "line 2: node 4 is not one of 1 to 3"),
        ("3 1 1\n1 2 2\n", "orlib-pmed", "no choice of sites"),
        ("900000 0 1\n", "orlib-pmed", "900,000 nodes are too many"),
        ("2.5 1\n", "orlib-uncap", "line 1: the number of sites is 2.5"),
        (WAREHOUSES, "pmed", "the format 'pmed' is not one of"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, format, message):
    with pytest.raises(InputError, match=message):
        solved(tmp_path, text, format)


@pytest.mark.parametrize(
    ("folder", "format"),
    [("pmed", "orlib-pmed"), ("uncapacitated", "orlib-uncap"), ("capacitated", "orlib-cap")],
)
def test_published_optima_are_proven(shared, folder, format):
    library = shared / "data" / "orlib"
    with (library / "optima.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith(f"{folder}/")]
    assert len(rows) >= 15
    for row in rows[::3]:
        result = locate(library / row["file"], format)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(row["optimum"]), abs=2e-3)
