"""MoveIt's planner services: which planners there are, and their options."""

import logging
import re
from typing import Any

from sgrrt_ros.errors import InputError
from sgrrt_ros.planning.variants import OPTIONS, PLANNERS, read_options
from sgrrt_ros.serving.messages import Fields, paired
from sgrrt_ros.validation import known

PIPELINE = "sgrrt"

# Their clients ask only for some free motion. Pilz's ask for a line or an arc, which a free motion is not.
_PIPELINES = (PIPELINE, "ompl", "chomp", "stomp")
_log = logging.getLogger(__name__)


class PlannerSettings:
    """Options that clients have set, for one group or for all. Threads may share it."""

    def __init__(self, default_planner: str) -> None:
        self._default, self._options = default_planner, dict[tuple[str, str], dict[str, str]]()

    def choose(self, pipeline: str, planner_id: str, group: str, warnings: list[str]) -> tuple[str, dict[str, str]]:
        """Return the planner for a request, and its options."""
        known(pipeline or PIPELINE, _PIPELINES, "pipeline")
        name = self._ours(planner_id)
        if planner_id and name != _without_group(planner_id):
            warnings.append(f"there is no planner '{planner_id}', so '{name}' plans instead")
        return name, {**self._options.get(("", name), {}), **self._options.get((group, name), {})}

    def query(self, _: Any) -> Fields:
        """Answer QueryPlannerInterfaces."""
        return {"planner_interfaces": [{"name": "sgrrt_ros", "pipeline_id": PIPELINE, "planner_ids": list(PLANNERS)}]}

    def get(self, request: Any) -> Fields:
        """Answer GetPlannerParams."""
        values = read_options(*self.choose("", request.planner_config, request.group, []))
        meanings = [OPTIONS[name].meaning for name in values]
        return {"params": {"keys": list(values), "values": list(map(str, values.values())), "descriptions": meanings}}

    def set(self, request: Any) -> Fields:
        """Answer SetPlannerParams. Its response has no room for an error, so that is logged, and nothing changes."""
        try:
            name = known(_without_group(request.planner_config) or self._default, PLANNERS, "planner")
            given = paired(request.params.keys, request.params.values, "the request", "values")
            options = given if request.replace else {**self._options.get((request.group, name), {}), **given}
            read_options(name, options)
        except InputError as error:
            _log.warning("set_planner_params is refused: %s", error)
        else:
            self._options[request.group, name] = options
        return {}

    def _ours(self, planner_id: str) -> str:
        return name if (name := _without_group(planner_id)) in PLANNERS else self._default


def _without_group(planner_id: str) -> str:
    """MoveIt also writes "group[planner]"."""
    return re.sub(r"^.*\[(.*)\]$", r"\1", planner_id)
