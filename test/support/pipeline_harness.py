"""The planner node without ROS, with an arm that follows at once. Messages are plain objects or the real ones."""

import functools

import pytest

import sgrrt_ros as sg
from sgrrt_ros.execution.executor import Tolerances
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.planning.experience.online import OnlineLearner
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.messages.standard import trajectory_of
from sgrrt_ros.ros.moveit.kinematics_services import KinematicsServices
from sgrrt_ros.ros.moveit.motion_services import MotionServices
from sgrrt_ros.ros.moveit.planner_settings import PlannerSettings
from sgrrt_ros.ros.moveit.responses import error_fields
from sgrrt_ros.ros.moveit.scene.reading import SceneEditor
from sgrrt_ros.ros.moveit.scene.writing import scene_fields
from sgrrt_ros.ros.pipeline.error_codes import code_of
from sgrrt_ros.ros.pipeline.execution_manager import ControllerInfo, TrajectoryExecutionManager
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.pipeline.request import RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningSceneMonitor
from support import messages, robots

KINDS = ["plain", pytest.param("real", marks=pytest.mark.moveit)]
_TYPES = {
    "plan": "srv.GetMotionPlan",
    "cartesian": "srv.GetCartesianPath",
    "forward": "srv.GetPositionFK",
    "inverse": "srv.GetPositionIK",
    "validity": "srv.GetStateValidity",
    "move": "action.MoveGroup",
    "execute": "action.ExecuteTrajectory",
}


def with_arm(*joints):
    """Return an SRDF with the group "arm", which is tied to the frame "world"."""
    members = "".join(f'<joint name="{name}"/>' for name in joints)
    virtual = '<virtual_joint name="mount" type="floating" parent_frame="world" child_link="base"/>'
    return f'<group name="arm">{members}</group>{virtual}'


PLANAR_SRDF = robots.ignoring(("upper", "fore"), groups=with_arm("shoulder", "elbow"))


@functools.cache
def groups_of(urdf, srdf, *package_dirs):
    return GroupPlanners(sg.load_robot(urdf, srdf, group="arm", package_dirs=package_dirs), 0.0, 0.02)


def real_type(name):
    module, kind = name.split(".")
    return getattr(pytest.importorskip(f"moveit_msgs.{module}"), kind)


class Arm:
    """A mock controller. Each poll advances its clock, and calls `on_tick` with the time into the motion."""

    def __init__(self, states):
        self.states, self.time, self.sent, self.stops, self.on_tick = states, 0.0, [], 0, lambda _: None
        self.brakes = []

    def place(self, positions):
        self.states.add(self.time, list(positions), list(positions.values()))

    def send(self, trajectory, stamp=0.0):
        (self.brakes if stamp else self.sent).append(trajectory)
        self._motion, self._began = trajectory, stamp or self.time

    def fault(self):
        self.time += 0.05
        self.place(
            dict(zip(self._motion.joint_names, self._motion.sample(self.time - self._began).tolist(), strict=True))
        )
        self.on_tick(self.time - self._began)
        return ""

    def stop(self, _):
        self.stops += 1


class PipelineHarness:
    """A planning pipeline behind MoveIt's converters. `kind` says whether messages are "plain" or "real"."""

    def __init__(self, kind, groups, positions=None, parameters=None, allow_execution=True):
        self.real, self.robot = kind == "real", groups.default.robot
        self.scene_monitor = PlanningSceneMonitor(sg.World(self.robot), JointStates(self.robot, 600))
        self.arm = Arm(self.scene_monitor.states)
        self.arm.place(positions or {})
        self.controllers = [ControllerInfo("arm_controller", self.robot.joint_names, self.arm)]
        execution_manager = TrajectoryExecutionManager(
            groups, self.scene_monitor, self.controllers, Tolerances(), lambda: self.arm.time
        )
        execution_manager.allow_execution = allow_execution
        self.pipeline = PlanningPipeline(
            groups, self.scene_monitor, execution_manager, OnlineLearner(self.robot, "", 0, 1)
        )
        self.settings = PlannerSettings(sg.PLANNERS[0], parameters)
        defaults = {"default_timeout": 30.0, "moveit_default_scaling": 1.0}
        self._motions = MotionServices(self.pipeline, self.settings, defaults)

    @property
    def world(self):
        return self.scene_monitor.world

    def message(self, name, fields, part=None):
        if not self.real:
            return messages.plain(fields)
        from rclpy.serialization import deserialize_message, serialize_message

        kind = getattr(real_type(name), part) if part else real_type(name)
        return deserialize_message(serialize_message(build_message(kind, fields)), kind)

    def call(self, method, fields, handle=None):
        """Return a response as a dictionary. With real messages, it must also fit its type."""
        name = _TYPES[method]
        parts = ("Goal", "Result") if name.startswith("action") else ("Request", "Response")
        answer = getattr(self._motions, method, None) or getattr(
            KinematicsServices(self.pipeline.groups, self.scene_monitor), method
        )
        try:
            response = answer(self.message(name, fields, parts[0]), handle or RequestHandle())
        except sg.SgrrtError as error:
            return error_fields(code_of(error), str(error))
        self.message(name, response, parts[1])
        return response.get("motion_plan_response", response)

    def plan(self, *goals, **fields):
        return self.call("plan", {"motion_plan_request": messages.request(*goals, **fields)})

    def move(self, *goals, options=None, handle=None, **fields):
        return self.call(
            "move", {"request": messages.request(*goals, **fields), "planning_options": options or {}}, handle
        )

    def edit(self, method, name, fields, answered=True):
        """Apply a scene message with a method of `SceneEditor`, and return the faults as text."""

        def change(frames):
            editor = SceneEditor(frames, answered)
            getattr(editor, method)(self.message(f"msg.{name}", fields))
            return editor.world, "; ".join(map(str, editor.faults))

        return self.scene_monitor.edit(change)

    def apply(self, scene, answered=True):
        return self.edit("scene", "PlanningScene", scene, answered)

    def add(self, *objects, attached=()):
        assert self.apply(messages.diff(*objects, attached=attached)) == ""

    def scene(self, mask=0):
        return scene_fields(self.world, self.scene_monitor.states.newest().positions, mask)


def outcome(response):
    return response["error_code"]["val"], response["error_code"]["message"]


def motion(response, key="trajectory"):
    assert outcome(response)[0] == 1, outcome(response)
    return trajectory_of(messages.plain(response[key]["joint_trajectory"]))


def assert_refused(response, code, cause):
    assert (outcome(response)[0], cause in outcome(response)[1]) == (code, True), outcome(response)
