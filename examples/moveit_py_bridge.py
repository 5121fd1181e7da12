"""Plans with sgrrt_ros in the scene of a MoveItPy instance, which then executes the motion.

Start the Panda of moveit_resources_panda_moveit_config first, with its controllers on mock hardware.
"""

from moveit.planning import MoveItPy
from moveit_configs_utils import MoveItConfigsBuilder

import sgrrt_ros as sg
from sgrrt_ros import moveit_py


def load() -> tuple[MoveItPy, sg.Planner]:
    """Return MoveIt and our planner, both made from one configuration."""
    builder = MoveItConfigsBuilder("moveit_resources_panda")
    builder.trajectory_execution("config/gripper_moveit_controllers.yaml").planning_pipelines(pipelines=["ompl"])
    parameters = builder.to_moveit_configs().to_dict() | {"planning_pipelines": {"pipeline_names": ["ompl"]}}
    robot = sg.load_robot(
        parameters["robot_description"],
        parameters["robot_description_semantic"],
        group="panda_arm",
        joint_limits=parameters["robot_description_planning"],
    )
    return MoveItPy(node_name="sgrrt_example", config_dict=parameters, provide_planning_service=False), sg.Planner(
        robot
    )


def main() -> None:
    """Point the flange down in front of the arm, and go back to a named state."""
    moveit, planner = load()
    for goal in sg.pose_goal("panda_link8", (0.4, 0.2, 0.4, 1, 0, 0, 0)), "ready":
        trajectory = moveit_py.plan(moveit, planner, goal, velocity_scaling=0.1, acceleration_scaling=0.1)
        moveit.execute(trajectory, controllers=[])
    moveit.shutdown()


if __name__ == "__main__":
    main()
