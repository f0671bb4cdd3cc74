"""Findings beyond a plan's sites, each written once for the dashboard, report and workbook."""

from app.presentation.topics import analyses, models, rules, sweeps
from app.presentation.topics.parts import Topic
from app.presentation.view import RunView

ANALYSES = {
    "robustness": analyses.robustness,
    "phases": analyses.phases,
    "trade-off": analyses.trade_off,
    "sweep": sweeps.sweep,
}


def of_plan(view: RunView) -> list[Topic]:
    if not view.is_plan:
        return []
    return [*models.details(view), *rules.limits(view), *rules.districts(view)]


def of_analysis(view: RunView, kind: str) -> list[Topic]:
    result = view.findings(kind)
    return list(ANALYSES[kind](view, result)) if result else []


def every(view: RunView) -> list[Topic]:
    later = [topic for kind in ANALYSES for topic in of_analysis(view, kind)]
    return [*of_plan(view), *models.comparisons(view), *later]
