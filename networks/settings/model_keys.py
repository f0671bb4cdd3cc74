"""Which keys go with which model. One that a model would ignore is refused."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from networks.settings.study import Settings

# The models whose people are read from `[demand]`, each with its own table.
OWN_TABLES = {
    "telecenters": "telecenters",
    "flow-capture": "flow_capture",
    "two-level": "two_level",
}


def misplaced_keys(settings: "Settings") -> list[str]:
    model, changed = settings.model, settings.changed
    problems = [
        f"[{table}] needs model = '{owner}'"
        for owner, table in OWN_TABLES.items()
        if table in changed and model != owner
    ]
    if model in OWN_TABLES:
        unused = [key for key, found in _unused(settings).items() if found]
        problems += [f"the model '{model}' does not use {key}" for key in unused]
        if settings.has_traffic and model != "flow-capture" and not settings.background:
            problems.append("the metric 'congested' needs the traffic in [background]")
        return problems
    if "demand" in changed:
        problems.append(f"the model '{model}' reads its people from [employees], not [demand]")
    if settings.travel.metric == "congested":
        problems.append(f"the metric 'congested' is for the models {', '.join(OWN_TABLES)}")
    return problems


def _unused(settings: "Settings") -> dict[str, object]:
    changed, sites, roads = settings.changed, settings.sites, settings.network
    along_paths, empty_roads = settings.model == "flow-capture", not settings.has_traffic
    without = "without travel.metric = 'congested'"
    return {
        "[employees]; its people are in [demand]": "employees" in changed,
        **{f"[{name}]": name in changed for name in ("districts", "front", "phases", "robustness")},
        "search.evaluations": "evaluations" in settings.search.changed,
        "equilibrium.cross_check": "cross_check" in settings.equilibrium.changed,
        f"[equilibrium] {without}": empty_roads and "equilibrium" in changed,
        f"[background] {without}": empty_roads and settings.background,
        f"network.toll_weight or distance_weight {without}": (
            empty_roads and roads and (roads.toll_weight or roads.distance_weight)
        ),
        "demand.gravity": settings.demand.gravity and not along_paths,
        f"the metric '{settings.travel.metric}', as paths need roads": (
            along_paths and not settings.uses_roads
        ),
        "travel.cutoff_minutes; see max_detour_minutes and max_home_minutes": (
            along_paths and settings.travel.cutoff_minutes
        ),
        "sites.capacity or min_employees for this goal": (
            settings.flow_capture.counts_sites and (sites.capacity or sites.min_employees)
        ),
    }
