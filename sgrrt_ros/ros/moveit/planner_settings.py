"""MoveIt's planner services: which planners there are, and their options."""

import logging
import re
from collections.abc import Collection, Mapping
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import known
from sgrrt_ros.planning.planner_ids import OPTIONS, PLANNERS, read_options
from sgrrt_ros.ros.messages.standard import Fields, paired

PIPELINE = "sgrrt"

# A client of these pipelines accepts any collision-free motion. A client of Pilz's expects a line or an arc.
_PIPELINES = (PIPELINE, "ompl", "chomp", "stomp")
_PILZ_COMMANDS = "PTP", "LIN", "CIRC", "POLYLINE"
_log = logging.getLogger(__name__)


class PlannerSettings:
    """The planner options that clients have set, for one group or for all. It is thread-safe.

    `parameters` are those of move_group, which name its pipelines. If `groups` are given, options for any other group
    are refused.
    """

    def __init__(
        self, default_planner: str, parameters: Mapping[str, Any] | None = None, groups: Collection[str] = ()
    ) -> None:
        self._default, self._options = default_planner, dict[tuple[str, str], dict[str, str]]()
        self._parameters, self._groups = parameters or {}, groups

    def choose(self, pipeline: str, planner_id: str, group: str, warnings: list[str]) -> tuple[str, dict[str, str]]:
        """Return the planner for a request and its options. An unknown one becomes the default, with a warning."""
        name = _split(planner_id)[1]
        self._refuse_pilz(pipeline, name)
        if name not in PLANNERS:
            name = self._default
            if planner_id:
                warnings.append(f"there is no planner '{planner_id}', so '{name}' plans instead")
        return name, {**self._options.get(("", name), {}), **self._options.get((group, name), {})}

    def query(self, _: Any) -> Fields:
        """Answer QueryPlannerInterfaces."""
        return {"planner_interfaces": [{"name": "sgrrt_ros", "pipeline_id": PIPELINE, "planner_ids": list(PLANNERS)}]}

    def get(self, request: Any) -> Fields:
        """Answer GetPlannerParams. The response has no field for an error, so a refusal is logged and is empty."""
        try:
            values = read_options(*self.choose(request.pipeline_id, request.planner_config, self._group(request), []))
        except InputError as error:
            _log.warning("get_planner_params is refused: %s", error)
            return {}
        meanings = [OPTIONS[name].meaning for name in values]
        return {"params": {"keys": list(values), "values": list(map(str, values.values())), "descriptions": meanings}}

    def set(self, request: Any) -> Fields:
        """Answer SetPlannerParams. A refusal is logged, and changes nothing."""
        try:
            group, name = self._group(request), _split(request.planner_config)[1]
            self._refuse_pilz(request.pipeline_id, name)
            name = known(name or self._default, PLANNERS, "planner")
            given = paired(request.params.keys, request.params.values, "the request", "values")
            options = given if request.replace else {**self._options.get((group, name), {}), **given}
            read_options(name, options)
        except InputError as error:
            _log.warning("set_planner_params is refused: %s", error)
        else:
            self._options[group, name] = options
        return {}

    def _group(self, request: Any) -> str:
        group: str = request.group or _split(request.planner_config)[0]
        return known(group, self._groups, "group") if group and self._groups else group

    def _refuse_pilz(self, pipeline: str, planner: str) -> None:
        """Refuse a request for an unknown pipeline or for Pilz's, unless the latter names one of our planners."""
        known(pipeline or PIPELINE, _PIPELINES, "pipeline")
        if planner.strip().upper() in _PILZ_COMMANDS:
            raise InputError(
                f"the planner_id '{planner}' asks for Pilz's exact path, which is not supported; "
                "use compute_cartesian_path for a straight line"
            )
        name = pipeline or self._default_pipeline()
        plugins = [self._parameters.get(f"{name}.{key}") for key in ("planning_plugins", "planning_plugin")]
        if planner not in PLANNERS and "pilz" in f"{name} {plugins}".lower():
            role = "pipeline" if pipeline else "default_planning_pipeline"
            raise InputError(
                f"the {role} '{name}' is Pilz's, which is not supported; "
                f"for a free motion, give the pipeline_id '{PIPELINE}'"
            )

    def _default_pipeline(self) -> str:
        """Return the default pipeline. As in move_group, that is the first one listed if the named one is not."""
        listed, name = self._parameters.get("planning_pipelines"), self._parameters.get("default_planning_pipeline", "")
        return str(listed[0] if isinstance(listed, list) and listed and name not in listed else name)


def _split(planner_id: str) -> tuple[str, str]:
    """Return the group and the planner, since MoveIt also writes "group[planner]"."""
    match = re.fullmatch(r"(.*)\[(.*)\]", planner_id)
    return (match[1], match[2]) if match else ("", planner_id)
