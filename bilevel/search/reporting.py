"""Re-check a decision made under congestion, and turn it into a result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bilevel.lower.audit import audit_equilibrium, require
from bilevel.lower.commutes import commutes
from bilevel.lower.cross_check import agreement, other_solution
from bilevel.lower.leeway import utility_leeway
from bilevel.lower.routes import NO_SITE
from bilevel.lower.ties import share_ties
from bilevel.runs.plan_tables import (
    MAIN_OFFICE,
    allocation_table,
    audit_allocation,
    joined_ids,
    plan_figures,
    sites_table,
)
from bilevel.runs.result import Result
from bilevel.runs.traffic_tables import convergence_table, links_table, routes_table, traffic_totals
from bilevel.search.bound import utility_bound
from bilevel.search.cautions import cautions, is_wide
from bilevel.search.choosing import Decision
from bilevel.search.city import City, Outcome, as_array, node_shares
from bilevel.search.trials import Trials


def report(city: City, decision: Decision) -> Result:
    study, outcome, baseline, goal = city.study, decision.outcome, city.baseline, city.goal
    settled, sites = outcome.equilibrium, as_array(outcome.sites)
    tied = outcome.utility + utility_leeway(settled, city.router, study.employees)
    if decision.status == "optimal" and goal.weights.utility and is_wide(tied):
        decision = replace(decision, status="heuristic")
    bound = _bound(city, decision)
    seconds = city.watch.seconds
    city.watch.report("Re-checking the plan", 0)
    before, allocation = _allocation(city, baseline), _allocation(city, outcome)
    minutes_before = before.set_index("employee")["minutes"]
    allocation["baseline_minutes"] = allocation["employee"].map(minutes_before)
    audit_equilibrium(baseline.equilibrium)
    audit_equilibrium(settled)
    audit_allocation(study, sites, allocation, outcome.utility)

    summary = {
        "kind": "plan",
        "status": decision.status if settled.converged else "not-converged",
        "goal": goal.name,
        "minimises": goal.minimises,
        "objective": goal.objective(outcome.score),
        "bound": bound,
        "gap": (bound - outcome.utility) / bound if bound and goal.name == "utility" else None,
        "seconds": seconds,
        **plan_figures(study, sites, allocation),
        "utility_range": tied.tolist(),
        "method": decision.method,
        "engine": study.settings.equilibrium.engine,
        "evaluations": len(decision.trials.tried),
        **_totals(outcome, allocation),
        "baseline": {"objective": goal.objective(baseline.score), **_totals(baseline, before)},
        "free_flow": _free_flow_figures(city, decision),
        "cross_check": _cross_check(city, outcome),
    }
    summary["warnings"] = [*study.warnings, *cautions(city, decision, summary)]
    tables = {
        "sites": sites_table(study, sites, allocation, _prices(city, outcome)),
        "allocation": allocation,
        "links": links_table(settled, baseline.equilibrium),
        "routes": _routes(city, outcome),
        "history": _history(city, decision.trials),
        "convergence": convergence_table(settled),
    }
    return Result(summary, tables, study)


def _bound(city: City, decision: Decision) -> float | None:
    outcome = decision.outcome
    if decision.status == "optimal":
        return city.goal.objective(outcome.score)
    if city.goal.name != "utility" or decision.status == "evaluated":
        return None
    bound = utility_bound(city)
    if outcome.equilibrium.converged and outcome.equilibrium.target_gap <= 1e-6:
        require(outcome.utility <= bound * (1 + 1e-3) + 1e-9, "the utility is within its bound")
    return max(bound, outcome.utility)


def _by_site(city: City, outcome: Outcome, rows: pd.DataFrame, amount: str) -> pd.DataFrame:
    """Turn the nodes in column `site` into sites, sharing `amount` among those on one node."""
    sites = as_array(outcome.sites)
    chosen = city.study.sites.take(sites)
    shares = pd.DataFrame(
        {"position": [*sites, MAIN_OFFICE], "share": [*node_shares(chosen), 1.0]},
        index=[*chosen.node, NO_SITE],
    )
    rows = rows.join(shares[shares["share"] > 0], on="site").reset_index(drop=True)
    rows[amount] *= rows.pop("share")
    rows["site"] = rows.pop("position").astype(np.int64)
    return rows


def _allocation(city: City, outcome: Outcome) -> pd.DataFrame:
    rows = pd.DataFrame(commutes(outcome.equilibrium, city.study.employees)._asdict())
    rows = _by_site(city, outcome, rows.rename(columns={"site_node": "site"}), "people")
    columns = (rows[name].to_numpy() for name in ("group", "site", "people", "minutes"))
    return allocation_table(city.study, *columns)


def _routes(city: City, outcome: Outcome) -> pd.DataFrame:
    employees = city.study.employees
    both = [
        routes_table(outcome.equilibrium, employees),
        routes_table(city.baseline.equilibrium, employees, baseline=True),
    ]
    routes = _by_site(city, outcome, pd.concat(both, ignore_index=True), "vehicles")
    return routes.assign(site=np.append(city.study.sites.ids, "")[routes["site"]])


def _prices(city: City, outcome: Outcome) -> dict[str, Any]:
    chosen = city.study.sites.take(as_array(outcome.sites))
    if np.isinf(chosen.capacity).all():
        return {}
    return {"shadow_price_minutes": outcome.equilibrium.price_at_node[chosen.node]}


def _totals(outcome: Outcome, allocation: pd.DataFrame) -> dict[str, Any]:
    people = allocation["count"]
    return traffic_totals(outcome.equilibrium) | {
        "commute_minutes": float((people * allocation["minutes"]).sum() / (people.sum() or 1)),
        "worst_commute_minutes": outcome.figures.worst_commute_minutes,
    }


def _free_flow_figures(city: City, decision: Decision) -> dict[str, Any]:
    outcome = decision.free_flow.outcome
    return {
        "sites": city.study.sites.ids[as_array(outcome.sites)].tolist(),
        "objective": city.goal.objective(outcome.score),
        "predicted_utility": decision.free_flow.expected_utility,
        **outcome.figures._asdict(),
        "allowed": not outcome.underused,
    }


def _cross_check(city: City, outcome: Outcome) -> dict[str, Any] | None:
    settings = city.study.settings.equilibrium
    other = other_solution(outcome.equilibrium, city.router, settings, city.watch)
    if other is None:
        return None
    engine, answer = other
    utility = city.judged(outcome.sites, share_ties(answer)).utility
    return agreement(outcome.equilibrium, engine, answer) | {"utility": utility}


def _history(city: City, trials: Trials) -> pd.DataFrame:
    goal = city.goal
    rows = [
        {
            "evaluation": number,
            "sites": joined_ids(city.study.sites.ids[as_array(choice)]),
            "step": trial.step,
            "predicted_utility": trial.predicted_score if goal.name == "utility" else np.nan,
            **trial.figures._asdict(),
            "predicted_objective": goal.objective(trial.predicted_score),
            "objective": goal.objective(trial.score),
            "allowed": trial.allowed,
            "converged": trial.converged,
        }
        for number, (choice, trial) in enumerate(trials.tried.items(), 1)
    ]
    return pd.DataFrame(rows)
