"""Planning in a PlanningScene message that the caller supplies, as the bridge for moveit_py does."""

from typing import Any

from sgrrt_ros.constraints.definitions import Goal
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.planning.result import PlanResult
from sgrrt_ros.ros.moveit.constraints import ConstraintReader
from sgrrt_ros.ros.moveit.robot_state import joint_values
from sgrrt_ros.ros.moveit.scene.reading import SceneEditor
from sgrrt_ros.ros.moveit.virtual_joint import joint_variables, with_base_of
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.independent_joints import independent_positions
from sgrrt_ros.ros.pipeline.planning_pipeline import log_warnings
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, no_diff
from sgrrt_ros.scene.world import World


def plan_in_scene(planner: Planner, scene: Any, goals: Any, **arguments: Any) -> tuple[PlanResult, dict[str, float]]:
    """Plan from the robot state in a PlanningScene message, and return the result and that state.

    The other arguments are those of `Planner.plan`. Goals and path constraints may also be Constraints messages.
    """
    editor = SceneEditor(Frames(with_base_of(scene.robot_state, World(planner.robot)), {}))
    editor.scene(scene)
    world = editor.checked()
    start, _ = independent_positions(planner.robot, joint_values(scene.robot_state, world), "the scene")
    reader = ConstraintReader(PlanningScene(planner, world, no_diff, world, start))

    def goal_of(goal: Any) -> Any:
        return Goal(*reader.read(goal)) if _is_message(goal) else goal

    if _is_message(path := arguments.get("path_constraints")):
        arguments["path_constraints"] = reader.read(path, along_path=True)
    goals = [goal_of(goal) for goal in goals] if isinstance(goals, list | tuple) else goal_of(goals)
    log_warnings(reader.warnings)
    return planner.plan(world.scene(), start, goals, **arguments), start


def base_variables(planner: Planner, scene: Any) -> dict[str, float]:
    """Return the virtual joint's variables, which put the base of a new RobotState where a PlanningScene has it."""
    return joint_variables(with_base_of(scene.robot_state, World(planner.robot)))


def _is_message(value: Any) -> bool:
    return hasattr(value, "joint_constraints")
