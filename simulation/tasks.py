"""The route file and configuration of one scenario on one seed."""

from collections.abc import Iterator

import numpy as np

from simulation.demand import PEAK_SECONDS, Fleet, Scenario
from simulation.markup import document, element, packed
from simulation.outputs import TRIPS_FILE
from simulation.running import Task
from simulation.stage import ADDITIONAL_FILE, NETWORK_FILE, Stage

MOST_HOURS = 24
TELEPORT_SECONDS = 300
REROUTE_SECONDS = 300


def task_name(scenario: Scenario, seed: int) -> str:
    return f"{scenario.name}-seed{seed}"


def build_task(stage: Stage, scenario: Scenario, fleet: Fleet, seed: int, gui: bool) -> Task:
    name, end = task_name(scenario, seed), _end_seconds(stage, scenario)
    settings = {
        "net-file": NETWORK_FILE,
        "additional-files": ADDITIONAL_FILE,
        "route-files": f"{name}.rou.xml.gz",
        "seed": seed,
        "end": end,
        "time-to-teleport": round(TELEPORT_SECONDS / stage.options.sample**0.5),
        "output-prefix": f"{name}.",
        "tripinfo-output": TRIPS_FILE,
        "tripinfo-output.write-unfinished": True,
        "device.emissions.probability": 1,
        "xml-validation": "never",
        "xml-validation.net": "never",
        "xml-validation.routes": "never",
        "no-step-log": True,
        "language": "C",  # teleports are read from the warnings
        **stage.settings,
    }
    if stage.options.reroute:
        settings |= {
            "device.rerouting.probability": stage.options.reroute,
            "device.rerouting.period": REROUTE_SECONDS,
            "device.rerouting.adaptation-interval": 10,
            "device.rerouting.adaptation-steps": 18,
        }
    options = (element(key, {"value": value}) for key, value in settings.items())
    files = {
        f"{name}.sumocfg": document("configuration", options),
        f"{name}.rou.xml.gz": packed(document("routes", _traffic(stage, scenario, fleet))),
    }
    return Task(name, stage.files | files, len(fleet.route), end, gui)


def _end_seconds(stage: Stage, scenario: Scenario) -> int:
    """Time for the most overloaded link to serve its traffic twice over, and an hour to spare."""
    driven = stage.roads.is_edge & (stage.roads.capacity > 0)
    load = np.max(scenario.flow[driven] / stage.roads.capacity[driven], initial=1)
    longest = scenario.routes["minutes"].max() / 60
    return int(min(np.ceil(1 + 2 * load + longest), MOST_HOURS)) * PEAK_SECONDS


def _traffic(stage: Stage, scenario: Scenario, fleet: Fleet) -> Iterator[str]:
    """Vehicles are numbered in order of departure, and routes as in the scenario."""
    edges, car_type = scenario.routes["edges"].to_numpy(), {}
    entering = ' departLane="best" departSpeed="max"' if stage.options.mode == "micro" else ""
    for route in np.unique(fleet.route).tolist():
        car_type[route] = stage.car_type[edges[route][0]]
        yield element("route", {"id": route, "edges": " ".join(stage.roads.edge_ids[edges[route]])})
    for number, (route, second) in enumerate(np.column_stack(fleet).tolist()):
        kind = car_type[route]
        yield f'<vehicle id="{number}" type="{kind}" route="{route}" depart="{second}"{entering}/>'
