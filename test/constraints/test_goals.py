"""Goals as constraints, and constraints along the path, against pinocchio and SciPy."""

import threading

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import robots
from support.arms import arm_files
from support.judge import assert_executable, controller_curve, seven

import sgrrt_ros as sg

EMPTY, HOME = sg.Scene(), [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
HAND, DOWN = "panda_hand_tcp", (1, 0, 0, 0)
WALL = sg.Box("wall", (0.45, 0, 0.3), (0.15, 0.02, 0.3))


def turn_between(pose, quaternion):
    return Rotation.from_quat(quaternion).inv() * Rotation.from_matrix(pose[..., :3, :3])


def test_random_poses_are_reached_within_their_tolerances(judged):
    (planner, judge), random = judged, np.random.default_rng(0)
    link = HAND if planner.robot.dof == 7 else "hoop"
    for _ in range(15):
        obstacles = [shape for shape in robots.random_obstacles(random, 5) if np.hypot(*shape.position[:2]) > 0.45]
        scene = sg.Scene(obstacles)
        start, there = (robots.free_positions(planner, scene, random) for _ in range(2))
        wanted = seven(judge.link_pose(there, link))
        result = planner.plan(scene, start, sg.pose_goal(link, wanted))
        reached = judge.link_pose(result.trajectory.positions[-1], link)
        assert np.linalg.norm(reached[:3, 3] - wanted[:3]) < 2e-5
        assert turn_between(reached, wanted[3:]).magnitude() < 1e-4
        assert_executable(result.trajectory, planner.robot, start)
        judge.assert_free(result.trajectory, obstacles, samples=40)


def test_a_pose_near_the_start_is_reached_by_a_short_motion(panda):
    (planner, judge), random = panda, np.random.default_rng(0)
    for _ in range(30):
        step = 0.15 * random.normal(size=7)
        result = planner.plan(EMPTY, HOME, sg.pose_goal(HAND, seven(judge.link_pose(HOME + step, HAND))))
        assert np.linalg.norm(result.path[-1] - HOME) < np.linalg.norm(step) + 0.06


def test_the_elbow_gives_way_to_an_obstacle(panda):
    planner, judge = panda
    there = np.array([0.8, 0.2, 0, -1.8, 0, 2.0, 0.785])
    goal = sg.pose_goal(HAND, seven(judge.link_pose(there, HAND)))
    (usual,) = planner.inverse_kinematics(EMPTY, there, goal)
    np.testing.assert_allclose(usual, there, atol=1e-4)
    ball = sg.Sphere("ball", judge.link_pose(there, "panda_link4")[:3, 3], 0.06)
    solutions = planner.inverse_kinematics(sg.Scene([ball]), there, goal, count=20)
    distances = [np.linalg.norm(solution - there) for solution in solutions]
    assert len(distances) == 20
    assert distances == sorted(distances)
    assert all(judge.gaps(solution, judge.solids([ball]))[0] > 0 for solution in solutions)


def test_a_solution_that_cannot_be_driven_to_is_passed_over(planar):
    """The shoulder cannot pass the post, so of the two elbows only the one further from the start will do."""
    scene, point = sg.Scene([sg.Cylinder("post", (0.5, 0, 0), 0.02, 1)]), (1.5 * np.cos(0.3), -1.5 * np.sin(0.3), 0)
    goal = sg.Goal(sg.PositionConstraint("fore", [sg.Sphere("", point, 1e-4)], offset=(1, 0, 0)))
    assert planar.inverse_kinematics(scene, [0.3, 2.5], goal)[0][0] < 0
    np.testing.assert_allclose(planar.plan(scene, [0.3, 2.5], goal).path[-1], [0.4227, -1.4455], atol=1e-3)


@pytest.mark.parametrize("euler", [False, True])
def test_orientation_margins_agree_with_scipy(medley, euler):
    (planner, judge), random = medley, np.random.default_rng(0)
    for _ in range(100):
        positions, tolerances = robots.random_positions(planner.robot, random), random.uniform(0, 1.5, 3)
        wanted, axes = (robots.random_quaternion(random) for _ in range(2))
        turn = turn_between(judge.link_pose(positions, "weight"), wanted)
        in_axes = (Rotation.from_quat(axes).inv() * Rotation.from_quat(wanted)).apply(turn.as_rotvec())
        expected = (tolerances - np.abs(turn.as_euler("XYZ") if euler else in_axes)).min()
        constraint = sg.OrientationConstraint("weight", wanted, tolerances, euler=euler, axes_xyzw=axes)
        assert planner.margins(positions, [constraint]) == pytest.approx([expected], abs=1e-4)


@pytest.mark.parametrize(
    "region",
    [
        sg.Box("", (0.5, 0.3, 0.4), (0.2, 0, 0.05), (0, 0, 0.6, 0.8)),
        sg.Cylinder("", (0.5, 0.3, 0.4), 0.1, 0.001, (0.6, 0, 0, 0.8)),
        sg.Sphere("", (0.5, 0.3, 0.4), 0.1),
    ],
)
def test_a_point_of_the_link_comes_into_one_of_the_regions(panda, region):
    planner, judge = panda
    goal = sg.Goal(sg.PositionConstraint(HAND, [sg.Sphere("", (0, 0, 3), 0.1), region], offset=(0.1, 0, 0.05)))
    point = (judge.link_pose(planner.plan(EMPTY, HOME, goal).path[-1], HAND) @ (0.1, 0, 0.05, 1))[:3]
    local = np.abs(Rotation.from_quat(region.quaternion_xyzw).inv().apply(point - region.position))
    assert (local <= np.array(getattr(region, "half_extents", 1)) + 1.2e-5).all()
    assert np.linalg.norm(local) <= getattr(region, "radius", 1)
    assert local[2] <= getattr(region, "length", 1) / 2


def test_a_tolerance_is_used_where_the_centre_collides(planar):
    scene = sg.Scene([sg.Sphere("ball", (1.5, 0, 0), 0.1)])
    goal = [sg.JointConstraint("shoulder", 0, below=0.2), sg.JointConstraint("elbow", 0)]
    assert planar.plan(EMPTY, [-1, 1], sg.Goal(*goal)).path[-1].tolist() == [0, 0]
    shoulder, elbow = planar.plan(scene, [-1, 1], sg.Goal(*goal)).path[-1]
    assert (-0.2 <= shoulder < -0.07, elbow) == (True, 0)


def test_joints_that_a_goal_does_not_name_stay_unless_they_must_move(planar):
    goal = sg.Goal(sg.JointConstraint("shoulder", 0.123456789))
    np.testing.assert_allclose(planar.plan(EMPTY, [-1, 0.5], goal).path[-1], [0.123456789, 0.5], rtol=0, atol=1e-7)
    result = planar.plan(sg.Scene([sg.Sphere("ball", (1.4, 0.4, 0), 0.2)]), [-1, 0.5], goal)
    assert (result.path[-1, 0], abs(result.path[-1, 1] - 0.5) > 0.1) == (0.123456789, True)


def test_a_constraint_on_a_continuous_joint_holds_up_to_whole_turns():
    planner = sg.Planner(sg.load_robot(robots.pointer("continuous")))
    goal = sg.Goal(sg.JointConstraint("turn", -3.1 + 4 * np.pi, 0.01, 0.3))
    assert planner.plan(EMPTY, [3.1], goal).path[-1] == pytest.approx(2 * np.pi - 3.1)
    long_way = planner.plan(EMPTY, [3.0], [-3.0], path_constraints=[sg.JointConstraint("turn", 0, 3.05, 3.05)])
    assert long_way.path[-1] == pytest.approx(-3)


def test_named_states_and_mixed_alternatives(panda):
    planner, start = panda[0], [1.0, *HOME[1:]]
    assert planner.plan(EMPTY, start, "default").path[-1].tolist() == [0, -0.785398, 0, -2.35619, 0, 1.5707, 0.785398]
    goals = [sg.pose_goal(HAND, (3, 0, 0, *DOWN)), "default", [9.0] * 7, [1.1, *HOME[1:]]]
    assert planner.plan(EMPTY, start, goals).goal_index == 3
    assert planner.plan(EMPTY, start, goals[:3]).goal_index == 1


@pytest.mark.parametrize("planner_id", sg.PLANNERS)
def test_every_planner_takes_a_pose_goal(planar, planner_id):
    scene = sg.Scene([sg.Cylinder("post", (1.5, 0, 0), 0.2, 1)])
    goal = sg.pose_goal("fore", seven(planar.robot.link_poses([1, 0.2])["fore"]))
    np.testing.assert_allclose(planar.plan(scene, [-1, 0], goal, planner_id=planner_id).path[-1], [1, 0.2], atol=1e-4)


@pytest.mark.parametrize(
    ("goal", "status", "message"),
    [
        (
            sg.pose_goal(HAND, (2, 0, 0, *DOWN)),
            sg.Status.NO_IK_SOLUTION,
            f"link '{HAND}' within the region at (2, 0, 0)",
        ),
        (sg.pose_goal(HAND, (0.45, 0, 0.3, *DOWN)), sg.Status.GOAL_IN_COLLISION, "touches obstacle 'wall'"),
        (
            sg.Goal(sg.JointConstraint("panda_joint4", 1, 0.1)),
            sg.Status.GOAL_OUT_OF_RANGE,
            "joint 'panda_joint4' within",
        ),
    ],
)
def test_a_goal_without_a_state_says_why(panda, goal, status, message):
    result = panda[0].plan(sg.Scene([WALL]), [1.0, *HOME[1:]], goal)
    assert (result.status, message in result.message) == (status, True), result.message


def test_one_deadline_and_one_token_cover_the_search_for_goal_states(panda):
    planner, goal, cancel = panda[0], sg.pose_goal(HAND, (0.4, 0.2, 0.3, *DOWN)), sg.CancelToken()
    assert planner.plan(EMPTY, HOME, goal, timeout=1e-9).status is sg.Status.TIMED_OUT
    cancel.cancel()
    assert planner.plan(EMPTY, HOME, goal, cancel=cancel).status is sg.Status.CANCELLED


def test_an_enclosed_goal_times_out_and_can_be_cancelled(pointer):
    scene, cancel = sg.Scene([sg.Sphere("ball", (0.5, 0, 0), 0.1)]), sg.CancelToken()
    goal = sg.Goal(sg.JointConstraint("turn", 1, 0.1, 0.1))
    assert pointer.plan(scene, [-1], goal, timeout=0.05).status is sg.Status.TIMED_OUT
    threading.Timer(0.05, cancel.cancel).start()
    assert pointer.plan(scene, [-1], goal, timeout=1000, cancel=cancel).status is sg.Status.CANCELLED


def test_a_seed_gives_one_posture(panda):
    request = sg.Scene([WALL]), [-1.0, *HOME[1:]], sg.pose_goal(HAND, (0.45, 0.2, 0.2, *DOWN))
    first, _, again = (panda[0].plan(*request, seed=seed).path.tolist() for seed in (3, 4, 3))
    assert first == again


@pytest.mark.parametrize(("euler", "tolerance"), [(False, 0.1), (True, 0.1), (True, 0.005), (False, 0.005)])
def test_a_cup_stays_upright_all_the_way_round_a_wall(panda, euler, tolerance):
    (planner, judge), scene = panda, sg.Scene([WALL])
    upright = [sg.OrientationConstraint(HAND, DOWN, (tolerance, tolerance, np.pi), euler=euler)]
    (start,) = planner.inverse_kinematics(scene, HOME, sg.pose_goal(HAND, (0.45, -0.25, 0.2, *DOWN)))
    goal = sg.pose_goal(HAND, (0.45, 0.25, 0.2, *DOWN))

    def tilt(**arguments):
        motion = planner.plan(scene, start, goal, **arguments).trajectory
        assert_executable(motion, planner.robot, start)
        judge.assert_free(motion, [WALL], samples=50)
        turns = turn_between(judge.link_poses_along(motion, HAND), DOWN)
        return np.abs((turns.as_euler("XYZ") if euler else turns.as_rotvec())[:, :2]).max()

    assert tilt() > tolerance
    assert max(tilt(path_constraints=upright, seed=seed) for seed in range(3)) <= tolerance + 1e-4


def test_the_hand_stays_in_a_bent_duct_with_a_joint_held_still(panda):
    planner, judge = panda
    duct = [sg.Box("", (0.3, 0, 0.4), (0.02, 0.32, 0.02)), sg.Box("", (0.45, 0.3, 0.4), (0.17, 0.02, 0.02))]
    still = sg.JointConstraint("panda_joint3", 0)
    (start,) = planner.inverse_kinematics(
        EMPTY, HOME, sg.Goal(*sg.pose_goal(HAND, (0.3, -0.3, 0.4, *DOWN)).constraints, still)
    )
    goal = sg.pose_goal(HAND, (0.6, 0.3, 0.4, *DOWN))
    motion = planner.plan(EMPTY, start, goal, path_constraints=[sg.PositionConstraint(HAND, duct), still]).trajectory
    points = judge.link_poses_along(motion, HAND, 1000)[:, :3, 3]
    outside = [(np.abs(points - box.position) - box.half_extents).max(1) for box in duct]
    assert np.minimum(*outside).max() <= 1e-4
    assert np.abs(controller_curve(motion)(np.linspace(0, motion.duration, 500))[:, 2]).max() <= 1e-4


def test_a_gap_of_half_a_millimetre_between_regions_is_not_jumped(pointer):
    def solved(gap):
        halves = [sg.Box("", (1, side * (1 + gap / 2), 0), (1, 1, 1)) for side in (-1, 1)]
        within = [sg.PositionConstraint("arm", halves, offset=(1, 0, 0))]
        return pointer.plan(EMPTY, [-1], [1], path_constraints=within, timeout=0.1).solved

    assert (solved(-5e-4), solved(5e-4)) == (True, False)


def test_an_end_that_fails_a_path_constraint_is_named(planar):
    bent = [sg.JointConstraint("elbow", 1, 0.2, 0.2)]
    start, goal = (planar.plan(EMPTY, *ends, path_constraints=bent) for ends in (([0, 0], [1, 1]), ([1, 1], [0, 0])))
    assert (start.status, goal.status) == (sg.Status.START_VIOLATES_CONSTRAINTS, sg.Status.GOAL_VIOLATES_CONSTRAINTS)
    assert "joint 'elbow' within [0.8, 1.2] by 0.8" in start.message


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "attention", "unknown named state 'attention'"),
        (lambda: sg.Goal(), "at least one constraint"),
        (lambda: sg.Goal(sg.JointConstraint("knee", 0)), "unknown joint in a constraint: 'knee'"),
        (lambda: sg.Goal(sg.JointConstraint("panda_joint1", 0, -0.1)), "tolerance below .* not -0.1"),
        (lambda: sg.Goal(sg.JointConstraint("panda_finger_joint1", 0.03)), "not in the group"),
        (lambda: sg.pose_goal("paw", (0, 0, 0, *DOWN)), "unknown link in a constraint: 'paw'"),
        (lambda: sg.pose_goal(HAND, (0, 0, 0, 0, 0, 0, 0)), "must have length 1"),
        (lambda: sg.pose_goal(HAND, (0, 0, 0, *DOWN), np.nan), "NaN"),
        (lambda: sg.Goal(sg.PositionConstraint(HAND, [sg.Cone("", (0, 0, 0), 1, 1)])), "has a cone"),
        (lambda: sg.Goal(*[sg.OrientationConstraint(HAND, DOWN)] * 17), "16 constraints on links, not 17"),
    ],
)
def test_a_malformed_goal_is_refused_by_cause(panda, make, message):
    with pytest.raises(sg.InputError, match=message):
        panda[0].plan(EMPTY, HOME, make())


@pytest.mark.parametrize("name", ["examples/ur5_robot", "examples/panda"])
def test_a_pose_that_a_short_line_reaches_is_reached_without_a_swing(name):
    urdf, srdf, share = arm_files(name)
    arm = sg.load_robot(urdf, srdf, package_dirs=[share])
    planner, world, random, reached = sg.Planner(arm), sg.World(arm), np.random.default_rng(0), 0
    while reached < 200:
        start = random.uniform(arm.lower, arm.upper)
        near = np.clip(start + random.uniform(-0.6, 0.6, arm.dof), arm.lower, arm.upper)
        if not any(planner.contact(sg.Scene(), state) for state in np.linspace(start, near, 30)):
            result = planner.plan(sg.Scene(), start, sg.pose_goal(arm.end_link, world.pose_of(arm.end_link, near)))
            assert np.linalg.norm(np.diff(result.path, axis=0), axis=1).sum() < 1.5 * np.linalg.norm(near - start) + 0.5
            reached += 1


@pytest.mark.parametrize("side", [1, -1])
def test_a_lopsided_range_of_a_continuous_joint_holds_a_goal_more_than_half_a_turn_away(side):
    planner, tip = sg.Planner(sg.load_robot(robots.pointer("continuous"))), (np.cos(4), side * np.sin(4), 0)
    goal = sg.Goal(sg.PositionConstraint("arm", [sg.Sphere("there", tip, 1e-3)], (1, 0, 0)))
    lopsided = sg.JointConstraint("turn", 0, *(0.1, 4.5)[::side])
    result = planner.plan(EMPTY, [0.0], goal, path_constraints=[lopsided])
    assert result.trajectory.positions[-1, 0] == pytest.approx(4 * side, abs=2e-3)
