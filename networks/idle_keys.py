"""Warnings of keys that are set, but that these data leave nothing to act on."""

from typing import TYPE_CHECKING

from networks.roads import Network

if TYPE_CHECKING:
    from networks.study import Study


def idle_keys(study: "Study") -> list[str]:
    rules, roads = study.settings.sites, study.settings.network
    sites = study.sites.take(study.sites.status != "excluded")
    own = "has no effect, as every site states its own"
    idle = {
        f"sites.capacity {own}": rules.capacity and sites.states_capacity.all(),
        f"sites.min_employees {own}": rules.min_employees and sites.states_min_employees.all(),
        "sites.budget has no effect, as no site has a cost": (
            rules.budget is not None and not sites.cost.any()
        ),
    }
    warnings = [warning for warning, found in idle.items() if found]
    if roads and study.network is not None:
        warnings += idle_weights(study.network, roads.toll_weight, roads.distance_weight)
    return warnings


def idle_weights(network: Network, toll_weight: float, distance_weight: float) -> list[str]:
    weights = {
        "toll_weight has no effect, as no link has a toll": (toll_weight, network.links.toll),
        "distance_weight has no effect, as no link has a length": (
            distance_weight,
            network.links.length,
        ),
    }
    return [warning for warning, (weight, values) in weights.items() if weight and not values.any()]
