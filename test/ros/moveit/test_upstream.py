"""Requests that move_group reads in a way of its own: plan-only cells, Pilz's commands, waypoints and points."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from support import robots
from support.messages import box, joint_goal, pose, state
from support.pipeline_harness import PLANAR_SRDF, PipelineHarness, assert_refused, groups_of, motion, outcome

import sgrrt_ros as sg
from sgrrt_ros.ros.messages.standard import stamp_fields
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.request import RequestHandle
from sgrrt_ros.trajectory.resampling import densified

START, LEFT = {"shoulder": -0.6, "elbow": 0.0}, joint_goal({"shoulder": 0.6, "elbow": 0.0})
PILZ, HAND = "pilz_industrial_motion_planner", "panda_hand"


def configured(kind, **settings):
    return PipelineHarness(kind, groups_of(robots.planar(), PLANAR_SRDF), START, **settings)


def test_a_plan_only_cell_plans_and_never_moves(kind):
    harness = configured(kind, allow_execution=False)
    response = harness.move(LEFT, start_state=state({"elbow": 1.0}))
    assert motion(response, "planned_trajectory").positions[0].tolist() == [-0.6, 1.0]
    assert ("allow_trajectory_execution" in outcome(response)[1], response["executed_trajectory"]) == (True, {})
    refusal = harness.call("execute", {"trajectory": harness.plan(LEFT)["trajectory"]})
    assert_refused(refusal, Code.CONTROL_FAILED, "allow_trajectory_execution is false")
    assert harness.arm.sent == []


@pytest.mark.parametrize("planner_id", ["LIN", "CIRC", "PTP", "arm[LIN]"])
@pytest.mark.parametrize("pipeline_id", ["", "ompl"])
def test_pilzs_commands_never_become_free_motions(harness, pipeline_id, planner_id):
    response = harness.move(LEFT, pipeline_id=pipeline_id, planner_id=planner_id)
    assert_refused(response, Code.FAILURE, f"'{planner_id.removeprefix('arm[').removesuffix(']')}'")
    assert harness.arm.sent == []


@pytest.mark.parametrize(
    ("parameters", "refused"),
    [
        ({"planning_pipelines": ["ompl", PILZ], "default_planning_pipeline": PILZ}, True),
        ({"planning_pipelines": [PILZ, "ompl"], "default_planning_pipeline": "absent"}, True),
        ({"planning_pipelines": ["lines"], "lines.planning_plugins": [f"{PILZ}/CommandPlanner"]}, True),
        ({"planning_pipelines": [PILZ, "ompl"], "default_planning_pipeline": "ompl"}, False),
    ],
)
def test_no_pipeline_means_the_default_one(kind, parameters, refused):
    harness = configured(kind, parameters=parameters)
    code, message = outcome(harness.plan(LEFT))
    assert (code != Code.SUCCESS, "default_planning_pipeline" in message) == (refused, refused)
    assert outcome(harness.plan(LEFT, pipeline_id="ompl"))[0] == Code.SUCCESS


@pytest.mark.parametrize(("frame", "end"), [(HAND, 0.0), ("panda_link8", -0.05)])
def test_waypoints_in_the_moved_links_own_frame_count_from_each_other(panda_harness, panda, frame, end):
    request = {"group_name": "arm", "link_name": HAND, "header": {"frame_id": frame}}
    turn = (0, 0, 0, 1) if frame == HAND else (0, 0, -np.sin(np.pi / 8), np.cos(np.pi / 8))
    response = panda_harness.call("cartesian", request | {"waypoints": [pose(0, 0, z, *turn) for z in (0.05, -0.05)]})
    poses = panda[1].link_poses_along(motion(response, "solution"), HAND)
    along_tool = (np.linalg.inv(poses[0]) @ poses)[:, 2, 3]
    assert (response["fraction"], along_tool.max(), along_tool[-1]) == pytest.approx((1, 0.05, end), abs=1e-3)


def test_a_plan_has_a_point_every_tenth_of_a_second_on_the_certified_curve_and_can_be_executed(harness):
    harness.add(box("post", (0.2, 0.2, 1), 1.8))
    harness.pipeline.observers.append((planned := []).append)
    response = harness.plan(LEFT)
    given, certified = motion(response), planned[0].trajectory
    assert np.diff(given.times).max() <= 0.1 + 1e-8 < np.diff(certified.times).max()
    times = np.linspace(0, certified.duration, 2000)
    drawn = CubicHermiteSpline(given.times, given.positions, given.velocities)
    for derivative in 0, 1:
        np.testing.assert_allclose(drawn(times, derivative), certified.sample(times, derivative), atol=1e-7)
    assert outcome(harness.call("execute", {"trajectory": response["trajectory"]})) == (Code.SUCCESS, "")


def test_a_very_slow_motion_gets_a_bounded_number_of_points():
    slow = sg.Trajectory(("turn",), np.array([0.0, 1e6]), np.array([[0.0], [1.0]]), np.zeros((2, 1)))
    assert 1000 < len(densified(slow).times) <= 5002


def test_a_stamped_trajectory_waits_for_its_time(harness):
    def execute(stamp, handle=None):
        trajectory = harness.plan(LEFT)["trajectory"]
        trajectory["joint_trajectory"]["header"] = {"stamp": stamp_fields(stamp)}
        return harness.call("execute", {"trajectory": trajectory}, handle)

    assert_refused(execute(1000.0), Code.INVALID_MOTION_PLAN, "stamp is 1000 s ahead")
    (handle := RequestHandle()).cancel.cancel()
    assert (outcome(execute(1.0, handle))[0], harness.arm.sent) == (Code.PREEMPTED, [])
    idle_until = []

    def clock():
        if not harness.arm.sent:
            harness.arm.time += 0.05
            idle_until.append(harness.arm.time)
        return harness.arm.time

    harness.pipeline.execution_manager.clock = clock
    assert (outcome(execute(2.0))[0], idle_until[-1] >= 2.0) == (Code.SUCCESS, True)


def test_a_move_that_is_executed_says_that_it_does_not_use_the_start_state(harness):
    cup = {"link_name": "fore", "object": box("cup", (0.1,) * 3, 1.2, frame="fore")}
    assert_refused(
        harness.move(LEFT, start_state={"attached_collision_objects": [cup]}), Code.INVALID_ROBOT_STATE, "cup"
    )
    assert_refused(harness.move(LEFT, start_state=state({"elbow": 2.0})), Code.SUCCESS, "start_state is not used")
