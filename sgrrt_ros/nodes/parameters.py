"""Every node parameter: its default, its meaning and its check. Parameters are read once, at start-up."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sgrrt_ros.errors import InputError
from sgrrt_ros.learning.history import CAPACITY, MOST_SAMPLES
from sgrrt_ros.mixture.workspace import BANDWIDTH
from sgrrt_ros.perception.pipeline import SELF_FILTER_DISTANCE
from sgrrt_ros.planning.planner import DEFAULT_TIMEOUT
from sgrrt_ros.planning.variants import DEFAULT_PLANNER, PLANNERS
from sgrrt_ros.transforms import from_pose
from sgrrt_ros.validation import integer, known, number, positive


@dataclass(frozen=True)
class Parameter:
    """`check` takes the value and a name for it, and returns what the node uses."""

    default: Any
    description: str
    check: Callable[[Any, str], Any]


def _of_type(kind: type, label: str) -> Callable[[Any, str], Any]:
    def check(value: Any, what: str) -> Any:
        if not isinstance(value, kind):
            raise InputError(f"{what} must be {label}, not {value!r}")
        return value

    return check


_text, _flag = _of_type(str, "text"), _of_type(bool, "true or false")


def _names(value: Any, what: str) -> list[str]:
    return [
        name
        for name in ([value] if isinstance(value, str) else _of_type(list, "a list")(value, what))
        if _text(name, what)
    ]


def _within(low: float, high: float) -> Callable[[Any, str], float]:
    return functools.partial(number, low=low, high=high)


def _count(low: int, high: int) -> Callable[[Any, str], int]:
    return functools.partial(integer, low=low, high=high)


def _needed(check: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    def present(value: Any, what: str) -> Any:
        if value is None or value == "":
            raise InputError(f"{what} must be set")
        return check(value, what)

    return present


ROBOT = {
    "robot_description": Parameter(
        "", "The URDF or xacro: its text, or the path of a file. By default from its topic.", _text
    ),
    "robot_description_semantic": Parameter("", "The SRDF, likewise.", _text),
    "description_timeout": Parameter(10.0, "Seconds to wait for a description on its topic.", positive),
    "group": Parameter("", "The SRDF group to plan for; by default the first.", _text),
    "joint_limits": Parameter("", "The path of MoveIt's joint_limits.yaml.", _text),
    "package_dirs": Parameter([""], "Folders to search for package:// before the installed packages.", _names),
}
_UNREPORTED = {"unreported_joints": Parameter([""], "Joints outside the group that joint_states never names.", _names)}
_CAMERA = {"camera_pose": Parameter(None, "The cloud's frame in the root link: x y z qx qy qz qw.", _needed(from_pose))}
_CONTROLLER = {"controller": Parameter("joint_trajectory_controller", "The controller's name.", _needed(_text))}

PERCEPTION = {
    **ROBOT,
    **_UNREPORTED,
    **_CAMERA,
    "self_filter_distance": Parameter(
        SELF_FILTER_DISTANCE, "Points this close to the arm are its own.", _within(1e-3, 0.3)
    ),
    "point_radius": Parameter(0.0, "Each point counts as a ball of this radius.", _within(0, 0.1)),
    "bandwidth": Parameter(BANDWIDTH, "The mean-shift kernel's standard deviation.", _within(0.01, 10)),
    "stamp_tolerance": Parameter(0.1, "Seconds between a cloud and the nearest joint state.", positive),
}

PLANNER = {
    **ROBOT,
    **_UNREPORTED,
    **_CONTROLLER,
    "controller_interface": Parameter(
        "auto",
        "action, topic, or auto: the action where control_msgs is installed.",
        lambda value, what: known(value, ("auto", "action", "topic"), f"value of {what}:"),
    ),
    "padding": Parameter(0.0, "The distance to keep from objects and points.", _within(0, 0.2)),
    "cloud_padding": Parameter(0.015, "The distance to keep from points, where it is the greater.", _within(0, 0.2)),
    "publish_robot_description": Parameter(False, "Whether to latch the URDF on its topic.", _flag),
    "publish_robot_description_semantic": Parameter(False, "The same for the SRDF.", _flag),
    "use_perception": Parameter(True, "Whether requests need, and avoid, a recent obstacle cloud.", _flag),
    "cloud_timeout": Parameter(2.0, "Seconds for which an obstacle cloud counts as recent.", positive),
    "joint_state_timeout": Parameter(0.5, "The same for a joint state.", positive),
    "default_timeout": Parameter(DEFAULT_TIMEOUT, "Seconds for planning, where a request gives 0.", positive),
    "default_scaling": Parameter(0.1, "Velocity and acceleration scaling, where a request gives 0.", _within(1e-3, 1)),
    "moveit_default_scaling": Parameter(1.0, "The same for a MoveIt request.", _within(1e-3, 1)),
    "start_tolerance": Parameter(0.01, "How far a joint may be from a trajectory's start.", positive),
    "goal_tolerance": Parameter(0.01, "How far a joint may be from the goal when it has arrived.", positive),
    "default_planner": Parameter(
        DEFAULT_PLANNER, "Where a request names none.", lambda value, what: known(value, PLANNERS, f"value of {what}:")
    ),
    "experience_file": Parameter("", "Loaded at start-up if it exists; the save and load services use it.", _text),
    "learn_online": Parameter(False, "Whether to record requests, and refit the mixtures in the background.", _flag),
    "history_size": Parameter(
        CAPACITY, "How many of the newest samples of each kind to keep.", _count(100, MOST_SAMPLES)
    ),
    "refit_every": Parameter(2000, "How many new colliding samples lead to a refit.", _count(1, 10**9)),
}

SIMULATOR = {
    **ROBOT,
    **_CAMERA,
    **_CONTROLLER,
    "world": Parameter("", "A problem file whose first entry gives obstacles and start; by default the shelf.", _text),
    "camera_rate": Parameter(4.0, "Frames per second, at most; 0 turns the camera off.", _within(0, 60)),
    "depth_noise": Parameter(0.001, "The standard deviation of a depth.", _within(0, 0.1)),
}


def read_parameters(node: Any, table: Mapping[str, Parameter]) -> dict[str, Any]:
    """Declare a table's parameters on a node, and return their checked values."""
    from rcl_interfaces.msg import ParameterDescriptor

    values = {}
    for name, parameter in table.items():
        if node.has_parameter(name):  # it was given, and declared without a description
            node.undeclare_parameter(name)
        descriptor = ParameterDescriptor(description=parameter.description, read_only=True, dynamic_typing=True)
        values[name] = parameter.check(
            node.declare_parameter(name, parameter.default, descriptor).value, f"the parameter {name}"
        )
    return values
