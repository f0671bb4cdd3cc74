"""The further tables of telecenters, flow capture and two levels."""

from collections.abc import Iterator

import pandas as pd

from app.presentation.topics.parts import Plot, Topic, drawable, in_words, line
from app.presentation.view import RunView
from app.presentation.wording import SHORTFALL

SWEPT = {"capacity": "highest_capacity", "min_employees": "lowest_capacity", "priority": "priority"}


def details(view: RunView) -> Iterator[Topic]:
    words, tables = view.words, view.result.tables
    if "goals" in tables:
        rows = tables["goals"].rename(columns={"value": "reached", "membership": "met"})
        yield Topic("goals", words("about.goals"), in_words(words, rows, list(rows)))
    if len(tables.get("aggregation", ())):
        rows = tables["aggregation"].rename(columns={"sites": "candidates", "flow": "flow_kept"})
        yield Topic("aggregation", words("about.aggregation"), in_words(words, rows, list(rows)))
    if "centres" in tables:
        rows = tables["centres"].assign(centre=tables["centres"]["id"].map(view.site_label))
        columns = ["centre", "median_bound", "objective", "chosen"]
        yield Topic("centres", words("about.centres"), in_words(words, rows, columns))


def comparisons(view: RunView) -> Iterator[Topic]:
    """Other plans that the study asked for."""
    tables = view.result.tables
    if view.is_plan and "sweep" in tables:
        sweeps = _telecenter_sweeps if view.model == "telecenters" else _flow_sweep
        yield from sweeps(view, tables["sweep"])
    if "mixes" in tables:
        yield _mixes(view, tables["mixes"])


def _telecenter_sweeps(view: RunView, table: pd.DataFrame) -> Iterator[Topic]:
    words = view.words
    for key, rows in table.rename(columns=SWEPT).groupby("sweep", sort=False):
        x, lead = SWEPT[key], words("about.varied")
        columns = [x, "offices", "travel", "accessibility", "objective", "status"]
        if key == "priority":
            yield Topic(key, lead, in_words(words, rows, columns))
            continue
        bends = [words("about.bend", value=words.amount(at)) for at in rows[x][rows["bend"]]]
        plots = drawable(
            line(words, rows, x, "travel", words("legend.bend"), marked=rows["bend"]),
            line(words, rows, x, "objective"),
        )
        lead = " ".join([*(bends or [words("about.no_bend")]), lead])
        yield Topic(key, lead, in_words(words, rows, [*columns, "bend"]), plots)


def _flow_sweep(view: RunView, rows: pd.DataFrame) -> Iterator[Topic]:
    words = view.words
    x = "offices" if rows["offices"].nunique() > 1 else "satisfaction"
    series = {}
    if x == "offices" and rows["satisfaction"].nunique() > 1:
        series["series"] = rows["satisfaction"].map("h = {:g}".format)
    aim = words.label("figure", next(iter(view.summary["figures"])))
    plot: Plot = line(words, rows, x, "objective", "", **series)._replace(y_title=aim)
    yield Topic("levels", words("about.levels"), in_words(words, rows, list(rows)), drawable(plot))


def _mixes(view: RunView, cells: pd.DataFrame) -> Topic:
    plans = cells.drop_duplicates("planned_for").set_index("planned_for")
    shortfalls = cells.pivot(index="planned_for", columns="consumers", values="shortfall")
    table = plans[["sites"]].join(shortfalls[plans.index].add_prefix(SHORTFALL)).reset_index()
    table["planned_for"] = table["planned_for"].map(view.words.mix)
    return Topic("mixes", view.words("about.mixes"), table)
