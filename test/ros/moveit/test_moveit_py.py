"""The bridge with MoveIt itself. What does not need MoveIt is in test/ros/moveit/test_requests.py."""

import runpy

import pytest
from support.folders import ROOT
from support.messages import box

from sgrrt_ros import moveit_py
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.sandbox import confine_this_process

pytestmark = [pytest.mark.ros, pytest.mark.moveit_py]


def test_moveit_accepts_a_motion_round_an_object_in_its_scene():
    pytest.importorskip("moveit.planning")
    from ament_index_python import get_packages_with_prefixes
    from moveit_msgs.msg import CollisionObject

    if "moveit_resources_panda_moveit_config" not in get_packages_with_prefixes():
        pytest.skip("needs the package moveit_resources_panda_moveit_config")
    confine_this_process()
    moveit, planner = runpy.run_path(str(ROOT / "examples/moveit_py_bridge.py"))["load"](0.0)
    ready = planner.robot.named_states["ready"]
    with moveit.get_planning_scene_monitor().read_write() as scene:
        scene.current_state.joint_positions = ready
        scene.current_state.update()
        scene.apply_collision_object(
            build_message(CollisionObject, box("post", (0.05, 0.05, 0.6), 0, 0.33, 0.3, frame="world"))
        )
    trajectory = moveit_py.plan(moveit, planner, ready | {"panda_joint1": 2.8})
    points = trajectory.get_robot_trajectory_msg().joint_trajectory.points
    assert (points[-1].positions[0], len(points[1].velocities), len(points[1].accelerations)) == (2.8, 7, 0)
    with moveit.get_planning_scene_monitor().read_only() as scene:
        assert scene.is_path_valid(trajectory, "panda_arm")
    with pytest.raises(moveit_py.NoMotionError, match="'post'"):
        moveit_py.plan(moveit, planner, ready | {"panda_joint1": 1.57})
    moveit.shutdown()
