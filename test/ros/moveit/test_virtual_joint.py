"""A robot whose base stands away from the SRDF's world frame, with each type of virtual joint."""

import copy
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import robots
from support.messages import box, diff, joint_goal, numbers_of, pose, position_goal
from support.pipeline_harness import PLANAR_SRDF, PipelineHarness, assert_refused, groups_of, motion, outcome

from sgrrt_ros.ros.moveit.client_scene import base_variables, plan_in_scene
from sgrrt_ros.ros.moveit.scene.monitored import MonitoredSceneUpdates
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.frames import with_static_frames

TURN = Rotation.from_euler("z", 0.5)
MOUNT = (0.3, -0.2, 0.75, *TURN.as_quat().tolist())
ELBOW, CUBE = (math.cos(0.6), -math.sin(0.6), 0.0), (0.1, 0.1, 0.1)
LEFT = joint_goal({"shoulder": 0.6, "elbow": 0.0})


def mounted(kind, joint_type, mount=MOUNT):
    groups = groups_of(robots.planar(), PLANAR_SRDF.replace("floating", joint_type))
    harness = PipelineHarness(kind, groups, {"shoulder": -0.6, "elbow": 0.0})
    harness.scene_monitor.world = with_static_frames(harness.world, {"base": ("world", mount)})
    return harness


def in_world(point):
    return TURN.apply(point) + MOUNT[:3]


def base_at(seven):
    place = pose(*seven)
    transform = {"translation": place["position"], "rotation": place["orientation"]}
    joints = {"header": {"frame_id": "world"}, "joint_names": ["mount"], "transforms": [transform]}
    return {"multi_dof_joint_state": joints, "is_diff": True}


def test_the_scene_says_where_a_floating_base_is_and_gives_objects_in_the_world_frame(kind):
    harness = mounted(kind, "floating")
    harness.add(box("a", CUBE, 1, 2, 3))
    scene = harness.scene()
    (item,), joints = scene["world"]["collision_objects"], scene["robot_state"]["multi_dof_joint_state"]
    (transform,) = joints["transforms"]
    assert (item["header"]["frame_id"], joints["header"]["frame_id"]) == ("world", "world")
    np.testing.assert_allclose(numbers_of(item["pose"])[:3], in_world((1, 2, 3)))
    np.testing.assert_allclose([*transform["translation"].values(), *transform["rotation"].values()], MOUNT, atol=1e-12)
    assert harness.apply(copy.deepcopy(scene)) == ""
    np.testing.assert_allclose(harness.world.objects["a"].pose[:3], (1, 2, 3))


def test_a_sender_that_has_the_base_at_the_origin_is_refused_and_moves_no_object(kind):
    harness, origin = mounted(kind, "floating"), base_at((0, 0, 0))
    harness.add(box("a", CUBE, 1, 2, 3))
    scene = {"robot_state": origin, "world": {"collision_objects": [box("a", CUBE, 1, 2, 3, frame="world")]}}
    assert "joint 'mount' moves the base" in harness.apply(scene)
    assert harness.world.objects["a"].pose[:3] == (1, 2, 3)
    assert_refused(harness.plan(LEFT, start_state=origin), Code.INVALID_ROBOT_STATE, "0.75")
    assert outcome(harness.plan(LEFT, start_state=base_at(MOUNT)))[0] == Code.SUCCESS


@pytest.mark.parametrize(("joint_type", "frame"), [("floating", "world"), ("planar", "world"), ("fixed", "base")])
def test_no_frame_means_the_model_frame(kind, joint_type, frame):
    harness, seen = mounted(kind, joint_type), in_world if frame == "world" else np.array
    (found,) = harness.call("forward", {"fk_link_names": ["fore"]})["pose_stamped"]
    assert found["header"]["frame_id"] == frame
    np.testing.assert_allclose(numbers_of(found["pose"])[:3], seen(ELBOW), atol=1e-12)
    turn = Rotation.from_euler("z", 0.9 + 0.5 * (frame == "world")).as_quat()
    wanted = {"pose": pose(*seen((1.0, 0.0, 0.0)).tolist(), *turn.tolist())}
    request = {"group_name": "arm", "pose_stamped": wanted, "timeout": {"sec": 30}}
    solution = harness.call("inverse", {"ik_request": request})["solution"]
    np.testing.assert_allclose(solution["joint_state"]["position"], (0, 0.9), atol=1e-4)
    assert len(solution["multi_dof_joint_state"].get("joint_names", ())) == (frame == "world")
    wanted = pose(*seen(ELBOW).tolist(), *turn.tolist())
    turned = motion(harness.call("cartesian", {"group_name": "arm", "waypoints": [wanted]}), "solution")
    np.testing.assert_allclose(turned.positions[-1], (-0.6, 1.5), atol=1e-3)


def test_the_bridge_takes_the_base_from_its_scene(kind):
    harness = mounted(kind, "floating")
    harness.add(box("post", (0.2, 0.2, 0.2), 1.8))
    planner, scene = harness.pipeline.groups.default, harness.message("msg.PlanningScene", harness.scene())
    goal = position_goal("fore", in_world((math.cos(0.6), math.sin(0.6), 0)).tolist(), "world")
    result, _ = plan_in_scene(planner, scene, harness.message("msg.Constraints", goal))
    assert result.path[-1, 0] == pytest.approx(0.6, abs=1e-3)
    assert "'post'" in plan_in_scene(planner, scene, [0.0, 0.0])[0].message
    assert list(base_variables(planner, scene).values()) == pytest.approx(MOUNT)
    flat = mounted(kind, "planar", (0.3, -0.2, 0.0, *MOUNT[3:]))
    variables = base_variables(flat.pipeline.groups.default, flat.message("msg.PlanningScene", flat.scene()))
    assert variables == pytest.approx({"mount/x": 0.3, "mount/y": -0.2, "mount/theta": 0.5})


def test_the_monitored_scene_has_the_stamp_of_the_newest_joint_states(harness):
    monitor = MonitoredSceneUpdates(harness.scene_monitor)

    def after(seconds):
        harness.arm.time = seconds
        harness.arm.place({"shoulder": -0.6, "elbow": 0.0})
        scene = monitor.update(1)()
        harness.message("msg.PlanningScene", scene)
        return scene["is_diff"], scene["robot_state"]["joint_state"]["header"]["stamp"]

    assert after(12.5) == (False, {"sec": 12, "nanosec": 500_000_000})
    assert after(13.0) == (True, {"sec": 13, "nanosec": 0})
    assert monitor.update(1) is None
    assert harness.apply(diff(box("a", CUBE, 0, 0, 1))) == ""
    assert after(14.0) == (False, {"sec": 14, "nanosec": 0})
