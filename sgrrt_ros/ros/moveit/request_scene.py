"""Reading the group, the start state and the scene diff of a MoveIt request."""

from dataclasses import replace
from typing import Any

from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.ros.moveit.robot_state import joint_values, movable_positions
from sgrrt_ros.ros.moveit.scene.collision_objects import is_removal
from sgrrt_ros.ros.moveit.scene.reading import SceneEditor
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, PlanningSceneMonitor
from sgrrt_ros.scene.world import World

_SAME_START = 0.01  # This is MoveIt's default for allowed_start_tolerance.


def planner_for(groups: GroupPlanners, group: str) -> Planner:
    """Return the planner of a group. MoveIt's requests must name one, so an empty name is refused."""
    if not group:
        raise RefusalError(Code.INVALID_GROUP_NAME, "the request names no group")
    with refusing(Code.INVALID_GROUP_NAME):
        return groups.named(group)


def read_planning_scene(
    scene_monitor: PlanningSceneMonitor, planner: Planner, state: Any, diff: Any = None
) -> PlanningScene:
    """Return the monitored scene with a PlanningScene `diff` and then a RobotState `state` applied to it.

    Without a state, the start is where the arm is.
    """
    given: dict[str, float] = {}
    with refusing(Code.INVALID_ROBOT_STATE):
        for one in () if state is None else (diff and diff.robot_state, state):
            given |= {} if one is None else joint_values(one, scene_monitor.world)

    def apply_diff(frames: Frames) -> World:
        editor = SceneEditor(frames)
        if diff is not None:
            editor.scene(diff, for_request=True)
        if state is not None:
            editor.attachments(state)
        return editor.checked()

    return scene_monitor.planning_scene(planner, given, apply_diff)


def read_planning_scene_for_execution(
    scene_monitor: PlanningSceneMonitor, planner: Planner, state: Any, diff: Any
) -> PlanningScene:
    """Return the planning scene of a motion that will be executed, which starts where the arm is, as in MoveIt.

    It has a warning where the request gives a different start.
    """
    planning_scene = read_planning_scene(scene_monitor, planner, None, diff)
    for message in state.attached_collision_objects:
        if not is_removal(message.object) and message.object.id not in planning_scene.world.attached:
            raise RefusalError(
                Code.INVALID_ROBOT_STATE,
                f"the start_state carries '{message.object.id}', but a motion that is executed starts from the scene's "
                "state; attach the object in the scene",
            )
    actual = dict.fromkeys(planner.robot.description.joints, 0.0) | movable_positions(
        planner.robot, planning_scene.start
    )
    warnings = []
    for what, given in ("start_state", state), ("state in planning_scene_diff", diff.robot_state):
        for name, value in zip(given.joint_state.name, given.joint_state.position, strict=False):
            if name in actual and not abs(value - actual[name]) <= _SAME_START:
                warnings.append(f"the {what} is not used: joint '{name}' is at {actual[name]:.4g}, not {value:.4g}")
                break
    return replace(planning_scene, warnings=warnings)
