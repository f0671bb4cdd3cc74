"""Whether the keys of a model's own table fit the demand and the sites that were read."""

import numpy as np

from networks.columns import NOWHERE
from networks.places.lookup import Lookup
from networks.study import Study
from networks.wording import listed, suggestion

MOST_CLASSES_SWEPT = 4  # 24 orders


def model_problems(study: Study) -> list[str]:
    rules = {"telecenters": _telecenters, "flow-capture": _flow_capture, "two-level": _two_level}
    return rules[study.settings.model](study) if study.settings.model in rules else []


def _telecenters(study: Study) -> list[str]:
    keys, sites, classes = study.settings.telecenters, study.sites, np.unique(study.employees.days)
    limits = keys.limits

    def crossed(lower: float | None, higher: float | None) -> bool:
        return lower is not None and higher is not None and lower >= higher

    return _found(
        {
            f"telecenters.priority must name each class once: {listed(classes)}": (
                keys.priority and sorted(keys.priority) != classes.tolist()
            ),
            f"telecenters.sweep_priority takes at most {MOST_CLASSES_SWEPT} classes": (
                keys.sweep_priority and len(classes) > MOST_CLASSES_SWEPT
            ),
            "telecenters.sweep_capacity has no effect, as every site states its own": (
                keys.sweep_capacity and sites.states_capacity.all()
            ),
            "telecenters.sweep_min_employees has no effect, as every site states its own": (
                keys.sweep_min_employees and sites.states_min_employees.all()
            ),
            "telecenters.limits.best_travel must be below worst_travel": crossed(
                limits.best_travel, limits.worst_travel
            ),
            "telecenters.limits.best_accessibility must be above worst_accessibility": crossed(
                limits.worst_accessibility, limits.best_accessibility
            ),
        }
    )


def _flow_capture(study: Study) -> list[str]:
    keys, sites = study.settings.flow_capture, study.sites
    limited = np.isfinite(sites.capacity).any() or sites.min_employees.any()
    return _found(
        {
            "flow_capture.shortest_paths has no effect, as the demand gives its own paths": (
                keys.shortest_paths and study.given_paths is not None
            ),
            "a level of satisfaction needs the column `high` in the demand": (
                (keys.satisfaction != 1 or keys.sweep_satisfaction)
                and np.isnan(study.employees.count_high).all()
            ),
            f"the goal '{keys.goal}' does not use the sites' capacity or min_employees; "
            'columns = { capacity = "" } ignores a column': keys.counts_sites and limited,
            "flow_capture.split_paths has no effect, as no site has a capacity": (
                not (keys.split_paths or limited)
            ),
            "sites on links need the goal 'exposure'": (
                keys.goal != "exposure" and (sites.link != NOWHERE).any()
            ),
        }
    )


def _two_level(study: Study) -> list[str]:
    ids = study.sites.ids
    problems = [
        f"two_level.centres names '{centre}', which is not a site{suggestion(centre, ids)}"
        for centre in study.settings.two_level.centres
        if centre not in ids
    ]
    if study.travel_minutes is not None:
        rowless = ids[Lookup(study.employees.ids).positions(ids) == NOWHERE]
        if len(rowless):
            problems.append(
                "times between sites come from the matrix, so each site needs a row there and in "
                f"the demand, if only with a count of 0; these have none: {listed(rowless)}"
            )
    return problems


def _found(problems: dict[str, object]) -> list[str]:
    return [problem for problem, found in problems.items() if found]
