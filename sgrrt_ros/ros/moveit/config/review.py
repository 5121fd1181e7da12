"""Checking at start-up that none of move_group's parameters is passed over in silence."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.ros.moveit.config.parameters import CONTROLLERS
from sgrrt_ros.ros.moveit.config.table import HARMLESS, HONOURED, REFUSED, WARNED, words

# These can forbid motion, so a name that is close to one of them is refused as a misspelling.
_SWITCHES = ("allow_trajectory_execution", "disable_capabilities")
_MISSPELLING_SIMILARITY = 0.88
_UNLISTED_PIPELINE = "move_group"  # move_group looks for its pipeline under this name when none is listed.


def review(parameters: Mapping[str, Any], own: Collection[str] = ()) -> list[str]:
    """Return a warning for each parameter that is not honoured, and one for all that are unknown.

    It raises `InputError` for a parameter that is refused. `own` are the names that belong to this package's nodes.
    """
    listed, warnings, unknown = _listed_names(parameters), [], []
    refused, warned, others = (_compiled(table, listed) for table in (REFUSED, WARNED, (*HONOURED, *HARMLESS)))
    for name, value in sorted(parameters.items()):
        refusals = [REFUSED[pattern] for pattern in _matching(name, refused)]
        objections = [WARNED[pattern] for pattern in _matching(name, warned)]
        for applies, reason in refusals:
            if applies(value):
                raise InputError(f"the parameter {name} is {value!r}, but {reason}")
        warnings += [
            f"the parameter {name} is {value!r}, which is not honoured: {reason}"
            for applies, reason in objections
            if applies(value)
        ]
        if not (refusals or objections or name in own or _matching(name, others)):
            if meant := difflib.get_close_matches(name.rpartition(".")[2], _SWITCHES, 1, _MISSPELLING_SIMILARITY):
                raise InputError(f"there is no parameter {name}; is it {meant[0]}?")
            unknown.append(name)
    if unknown:
        warnings.append(f"these parameters are unknown, and have no effect: {', '.join(unknown)}")
    return warnings


def _listed_names(parameters: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the names that each placeholder stands for. Any name with a planning plugin counts as a pipeline."""
    with_plugin = [name.partition(".")[0] for name in parameters if re.fullmatch(r"[^.]+\.planning_plugins?", name)]
    pipelines = words(parameters.get("planning_pipelines")) + words(parameters.get("planning_pipelines.pipeline_names"))
    return {
        "<pipeline>": [_UNLISTED_PIPELINE, *pipelines, *with_plugin],
        "<controller>": words(parameters.get(f"{CONTROLLERS}.controller_names")),
        "<sensor>": words(parameters.get("sensors")),
    }


def _compiled(patterns: Iterable[str], listed: Mapping[str, list[str]]) -> dict[str, re.Pattern[str]]:
    def expression(part: str) -> str:
        if part in listed:
            return f"(?:{'|'.join(map(re.escape, listed[part])) or '(?!)'})"
        return ".*" if part == "*" else ".+" if part.startswith("<") else re.escape(part)

    return {pattern: re.compile("".join(map(expression, re.split(r"(<\w+>|\*)", pattern)))) for pattern in patterns}


def _matching(name: str, patterns: Mapping[str, re.Pattern[str]]) -> list[str]:
    return [pattern for pattern, expression in patterns.items() if expression.fullmatch(name)]
