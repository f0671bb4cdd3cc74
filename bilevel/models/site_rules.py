"""The rules on sites, which every model at fixed values shares."""

from typing import Any

from networks.study import Study


def site_rules(study: Study) -> dict[str, Any]:
    """The keywords of `LocationProblem` that `[sites]` decides."""
    sites, keys = study.sites, study.settings.sites
    return {
        "required": sites.status == "required",
        "excluded": sites.status == "excluded",
        "max_sites": keys.offices,
        "cost": sites.cost,
        "budget": keys.budget,
        "capacity": sites.capacity,
        "min_capacity": sites.min_employees,
    }
