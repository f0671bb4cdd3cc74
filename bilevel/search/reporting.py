"""Re-check a decision made under congestion, and turn it into a result."""

import csv
import io
from typing import Any

import numpy as np
import pandas as pd

from bilevel.lower.audit import audit_equilibrium
from bilevel.lower.commutes import commutes
from bilevel.lower.cross_check import agreement, other_solution
from bilevel.lower.routes import NO_SITE
from bilevel.lower.ties import share_ties
from bilevel.runs.plan_tables import (
    MAIN_OFFICE,
    allocation_table,
    audit_allocation,
    plan_figures,
    sites_table,
)
from bilevel.runs.result import Result
from bilevel.runs.traffic_tables import (
    convergence_table,
    links_table,
    routes_table,
    traffic_totals,
    unsettled_warning,
)
from bilevel.search.choosing import Decision
from bilevel.search.city import City, Outcome
from bilevel.search.trials import Trials
from networks.columns import Indices, Objects

ENGINES_AGREE = 1e-3  # in vehicle-hours, which unlike link flows every equilibrium shares


def report(city: City, decision: Decision) -> Result:
    seconds = city.watch.seconds
    study, outcome, baseline = city.study, decision.outcome, city.baseline
    settled, sites = outcome.equilibrium, np.array(outcome.sites, np.int64)
    city.watch.report("Re-checking the plan", 0)
    before, allocation = _allocation(city, baseline), _allocation(city, outcome)
    allocation["baseline_minutes"] = allocation["employee"].map(
        before.set_index("employee")["minutes"]
    )
    audit_equilibrium(baseline.equilibrium)
    audit_equilibrium(settled)
    audit_allocation(study, sites, allocation, outcome.utility)

    figures = plan_figures(study, sites, allocation)
    summary = {
        "kind": "plan",
        "status": decision.status if settled.converged else "not-converged",
        "objective": figures["utility"],
        "bound": figures["utility"] if decision.status == "optimal" else None,
        "seconds": seconds,
        **figures,
        "method": decision.method,
        "engine": study.settings.equilibrium.engine,
        "evaluations": len(decision.trials.tried),
        **traffic_totals(settled),
        "commute_minutes": _mean_commute(allocation),
        "baseline": traffic_totals(baseline.equilibrium)
        | {"commute_minutes": _mean_commute(before)},
        "free_flow": _free_flow_figures(city, decision),
        "cross_check": _cross_check(city, outcome),
    }
    summary["warnings"] = [*study.warnings, *_warnings(city, decision, summary)]
    site_ids = np.append(study.sites.ids, "")[_site_at_node(city, outcome)]
    routes = [
        routes_table(settled, study.employees, site_ids),
        routes_table(baseline.equilibrium, study.employees, baseline=True),
    ]
    tables = {
        "sites": sites_table(study, sites, allocation),
        "allocation": allocation,
        "links": links_table(settled, baseline.equilibrium),
        "routes": pd.concat(routes, ignore_index=True),
        "history": _history(city, decision.trials),
        "convergence": convergence_table(settled),
    }
    return Result(summary, tables, study)


def _site_at_node(city: City, outcome: Outcome) -> Indices:
    """Of open sites that share a node, the first takes everyone."""
    site = np.full(len(city.traffic.network.nodes), MAIN_OFFICE)
    for position in reversed(outcome.sites):
        site[city.study.sites.node[position]] = position
    return site


def _allocation(city: City, outcome: Outcome) -> pd.DataFrame:
    rows = commutes(outcome.equilibrium, city.study.employees)
    at_site = _site_at_node(city, outcome)[rows.site_node]
    site = np.where(rows.site_node == NO_SITE, MAIN_OFFICE, at_site)
    return allocation_table(city.study, rows.group, site, rows.people, rows.minutes)


def _mean_commute(allocation: pd.DataFrame) -> float:
    return float(allocation["count"] @ allocation["minutes"] / (allocation["count"].sum() or 1))


def _free_flow_figures(city: City, decision: Decision) -> dict[str, Any]:
    outcome = decision.free_flow.outcome
    return {
        "sites": [city.study.sites.ids[site] for site in outcome.sites],
        "predicted_utility": decision.free_flow.expected_utility,
        "utility": outcome.utility,
        "vehicle_hours": outcome.equilibrium.vehicle_hours,
    }


def _cross_check(city: City, outcome: Outcome) -> dict[str, Any] | None:
    settings = city.study.settings.equilibrium
    other = other_solution(outcome.equilibrium, city.router, settings, city.watch)
    if other is None:
        return None
    engine, answer = other
    utility = float(commutes(share_ties(answer), city.study.employees).utility.sum())
    return agreement(outcome.equilibrium, engine, answer) | {"utility": utility}


def _history(city: City, trials: Trials) -> pd.DataFrame:
    ids = city.study.sites.ids
    rows = [
        {"evaluation": number, "sites": _site_list(ids[list(choice)]), **vars(trial)}
        for number, (choice, trial) in enumerate(trials.tried.items(), 1)
    ]
    return pd.DataFrame(rows)


def _site_list(ids: Objects) -> str:
    """Parted by spaces, and quoted as in CSV where an id holds a space or a quotation mark."""
    line = io.StringIO()
    csv.writer(line, delimiter=" ").writerow(ids)
    return line.getvalue().removesuffix("\r\n")


def _warnings(city: City, decision: Decision, summary: dict[str, Any]) -> list[str]:
    warnings = [
        *unsettled_warning(decision.outcome.equilibrium, "the plan's traffic"),
        *unsettled_warning(city.baseline.equilibrium, "the traffic with no office"),
    ]
    trials = decision.trials.tried.values()
    if unsettled := sum(not trial.converged for trial in trials):
        warnings.append(
            f"{unsettled} of the {len(trials)} plans tried did not converge, "
            "so they may be ranked wrongly"
        )
    if decision.status in ("time-limit", "interrupted"):
        cause = "was interrupted" if decision.status == "interrupted" else "reached its time limit"
        warnings.append(f"the search {cause}; this is the best plan so far, of {len(trials)} tried")
    if people := round(summary["negative_utility_employees"]):
        warnings.append(
            f"{people:,} people go to a remote office because it is quicker, "
            "although their utility there is negative"
        )
    growth = summary["vehicle_hours"] / (summary["baseline"]["vehicle_hours"] or 1) - 1
    if growth > 1e-4:
        warnings.append(f"the plan makes traffic worse: vehicle-hours rise by {growth:.2%}")
    check = summary["cross_check"]
    if check and not np.isclose(check["vehicle_hours"], summary["vehicle_hours"], ENGINES_AGREE):
        warnings.append(
            f"the {check['engine']} engine finds {check['vehicle_hours']:,.1f} vehicle-hours for "
            f"this plan, against the {summary['vehicle_hours']:,.1f} reported"
        )
    return warnings
