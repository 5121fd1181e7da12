"""The parameters that a MoveIt configuration gives to move_group, by their dotted names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import known, number, positive
from sgrrt_ros.execution.duration_limits import MOVEIT_MARGIN, MOVEIT_SCALING, DurationLimits
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.world import World

_PLANNING, CONTROLLERS = "robot_description_planning", "moveit_simple_controller_manager"
_EXECUTION = "trajectory_execution"
TRAJECTORY_CONTROLLER = "FollowJointTrajectory"


@dataclass(frozen=True)
class ControllerEntry:
    """One controller of moveit_controllers.yaml. `kind` is its type, and `action` its action_ns, which may be empty."""

    name: str
    kind: str
    action: str
    joints: list[str]


def under_prefix(parameters: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """Return the parameters under a prefix, with the prefix removed from their names."""
    return {name[len(prefix) + 1 :]: value for name, value in parameters.items() if name.startswith(f"{prefix}.")}


def joint_limits(parameters: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the content of joint_limits.yaml, or None if there is none."""
    joints: dict[str, dict[str, Any]] = {}
    for name, value in under_prefix(parameters, f"{_PLANNING}.joint_limits").items():
        joint, _, key = name.rpartition(".")
        joints.setdefault(joint, {})[key] = value
    return {"joint_limits": joints} if joints else None


def padded(world: World, parameters: Mapping[str, Any]) -> World:
    """Return a world with the configuration's paddings. Those for objects are put on every link, to be safe."""
    values, links = under_prefix(parameters, _PLANNING), world.robot.description.links
    for name, value in values.items():
        if name.startswith(("default_robot_scale", "default_robot_link_scale")) and value != 1:
            raise InputError(f"{_PLANNING}.{name} is {value}, but only padding is supported")
    robot, attached, objects = (
        number(values.get(f"default_{what}_padding", 0.0), f"default_{what}_padding", 0, 1)
        for what in ("robot", "attached", "object")
    )
    own = {
        known(link, links, "padded link"): value
        for link, value in under_prefix(values, "default_robot_link_padding").items()
    }
    for link in links:
        if padding := max(number(own.get(link, robot), f"the padding of '{link}'", 0, 1), attached) + objects:
            world = world.pad(link, padding)
    return world


def controllers(parameters: Mapping[str, Any]) -> list[ControllerEntry]:
    """Return the controllers, those marked as the default first."""
    values, entries = under_prefix(parameters, CONTROLLERS), []
    names = _texts(values.get("controller_names", []), f"{CONTROLLERS}.controller_names")
    for name in sorted(names, key=lambda name: not values.get(f"{name}.default")):
        joints, kind = _texts(values.get(f"{name}.joints"), f"{CONTROLLERS}.{name}.joints"), values.get(f"{name}.type")
        if not isinstance(kind, str):
            raise InputError(f"{CONTROLLERS}.{name}.type must be text such as {TRAJECTORY_CONTROLLER}, not {kind!r}")
        entries.append(ControllerEntry(name, kind, str(values.get(f"{name}.action_ns", "")), joints))
    return entries


def start_tolerance(parameters: Mapping[str, Any]) -> float | None:
    """Return allowed_start_tolerance, or None if it is unset or 0. In MoveIt 0 turns the check off, but not here."""
    name = f"{_EXECUTION}.allowed_start_tolerance"
    return number(parameters.get(name, 0.0), name, 0) or None


def start_tolerances_by_joint(parameters: Mapping[str, Any], robot: Robot) -> dict[str, float]:
    """Return the start tolerances of single joints, without those that are 0."""
    prefix = f"{_EXECUTION}.allowed_start_tolerance_joints"
    return {
        known(joint, robot.state_names, f"joint under {prefix}:"): float(value)
        for joint, value in under_prefix(parameters, prefix).items()
        if number(value, f"{prefix}.{joint}", 0)
    }


def duration_limits(parameters: Mapping[str, Any], controller: str) -> DurationLimits:
    """Return how long a controller may take. Its own scaling and margin override those for all controllers."""
    monitored = flag(parameters, f"{_EXECUTION}.execution_duration_monitoring", True)
    scaling, margin = (
        next((name for name in (f"{CONTROLLERS}.{controller}.{key}", f"{_EXECUTION}.{key}") if name in parameters), "")
        for key in ("allowed_execution_duration_scaling", "allowed_goal_duration_margin")
    )
    if not (scaling or margin):
        return DurationLimits(monitored)
    return DurationLimits(
        monitored,
        positive(parameters.get(scaling, MOVEIT_SCALING), scaling),
        number(parameters.get(margin, MOVEIT_MARGIN), margin, 0),
    )


def flag(parameters: Mapping[str, Any], name: str, default: bool) -> bool:
    """Return a parameter that must be true or false. The text "false" is refused, as it would count as true."""
    if not isinstance(value := parameters.get(name, default), bool):
        raise InputError(f"the parameter {name} must be true or false, not {value!r}")
    return value


def _texts(value: Any, what: str) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise InputError(f"{what} must be a list of names, not {value!r}")
    return value
