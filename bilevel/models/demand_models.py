"""The way in to the models that read `[demand]`: telecenters, flow capture and two levels."""

from bilevel import upper
from bilevel.models.endings import concluded
from bilevel.models.flow_capture.planning import plan_flow_capture
from bilevel.models.telecenters.planning import plan_telecenters
from bilevel.models.two_level.planning import plan_two_level
from bilevel.runs.result import Result
from bilevel.watch import Watch
from networks.columns import Indices
from networks.findings import InputError
from networks.model_rules import model_problems
from networks.study import Study

PLANNERS = {
    "telecenters": plan_telecenters,
    "flow-capture": plan_flow_capture,
    "two-level": plan_two_level,
}


def plan_demand_model(study: Study, watch: Watch, given: Indices | None = None) -> Result:
    """With `given` sites, score exactly those, whatever the study's rules on choosing them."""
    if problems := model_problems(study):
        raise InputError(*problems)
    with watch.loading_kernels():
        upper.load_kernels()
    return concluded(PLANNERS[study.settings.model](study, watch, given), given is not None)
