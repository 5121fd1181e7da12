"""Timing blended paths within the joint limits."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.judge import assert_executable, controller_curve

import sgrrt_ros as sg
from sgrrt_ros.collision.kernels.certification import new_spline
from sgrrt_ros.simd.layout import allocate
from sgrrt_ros.trajectory.kernels.blended_timing import (
    ROWS_PER_WAYPOINT,
    BlendedPath,
    JointLimit,
    lay_out_legs,
    time_blended_path,
    within_limits,
)


def timed(path, velocity, acceleration, stops=()):
    """Return the trajectory, its limits in the shape of a robot, and the tables."""
    count, dof = path.shape
    robot = SimpleNamespace(
        lower=path.min(0) - 1e-6, upper=path.max(0) + 1e-6, max_velocity=velocity, max_acceleration=acceleration
    )
    limits = allocate(JointLimit, dof)
    limits["lower"], limits["upper"], limits["velocity"], limits["acceleration"] = vars(robot).values()
    blended = BlendedPath(waypoints=path.ravel(), legs=count, limits=limits, count=count, dof=dof)
    spline = new_spline(ROWS_PER_WAYPOINT * count, dof)
    lay_out_legs(blended)
    for name in "before", "after":
        blended.get("legs")[name][list(stops)] = 0
    time_blended_path(blended, spline)
    rows = spline.get("count")
    positions, velocities = (spline.get(name).reshape(-1, dof)[:rows] for name in ("positions", "velocities"))
    return sg.Trajectory((), spline.get("times")[:rows], positions, velocities), robot, blended, spline


@settings(max_examples=400)
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(2, 9))
def test_any_path_is_timed_within_its_limits(seed, dof, count):
    random = np.random.default_rng(seed)
    steps = random.normal(size=(count, dof)) * 10 ** random.uniform(-6 if seed % 2 else -1, 0.5, (count, 1))
    path = np.cumsum(np.abs(steps) if seed % 3 == 0 else steps, axis=0)
    velocity, acceleration = 10 ** random.uniform(-1.5, 0.7, dof), 10 ** random.uniform(-1.5, 1.5, dof)
    trajectory, robot, blended, spline = timed(
        path, velocity, acceleration, np.flatnonzero(random.uniform(size=count) < 0.2)
    )
    assert_executable(trajectory, robot, path[0])
    np.testing.assert_array_equal(trajectory.positions[-1], path[-1])
    assert within_limits(blended, spline)


@pytest.mark.parametrize(("distance", "seconds"), [(1.0, 2 * np.sqrt(1 / 3)), (5.0, 5 / 2 + 2 / 3)])
def test_one_leg_takes_the_least_possible_time(distance, seconds):
    assert timed(np.array([[0.0], [distance]]), 2.0, 3.0)[0].duration == pytest.approx(seconds, rel=1e-3)


def test_a_reversal_keeps_the_acceleration_limit():
    trajectory, robot, *_ = timed(np.array([[0.0], [1.0], [0.0]]), 1.0, 0.2, stops=[1])
    assert_executable(trajectory, robot, [0.0])
    assert trajectory.positions.max() == pytest.approx(1)


def test_a_blend_is_faster_than_a_stop():
    path = np.array([[0.0, 0.0], [1.0, 0.2], [1.4, 1.3]])
    assert timed(path, 1.0, 3.0)[0].duration < 0.9 * timed(path, 1.0, 3.0, stops=[1])[0].duration


@pytest.mark.parametrize(("name", "value"), [("velocity", 0.99), ("acceleration", 2.9), ("upper", 0.6)])
def test_the_last_check_notices_a_broken_limit(name, value):
    trajectory, _, blended, spline = timed(np.array([[0.0], [0.8], [0.0]]), 1.0, 3.0)
    assert trajectory.positions.max() < 0.6, "the rows alone should not show it"
    blended.get("limits")[name] = value
    assert not within_limits(blended, spline)


def test_sampling_follows_the_controllers_curve():
    trajectory = timed(np.array([[0.0, 0.0], [1.0, 0.2], [1.4, 1.3]]), 1.0, 3.0)[0]
    times = np.linspace(0.01, trajectory.duration - 0.01, 50)
    for derivative in range(3):
        np.testing.assert_allclose(
            trajectory.sample(times, derivative), controller_curve(trajectory)(times, derivative), atol=1e-6
        )
    np.testing.assert_allclose(trajectory.sample([-1, 99]), [[0, 0], [1.4, 1.3]], atol=1e-12)
    np.testing.assert_array_equal(trajectory.sample(99, 2), 0)
