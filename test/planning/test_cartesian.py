"""Cartesian paths, and certifying trajectories from elsewhere."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import robots
from support.judge import assert_executable, controller_curve, seven

import sgrrt_ros as sg
from sgrrt_ros.trajectory.sampled_timing import peak_rates, time_samples

EMPTY, HOME, HAND = sg.Scene(), [0, -0.785, 0, -2.356, 0, 1.571, 0.785], "panda_hand_tcp"


def offsets(judge, *steps):
    """Return poses of the hand that are displaced from the one at home."""
    home = np.array(seven(judge.link_pose(HOME, HAND)))
    return [home + np.array([*step, 0, 0, 0, 0]) for step in steps]


def distances_to_lines(points, corners):
    starts, ways = corners[:-1], np.diff(corners, axis=0)
    shares = np.clip(((points[:, None] - starts) * ways).sum(2) / (ways**2).sum(1), 0, 1)
    return np.linalg.norm(points[:, None] - starts - shares[..., None] * ways, axis=2).min(1)


def test_the_hand_keeps_to_the_lines_and_turns_evenly(panda):
    planner, judge = panda
    waypoints = offsets(judge, (0, 0, 0), (0.2, 0, 0), (0.2, 0.2, -0.2), (0.2, 0.2, -0.2), (0.2, 0, 0))
    result = planner.plan_cartesian(EMPTY, HOME, waypoints, velocity_scaling=0.5)
    assert (result.status, result.fraction) == (sg.Status.SOLVED, 1)
    assert_executable(result.trajectory, planner.robot, HOME, 0.5)
    poses = judge.link_poses_along(result.trajectory, HAND, 1000)
    assert distances_to_lines(poses[:, :3, 3], np.array(waypoints)[:3, :3]).max() < 5e-5
    assert np.abs(poses[:, :3, :3] - poses[0, :3, :3]).max() < 2e-4
    np.testing.assert_allclose(poses[-1, :3, 3], waypoints[-1][:3], atol=2e-5)


def test_a_turn_on_the_spot(panda):
    (planner, judge), turn = panda, Rotation.from_rotvec((0.5, 0.3, 0.8))
    (home,) = offsets(judge, (0, 0, 0))
    result = planner.plan_cartesian(EMPTY, HOME, [[*home[:3], *(turn * Rotation.from_quat(home[3:])).as_quat()]])
    poses = judge.link_poses_along(result.trajectory, HAND)
    turned = Rotation.from_matrix(poses[:, :3, :3] @ poses[0, :3, :3].T).as_rotvec()
    assert np.abs(poses[:, :3, 3] - home[:3]).max() < 1e-4
    assert distances_to_lines(turned, np.array([(0, 0, 0), turn.as_rotvec()])).max() < 3e-4
    np.testing.assert_allclose(turned[-1], turn.as_rotvec(), atol=1e-4)


def test_a_circle_of_many_waypoints_is_drawn_without_stopping(panda):
    planner, judge = panda
    angles = np.linspace(0, 2 * np.pi, 120)
    waypoints = offsets(judge, *np.column_stack([0.1 - 0.1 * np.cos(angles), 0.1 * np.sin(angles), 0 * angles]))
    motion = planner.plan_cartesian(EMPTY, HOME, waypoints).trajectory
    assert_executable(motion, planner.robot, HOME)
    assert np.linalg.norm(motion.velocities[5:-5], axis=1).min() > 0.1


def test_the_fraction_is_the_share_of_the_length_up_to_the_obstacle(panda):
    planner, judge = panda
    waypoints = offsets(judge, (0, 0, 0), (0.1, 0, 0), (0.1, 0, -0.3))
    floor = sg.Box("floor", waypoints[1][:3] - (0, 0, 0.25), (0.15, 0.15, 0.05))
    result = planner.plan_cartesian(sg.Scene([floor]), HOME, waypoints)
    assert (result.status, result.solved, "touches obstacle 'floor'" in result.message) == (
        sg.Status.PARTIAL,
        False,
        True,
    )
    descent = waypoints[1][2] - judge.link_pose(result.trajectory.positions[-1], HAND)[2, 3]
    assert result.fraction == pytest.approx((0.1 + descent) / 0.4, abs=1e-3)
    assert judge.gaps(result.trajectory.positions[-1], judge.solids([floor]))[0] < 0.0051
    judge.assert_free(result.trajectory, [floor])
    assert_executable(result.trajectory, planner.robot, HOME)


def test_a_plate_between_two_steps_stops_the_path():
    bead = robots.shape('<sphere radius="0.0002"/>')
    urdf = robots.robot(
        robots.link("base"), robots.link("bead", bead), robots.joint("x", "prismatic", "base", "bead", axis="1 0 0")
    )
    plate = sg.Box("plate", (0.5025, 0, 0), (0, 1, 1))
    result = sg.Planner(sg.load_robot(urdf)).plan_cartesian(sg.Scene([plate]), [0], [(1, 0, 0, 0, 0, 0, 1)])
    assert result.fraction == pytest.approx(0.5)


def test_the_path_ends_where_reach_or_a_constraint_does(panda):
    planner, judge = panda
    result = planner.plan_cartesian(EMPTY, HOME, offsets(judge, (1, 0, 0)))
    assert 0.3 < result.fraction < 0.6
    assert_executable(result.trajectory, planner.robot, HOME)
    near = sg.PositionConstraint(HAND, [sg.Sphere("", offsets(judge, (0, 0, 0))[0][:3], 0.1)])
    result = planner.plan_cartesian(EMPTY, HOME, offsets(judge, (0.2, 0, 0)), path_constraints=[near])
    assert (0.47 < result.fraction <= 0.5, "misses link" in result.message) == (True, True)


def test_no_joint_moves_faster_per_metre_than_allowed(panda):
    planner, judge = panda
    loose, strict = (planner.plan_cartesian(EMPTY, HOME, offsets(judge, (1, 0, 0)), max_jump=rate) for rate in (100, 5))
    assert (strict.fraction < loose.fraction, "would jump" in strict.message) == (True, True)
    travel = np.diff([judge.link_pose(positions, HAND)[0, 3] for positions in strict.path])
    assert (np.abs(np.diff(strict.path, axis=0)).max(1) < 5.01 * travel).all()


def test_random_lines_are_followed_as_far_as_claimed(panda):
    (planner, judge), random = panda, np.random.default_rng(0)
    for _ in range(25):
        start = robots.free_positions(planner, EMPTY, random)
        here, step = np.array(seven(judge.link_pose(start, HAND))), 0.2 * random.normal(size=3)
        result = planner.plan_cartesian(EMPTY, start, [[*here[:3] + step, *here[3:]]])
        assert_executable(result.trajectory, planner.robot, start)
        end = judge.link_pose(result.trajectory.positions[-1], HAND)[:3, 3]
        np.testing.assert_allclose(end, here[:3] + result.fraction * step, atol=3e-5)
        if len(result.path) > 1:
            points = judge.link_poses_along(result.trajectory, HAND, 100)[:, :3, 3]
            assert distances_to_lines(points, np.array([here[:3], here[:3] + step])).max() < 2e-4


@pytest.mark.parametrize("step", [0, 1e-7, 1e-4])
def test_almost_no_way_is_still_a_whole_way(panda, step):
    result = panda[0].plan_cartesian(EMPTY, HOME, offsets(panda[1], (step, 0, 0)))
    assert result.fraction == 1
    assert_executable(result.trajectory, panda[0].robot, HOME)


def test_out_and_back_rests_at_the_turn(pointer):
    motion = time_samples(("turn",), np.array([[0.0], [1.0], [0.0]]), np.ones(1), np.full(1, 0.2))
    assert_executable(motion, pointer.robot, [0], acceleration_scaling=0.2)
    assert motion.velocities[np.argmax(motion.positions)] == 0
    assert motion.duration < 1.1 * 4 * np.sqrt(1 / 0.2)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_peak_rates_agree_with_dense_samples(seed):
    random = np.random.default_rng(seed)
    motion = sg.Trajectory(("a", "b"), np.cumsum(random.uniform(0.1, 1, 4)), *random.normal(size=(2, 4, 2)))
    times = (motion.times[:-1, None] + np.diff(motion.times)[:, None] * np.linspace(0, 1 - 1e-9, 2000)).ravel()
    expected = [np.abs(controller_curve(motion)(times, order)).max(0) for order in (1, 2)]
    np.testing.assert_allclose(peak_rates(motion), expected, rtol=1e-4)


def test_a_trajectory_is_checked_by_name_and_between_its_points(planar):
    motion = planar.plan(EMPTY, [-1, 0], [1, 0]).trajectory
    swapped = sg.Trajectory(("elbow", "shoulder"), motion.times, motion.positions[:, ::-1], motion.velocities[:, ::-1])
    plate = sg.Scene([sg.Box("plate", (1.5, 0.3, 0), (0.01, 0, 0.01))])
    assert planar.check(EMPTY, swapped) == ""
    assert planar.check(plate, swapped) == "link 'fore' touches obstacle 'plate'"
    hurried = dataclasses.replace(motion, times=motion.times / 2, velocities=motion.velocities * 2)
    assert planar.check(EMPTY, hurried) == "joint 'shoulder' reaches the velocity 2.828, above its limit of 2"
    bulge = sg.Trajectory(motion.joint_names, [0, 10], [[2.9, 0]] * 2, [[0.1, 0], [-0.1, 0]])
    assert planar.check(EMPTY, bulge) == "joint 'shoulder' reaches 3.15, outside its range [-3, 3]"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"times": [0, 0]}, "point 1 is at 0 s"),
        ({"times": [0, 1, 2]}, "3 times but 2 rows"),
        ({"positions": [[0, 0], [np.nan, 0]]}, "NaN"),
        ({"velocities": [[0], [0]]}, "velocities must be numbers of shape"),
        ({"joint_names": ("elbow", "elbow")}, "must have the joints shoulder, elbow"),
    ],
)
def test_a_malformed_trajectory_is_refused_by_cause(planar, changes, message):
    motion = sg.Trajectory(("shoulder", "elbow"), [0, 1], np.zeros((2, 2)), np.zeros((2, 2)))
    with pytest.raises(sg.InputError, match=message):
        planar.check(EMPTY, dataclasses.replace(motion, **changes))
