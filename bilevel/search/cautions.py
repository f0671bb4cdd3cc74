"""What a planner should be told before quoting a plan."""

from typing import Any

import numpy as np

from bilevel.runs.traffic_tables import WORSE, unsettled_warning
from bilevel.search.choosing import Decision
from bilevel.search.city import City, as_array
from networks.columns import Floats
from networks.wording import counted, listed

UNBELIEVABLE_MINUTES = 180
WIDE = 0.05  # of the utility
ENGINES_AGREE = 1e-3  # in vehicle-hours, which unlike link flows every equilibrium shares


def is_wide(utilities: Floats) -> bool:
    return bool(np.ptp(utilities) > WIDE * np.abs(utilities).max() + 1e-9)


def cautions(city: City, decision: Decision, summary: dict[str, Any]) -> list[str]:
    return [*_on_solving(city, decision, summary), *_on_the_plan(city, decision, summary)]


def _on_solving(city: City, decision: Decision, summary: dict[str, Any]) -> list[str]:
    warnings = [
        *unsettled_warning(decision.outcome.equilibrium, "the plan's traffic"),
        *unsettled_warning(city.baseline.equilibrium, "the traffic with no office"),
    ]
    trials = decision.trials.tried.values()
    unsettled = sum(not trial.converged for trial in trials)
    if unsettled and len(trials) > 1:
        warnings.append(
            f"{unsettled} of the {len(trials)} plans tried did not converge, "
            "so they may be ranked wrongly"
        )
    if city.gridlocked and decision.trials.gap > city.search_gap and decision.method != "free-flow":
        warnings.append(
            f"the traffic is gridlocked and slow to settle, so plans were ranked at a relative gap "
            f"of only {decision.trials.gap:g}; to rank them more closely, set equilibrium.gap"
        )
    if decision.status in ("time-limit", "interrupted"):
        cause = "was interrupted" if decision.status == "interrupted" else "reached its time limit"
        warnings.append(f"the search {cause}; this is the best plan so far, of {len(trials)} tried")
    check = summary["cross_check"]
    if check and not np.isclose(check["vehicle_hours"], summary["vehicle_hours"], ENGINES_AGREE):
        warnings.append(
            f"the {check['engine']} engine finds {check['vehicle_hours']:,.1f} vehicle-hours for "
            f"this plan, against the {summary['vehicle_hours']:,.1f} reported"
        )
    found = np.array([*summary["utility_range"], *([check["utility"]] if check else [])])
    if decision.outcome.equilibrium.converged and is_wide(found):
        warnings.append(
            f"the utility could be anything from {found.min():,.0f} to {found.max():,.0f}: many "
            "people find a site and their main office equally quick, and the model cannot say "
            "which of them switch, so plans may also be ranked wrongly"
        )
    return warnings


def _on_the_plan(city: City, decision: Decision, summary: dict[str, Any]) -> list[str]:
    sites, outcome, warnings = city.study.sites, decision.outcome, []
    if people := round(summary["negative_utility_employees"]):
        warnings.append(
            f"{counted(people, 'person goes', 'people go')} to a remote office because it is "
            "quicker, although their utility there is negative"
        )
    growth = summary["vehicle_hours"] / (summary["baseline"]["vehicle_hours"] or 1) - 1
    if growth > WORSE:
        warnings.append(f"the plan makes traffic worse: vehicle-hours rise by {growth:.2%}")
    minutes = summary["baseline"]["commute_minutes"]
    if minutes > UNBELIEVABLE_MINUTES:
        warnings.append(
            f"with no office the mean commute comes to {minutes:,.0f} minutes; check that trips "
            "and capacities are both for one hour, and the units of time"
        )
    if outcome.underused:
        ids = sites.ids[as_array(outcome.underused)]
        warnings.append(f"these sites fall short of their least occupancy: {listed(ids)}")
    chosen = sites.take(as_array(outcome.sites))
    if len(excluded := chosen.ids[chosen.status == "excluded"]):
        warnings.append(f"the study excludes these sites: {listed(excluded)}")
    return warnings
