"""Plans with sgrrt_ros in the scene of a MoveItPy instance, which then executes the motion.

Start the Panda of moveit_resources_panda_moveit_config first, with its controllers on mock hardware.
"""

from moveit.planning import MoveItPy
from moveit_configs_utils import MoveItConfigsBuilder

import sgrrt_ros as sg
from sgrrt_ros import moveit_py


def load(wait_seconds: float = 10.0) -> tuple[MoveItPy, sg.Planner]:
    """Return MoveIt and our planner, both made from one configuration, once the arm has reported its joints."""
    builder = MoveItConfigsBuilder("moveit_resources_panda")
    builder.trajectory_execution("config/gripper_moveit_controllers.yaml").planning_pipelines(pipelines=["ompl"])
    parameters = builder.to_moveit_configs().to_dict() | {
        "planning_pipelines": {"pipeline_names": ["ompl"]},
        # Without this wait, the first plan may start from MoveIt's default state instead of the arm's.
        "planning_scene_monitor_options": {"wait_for_initial_state_timeout": wait_seconds},
    }
    robot = sg.load_robot(
        parameters["robot_description"],
        parameters["robot_description_semantic"],
        group="panda_arm",
        joint_limits=parameters["robot_description_planning"],
    )
    moveit = MoveItPy(node_name="sgrrt_example", config_dict=parameters, provide_planning_service=False)
    return moveit, sg.Planner(robot)


def main() -> None:
    """Point the flange down in front of the arm, and go back to a named state."""
    moveit, planner = load()
    try:
        for goal in sg.pose_goal("panda_link8", (0.4, 0.2, 0.4, 1, 0, 0, 0)), "ready":
            trajectory = moveit_py.plan(moveit, planner, goal, velocity_scaling=0.1, acceleration_scaling=0.1)
            if not (outcome := moveit.execute(trajectory, controllers=[])):
                raise SystemExit(f"the motion was not completed: {outcome.status}")
    finally:
        moveit.shutdown()


if __name__ == "__main__":
    main()
