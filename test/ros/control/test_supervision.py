"""The planner and perception with the real joint_trajectory_controller, on its action and on its topic."""

import time

import numpy as np
import pytest
from support.ros import PLANAR, Response, call, plan_until
from support.ros2_control import BROADCASTER, CONTROLLER, column, controlling, phases

# isort: split
from action_msgs.msg import GoalStatus, GoalStatusArray
from std_srvs.srv import Trigger
from support import depth, robots
from support.mock_hardware import CAMERA, JOINTS

import sgrrt_ros as sg
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import trajectory_message
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.messages.standard import seconds_of

pytestmark = [pytest.mark.ros, pytest.mark.ros2_control]

START, GOAL = {"shoulder": -0.9, "elbow": 0.0}, {"shoulder": 0.9, "elbow": 0.0}
POST = sg.Box("post", (1.5, 1.0, -0.097), (0.06, 0.06, 0.103))
PERCEPTION = PLANAR | {"camera_pose": depth.pose7(CAMERA), "stamp_tolerance": 1.5, "camera_timeout": 5.0}
PLANNER = PLANAR | {"cloud_timeout": 2.0, "joint_state_timeout": 1.5, "max_lag": 1.0, "default_scaling": 1.0}
SPEED = 0.2  # rad/s, at which `set_off` moves the shoulder


@pytest.fixture(scope="module", params=["topic", "action"])
def interface(request):
    return request.param


@pytest.fixture(scope="module")
def stack(interface, tmp_path_factory):
    planner = PLANNER | {"controller_interface": interface}
    with controlling(tmp_path_factory.mktemp("nodes"), robots.planar(), planner=planner, perception=PERCEPTION) as arm:
        yield arm


@pytest.fixture
def arm(stack):
    """The arm at START. After each fault it must stand still, and the next request must work."""
    plan_until(stack.client, Response.SUCCESS, START, execute=True)
    yield stack
    assert np.ptp(column(stack.record(0.5), "output"), axis=0).max() == 0
    stack.filming = True
    stack.show()
    plan_until(stack.client, Response.SUCCESS, START, execute=True)


def set_off(arm, **fields):
    """Begin a motion of nine seconds, and return its future once it is at full speed."""
    future = arm.client.send(GOAL, execute=True, **{"velocity_scaling": 0.1} | fields)
    arm.client.wait_for(lambda: future.done() or arm.positions[0] > -0.8, "the arm to set off")
    arm.cycles.clear()
    arm.record(0.1)
    return future


def assert_ended(arm, future, code, cause):
    response = arm.client.answer(future)
    assert (response.code, cause in response.message, "abruptly" in response.message) == (code, True, False), (
        response.message
    )


def assert_braked(arm):
    """The setpoint goes over to the brake without a jump, stays on its line, and slows at the limit of 1 rad/s^2."""
    arm.record(0.2)
    positions, velocities, accelerations = (
        column(arm.cycles, "reference", field) for field in ("positions", "velocities", "accelerations")
    )
    (takeover, *_) = np.flatnonzero(np.diff(phases(arm.cycles)) < 0)
    period = np.diff([seconds_of(cycle.header.stamp) for cycle in arm.cycles])[takeover]
    jump = positions[takeover + 1, 0] - positions[takeover, 0] - SPEED * period
    print(f"the setpoint jumped by {jump:.1e} rad")
    assert abs(jump) < 2e-3
    assert np.count_nonzero((velocities[:, 0] > 0.01) & (velocities[:, 0] < SPEED - 0.01)) > 3
    assert 0.9 < np.abs(accelerations).max() <= 1.001
    assert (np.diff(positions[takeover + 1 :, 0]).min() > -1e-6, positions[-1, 0] < 0.5) == (True, True)
    np.testing.assert_allclose(positions[:, 1], positions[0, 1], atol=1e-4)


def test_stop_brakes_the_arm_and_leaves_no_goal_running(arm, interface):
    statuses = arm.client.record(GoalStatusArray, f"{CONTROLLER}/{names.TRAJECTORY_ACTION}/_action/status", LATCHED)
    future = set_off(arm)
    call(arm.client, Trigger, names.STOP)
    assert_ended(arm, future, Response.PREEMPTED, "was stopped")
    assert_braked(arm)
    if interface == "action":
        goals = sorted(statuses[-1].status_list, key=lambda goal: seconds_of(goal.goal_info.stamp))
        assert [goal.status for goal in goals[-2:]] == [GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_CANCELED]


def test_a_stop_right_after_the_request_leaves_the_arm_at_rest(arm):
    for delay in 0.0, 0.01, 0.02, 0.04, 0.08:
        future = arm.client.send(GOAL, execute=True, velocity_scaling=0.1)
        arm.record(delay)
        while not future.done():
            call(arm.client, Trigger, names.STOP)
        assert future.result().code == Response.PREEMPTED, future.result().message
        assert np.ptp(column(arm.record(0.4), "output"), axis=0).max() < 1e-3


def test_an_obstacle_that_appears_brakes_the_arm(arm):
    future = set_off(arm)
    arm.show(POST)
    assert_ended(arm, future, Response.SCENE_CHANGED, "link 'fore' touches the cloud")
    assert_braked(arm)


def test_if_asked_the_arm_then_goes_round(arm):
    future = set_off(arm, max_replans=2, velocity_scaling=0.25)
    arm.show(POST)
    response = arm.client.answer(future)
    assert (response.code, response.replans) == (Response.SUCCESS, 1), response.message
    np.testing.assert_allclose(column(arm.record(0.1), "feedback")[-1], list(GOAL.values()), atol=1e-3)


def test_a_silent_camera_brakes_the_arm(arm):
    future = set_off(arm)
    arm.filming = False
    assert_ended(arm, future, Response.SENSOR_INFO_STALE, "cloud_timeout is 2 s")
    assert_braked(arm)


def test_a_deactivated_broadcaster_brakes_the_arm_and_never_pulls_it_back(arm):
    future = set_off(arm)
    arm.switch(BROADCASTER, active=False)
    try:
        assert_ended(arm, future, Response.ROBOT_STATE_STALE, "on joint_states is 1.")
        assert_braked(arm)
    finally:
        arm.switch(BROADCASTER, active=True)


def test_an_arm_that_someone_else_commands_is_stopped(arm):
    future = set_off(arm)
    aside = sg.Trajectory(JOINTS, np.array([0.0, 8.0]), arm.positions + np.array([[0, 0], [0, 1]]), np.zeros((2, 2)))
    arm.topic.publish(trajectory_message(aside))
    assert_ended(arm, future, Response.CONTROL_FAILED, "does not follow its trajectory")
    assert column(arm.record(0.2), "feedback")[-1, 1] < 0.3


def test_an_inactive_controller_is_reported_and_moves_nothing_when_it_returns(arm, interface):
    arm.switch(CONTROLLER, active=False)
    try:
        cause = {"action": "rejected the trajectory", "topic": "the controller is inactive"}[interface]
        assert_ended(arm, arm.client.send(GOAL, execute=True), Response.CONTROL_FAILED, cause)
    finally:
        arm.switch(CONTROLLER, active=True)
    np.testing.assert_allclose(column(arm.record(0.5), "output")[-1], list(START.values()), atol=1e-3)


def test_a_controller_that_is_deactivated_in_mid_motion_is_reported(arm, interface):
    future = set_off(arm)
    arm.switch(CONTROLLER, active=False)
    try:
        cause = {"action": "during deactivate transition", "topic": "the controller is inactive"}[interface]
        assert_ended(arm, future, Response.CONTROL_FAILED, cause)
    finally:
        arm.switch(CONTROLLER, active=True)


def test_shutting_the_planner_down_brakes_the_arm_and_answers(arm, interface):
    future, planner = set_off(arm), arm.nodes.processes.pop("planner")
    planner.terminate()
    try:
        assert_ended(arm, future, Response.PREEMPTED, "was stopped")
        assert_braked(arm)
    finally:
        arm.client.wait_for(lambda: planner.poll() is not None, "the planner to end")
        arm.client.wait_for(lambda: not arm.client.node.count_services(f"/{names.PLAN}"), "its service to go")
        arm.nodes.start("planner", PLANNER | {"controller_interface": interface})
    assert planner.returncode == 0


def test_a_controller_manager_that_ends_is_reported_and_a_new_one_takes_over(arm):
    future, manager = set_off(arm), arm.nodes.processes.pop("ros2_control_node")
    manager.terminate()
    try:
        response = arm.client.answer(future)
    finally:
        manager.wait(30)
        arm.start_manager()
    assert response.code in (Response.CONTROL_FAILED, Response.ROBOT_STATE_STALE), response.message


def test_on_a_simulated_clock_that_is_slow_and_pauses_the_arm_arrives_and_brakes_as_well(interface, tmp_path):
    planner = PLANNER | {"controller_interface": interface}
    with controlling(tmp_path, robots.planar(), True, planner=planner, perception=PERCEPTION) as arm:
        plan_until(arm.client, Response.SUCCESS, START, execute=True)
        future = set_off(arm)
        time.sleep(0.8)  # The simulation pauses, for less than joint_state_timeout.
        arm.record(0.1)
        arm.show(POST)
        assert_ended(arm, future, Response.SCENE_CHANGED, "touches the cloud")
        assert_braked(arm)
