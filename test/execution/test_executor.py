"""The trajectory executor and the joint states, with a mock controller."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.core.transforms import wrap_angle
from sgrrt_ros.execution.executor import Outcome, Tolerances, TrajectoryExecutor
from sgrrt_ros.execution.joint_states import JointStates, StaleStateError

NAMES = ("shoulder", "elbow")
MOTION = sg.Trajectory(NAMES, np.array([0.0, 3.0]), np.array([[0.0, 0.0], [1.0, 0.5]]), np.zeros((2, 2)))
START = dict.fromkeys(NAMES, 0.0)
FREE = SimpleNamespace(fault=lambda phase: "", permits=lambda brake: True)


class Arm:
    """A controller with a clock that advances at every look. `follows` maps the desired positions to the true ones."""

    def __init__(self, robot, follows=lambda desired: desired, fault=""):
        self.states, self.follows, self.failure = JointStates(robot, 60), follows, fault
        self.time, self.sent, self.stops, self.on_tick = 0.0, [], [], lambda: None
        self.delay = 0.0
        self.states.add(0.0, NAMES, [0.0, 0.0])
        self.executor = TrajectoryExecutor(robot, self, self.states, Tolerances(), lambda: self.time)

    def send(self, trajectory, stamp=0.0):
        self.sent.append((stamp or self.time + self.delay, trajectory))

    def fault(self):
        self.time += 0.1
        began, trajectory = self.sent[-1]
        self.states.add(self.time, NAMES, self.follows(trajectory.sample(self.time - began)).tolist())
        self.on_tick()
        return self.failure

    def stop(self, positions):
        self.stops.append(positions)

    def execute(self, start=START, token=None):
        return self.executor.execute(MOTION, start, token or sg.CancelToken(), FREE)


def test_arrival_is_read_from_the_joint_states(planar):
    arm = Arm(planar.robot)
    assert arm.execute() == (Outcome.ARRIVED, "")
    assert (arm.time >= MOTION.duration, arm.stops) == (True, [])


def test_an_arm_that_falls_short_is_stopped_and_the_joint_named(planar):
    arm = Arm(planar.robot, lambda desired: np.minimum(desired, 0.97))
    outcome, message = arm.execute()
    assert (outcome, len(arm.stops)) == (Outcome.CONTROL_FAILED, 1)
    assert "did not arrive in 6.1 s: joint 'shoulder' is at 0.9700" in message


@pytest.mark.parametrize(("delay", "outcome"), [(0.4, Outcome.ARRIVED), (1.0, Outcome.CONTROL_FAILED)])
def test_an_arm_may_be_late_but_not_too_late(planar, delay, outcome):
    arm = Arm(planar.robot)
    arm.delay = delay
    assert arm.execute()[0] is outcome


def test_a_late_arm_brakes_from_where_it_is(planar):
    arm, token = Arm(planar.robot), sg.CancelToken()
    arm.delay, arm.on_tick = 0.3, lambda: arm.time > 1.45 and token.cancel()
    assert arm.execute(token=token) == (Outcome.CANCELLED, "the motion was stopped")
    stamp, brake = arm.sent[1]
    np.testing.assert_allclose(brake.positions[0], MOTION.sample(stamp - 0.3), atol=2e-4)


def test_joint_states_on_another_clock_cannot_time_a_brake(planar):
    arm, token = Arm(planar.robot), sg.CancelToken()
    arm.executor.clock, arm.on_tick = lambda: arm.time + 60, token.cancel
    assert "stopped abruptly, as the stamps of joint_states are 60.0 s off" in arm.execute(token=token)[1]
    assert (len(arm.sent), len(arm.stops)) == (1, 1)


def test_an_arm_is_not_pulled_back_when_joint_states_on_another_clock_stop(planar):
    arm = Arm(planar.robot)

    def fall_silent():
        if arm.time > 0.95:
            arm.time, arm.states._timeout = 1.5, -1.0

    arm.executor.clock, arm.on_tick = lambda: arm.time + 60, fall_silent
    assert arm.execute()[0] is Outcome.STALE_STATE
    np.testing.assert_allclose(arm.stops, [MOTION.sample(1.5)], atol=0.01)


def test_a_continuous_joint_is_tracked_while_it_reports_within_one_turn():
    robot = sg.load_robot(robots.planar().replace("revolute", "continuous"))
    arm = Arm(robot, wrap_angle)
    motion = sg.Trajectory(NAMES, 4 * MOTION.times, 5 * MOTION.positions, MOTION.velocities)
    assert arm.executor.execute(motion, START, sg.CancelToken(), FREE) == (Outcome.ARRIVED, "")


@pytest.mark.parametrize("turns", [(1, 0), (-2, 1)])
def test_a_motion_and_its_brake_are_sent_in_the_turn_that_a_continuous_joint_reports(turns):
    """The real controller would spin the joint to a first point that is a whole turn away."""
    arm, token = Arm(sg.load_robot(robots.planar().replace("revolute", "continuous"))), sg.CancelToken()
    motion = sg.Trajectory(NAMES, MOTION.times, MOTION.positions + 2 * np.pi * np.array(turns), MOTION.velocities)
    start, arm.on_tick = dict(zip(NAMES, motion.positions[0], strict=True)), lambda: arm.time > 1 and token.cancel()
    assert arm.executor.execute(motion, start, token, FREE) == (Outcome.CANCELLED, "the motion was stopped")
    (_, sent), (_, brake) = arm.sent
    np.testing.assert_allclose(sent.positions, MOTION.positions, atol=1e-12)
    assert 0 < brake.positions.min() < brake.positions.max() < 1


def test_a_joint_with_limits_that_is_a_whole_turn_away_is_not_at_the_start():
    arm = Arm(sg.load_robot(robots.planar().replace('upper="3"', 'upper="7"')))
    assert (arm.execute(START | {"elbow": 2 * np.pi})[0], arm.sent) == (Outcome.NOT_AT_START, [])


def test_a_controllers_fault_is_passed_on(planar):
    arm = Arm(planar.robot, fault="it refused")
    assert (arm.execute(), len(arm.stops)) == ((Outcome.CONTROL_FAILED, "it refused"), 1)


def test_nothing_is_sent_unless_the_arm_is_at_the_start(planar):
    arm = Arm(planar.robot)
    outcome, message = arm.execute(START | {"elbow": 0.02})
    assert (outcome, arm.sent) == (Outcome.NOT_AT_START, [])
    assert "'elbow'" in message


def test_a_cancel_stops_the_arm_and_a_second_motion_is_refused_meanwhile(planar):
    arm, token, others = Arm(planar.robot), sg.CancelToken(), []
    arm.on_tick = lambda: (others.append(arm.execute()[0]), arm.time > 0.45 and token.cancel())
    assert arm.execute(token=token)[0] is Outcome.CANCELLED
    np.testing.assert_allclose(arm.stops, arm.sent[1][1].positions[-1:])
    assert MOTION.sample(0.5)[0] < arm.stops[0][0] < 0.2
    assert (set(others), len(arm.sent), arm.executor.moving.locked()) == ({Outcome.BUSY}, 2, False)


def test_partial_messages_are_merged_and_interpolated(planar):
    states = JointStates(planar.robot, 60)
    states.add(1.0, ["elbow", "another robot's"], [1.0, np.nan])
    with pytest.raises(StaleStateError, match="'shoulder' has not been reported"):
        states.current()
    states.add(1.0, ["shoulder"], [0.0])
    states.add(2.0, NAMES, [1.0, 3.0])
    assert states.current() == {"shoulder": 1.0, "elbow": 3.0}
    assert states.at(1.25, 0.5) == {"shoulder": 0.25, "elbow": 1.5}
    with pytest.raises(StaleStateError, match=r"7\.00 s away"):
        states.at(9.0, 0.5)


def test_a_continuous_joint_is_interpolated_across_the_seam():
    states = JointStates(sg.load_robot(robots.pointer("continuous")), 60)
    states.add(0.0, ["turn"], [3.1])
    states.add(1.0, ["turn"], [-3.1])
    assert states.at(0.5, 1)["turn"] == pytest.approx(np.pi)


@pytest.mark.parametrize(("positions", "message"), [([1.0, np.nan], "'elbow'.*NaN"), ([1.0], "2 names but 1")])
def test_a_faulty_joint_state_is_refused_whole(planar, positions, message):
    states = Arm(planar.robot).states
    with pytest.raises(sg.InputError, match=message):
        states.add(1.0, NAMES, positions)
    assert states.current() == START
