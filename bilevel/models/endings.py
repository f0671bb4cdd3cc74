"""What a result at fixed values may claim, by how its search ended."""

from dataclasses import replace

from bilevel.runs.result import Result

STOPS = {"time-limit": "reached its time limit", "interrupted": "was interrupted"}


def concluded(result: Result, given: bool = False) -> Result:
    """Warn of an early stop. Of `given` sites, only the allocation is proven or bounded."""
    summary = dict(result.summary)
    if result.status in STOPS:
        found = "allocation to these sites" if given else "plan"
        warning = (
            f"the search {STOPS[result.status]}; this is the best {found} so far, "
            f"and none is better by more than {abs(summary['bound'] - result.objective):,.6g}"
        )
        summary["warnings"] = [*result.warnings, warning]
    if given:
        status = "evaluated" if result.status == "optimal" else result.status
        summary.update(status=status, bound=None, method="given")
    return replace(result, summary=summary)
