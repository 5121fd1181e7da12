"""Ways in which arm planners have failed their users, each put to MoveIt's interfaces."""

import math
import subprocess
import sys

import numpy as np
import pytest
from support import robots
from support.folders import TESTS
from support.judge import Judge, assert_executable, controller_curve
from support.messages import box, joint_goal, pose, position_goal, state
from support.pipeline_harness import PLANAR_SRDF, PipelineHarness, assert_refused, groups_of, motion, outcome, with_arm

import sgrrt_ros as sg
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.request import RequestHandle

LEFT = joint_goal({"shoulder": 0.6, "elbow": 0.0})
BALL = robots.shape('<sphere radius="0.01"/>')


def gantry(kind, **start):
    """A ball of 1 cm radius on the slides x and y, between two fingers that one joint opens."""
    finger = robots.shape('<box size="0.004 0.004 0.02"/>', "0 0 0.1")
    follows = '<mimic joint="grip" multiplier="-1" offset="0.1"/>'
    urdf = robots.robot(
        *map(robots.link, ("base", "bridge")),
        robots.link("head", BALL),
        robots.link("left", finger),
        robots.link("right", finger),
        robots.joint("x", "prismatic", "base", "bridge", axis="1 0 0", limits=(0, 1)),
        robots.joint("y", "prismatic", "bridge", "head", axis="0 1 0", limits=(-1, 1)),
        robots.joint("grip", "prismatic", "head", "left", "0 0.005 0", "0 1 0", (0, 0.05)),
        robots.joint("follower", "prismatic", "head", "right", "0 -0.105 0", "0 1 0", (0, 0.1), extra=follows),
    )
    hand = '<group name="hand"><joint name="grip"/><joint name="follower"/></group>'
    srdf = robots.ignoring(groups=with_arm("x", "y") + hand)
    return PipelineHarness(kind, groups_of(urdf, srdf), {"x": 0.0, "y": 0.0, "grip": 0.0} | start)


def dense(trajectory):
    return controller_curve(trajectory)(np.linspace(0, trajectory.duration, 20_000))


def line(harness, *points):
    response = harness.call(
        "cartesian", {"group_name": "arm", "link_name": "head", "waypoints": [pose(*at) for at in points]}
    )
    assert response["fraction"] == 1, outcome(response)
    return motion(response, "solution")


def test_a_thin_plate_is_not_jumped_between_samples(harness, tmp_path):
    (tmp_path / "a.urdf").write_text(robots.planar())
    (tmp_path / "a.srdf").write_text(PLANAR_SRDF)
    judge = Judge(tmp_path / "a.urdf", tmp_path / "a.srdf", harness.robot.joint_names)
    for centre in np.linspace(1.7, 2.15, 6).tolist():
        harness.add(box("plate", (0.4, 0.002, 1), centre))
        trajectory = motion(
            harness.plan(joint_goal({"shoulder": 0.1, "elbow": 0.0}), start_state=state({"shoulder": -0.1}))
        )
        judge.assert_free(trajectory, [sg.Box("plate", (centre, 0, 0), (0.2, 0.001, 0.5))])


def test_smoothing_cuts_no_corner_that_is_a_millimetre_away(kind):
    harness = gantry(kind)
    harness.add(box("block", (0.5, 0.5, 0.02), 0.239, 0.261))
    for trajectory in line(harness, (0.5, 0), (0.5, 0.5)), motion(harness.plan(joint_goal({"x": 0.5, "y": 0.5}))):
        assert np.linalg.norm(np.maximum(np.abs(dense(trajectory) - (0.239, 0.261)) - 0.25, 0), axis=1).min() > 0.01


def test_a_reversal_rests_at_the_turn_within_the_acceleration_limit(kind):
    trajectory = line(harness := gantry(kind), (0.9, 0), (0.0, 0))
    assert_executable(trajectory, harness.robot, [0, 0])
    assert not trajectory.velocities[np.argmax(trajectory.positions[:, 0])].any()


@pytest.mark.parametrize("extra", [0.0, 1e-10, 1e-7, 2e-5])
def test_repeated_waypoints_repeat_no_time(kind, extra):
    trajectory = line(
        harness := gantry(kind), (0.0, 0), (0.25, 0), (0.25 + extra, 0), (0.25, 0.25), (0.25, 0.25 + extra)
    )
    assert_executable(trajectory, harness.robot, [0, 0])


@pytest.mark.parametrize("step", [0.0, 1e-6])
def test_almost_no_motion_is_planned_and_executed(harness, step):
    response = harness.plan(joint_goal({"shoulder": -0.6 + step, "elbow": 0.0}))
    assert_executable(motion(response), harness.robot, [-0.6, 0])
    assert outcome(harness.call("execute", {"trajectory": response["trajectory"]})) == (Code.SUCCESS, "")


def test_encoder_noise_beyond_a_limit_is_no_fault_but_a_real_excess_is(kind):
    assert outcome(gantry(kind, x=-1e-6).move(joint_goal({"x": 0.1}))) == (Code.SUCCESS, "")
    cause = "joint 'x' is at -0.3, outside its range [0, 1]"
    assert_refused(gantry(kind, x=-0.3).move(joint_goal({"x": 0.1})), Code.START_INVALID, cause)


def test_a_start_in_contact_is_named_and_causes_no_lunge(kind):
    harness = gantry(kind, x=0.5)
    harness.add(box("crate", (0.1, 0.1, 0.1), 0.559))
    assert_refused(
        harness.move(joint_goal({"x": 0.1})), Code.START_IN_COLLISION, "link 'head' touches obstacle 'crate'"
    )
    assert harness.arm.sent == []


@pytest.mark.parametrize(("start", "end"), [(3.1, math.tau - 3.1), (7.0, 2 * math.tau - 3.1)])
def test_a_continuous_joint_goes_on_from_its_reported_value(kind, start, end):
    harness = PipelineHarness(
        kind, groups_of(robots.pointer("continuous"), robots.ignoring(groups=with_arm("turn"))), {"turn": start}
    )
    turns = motion(harness.move(joint_goal({"turn": -3.1})), "executed_trajectory").positions[:, 0]
    assert (turns[0], turns[-1], (np.diff(turns) > 0).all()) == (start, pytest.approx(end), True)


def test_a_mimic_joint_may_be_named_and_follows_its_leader(kind):
    harness, wide = gantry(kind), joint_goal({"grip": 0.04, "follower": 0.06})
    fields = {"group_name": "hand", "start_state": state({"grip": 0.0, "follower": 0.1})}
    assert motion(harness.plan(wide, **fields)).joint_names == ("grip",)
    harness.add(box("pin", (0.01, 0.01, 0.01), 0, -0.045, 0.1))
    assert_refused(harness.plan(wide, **fields), Code.GOAL_IN_COLLISION, "link 'right'")


def test_joints_are_read_by_their_names(kind):
    harness = gantry(kind)
    first = harness.plan(joint_goal({"x": 0.7, "y": -0.2}), start_state=state({"x": 0.1, "y": 0.3}))
    second = harness.plan(
        joint_goal({"y": -0.2, "x": 0.7}), start_state=state({"follower": 0.1, "y": 0.3, "grip": 0.0, "x": 0.1})
    )
    assert (first["trajectory"], motion(first).positions[-1].tolist()) == (second["trajectory"], [0.7, -0.2])
    assert_refused(harness.plan(joint_goal({"x": 0.7, "z": 0.0})), Code.INVALID_GOAL_CONSTRAINTS, "'z'")


def test_the_fingers_count_where_they_really_are(kind):
    harness, inside = gantry(kind), joint_goal({"x": 0.5, "y": 0.0})
    harness.add(*(box(f"side {side}", (0.2, 0.1, 0.05), 0.5, side * 0.065, 0.1) for side in (-1, 1)))
    assert outcome(harness.plan(inside))[0] == Code.SUCCESS
    harness.arm.place({"grip": 0.04})
    assert_refused(harness.plan(inside), Code.GOAL_IN_COLLISION, "'side")


@pytest.mark.parametrize("start", [{}, state({"x": 0.0}, is_diff=True), state({"x": 0.0, "y": 0.0, "grip": 0.0})])
def test_a_carried_rod_counts_whatever_the_start_state_and_voids_earlier_plans(kind, start):
    harness, goal = gantry(kind), joint_goal({"x": 0.8, "y": 0.0})
    harness.add(box("wall", (0.02, 0.2, 0.1), 0.4, 0, -0.25))
    earlier = harness.plan(goal, start_state=start)
    harness.add(attached=[{"link_name": "head", "object": box("rod", (0.02, 0.02, 0.3), 0, 0, -0.15, frame="head")}])
    refusal = harness.call("execute", {"trajectory": earlier["trajectory"]})
    assert_refused(refusal, Code.INVALID_MOTION_PLAN, "attached object 'rod' touches obstacle 'wall'")
    assert (np.abs(dense(motion(harness.plan(goal, start_state=start))) - (0.4, 0)) > (0.02, 0.11)).any(1).all()


@pytest.mark.parametrize("goal", [LEFT, position_goal("fore", (math.cos(0.6), math.sin(0.6), 0), "base")])
def test_one_deadline_ends_a_hopeless_request(harness, goal):
    harness.add(box("wall", (0.4, 0.01, 1), 0.5))
    assert_refused(harness.plan(goal, allowed_planning_time=0.05), Code.TIMED_OUT, "within 0.05 s")


def test_a_budget_that_is_already_spent_is_not_taken_for_no_limit(harness):
    harness.add(box("wall", (0.4, 0.01, 1), 0.5))
    assert (
        outcome(harness.move(LEFT, handle=RequestHandle(received=RequestHandle().received - 31)))[0] == Code.TIMED_OUT
    )


def test_two_fresh_processes_side_by_side_give_one_motion_to_a_pose():
    script = (
        "from support import robots; from support.pipeline_harness import *; from support.messages import *\n"
        "one = PipelineHarness('plain', groups_of(robots.planar(), PLANAR_SRDF), dict(shoulder=-1, elbow=0))\n"
        "one.add(box('post', (0.2, 0.2, 1), 1.8))\n"
        "print(motion(one.plan(pose_goal('fore', (0.8, 0.6, 0, 0, 0, 0.28, 0.96), 'base'))).positions.tolist())"
    )
    runs = [subprocess.Popen([sys.executable, "-c", script], cwd=TESTS, stdout=subprocess.PIPE) for _ in "12"]
    first, second = (run.communicate(timeout=300)[0] for run in runs)
    assert (first, first.count(b"[") > 4) == (second, True)
