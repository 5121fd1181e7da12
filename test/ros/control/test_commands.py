"""What the real controller commands, at full and at scaled speed, beside the trajectory that was certified."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from support.ros import PLANAR, Client, NodeProcesses, Response, call, plan_until, settled_positions
from support.ros2_control import CONTROLLER, PERIOD, column, controlling, phases

# isort: split
from control_msgs.msg import JointTrajectoryControllerState, SpeedScalingFactor
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support import robots
from support.folders import ROOT
from support.mock_hardware import JOINTS

import sgrrt_ros as sg
from sgrrt_ros.demo import scenario
from sgrrt_ros.execution.executor import Tolerances
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import trajectory_message
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.messages.standard import seconds_of

pytestmark = [pytest.mark.ros, pytest.mark.ros2_control]

PLANNER = PLANAR | {"use_perception": False, "joint_state_timeout": 1.5, "default_scaling": 1.0}


@contextlib.contextmanager
def mock_launch(folder, monkeypatch, *arguments):
    """Yield a client of mock.launch.py. The launch must end cleanly when it is interrupted."""
    pytest.importorskip("ros2launch")
    log, variables = folder / "launch.log", os.environ | {"ROS_HOME": str(folder), "PYTHONUNBUFFERED": "1"}
    command = [shutil.which("ros2"), "launch", "--noninteractive", ROOT / "launch/mock.launch.py"]
    with log.open("wb") as output:
        process = subprocess.Popen([*command, *arguments], cwd=folder, env=variables, stdout=output, stderr=output)
    try:
        give_up = time.monotonic() + 120
        while not re.search(r"spawner.*finished cleanly", log.read_text()):
            assert time.monotonic() < give_up, log.read_text()
            time.sleep(0.2)
        for entry in re.search(r"export (.*)\n", log.read_text())[1].split():
            monkeypatch.setenv(*entry.split("="))
        (nodes := NodeProcesses(folder)).namespace = "/"
        with Client(nodes) as client:
            yield client
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)
    assert (process.returncode, "has died" in log.read_text()) == (0, False), log.read_text()[-2000:]


def idle(client, cycles):
    """Let a few control cycles pass, and receive all reports up to them."""
    until = time.time() + 0.2
    client.wait_for(lambda: cycles and seconds_of(cycles[-1].header.stamp) > until, "control cycles")


def differences(trajectory, cycles):
    """Return how far the setpoint, the command and the mock joints are from a JointTrajectory's spline, by cycle."""
    times = [seconds_of(point.time_from_start) for point in trajectory.points]
    spline = CubicHermiteSpline(
        times, *zip(*((one.positions, one.velocities) for one in trajectory.points), strict=True)
    )
    cycles, at = list(cycles), phases(cycles)
    # The time begins anew with the trajectory, and again when the controller holds its end.
    first, last = np.flatnonzero(np.diff(at) < 0)[:2] + 1
    assert (last - first > 10, at[last - 1] > times[-1] - 0.1) == (True, True)
    assert list(cycles[first].joint_names) == list(trajectory.joint_names)
    cycles, at = cycles[first:last], at[first:last]
    # The controller commands the spline one period ahead, and the mock joints show that command in the next cycle.
    # A report may be dropped, so the joints are compared only where two cycles are a period apart.
    adjacent, ahead = np.diff(at) < 1.5 * PERIOD, spline(np.minimum(at + PERIOD, times[-1]))
    errors = [
        column(cycles, "reference")[:-1] - spline(at[:-1]),
        column(cycles, "output")[:-1] - ahead[:-1],
        column(cycles, "feedback")[1:] - ahead[:-1],
    ]
    return np.abs(errors).max(2)[:, adjacent]


@pytest.mark.parametrize("scaling", [0.5, 1.0])
def test_mock_launch_moves_the_panda_on_the_certified_spline(tmp_path, monkeypatch, scaling):
    robots.panda_files()
    with mock_launch(tmp_path, monkeypatch) as client:
        cycles = client.record(JointTrajectoryControllerState, f"{CONTROLLER}/controller_state", 500, kept=50_000)
        joints, errors = [f"panda_joint{number}" for number in range(1, 8)], []
        here = {name: client.positions()[name] for name in joints}
        plan_until(client, Response.SUCCESS, here, execute=True)
        idle(client, cycles)
        for task in scenario.TASKS.values():
            cycles.clear()
            idle(client, cycles)
            response = client.plan(
                dict(zip(joints, task, strict=True)), execute=True, velocity_scaling=scaling, acceleration_scaling=1.0
            )
            assert response.code == Response.SUCCESS, response.message
            idle(client, cycles)
            errors.append(differences(response.trajectory, cycles))
    setpoint, command, joint = np.hstack(errors)
    print(f"{len(errors)} motions: setpoint {setpoint.max():.1e}, command {command.max():.1e}, joint {joint.max():.1e}")
    assert setpoint.max() < 1e-9
    # The controller manager may clip each step to the velocity limit. After a late cycle, a fast joint then lags.
    assert max(np.median(command), np.median(joint)) < 1e-9
    assert max(command.max(), joint.max()) < Tolerances().tracking


def test_mock_launch_takes_a_robot_with_every_kind_of_joint(tmp_path, monkeypatch, medley_files):
    robot, (urdf, srdf) = sg.load_robot(*medley_files), medley_files
    touching = '<disable_collisions link1="boom" link2="weight" reason="They touch at the default positions."/>'
    (tmp_path / "medley.srdf").write_text(srdf.read_text().replace("</robot>", f"{touching}</robot>"))
    with mock_launch(tmp_path, monkeypatch, f"urdf:={urdf}", "srdf:=medley.srdf") as client:
        goal = {name: client.positions()[name] + 0.02 for name in robot.joint_names}
        plan_until(client, Response.SUCCESS, goal, execute=True)
        reached = settled_positions(client)
    assert {name: reached[name] for name in goal} == pytest.approx(goal, abs=1e-3)


@pytest.mark.parametrize("interface", ["topic", "action"])
def test_a_controller_that_scales_its_speed_arrives_brakes_and_stays_stopped_after_a_pause(interface, tmp_path):
    planner = PLANNER | {"controller_interface": interface, "trajectory_execution.execution_duration_monitoring": False}
    with controlling(tmp_path, robots.planar(), planner=planner) as arm:
        client = arm.client
        slider = client.node.create_publisher(SpeedScalingFactor, f"{CONTROLLER}/speed_scaling_input", LATCHED)

        def slide(factor):
            slider.publish(SpeedScalingFactor(factor=factor))
            client.wait_for(lambda: arm.cycles[-1].speed_scaling_factor == factor, "the new speed")

        plan_until(client, Response.SUCCESS, {"shoulder": 0.0, "elbow": 0.0}, execute=True)
        for factor, paused in (0.7, False), (0.3, False), (0.7, True):
            slide(factor)
            future = client.send({"shoulder": 2.0, "elbow": 0.0}, execute=True, velocity_scaling=0.2)
            client.wait_for(lambda future=future: future.done() or arm.positions[0] > 0.25, "the arm to set off")
            slide(0.0 if paused else factor)
            arm.cycles.clear()
            arm.record(0.6)
            call(client, Trigger, names.STOP)
            assert (client.answer(future).code, future.result().message) == (
                Response.PREEMPTED,
                "the motion was stopped",
            )
            slide(1.0)
            assert np.ptp(column(arm.record(0.5), "output"), axis=0).max() < 1e-3
            steps = np.diff(column(arm.cycles, "output")[:, 0])
            print(f"at {factor}, paused {paused}: the command's steps were {steps.min():.1e} to {steps.max():.1e} rad")
            assert steps.min() > -0.01
            slide(factor)
            response = client.plan({"shoulder": 0.0, "elbow": 0.0}, execute=True)
            assert response.code == Response.SUCCESS, response.message


def test_a_trajectory_that_starts_a_whole_turn_away_does_not_spin_a_continuous_joint(tmp_path):
    execute = pytest.importorskip("moveit_msgs.action").ExecuteTrajectory
    urdf = robots.planar().replace("revolute", "continuous")
    positions = np.array([[2 * np.pi, 0], [2 * np.pi + 0.2, 0]])
    goal = execute.Goal()
    goal.trajectory.joint_trajectory = trajectory_message(
        sg.Trajectory(JOINTS, np.array([0.0, 2.0]), positions, np.zeros((2, 2)))
    )
    with controlling(tmp_path, urdf, planner=PLANNER | {"robot_description": urdf}) as arm:
        plan_until(arm.client, Response.SUCCESS, {"shoulder": 0.0, "elbow": 0.0}, execute=True)
        action = ActionClient(arm.client.node, execute, names.EXECUTE_ACTION)
        arm.client.wait_for(action.server_is_ready, "the action")
        result = arm.client.answer(arm.client.answer(action.send_goal_async(goal)).get_result_async()).result
        arm.record(0.1)
        assert (result.error_code.val, column(arm.cycles, "output").max()) == (Response.SUCCESS, pytest.approx(0.2))
