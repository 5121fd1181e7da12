"""move_group's actions, services and topics. It needs moveit_msgs."""

import importlib.util
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Empty, Trigger

from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.lazy_publisher import LazyPublisher
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.robot_description import moveit_parameters
from sgrrt_ros.ros.messages.standard import Fields
from sgrrt_ros.ros.moveit.kinematics_services import KinematicsServices
from sgrrt_ros.ros.moveit.motion_services import MotionServices
from sgrrt_ros.ros.moveit.planner_settings import PlannerSettings
from sgrrt_ros.ros.moveit.responses import display_fields, error_fields
from sgrrt_ros.ros.moveit.scene.collision_matrix import derived_exemptions
from sgrrt_ros.ros.moveit.scene.monitored import MonitoredSceneUpdates
from sgrrt_ros.ros.moveit.scene.reading import SceneEditor
from sgrrt_ros.ros.moveit.scene.writing import scene_fields
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.planner.request_server import RequestServer
from sgrrt_ros.ros.planner.scene_updates import SceneEdit, SceneUpdateQueue
from sgrrt_ros.scene.world import World

_MONITOR_PERIOD = 0.1


def has_moveit_msgs() -> bool:
    """Return whether moveit_msgs is installed."""
    return importlib.util.find_spec("moveit_msgs") is not None


class MoveGroupServer:
    """Creates each of move_group's actions, services and topics, and connects it to its converter in `ros.moveit`."""

    def __init__(
        self,
        node: Node,
        pipeline: PlanningPipeline,
        server: RequestServer,
        scene_updates: SceneUpdateQueue,
        values: Mapping[str, Any],
    ) -> None:
        from moveit_msgs import action, msg, srv

        self._node = node
        self._scene_monitor = pipeline.scene_monitor
        given, semantics = moveit_parameters(node, values), pipeline.groups.default.robot.semantics
        settings = PlannerSettings(values["default_planner"], given, semantics.usable_groups() if semantics else ())
        motions = MotionServices(pipeline, settings, values)
        kinematics = KinematicsServices(pipeline.groups, pipeline.scene_monitor)
        derived_exemptions(pipeline.scene_monitor.world.robot)  # This fills a cache, so that no edit waits for it.
        server.serve_action(action.MoveGroup, names.MOVE_ACTION, motions.move, error_fields)
        server.serve_action(action.ExecuteTrajectory, names.EXECUTE_ACTION, motions.execute, error_fields)
        server.serve(
            srv.GetMotionPlan,
            names.PLAN_PATH,
            motions.plan,
            lambda *error: {"motion_plan_response": error_fields(*error)},
        )
        server.serve(srv.GetCartesianPath, names.CARTESIAN_PATH, motions.cartesian, error_fields)
        server.serve(srv.GetPositionFK, names.FORWARD_KINEMATICS, kinematics.forward, error_fields)
        server.serve(srv.GetPositionIK, names.INVERSE_KINEMATICS, kinematics.inverse, error_fields)
        server.serve(srv.GetStateValidity, names.STATE_VALIDITY, kinematics.validity, lambda *_: {"valid": False})
        self._serve_at_once(srv.QueryPlannerInterfaces, names.QUERY_PLANNERS, settings.query)
        self._serve_at_once(srv.GetPlannerParams, names.GET_PLANNER_PARAMS, settings.get)
        self._serve_at_once(srv.SetPlannerParams, names.SET_PLANNER_PARAMS, settings.set)
        scene_updates.serve(srv.GetPlanningScene, names.GET_SCENE, self._get_scene)
        scene_updates.serve(srv.ApplyPlanningScene, names.APPLY_SCENE, self._apply_scene)
        self._forget = node.create_client(Trigger, names.FORGET)
        scene_updates.serve(Empty, names.CLEAR_OCTOMAP, self._without_reply(self._clear_octomap))
        scene_updates.subscribe(msg.PlanningScene, names.SCENE, self._without_reply(SceneEditor.scene))
        scene_updates.subscribe(msg.PlanningSceneWorld, names.SCENE_WORLD, self._without_reply(SceneEditor.whole_world))
        scene_updates.subscribe(
            msg.CollisionObject, names.COLLISION_OBJECT, self._without_reply(SceneEditor.collision_object)
        )
        scene_updates.subscribe(
            msg.AttachedCollisionObject, names.ATTACHED_OBJECT, self._without_reply(SceneEditor.attached_object)
        )
        node.create_subscription(String, names.EXECUTION_EVENT, lambda event: self._on_event(event.data, server), 10)
        self._display = LazyPublisher(node, msg.DisplayTrajectory, names.DISPLAY_PATH)
        pipeline.observers.append(
            lambda planned: self._display.offer(lambda: build_message(msg.DisplayTrajectory, display_fields(planned)))
        )
        self._monitored = LazyPublisher(node, msg.PlanningScene, names.MONITORED_SCENE, 100)
        self._scene_type = msg.PlanningScene
        self._monitored_updates = MonitoredSceneUpdates(pipeline.scene_monitor)
        node.create_timer(_MONITOR_PERIOD, self._publish_monitored_scene)

    def close(self) -> None:
        """Finish publishing, and end the publishers' threads."""
        self._display.close()
        self._monitored.close()

    def _serve_at_once(self, kind: Any, name: str, answer: Callable[[Any], Fields]) -> None:
        """Offer a service that is quick enough to be answered on the executor's thread."""
        self._node.create_service(kind, name, lambda request, _: build_message(kind.Response, answer(request)))

    def _on_event(self, event: str, server: RequestServer) -> None:
        if event == "stop":
            server.cancel_all()
        else:
            self._node.get_logger().warning(f"unknown event {event!r} on {names.EXECUTION_EVENT}; only 'stop' is known")

    def _clear_octomap(self, editor: SceneEditor, _: Any) -> None:
        editor.clear_octomap()
        if self._forget.service_is_ready():
            self._forget.call_async(Trigger.Request())

    def _get_scene(self, request: Any, frames: Frames) -> tuple[World, Fields]:
        stamp, _, positions = self._scene_monitor.states.newest()
        return frames.world, {"scene": scene_fields(frames.world, positions, request.components.components, stamp)}

    def _apply_scene(self, request: Any, frames: Frames) -> tuple[World, Fields]:
        (editor := SceneEditor(frames)).scene(request.scene)
        return self._logged(editor), {"success": not editor.faults}

    def _without_reply(self, apply: Callable[[SceneEditor, Any], object]) -> SceneEdit:
        """Return an edit for a message whose sender cannot be told of a refusal."""

        def edit(message: Any, frames: Frames) -> tuple[World, Fields]:
            apply(editor := SceneEditor(frames, answered=False), message)
            return self._logged(editor), {}

        return edit

    def _logged(self, editor: SceneEditor) -> World:
        for fault in editor.faults:
            self._node.get_logger().error(f"a part of the scene is refused: {fault}")
        return editor.world

    def _publish_monitored_scene(self) -> None:
        if not self._monitored.busy and (build := self._monitored_updates.update(self._monitored.listeners)):
            self._monitored.offer(lambda: build_message(self._scene_type, build()))
