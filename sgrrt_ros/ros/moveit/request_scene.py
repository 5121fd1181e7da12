"""The group, the start and the scene of a MoveIt request."""

from dataclasses import replace
from typing import Any

from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.ros.moveit.robot_state import joint_values, movable_positions
from sgrrt_ros.ros.moveit.scene.collision_objects import is_removal
from sgrrt_ros.ros.moveit.scene.reading import SceneEditor
from sgrrt_ros.ros.pipeline.codes import Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.planning_pipeline import Station
from sgrrt_ros.ros.pipeline.scene_monitor import Situation
from sgrrt_ros.scene.world import World

_SAME_START = 0.01  # MoveIt's allowed_start_tolerance


def planner_for(station: Station, group: str) -> Planner:
    """Return the planner of a group that a request must name."""
    if not group:
        raise RefusalError(Code.INVALID_GROUP_NAME, "the request names no group")
    with refusing(Code.INVALID_GROUP_NAME):
        return station.groups.named(group)


def situation_of(station: Station, planner: Planner, state: Any, diff: Any = None) -> Situation:
    """Lay a PlanningScene and then a RobotState over the shared scene. Without a state, start where the arm is."""
    given: dict[str, float] = {}
    with refusing(Code.INVALID_ROBOT_STATE):
        for one in () if state is None else (diff and diff.robot_state, state):
            given |= {} if one is None else joint_values(one, station.surroundings.world)

    def view(frames: Frames) -> World:
        editor = SceneEditor(frames)
        if diff is not None:
            editor.scene(diff, for_request=True)
        if state is not None:
            editor.attachments(state)
        return editor.checked()

    return station.surroundings.situation(planner, given, view)


def situation_for_execution(station: Station, planner: Planner, state: Any, diff: Any) -> Situation:
    """As in MoveIt, a motion that is executed starts where the arm is. Say so where the request's start differs."""
    situation = situation_of(station, planner, None, diff)
    for message in state.attached_collision_objects:
        if not is_removal(message.object) and message.object.id not in situation.world.attached:
            raise RefusalError(
                Code.INVALID_ROBOT_STATE,
                f"the start_state carries '{message.object.id}', but a motion that is executed starts from the scene's "
                "state; attach the object in the scene",
            )
    actual = dict.fromkeys(planner.robot.description.joints, 0.0) | movable_positions(planner.robot, situation.start)
    warnings = []
    for what, given in ("start_state", state), ("state in planning_scene_diff", diff.robot_state):
        for name, value in zip(given.joint_state.name, given.joint_state.position, strict=False):
            if name in actual and not abs(value - actual[name]) <= _SAME_START:
                warnings.append(f"the {what} is not used: joint '{name}' is at {actual[name]:.4g}, not {value:.4g}")
                break
    return replace(situation, warnings=warnings)
