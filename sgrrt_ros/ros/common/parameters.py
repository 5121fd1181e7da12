"""Every node parameter: its default, its meaning and its check. Parameters are read once, at start-up."""

import difflib
import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import checked_pose
from sgrrt_ros.core.validation import distinct, integer, known, number, positive, vector
from sgrrt_ros.execution.executor import Tolerances
from sgrrt_ros.mixture.workspace import BANDWIDTH
from sgrrt_ros.perception.camera_locator import Camera
from sgrrt_ros.perception.pipeline import SELF_FILTER_DISTANCE, PerceptionSettings
from sgrrt_ros.planning.experience.history import CAPACITY, MOST_SAMPLES
from sgrrt_ros.planning.planner import DEFAULT_TIMEOUT
from sgrrt_ros.planning.planner_ids import DEFAULT_PLANNER, PLANNERS
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.common.names import JOINT_STATES
from sgrrt_ros.ros.pipeline.sensed_cloud import OBJECT_FILTER_DISTANCE
from sgrrt_ros.simulation.workcell import CAMERA_RATE


@dataclass(frozen=True)
class Parameter:
    """One node parameter.

    `check` takes a value and its name for error messages. It returns what the node uses, or raises an InputError.
    """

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


def _optional(check: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    return lambda value, what: None if value is None else check(value, what)


def _one_of(*choices: str) -> Callable[[Any, str], str]:
    return lambda value, what: known(value, choices, f"value of {what}:")


def _camera_names(value: Any, what: str) -> list[str]:
    cameras = _names(value, what)
    distinct(cameras, f"in {what}, the name")
    if not cameras or not all(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) for name in cameras):
        raise InputError(f"{what} must list names of letters, digits and underscores, not {value!r}")
    return cameras


def _voxel_size(value: Any, what: str) -> float:
    return number(value, what, 0, 0.1) and number(value, f"unless it is 0, {what}", 1e-3, 0.1)


def _topic(value: Any, what: str) -> str:
    if not re.fullmatch(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", _text(value, what), re.ASCII):
        raise InputError(f"{what} must be a ROS name, not {value!r}")
    return str(value)


def _topics(value: Any, what: str) -> list[str]:
    topics = [_topic(name, what) for name in _names(value, what)]
    distinct(topics, f"in {what}, the topic")
    if not topics:
        raise InputError(f"{what} must list at least one topic, not {value!r}")
    return topics


def _xacro_arguments(value: Any, what: str) -> dict[str, str]:
    pairs = [text.partition(":=") for text in _names(value, what)]
    for name, sign, rest in pairs:
        if not sign or not re.fullmatch(r"\S+", name):
            raise InputError(f"{what} must list texts of the form name:=value, not {name + sign + rest!r}")
    distinct([name for name, _, _ in pairs], f"in {what}, the name")
    return {name: text for name, _, text in pairs}


def _camera(name: str) -> dict[str, Parameter]:
    return {
        f"{name}_topic": Parameter(f"{name}/points", "The camera's PointCloud2.", _topic),
        f"{name}_pose": Parameter(None, "The cloud's frame in the link: x y z qx qy qz qw.", _optional(checked_pose)),
        f"{name}_link": Parameter("", "The link in which the pose is given; by default the root.", _text),
    }


ROBOT = {
    "robot_description": Parameter(
        "", "The URDF or xacro: its text, or the path of a file. By default from its topic.", _text
    ),
    "robot_description_semantic": Parameter("", "The SRDF, given in the same ways as the URDF.", _text),
    "description_timeout": Parameter(10.0, "Seconds to wait for a description on its topic.", positive),
    "group": Parameter("", "The SRDF group to plan for; by default the first.", _text),
    "joint_limits": Parameter("", "The path of MoveIt's joint_limits.yaml.", _text),
    "moveit_config": Parameter("", "The name or folder of a MoveIt configuration package.", _text),
    "package_dirs": Parameter([""], "Folders to search for package:// before the installed packages.", _names),
    "xacro_args": Parameter([""], "Arguments for the descriptions' xacro, each as name:=value.", _xacro_arguments),
}
_JOINT_STATES = {
    "joint_state_topics": Parameter([JOINT_STATES], "The topics whose joint states are merged by name.", _topics),
    "unreported_joints": Parameter([""], "Joints outside the group that no joint state ever names.", _names),
}
_CONTROLLER = {"controller": Parameter("joint_trajectory_controller", "The controller's name.", _topic)}

PERCEPTION = {
    **ROBOT,
    **_JOINT_STATES,
    "cameras": Parameter(["camera"], "The cameras' names, which prefix their parameters.", _camera_names),
    **_camera("camera"),
    "camera_timeout": Parameter(1.0, "Seconds for which a camera may be silent, and its clouds late.", positive),
    "self_filter_distance": Parameter(
        SELF_FILTER_DISTANCE, "Points within this many metres of the arm are removed.", _within(1e-3, 0.3)
    ),
    "drop_flying_pixels": Parameter(
        PerceptionSettings.drop_flying_pixels, "Whether to drop pixels that hang between two surfaces.", _flag
    ),
    "memory_seconds": Parameter(
        PerceptionSettings.memory_seconds, "How long to remember what no camera sees; 0 is for ever.", _within(0, 1e6)
    ),
    "voxel_size": Parameter(
        PerceptionSettings.voxel_size, "Publish one ball for each voxel of this size; 0 is every point.", _voxel_size
    ),
    "point_radius": Parameter(0.0, "Each point counts as a ball of this radius.", _within(0, 0.1)),
    "bandwidth": Parameter(BANDWIDTH, "The mean-shift kernel's standard deviation.", _within(0.01, 10)),
    "stamp_tolerance": Parameter(0.1, "Seconds between a cloud and the nearest joint state.", positive),
}

PLANNER = {
    **ROBOT,
    **_JOINT_STATES,
    **_CONTROLLER,
    "controller_interface": Parameter(
        "auto",
        "action, topic, or auto: the action where control_msgs is installed.",
        _one_of("auto", "action", "topic"),
    ),
    "padding": Parameter(0.0, "The distance to keep from objects and points.", _within(0, 0.2)),
    "cloud_padding": Parameter(0.015, "The distance to keep from points, where it is the greater.", _within(0, 0.2)),
    "publish_robot_description": Parameter(False, "Whether to latch the URDF on its topic.", _flag),
    "publish_robot_description_semantic": Parameter(False, "Whether to latch the SRDF on its topic.", _flag),
    "use_perception": Parameter(True, "Whether requests need, and avoid, a recent obstacle cloud.", _flag),
    "object_filter_distance": Parameter(
        OBJECT_FILTER_DISTANCE, "Points within this many metres of an object are removed.", _within(0, 0.3)
    ),
    "cloud_timeout": Parameter(1.0, "Seconds for which an obstacle cloud counts as recent.", positive),
    "joint_state_timeout": Parameter(0.5, "Seconds for which a joint state counts as recent.", positive),
    "default_timeout": Parameter(DEFAULT_TIMEOUT, "Seconds for planning, where a request gives 0.", positive),
    "default_scaling": Parameter(0.1, "Velocity and acceleration scaling, where a request gives 0.", _within(1e-3, 1)),
    "moveit_default_scaling": Parameter(1.0, "The scaling where a MoveIt request gives 0.", _within(1e-3, 1)),
    "max_scaling": Parameter(1.0, "The highest velocity and acceleration scaling of any motion.", _within(1e-3, 1)),
    "start_tolerance": Parameter(Tolerances.start, "How far a joint may be from a trajectory's start.", positive),
    "goal_tolerance": Parameter(Tolerances.goal, "How far a joint may be from the goal when it has arrived.", positive),
    "tracking_tolerance": Parameter(Tolerances.tracking, "How far a joint may be from its trajectory.", positive),
    "max_lag": Parameter(Tolerances.lag, "Seconds by which the arm may be behind its trajectory.", positive),
    "default_planner": Parameter(DEFAULT_PLANNER, "The planner for a request that names none.", _one_of(*PLANNERS)),
    "experience_file": Parameter("", "Loaded at start-up if it exists; the save and load services use it.", _text),
    "learn_online": Parameter(False, "Whether to record requests, and refit the mixtures in the background.", _flag),
    "history_size": Parameter(
        CAPACITY, "How many of the newest samples of each kind to keep.", _count(100, MOST_SAMPLES)
    ),
    "refit_every": Parameter(2000, "How many new colliding samples lead to a refit.", _count(1, 10**9)),
}

SIMULATOR = {
    **ROBOT,
    **_CONTROLLER,
    "backend": Parameter("mujoco", "mujoco, or gazebo for Gazebo Harmonic.", _one_of("mujoco", "gazebo")),
    "camera_pose": Parameter(None, "The optical frame in the root link: x y z qx qy qz qw.", _needed(checked_pose)),
    "intruder": Parameter(
        None,
        "A box that can appear: its centre and half extents.",
        _optional(lambda value, what: vector(value, 6, what)),
    ),
    "world": Parameter("", "A problem file whose first entry gives obstacles and start; by default the shelf.", _text),
    "camera_rate": Parameter(CAMERA_RATE, "Frames per second, at most; 0 turns the camera off.", _within(0, 60)),
    "depth_noise": Parameter(0.001, "The standard deviation of a depth.", _within(0, 0.1)),
}


def read_parameters(node: Any, table: Mapping[str, Parameter]) -> dict[str, Any]:
    """Declare a table's parameters on a node, and return their checked values."""
    from rcl_interfaces.msg import ParameterDescriptor

    _refuse_misspellings(node, table)
    values = {}
    for name, parameter in table.items():
        if node.has_parameter(name):  # it was given, and declared without a description
            node.undeclare_parameter(name)
        descriptor = ParameterDescriptor(description=parameter.description, read_only=True, dynamic_typing=True)
        values[name] = parameter.check(
            node.declare_parameter(name, parameter.default, descriptor).value, f"the parameter {name}"
        )
    return values


def read_cameras(node: Any, values: Mapping[str, Any], robot: Robot) -> list[Camera]:
    """Declare the parameters of each camera that the parameter `cameras` lists, and return the cameras."""
    cameras = []
    for name in values["cameras"]:
        own = values if name == "camera" else read_parameters(node, _camera(name))
        topic, pose, link = (own[key] for key in _camera(name))
        cameras.append(Camera(name, topic, pose, link and known(link, robot.description.links, f"{name}_link")))
    for key, parameter in _camera("camera").items():
        if "camera" not in values["cameras"] and values[key] != parameter.default:
            raise InputError(f"the parameter {key} is set, but 'camera' is not one of the cameras {values['cameras']}")
    return cameras


def own_names(node: Any) -> set[str]:
    """Return the names of rclpy's parameters and of all our nodes', since one file may configure every node."""
    cameras = _listed_cameras(node.get_parameters_by_prefix(""))
    ours = {*PERCEPTION, *PLANNER, *SIMULATOR, *(name for camera in cameras for name in _camera(camera))}
    return ours | {"start_type_description_service"}


def _refuse_misspellings(node: Any, table: Mapping[str, Parameter]) -> None:
    """Refuse a name that is nearly one of ours. Any other may be meant for move_group, and so is let through."""
    for name in node.get_parameters_by_prefix("").keys() - own_names(node):
        if "." not in name and (meant := difflib.get_close_matches(name, table, 1, 0.88)):
            raise InputError(f"there is no parameter {name}; is it {meant[0]}?")


def _listed_cameras(given: Mapping[str, Any]) -> list[str]:
    return _names(given["cameras"].value, "the parameter cameras") if "cameras" in given else []
