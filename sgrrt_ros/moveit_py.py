"""A bridge for moveit_py, which plans in its own process and cannot load a planner that is written in Python."""

from typing import Any

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.planning.result import PlanResult
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.messages.standard import trajectory_fields
from sgrrt_ros.ros.moveit.client_scene import base_variables, plan_in_scene
from sgrrt_ros.trajectory.resampling import densified

__all__ = ["NoMotionError", "plan"]


class NoMotionError(SgrrtError):
    """The planner found no motion. The attribute `result` is the `PlanResult`, which says why."""

    def __init__(self, result: PlanResult) -> None:
        super().__init__(result.message)
        self.result = result


def plan(moveit: Any, planner: Planner, goals: Any, **arguments: Any) -> Any:
    """Plan from the current state of a `MoveItPy` in its scene, and return a `RobotTrajectory` that it can execute.

    Args:
        moveit: The `MoveItPy` instance.
        planner: A planner for one group of the same robot.
        goals: The goals, as `Planner.plan` takes them. Each may also be a `Constraints` message of moveit_msgs.
        **arguments: The other arguments of `Planner.plan`. `path_constraints` may be a `Constraints` message too.

    Raises:
        NoMotionError: No motion was found.
        InputError: An argument is malformed, or the scene has something that is not supported.
    """
    from moveit.core.robot_state import RobotState
    from moveit.core.robot_trajectory import RobotTrajectory
    from moveit_msgs.msg import RobotTrajectory as TrajectoryMessage

    with moveit.get_planning_scene_monitor().read_only() as scene:
        message = scene.planning_scene_message
    result, start = plan_in_scene(planner, message, goals, **arguments)
    if result.trajectory is None:
        raise NoMotionError(result)
    # A fresh state has no accelerations. Given any, the controller would interpolate with quintics, and only the
    # cubics are certified.
    state = RobotState(moveit.get_robot_model())
    state.set_to_default_values()
    state.joint_positions = start | base_variables(planner, message)
    state.update()
    trajectory = RobotTrajectory(moveit.get_robot_model())
    trajectory.joint_model_group_name = planner.robot.group
    trajectory.set_robot_trajectory_msg(
        state, build_message(TrajectoryMessage, {"joint_trajectory": trajectory_fields(densified(result.trajectory))})
    )
    return trajectory
