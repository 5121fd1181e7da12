"""Execution by a controller that scales its speed, as a Universal Robots arm's does by the pendant's slider."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.execution import executor
from sgrrt_ros.execution.duration_limits import DurationLimits
from sgrrt_ros.execution.executor import Outcome, Tolerances, TrajectoryExecutor
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.ros.moveit.config import parameters as configuration

ROBOT = sg.load_robot(robots.planar())
NAMES, CYCLE, DELIVERY = ROBOT.joint_names, 0.02, 0.002
UNMONITORED = DurationLimits(monitored=False)


def motion_through(times, *points):
    return sg.Trajectory(NAMES, np.array(times, float), np.array(points, float), np.zeros((len(times), 2)))


SWEEP = motion_through((0, 4), (0, 0), (2, 1))
OUT_AND_BACK = motion_through((0, 2, 4), (0, 0), (0.6, 0.3), (0, 0))
WITH_A_WAIT = motion_through((0, 1.5, 4, 5.5), (0, 0), (0.3, 0), (0.3, 0), (0.3, 0.3))


class ScaledArm:
    """An arm that keeps time as joint_trajectory_controller does. Each sleep of the executor is one cycle.

    A new command is entered at the time since its stamp. From then on its time advances by the slider's share.
    """

    def __init__(self, monkeypatch, slider, limits=UNMONITORED, answers=True):
        self.slider, self.answers, self.time, self.phase, self.command = slider, answers, 100.0, 0.0, None
        self.states, self.random = JointStates(ROBOT, 0.5), np.random.default_rng(0)
        self.positions, self.error, self.reporting, self.obeying = np.zeros(2), np.zeros(2), True, True
        self.trace, self.jumps, self.checked, self.held_at = [], [], [], None
        self.token, self.on_cycle = sg.CancelToken(), lambda seconds: None
        clock = SimpleNamespace(monotonic=lambda: self.time, sleep=lambda _: self.cycle())
        monkeypatch.setattr(executor, "time", clock)
        monkeypatch.setattr("sgrrt_ros.execution.joint_states.time", clock)
        self.states.clock = clock.monotonic
        self.executor = TrajectoryExecutor(ROBOT, self, self.states, Tolerances(), clock.monotonic, durations=limits)
        self.cycle()

    def cycle(self):
        self.time += CYCLE
        assert self.time < 200, "the execution does not end"
        if self.command:
            self.phase += CYCLE * self.slider(self.time - 100)
            self.positions = self.command.sample(self.phase)
        self.trace.append(self.positions)
        if self.reporting:
            self.states.add(self.time, NAMES, (self.positions + self.error + self.random.normal(0, 2e-5, 2)).tolist())
        self.on_cycle(self.time - 100)

    def send(self, trajectory, stamp=0.0):
        if self.command:
            if not self.obeying:
                return
            old = self.command.sample(self.phase + DELIVERY * self.slider(self.time - 100))
            self.jumps.append(np.abs(trajectory.sample(self.time + DELIVERY - stamp if stamp else 0) - old).max())
        self.command, self.phase = trajectory, self.time - stamp if stamp else 0.0

    def fault(self):
        return ""

    def finished(self):
        return self.phase >= self.command.duration if self.answers else None

    def stop(self, positions):
        self.held_at = self.time - 100
        self.held_speed = np.abs(self.command.sample(self.phase, 1)).max() * self.slider(self.held_at)
        self.pull, self.command = np.abs(positions - self.positions).max(), None

    def execute(self, motion):
        monitor = SimpleNamespace(fault=lambda phase: self.checked.append((phase, self.phase)), permits=lambda _: True)
        return self.executor.execute(motion, dict.fromkeys(NAMES, 0.0), self.token, monitor)


SLIDERS = {
    "90%": lambda t: 0.9,
    "30%": lambda t: 0.3,
    "paused at first": lambda t: float(t > 7),
    "paused on the way": lambda t: float(not 1 < t < 6),
    "paused at the turn": lambda t: float(not 2.02 < t < 6),
    "raised": lambda t: 0.4 if t < 4.5 else 1.0,
}


@pytest.mark.parametrize("slider", SLIDERS)
@pytest.mark.parametrize("motion", [SWEEP, OUT_AND_BACK, WITH_A_WAIT], ids=["sweep", "out and back", "with a wait"])
def test_a_slowed_arm_arrives_and_all_that_lies_before_it_is_watched(monkeypatch, slider, motion):
    arm = ScaledArm(monkeypatch, SLIDERS[slider], answers=False)
    assert arm.execute(motion) == (Outcome.ARRIVED, "")
    assert arm.phase > motion.duration - 0.1
    for believed, true in arm.checked[::5]:
        between = motion.sample(np.linspace(believed, true, 9))
        assert np.ptp(between, axis=0).max() < 2e-3, (believed, true)


def test_a_pause_just_before_the_goal_is_no_arrival_while_the_controller_works(monkeypatch):
    arm = ScaledArm(monkeypatch, lambda t: float(not 3.92 < t < 9))
    assert (arm.execute(SWEEP), arm.time > 109) == ((Outcome.ARRIVED, ""), True)


def test_without_a_deadline_an_end_beside_the_goal_still_fails(monkeypatch):
    arm = ScaledArm(monkeypatch, lambda t: 0.5)
    arm.on_cycle = lambda t: t > 1 and arm.error.fill(-0.03)
    outcome, message = arm.execute(SWEEP)
    assert (outcome, "did not arrive in 10.0 s" in message) == (Outcome.CONTROL_FAILED, True), message


def test_a_slowed_arm_must_still_keep_to_its_path(monkeypatch):
    arm = ScaledArm(monkeypatch, lambda t: 0.3)
    arm.on_cycle = lambda t: t > 3 and np.copyto(arm.error, (0, 0.08))
    outcome, message = arm.execute(SWEEP)
    assert (outcome, "joint 'elbow'" in message, "monitoring" in message) == (Outcome.CONTROL_FAILED, True, False)
    assert arm.held_at < 3.1


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        (DurationLimits(), "set trajectory_execution.execution_duration_monitoring to false"),
        (DurationLimits(True, 1.2, 0.5), "does not follow"),
        (DurationLimits(True, 1.8, 0.1), "did not arrive in 7.3 s"),
        (DurationLimits(True, 2.0, 0.1), ""),
        (DurationLimits(True, 1.0, 4.1), ""),
    ],
)
def test_a_monitored_arm_may_be_as_slow_as_the_limits_say(monkeypatch, limits, cause):
    outcome, message = ScaledArm(monkeypatch, lambda t: 0.5, limits).execute(SWEEP)
    assert (outcome, cause in message) == (Outcome.CONTROL_FAILED if cause else Outcome.ARRIVED, True), message


@pytest.mark.parametrize("rate", [1.0, 0.9, 0.6, 0.3, 0.1])
@pytest.mark.parametrize("cause", [Outcome.CANCELLED, Outcome.STALE_STATE])
def test_a_slowed_arm_brakes_without_a_jump_and_is_held_only_at_rest(monkeypatch, rate, cause):
    arm, moment = ScaledArm(monkeypatch, lambda t: rate), 1.2 / rate
    fail = arm.token.cancel if cause is Outcome.CANCELLED else lambda: setattr(arm, "reporting", False)
    arm.on_cycle = lambda t: t > moment and fail()
    outcome, message = arm.execute(SWEEP)
    assert (outcome, "abruptly" in message) == (cause, False)
    assert (len(arm.jumps), arm.jumps[0] < 1.5e-3, arm.held_speed, arm.pull < 1e-3) == (1, True, 0, True), arm.jumps
    assert arm.held_at < moment + 2
    accelerations = np.diff(np.array(arm.trace)[::5], 2, axis=0) / (5 * CYCLE) ** 2
    assert (np.abs(accelerations) < 1.02 * ROBOT.max_acceleration).all()


def test_a_paused_arm_is_not_moved_by_its_brake_and_does_not_resume(monkeypatch):
    arm = ScaledArm(monkeypatch, lambda t: float(t < 2))
    arm.on_cycle = lambda t: t > 5 and arm.token.cancel()
    assert arm.execute(SWEEP) == (Outcome.CANCELLED, "the motion was stopped")
    assert (arm.jumps[0] < 2e-4, arm.held_at < 5.5, arm.command) == (True, True, None)


def test_a_brake_is_waited_out_when_the_slider_falls_meanwhile(monkeypatch):
    arm = ScaledArm(monkeypatch, lambda t: 1.0 if t < 1.6 else 0.15)
    arm.on_cycle = lambda t: t > 1.5 and arm.token.cancel()
    assert arm.execute(SWEEP) == (Outcome.CANCELLED, "the motion was stopped")
    assert (arm.held_at > 5, arm.held_speed < 0.011) == (True, True)


def test_an_arm_that_ignores_its_brake_is_held(monkeypatch):
    arm = ScaledArm(monkeypatch, lambda t: 0.3)
    arm.obeying, arm.on_cycle = False, lambda t: t > 5 and arm.token.cancel()
    assert "did not follow the braking trajectory" in arm.execute(SWEEP)[1]
    assert arm.held_at < 6


def test_a_joint_may_have_a_start_tolerance_of_its_own(monkeypatch):
    arm, prefix = ScaledArm(monkeypatch, lambda t: 1.0), "trajectory_execution.allowed_start_tolerance_joints"
    own = configuration.start_tolerances_by_joint({f"{prefix}.elbow": 0.002, f"{prefix}.shoulder": 0.0}, ROBOT)
    arm.executor.tolerances = Tolerances(start_by_joint=own)
    arm.states.add(arm.time, NAMES, [0.009, 0.003])
    assert arm.execute(SWEEP)[1].endswith("joint 'elbow' is at 0.0030, more than 0.002 from 0.0000")


def test_a_controllers_own_limits_come_before_the_general_ones():
    given = {
        "trajectory_execution.allowed_execution_duration_scaling": 1.5,
        "moveit_simple_controller_manager.slow.allowed_execution_duration_scaling": 3.0,
    }
    assert configuration.duration_limits(given, "slow") == DurationLimits(True, 3.0, 0.5)
    assert configuration.duration_limits(given, "other") == DurationLimits(True, 1.5, 0.5)
    assert (
        configuration.duration_limits({"trajectory_execution.execution_duration_monitoring": False}, "") == UNMONITORED
    )
    with pytest.raises(sg.InputError, match="allowed_goal_duration_margin must be"):
        configuration.duration_limits({"trajectory_execution.allowed_goal_duration_margin": -1.0}, "")
