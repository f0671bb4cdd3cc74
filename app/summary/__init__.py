"""The few lines with which a command ends."""

from app.summary import analyses, benchmarks, models, plans
from bilevel import Result

BY_KIND = {
    "plan": plans.plan,
    "assignment": benchmarks.assignment,
    "location": benchmarks.location,
    "front": analyses.front,
    "trade-off": analyses.trade_off,
    "robustness": analyses.robustness,
    "phases": analyses.phases,
    "sweep": analyses.sweep,
}


def describe(result: Result) -> str:
    parts_of = models.plan if "figures" in result.summary else BY_KIND[result.summary["kind"]]
    return "\n\n".join(part for part in parts_of(result) if part)
