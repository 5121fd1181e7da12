"""Executing for MoveIt's two actions."""

import itertools
import time

import numpy as np
import pytest
from support.messages import box, diff, joint_goal, state
from support.pipeline_harness import assert_refused, motion, outcome

import sgrrt_ros as sg
from sgrrt_ros.ros.messages.standard import trajectory_fields
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.execution_manager import ControllerInfo
from sgrrt_ros.ros.pipeline.request import RequestHandle
from sgrrt_ros.ros.pipeline.sensed_cloud import SensedCloud

START, END = {"shoulder": -0.6, "elbow": 0.0}, {"shoulder": 0.6, "elbow": 0.0}
LEFT, POST = joint_goal(END), box("post", (0.2, 0.2, 1), 1.8, 0.4)


def sweep(names=("shoulder", "elbow"), times=(0, 4), positions=((-0.6, 0), (0.6, 0)), velocities=None):
    velocities = np.zeros(np.shape(positions)) if velocities is None else np.array(velocities)
    return {
        "joint_trajectory": trajectory_fields(sg.Trajectory(names, np.array(times), np.array(positions), velocities))
    }


def execute(harness, trajectory, **fields):
    return harness.call("execute", {"trajectory": trajectory, **fields})


def once_under_way(harness, action, after=0.5):
    """Act once, that long into a motion. The arm then goes on slowly, as checks run on another thread."""
    pending = [action]

    def tick(elapsed):
        if elapsed > after and pending:
            pending.pop()()
        elif not (pending or harness.arm.stops or harness.arm.brakes):
            time.sleep(0.05)

    harness.arm.on_tick = tick


def test_a_move_starts_where_the_arm_is_and_reports_its_states(harness):
    states = []
    response = harness.move(
        LEFT, start_state=state({"elbow": 2.0}), handle=RequestHandle(publish_feedback=states.append)
    )
    np.testing.assert_array_equal(motion(response, "executed_trajectory").positions[[0, -1]], [(-0.6, 0), (0.6, 0)])
    assert (states, harness.scene_monitor.states.current()) == (["PLANNING", "MONITOR"], pytest.approx(END))
    again = harness.move(joint_goal(END, 1e-4))
    assert (outcome(again)[0], again["planned_trajectory"], len(harness.arm.sent)) == (Code.SUCCESS, {}, 1)


@pytest.mark.parametrize(
    "trajectory",
    [sweep(("elbow", "shoulder"), positions=((0, -0.6), (0, 0.6))), sweep(("shoulder",), (1, 5), ((-0.6,), (0.6,)))],
)
def test_another_planners_trajectory_is_read_by_name_and_completed(harness, trajectory):
    assert outcome(execute(harness, trajectory)) == (Code.SUCCESS, "")
    (sent,) = harness.arm.sent
    assert (sent.joint_names, sent.times.tolist(), sent.positions[-1].tolist()) == (tuple(END), [0, 4], [0.6, 0])


@pytest.mark.parametrize(
    ("trajectory", "code", "cause"),
    [
        (sweep(), "INVALID_MOTION_PLAN", "link 'fore' touches obstacle 'post'"),
        (sweep(positions=((-0.7, 0), (-1, 0))), "START_INVALID", "joint 'shoulder' is at -0.6000"),
        (sweep(("elbow",), (0, 20), ((0,), (-3.1,))), "INVALID_MOTION_PLAN", "'elbow' reaches -3.1"),
        (sweep(times=(0, 0.1)), "INVALID_MOTION_PLAN", "velocity"),
        (sweep(times=(1, 1)), "INVALID_MOTION_PLAN", "times must rise"),
        (sweep(positions=((-0.6, 0), (np.nan, 0))), "INVALID_MOTION_PLAN", "NaN"),
        (sweep(velocities=((0, 0), (0.3, 0))), "INVALID_MOTION_PLAN", "ends with joint 'shoulder' at the velocity 0.3"),
        (sweep(velocities=((), ())), "INVALID_MOTION_PLAN", "0 velocities"),
        (sweep(("shoulder", "knee")), "INVALID_MOTION_PLAN", "'knee'"),
        (sweep(("elbow", "elbow")), "INVALID_MOTION_PLAN", "'elbow' appears 2 times"),
        (sweep((), positions=((), ())), "INVALID_MOTION_PLAN", "names no joint"),
        ({"multi_dof_joint_trajectory": {"points": [{}]}}, "INVALID_MOTION_PLAN", "multi-DoF"),
        ({}, "SUCCESS", ""),
    ],
)
def test_nothing_unsound_reaches_the_controller(harness, trajectory, code, cause):
    harness.add(POST)
    assert_refused(execute(harness, trajectory), Code[code], cause)
    assert harness.arm.sent == []


def test_a_trajectory_goes_to_the_one_controller_that_drives_what_moves(panda_harness):
    fingers = joint_goal({"panda_finger_joint1": 0.03})
    both = joint_goal({"panda_finger_joint1": 0.03, "panda_joint1": 0.1})
    assert_refused(
        panda_harness.move(fingers, group_name="hand"), Code.CONTROL_FAILED, "no one controller drives panda_finger"
    )
    panda_harness.controllers.append(ControllerInfo("gripper", ["panda_finger_joint1"], None, "GripperCommand"))
    assert_refused(panda_harness.move(fingers, group_name="hand"), Code.CONTROL_FAILED, "GripperCommand")
    panda_harness.controllers[1] = ControllerInfo("gripper", ["panda_finger_joint1"], panda_harness.arm)
    assert_refused(panda_harness.move(both, group_name="arm_and_hand"), Code.CONTROL_FAILED, "no one controller")
    assert outcome(panda_harness.move(fingers, group_name="hand"))[0] == Code.SUCCESS
    assert outcome(panda_harness.move(both, group_name="arm_and_hand"))[0] == Code.SUCCESS
    assert [len(sent.joint_names) for sent in panda_harness.arm.sent] == [1, 7]


def test_a_later_cloud_may_take_up_half_the_padding(harness):
    for height, code in (0.025, Code.SUCCESS), (0.015, Code.INVALID_MOTION_PLAN):  # the rod's radius is 0.01
        harness.arm.place(START)
        harness.scene_monitor.sensed_cloud = itertools.repeat(SensedCloud(sg.Cloud([(1.5, 0, height)]))).__next__
        assert outcome(execute(harness, sweep()))[0] == code


@pytest.mark.parametrize("action", ["move", "execute"])
def test_an_object_that_appears_in_the_way_stops_the_arm(harness, action):
    once_under_way(harness, lambda: harness.add(POST))
    response = (
        harness.move(LEFT, max_acceleration_scaling_factor=0.3) if action == "move" else execute(harness, sweep())
    )
    assert_refused(response, Code.SCENE_CHANGED, "link 'fore' touches obstacle 'post'")
    assert (harness.arm.stops, harness.scene_monitor.states.current()["shoulder"] < 0.1) == (1, True)
    assert harness.scene_monitor.states.current()["shoulder"] == pytest.approx(harness.arm.brakes[0].positions[-1, 0])


def test_an_object_within_the_braking_distance_stops_the_arm_at_once(harness):
    once_under_way(harness, lambda: harness.add(box("post", (0.02, 0.02, 1), 1.8, 0.3)), after=1.0)
    assert_refused(harness.move(LEFT), Code.SCENE_CHANGED, "no room to brake")
    assert harness.scene_monitor.states.current()["shoulder"] < harness.arm.brakes[0].positions[-1, 0] - 0.2


def test_no_motion_is_faster_than_the_node_allows(harness):
    harness.pipeline.execution_manager.max_scaling = 0.1
    assert outcome(execute(harness, sweep()))[0] == outcome(harness.move(joint_goal(START)))[0] == Code.SUCCESS
    for sent in harness.arm.sent:
        times = np.linspace(0, sent.duration, 500)
        assert np.abs(sent.sample(times, 1)).max() == pytest.approx(0.2, rel=0.01)
        assert np.abs(sent.sample(times, 2)).max() <= 0.1001


def test_an_object_that_appears_behind_the_arm_does_not(harness):
    once_under_way(harness, lambda: harness.add(box("post", (0.1, 0.1, 1), 1.5, -1.0)), after=2.5)
    assert (outcome(execute(harness, sweep())), list(harness.world.objects)) == ((Code.SUCCESS, ""), ["post"])


def test_with_replanning_the_arm_goes_round_and_keeps_the_requests_own_scene(harness):
    once_under_way(harness, lambda: harness.add(POST))
    options = {"replan": True, "planning_scene_diff": diff(box("crate", (0.2, 0.2, 1), 1.0, -1.4))}
    assert outcome(harness.move(LEFT, options=options, max_acceleration_scaling_factor=0.3))[0] == Code.SUCCESS
    scene = sg.Scene([sg.Box("post", (1.8, 0.4, 0), (0.1, 0.1, 0.5)), sg.Box("crate", (1, -1.4, 0), (0.1, 0.1, 0.5))])
    assert [bool(harness.pipeline.groups.default.check(scene, sent)) for sent in harness.arm.sent] == [True, False]


def test_a_cancel_stops_the_arm_and_a_second_motion_is_refused_meanwhile(harness):
    handle, others = RequestHandle(), []
    once_under_way(harness, lambda: (others.append(execute(harness, sweep())), handle.cancel.cancel()))
    assert outcome(harness.move(LEFT, handle=handle))[0] == Code.PREEMPTED
    assert_refused(others[0], Code.CONTROL_FAILED, "another motion")
    assert (harness.arm.stops, outcome(harness.move(LEFT))[0]) == (1, Code.SUCCESS)
