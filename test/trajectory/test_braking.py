"""Braking stays on the path and within the limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.trajectory.braking import braking, rest_of

SHARES = st.floats(0, 1)


@pytest.fixture(scope="module")
def motions(panda):
    """Planned motions with blends and at several speeds, and one that is cubic throughout."""
    planner, random, found = panda[0], np.random.default_rng(0), []
    while len(found) < 6:
        scene = sg.Scene(robots.random_obstacles(random, 12))
        ends = [robots.free_positions(planner, scene, random) for _ in range(2)]
        if ends[0] is not None and (result := planner.plan(scene, *ends, velocity_scaling=1 / (len(found) + 1))).solved:
            found += [result.trajectory] * (len(result.path) > 2)
    cubic = sg.Trajectory(planner.robot.joint_names, np.array([0.0, 6.0]), np.array(ends), np.zeros((2, 7)))
    return [*found, cubic], planner.robot


def gap_to_path(motion, point, since):
    phases = np.linspace(since, motion.duration, 4000)
    best = np.argmin(np.linalg.norm(motion.sample(phases) - point, axis=1))
    bounds = phases[max(best - 1, 0)], phases[min(best + 1, len(phases) - 1)]
    squared = minimize_scalar(lambda t: np.sum((motion.sample(t) - point) ** 2), bounds=bounds, options={"xatol": 1e-9})
    return np.sqrt(squared.fun)


@given(st.integers(0, 6), SHARES, st.floats(0, 0.3))
def test_a_brake_takes_over_smoothly_stays_on_the_path_and_keeps_the_limits(motions, index, share, coast):
    motion, robot = motions[0][index], motions[1]
    since = share * motion.duration
    brake = braking(motion, since, coast, robot.max_acceleration)
    coasting, times = np.linspace(0, coast, 5), np.linspace(0, brake.duration, 2000)
    np.testing.assert_allclose(brake.sample(coasting), motion.sample(since + coasting), atol=1e-6)
    np.testing.assert_allclose(brake.velocities[0], motion.sample(since, 1), atol=1e-3)
    assert (np.diff(np.round(brake.times * 1e9)) > 0).all()
    assert not brake.velocities[-1].any()
    assert (np.abs(brake.sample(times, 2)) <= 1.01 * robot.max_acceleration).all()
    assert (np.abs(brake.sample(times, 1)) <= 1.001 * robot.max_velocity).all()
    for time in coast + np.array([0.33, 0.81]) * max(brake.duration - coast, 0):
        assert gap_to_path(motion, brake.sample(time), since) < 1e-5


@pytest.mark.parametrize("speed", [0.05, 0.5, 2.0])
def test_a_straight_motion_stops_about_as_soon_as_physics_allows(speed):
    motion = sg.Trajectory(("a",), np.array([0.0, 10.0]), np.array([[0.0], [10 * speed]]), np.full((2, 1), speed))
    brake = braking(motion, 1.0, 0.0, np.array([4.0]))
    assert 1 <= (brake.positions[-1, 0] - speed) / (speed**2 / 8) < 1.06


@given(SHARES)
def test_the_rest_of_a_motion_is_the_same_curve(motions, share):
    motion = motions[0][0]
    times = np.linspace(share * motion.duration, motion.duration, 50)
    np.testing.assert_allclose(rest_of(motion, times[0]).sample(times), motion.sample(times), atol=1e-9)
