"""Faults in mid-motion, with the planner and perception as processes of their own, and the test as the hardware."""

import time

import numpy as np
import pytest
from support.ros import PLANAR, Response, call, plan_until, running

# isort: split
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_srvs.srv import Trigger
from support import depth
from support.mock_hardware import CAMERA, MockHardware

import sgrrt_ros as sg
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.messages.standard import seconds_of, trajectory_of

pytestmark = pytest.mark.ros

START, GOAL = {"shoulder": -0.9, "elbow": 0.0}, {"shoulder": 0.9, "elbow": 0.0}
NEAR_START = {"shoulder": -0.85, "elbow": 0.0}
POST = sg.Box("post", (1.5, 1.0, -0.097), (0.06, 0.06, 0.103))  # its top, which the camera sees, is at the arm's height
PERCEPTION = PLANAR | {"camera_pose": depth.pose7(CAMERA), "stamp_tolerance": 1.5, "camera_timeout": 5.0}
PLANNER = PLANAR | {"cloud_timeout": 2.0, "joint_state_timeout": 1.5, "max_lag": 1.0, "default_scaling": 1.0}


@pytest.fixture(scope="module", params=["topic", pytest.param("action", marks=pytest.mark.moveit)])
def stack(request, tmp_path_factory):
    if request.param == "action":
        pytest.importorskip("control_msgs")
    planner = PLANNER | {"controller_interface": request.param}
    with running(tmp_path_factory.mktemp("nodes"), planner=planner, perception=PERCEPTION) as (nodes, client):
        yield nodes, client, MockHardware(client), planner


@pytest.fixture
def cell(stack):
    """The client and the hardware, with the arm at START. After each fault, the next request must work."""
    _, client, hardware, _ = stack
    hardware.controller.hold(np.array(list(START.values())))
    plan_until(client, Response.SUCCESS, START, execute=True)
    # On a busy machine, the last test's post can still be in the newest cloud. Only without it is the path straight.
    client.wait_for(lambda: len(client.plan(GOAL).path.points) == 2, "the post to leave the cloud")
    hardware.commands.clear()
    yield client, hardware
    assert hardware.at_rest
    hardware.mend()
    here = dict(zip(START, hardware.positions.tolist(), strict=True))
    plan_until(client, Response.SUCCESS, here | {"elbow": here["elbow"] - 0.02}, execute=True)


def set_off(client, hardware, **fields):
    """Begin a motion of nine seconds, and return its future once it is at full speed."""
    future = client.send(GOAL, execute=True, **{"velocity_scaling": 0.1} | fields)
    client.wait_for(lambda: future.done() or hardware.positions[0] > NEAR_START["shoulder"], "the arm to set off")
    return future


def assert_ended(client, hardware, future, code, cause):
    response = client.answer(future)
    assert (response.code, cause in response.message) == (code, True), response.message
    client.wait_for(lambda: hardware.at_rest, "the command to stop", 5)
    assert hardware.positions[0] < 0.5


def assert_braked(hardware):
    """The second command takes over from the first without a jump, stays on its line and keeps the limit of 1."""
    (began, first), (_, second), *_ = hardware.commands
    motion, brake, stamp = trajectory_of(first), trajectory_of(second), seconds_of(second.header.stamp)
    np.testing.assert_allclose(brake.positions[0], motion.sample(stamp - began), atol=2e-3)
    np.testing.assert_allclose(brake.velocities[0], motion.sample(stamp - began, 1), atol=0.02)
    np.testing.assert_allclose(brake.positions[:, 1], 0, atol=1e-6)
    assert 0.9 < np.abs(brake.sample(np.linspace(0, brake.duration, 5000), 2)).max() <= 1.001


def test_stop_brakes_the_arm_and_cancels_the_controllers_goal(cell, stack):
    client, hardware = cell
    future, holds = set_off(client, hardware), hardware.holds
    call(client, Trigger, names.STOP)
    assert_ended(client, hardware, future, Response.PREEMPTED, "was stopped")
    assert_braked(hardware)
    client.wait_for(lambda: hardware.holds > holds or stack[3]["controller_interface"] == "topic", "the cancel", 5)


def test_an_obstacle_that_the_camera_sees_appear_brakes_the_arm(cell):
    client, hardware = cell
    future = set_off(client, hardware)
    hardware.show(POST)
    assert_ended(client, hardware, future, Response.SCENE_CHANGED, "link 'fore' touches the cloud at (1.")
    assert_braked(hardware)


def test_if_asked_the_arm_then_goes_round(cell, planar):
    client, hardware = cell
    future = set_off(client, hardware, max_replans=2, velocity_scaling=0.25)
    hardware.show(POST)
    response = client.answer(future)
    assert (response.code, response.replans) == (Response.SUCCESS, 1), response.message
    np.testing.assert_allclose(hardware.positions, list(GOAL.values()), atol=1e-3)
    first, last = (trajectory_of(hardware.commands[index][1]) for index in (0, -1))
    assert [bool(planar.check(sg.Scene([POST]), one)) for one in (first, last)] == [True, False]


def test_a_silent_camera_brakes_the_arm(cell):
    client, hardware = cell
    future = set_off(client, hardware)
    hardware.filming = False
    assert_ended(client, hardware, future, Response.SENSOR_INFO_STALE, "cloud_timeout is 2 s")
    assert_braked(hardware)


def test_stale_joint_states_brake_the_arm_and_never_pull_it_back(cell):
    client, hardware = cell
    future = set_off(client, hardware)
    hardware.reporting, last_seen = False, hardware.positions[0]
    assert_ended(client, hardware, future, Response.ROBOT_STATE_STALE, "joint 'shoulder' on joint_states is 1.")
    assert_braked(hardware)
    assert hardware.positions[0] > last_seen + 0.15


def test_an_arm_that_leaves_its_trajectory_is_stopped(cell):
    client, hardware = cell
    future = set_off(client, hardware)
    hardware.error = np.array([0, 0.06])
    assert_ended(client, hardware, future, Response.CONTROL_FAILED, "does not follow its trajectory: joint 'elbow'")


def test_an_arm_that_ends_beside_its_goal_has_not_arrived(cell):
    client, hardware = cell
    future = client.send(NEAR_START, execute=True)
    client.wait_for(lambda: hardware.commands, "the trajectory")
    hardware.error = np.array([0, 0.03])
    assert_ended(client, hardware, future, Response.CONTROL_FAILED, "did not arrive in")


def test_a_rejecting_controller_is_reported(cell, stack):
    client, hardware = cell
    hardware.accepting = False
    cause = {"action": "rejected the trajectory", "topic": "does not follow"}[stack[3]["controller_interface"]]
    assert_ended(client, hardware, client.send(GOAL, execute=True), Response.CONTROL_FAILED, cause)


def test_a_controller_that_dies_is_reported(cell):
    client, hardware = cell
    future = set_off(client, hardware)
    hardware.end_controller()
    assert_ended(client, hardware, future, Response.CONTROL_FAILED, "no controller")


def test_killing_perception_brakes_the_arm_and_a_new_one_takes_over(cell, stack):
    client, hardware = cell
    future = set_off(client, hardware)
    # Killed while it receives, it would keep a lock in shared memory. Publishing would then block this process, which
    # is the arm too, for two seconds. So nothing is sent for a moment.
    time.sleep(0.3)
    stack[0].processes.pop("perception").kill()
    try:
        assert_ended(client, hardware, future, Response.SENSOR_INFO_STALE, "cloud_timeout is 2 s")
        assert_braked(hardware)
    finally:
        stack[0].start("perception", PERCEPTION)


def test_shutting_the_planner_down_brakes_the_arm_and_answers(cell, stack):
    client, hardware = cell
    future = set_off(client, hardware)
    planner = stack[0].processes.pop("planner")
    planner.terminate()
    assert_ended(client, hardware, future, Response.PREEMPTED, "was stopped")
    assert_braked(hardware)
    client.wait_for(lambda: planner.poll() is not None, "the planner to end")
    assert planner.returncode == 0
    client.wait_for(lambda: not client.node.count_services(f"{stack[0].namespace}/{names.PLAN}"), "its service to go")
    stack[0].start("planner", stack[3])


def test_diagnostics_name_the_part_that_fails_and_a_matched_camera_gets_the_remedy(cell, stack):
    client, hardware = cell
    arrays = client.record(DiagnosticArray, names.DIAGNOSTICS, 10, kept=6)

    def faults():
        newest = {status.name.split(": ")[1]: status for array in arrays for status in array.status}
        failing = {part: one.message for part, one in newest.items() if one.level != DiagnosticStatus.OK}
        return failing if len(newest) == 6 else None

    client.wait_for(lambda: faults() == {}, "six sound parts")
    hardware.filming = False  # a publisher whose clouds DDS drops looks the same
    client.wait_for(lambda: faults().keys() == {"camera camera", "obstacle cloud"}, "two faults")
    assert "fastdds_clouds.xml" in faults()["camera camera"]
    assert "has a publisher, but no cloud has come" in stack[0].log("perception")


def test_on_a_simulated_clock_that_is_slow_and_pauses_the_arm_arrives_and_brakes_as_well(tmp_path):
    simulated = {"use_sim_time": True}
    with running(tmp_path, planner=PLANNER | simulated, perception=PERCEPTION | simulated) as (_, client):
        hardware = MockHardware(client, simulated_time=True)
        plan_until(client, Response.SUCCESS, START, execute=True)
        hardware.commands.clear()
        future = set_off(client, hardware)
        hardware.pause(0.7)
        hardware.show(POST)
        assert_ended(client, hardware, future, Response.SCENE_CHANGED, "touches the cloud")
        assert_braked(hardware)
