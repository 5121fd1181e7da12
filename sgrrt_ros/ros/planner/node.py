"""The planner node: our own services and, where moveit_msgs is installed, those of move_group."""

import functools
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.execution.executor import Tolerances
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.planning.experience.online import OnlineLearner
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.diagnostics import ComponentStatus, publish_diagnostics
from sgrrt_ros.ros.common.joint_state_listener import JointStateListener
from sgrrt_ros.ros.common.lazy_publisher import LazyPublisher
from sgrrt_ros.ros.common.markers import motion_markers
from sgrrt_ros.ros.common.parameters import PLANNER, own_names, read_parameters
from sgrrt_ros.ros.common.robot_description import moveit_parameters, publish_descriptions, robot_from
from sgrrt_ros.ros.common.runtime import now_of, run_node
from sgrrt_ros.ros.messages.edit_scene import edit_scene
from sgrrt_ros.ros.messages.plan_motion import plan_motion, refusal_fields
from sgrrt_ros.ros.moveit.config import parameters as configuration
from sgrrt_ros.ros.moveit.config.review import review
from sgrrt_ros.ros.pipeline.execution_manager import TrajectoryExecutionManager
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningSceneMonitor, require_complete
from sgrrt_ros.ros.planner.controller_handles import create_controllers
from sgrrt_ros.ros.planner.move_group_server import MoveGroupServer, has_moveit_msgs
from sgrrt_ros.ros.planner.obstacle_listener import ObstacleListener, publish_attached_objects
from sgrrt_ros.ros.planner.request_server import RequestServer
from sgrrt_ros.ros.planner.scene_updates import SceneUpdateQueue, follow_static_frames
from sgrrt_ros.scene.world import World
from sgrrt_ros.srv import EditScene, PlanMotion

_SENDING_SECONDS = 0.2  # The node outlives its last response by this long, as DDS drops what it has not yet sent.


class PlannerNode:
    """Builds the planning pipeline from the parameters, and connects it to the node's services and topics."""

    def __init__(self, node: Node) -> None:
        own_tolerance, own_lag = node.has_parameter("start_tolerance"), node.has_parameter("max_lag")
        values = read_parameters(node, PLANNER)
        robot, given = robot_from(node, values), moveit_parameters(node, values)
        for warning in review(given, own_names(node)):
            node.get_logger().warning(warning)
        if not own_tolerance:
            values["start_tolerance"] = configuration.start_tolerance(given) or values["start_tolerance"]
        self._pipeline = pipeline = _build_pipeline(node, robot, values, given)
        if own_lag and not pipeline.execution_manager.controllers[0].durations.monitored:
            node.get_logger().warning("max_lag sets no bound, as execution_duration_monitoring is false")
        self._obstacles = (
            ObstacleListener(node, robot.root_link, values["cloud_timeout"]) if values["use_perception"] else None
        )
        if self._obstacles:
            pipeline.scene_monitor.sensed_cloud = self._obstacles.sensed_cloud
            publish_attached_objects(node, pipeline.scene_monitor)
        elif given.get("sensors") not in (None, [], [""]):
            node.get_logger().warning(
                f"use_perception is false, so nothing that the sensors {given['sensors']} see is avoided"
            )
        self._last_busy = -math.inf
        self._scene_updates = scene_updates = SceneUpdateQueue(node, pipeline.scene_monitor)
        self._server, self._markers = (
            RequestServer(node, scene_updates),
            LazyPublisher(node, MarkerArray, names.MARKERS),
        )
        pipeline.observers.append(lambda planned: self._markers.offer(lambda: motion_markers(planned)))
        pipeline.wants_trees = lambda: self._markers.listeners > 0
        publish_diagnostics(node, robot.name, self._report)
        self._joints = JointStateListener(node, pipeline.scene_monitor.states, values["joint_state_topics"])
        follow_static_frames(node, scene_updates)
        publish_descriptions(node, values)
        self._server.serve(PlanMotion, names.PLAN, functools.partial(plan_motion, pipeline, values), refusal_fields)
        scene_updates.serve(EditScene, names.EDIT_SCENE, edit_scene)
        node.create_service(Trigger, names.STOP, self._stop)
        self._serve_trigger(names.SAVE_EXPERIENCE, pipeline.learner.save)
        self._serve_trigger(names.LOAD_EXPERIENCE, pipeline.learner.load)
        self._serve_trigger(names.RESET_EXPERIENCE, pipeline.learner.reset)
        self._move_group = (
            MoveGroupServer(node, pipeline, self._server, scene_updates, values) if has_moveit_msgs() else None
        )
        if self._move_group is None:
            node.get_logger().info("moveit_msgs is not installed, so only the interfaces under sgrrt/ are served")
        self._joints.start()

    def wind_down(self) -> bool:
        """Cancel all requests, which brakes the arm. Return whether all are answered, so that the node may end."""
        if not self._server.wind_down():
            self._last_busy = time.monotonic()
        return time.monotonic() - self._last_busy > _SENDING_SECONDS

    def close(self) -> None:
        """Cancel all requests, and end the node's threads."""
        self._server.cancel_all()
        for part in (
            self._pipeline.learner,
            self._server,
            self._scene_updates,
            self._markers,
            self._move_group,
            self._joints,
        ):
            if part is not None:
                part.close()

    def _report(self) -> Iterator[ComponentStatus]:
        scene_monitor, execution_manager = self._pipeline.scene_monitor, self._pipeline.execution_manager
        yield ComponentStatus("joint states", _fault_of(scene_monitor.states.current))
        objects = {"objects": len(scene_monitor.world.objects), "attached": len(scene_monitor.world.attached)}
        yield ComponentStatus("scene", _fault_of(lambda: require_complete(scene_monitor.world)), objects)
        if self._obstacles:
            yield ComponentStatus("obstacle cloud", _fault_of(self._obstacles.valid_message))
        for controller in execution_manager.controllers:
            if controller.handle is not None:
                yield ComponentStatus(
                    f"controller {controller.name}", controller.handle.absence(), {"moving": execution_manager.busy}
                )

    def _serve_trigger(self, name: str, action: Callable[[], str]) -> None:
        """Offer a Trigger that runs on a worker thread. `action` returns the response's message."""
        self._server.serve(
            Trigger, name, lambda *_: {"success": True, "message": action()}, lambda _, message: {"message": message}
        )

    def _stop(self, _: Trigger.Request, __: Trigger.Response) -> Trigger.Response:
        return Trigger.Response(success=True, message=f"cancelled {self._server.cancel_all()} requests")


def _fault_of(check: Callable[[], object]) -> str:
    try:
        check()
    except SgrrtError as error:
        return str(error)
    return ""


def _build_pipeline(node: Node, robot: Robot, values: Mapping[str, Any], given: Mapping[str, Any]) -> PlanningPipeline:
    """Build the pipeline from the node's own parameters (`values`) and those of move_group (`given`)."""
    scene_monitor = PlanningSceneMonitor(
        configuration.padded(World(robot), given),
        JointStates(robot, values["joint_state_timeout"], values["unreported_joints"]),
        values["object_filter_distance"],
    )
    controllers = create_controllers(node, robot, given, values)
    learner = OnlineLearner(
        robot, values["experience_file"], values["history_size"] * values["learn_online"], values["refit_every"]
    )
    groups = GroupPlanners(robot, values["padding"], max(values["cloud_padding"], values["padding"]))
    tolerances = Tolerances(
        values["start_tolerance"],
        values["goal_tolerance"],
        values["tracking_tolerance"],
        values["max_lag"],
        configuration.start_tolerances_by_joint(given, robot),
    )
    allow_execution = configuration.flag(given, "allow_trajectory_execution", True)
    execution_manager = TrajectoryExecutionManager(
        groups, scene_monitor, controllers, tolerances, lambda: now_of(node), values["max_scaling"], allow_execution
    )
    return PlanningPipeline(groups, scene_monitor, execution_manager, learner)


def main() -> int:
    """Run the node."""
    return run_node("sgrrt_planner", PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
