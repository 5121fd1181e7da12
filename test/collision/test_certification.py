"""The certifier finds contacts between a spline's rows, and agrees with dense sampling."""

import numpy as np
import pytest
from support import robots
from support.judge import controller_curve

import sgrrt_ros as sg
from sgrrt_ros.collision.kernels.certification import Spline, new_certifier, prove_free
from sgrrt_ros.collision.model import NO_CLOUD, cloud_table
from sgrrt_ros.collision.scene_packing import bind_scene
from sgrrt_ros.spatial.curve_order import curve_order


def certify(planner, scene, trajectory):
    model = planner._model
    query = model.new_query(len(scene.obstacles))
    cloud = cloud_table(curve_order(scene.cloud.points), 0) if scene.cloud else NO_CLOUD
    bind_scene(query, scene, cloud, np.array(model.robot.default_state), 0.0)
    rows = {name: getattr(trajectory, name).ravel() for name in ("times", "positions", "velocities")}
    return prove_free(query, new_certifier(model.robot.dof), Spline(**rows, count=len(trajectory.times)), 0.0)


def cubic(start, end, leaving, arriving):
    return sg.Trajectory((), np.array([0.0, 1.0]), np.array([start, end], float), np.array([leaving, arriving], float))


def test_a_plate_between_the_rows_is_found(pointer):
    sweep = cubic([-1], [1], [0], [0])
    for angle in np.random.default_rng(0).uniform(-0.9, 0.9, 50):
        turn = (0, 0, np.sin(angle / 2), np.cos(angle / 2))
        for reach, free in (0.9999, False), (1.0002, True):
            plate = sg.Box("plate", (reach + 0.1) * np.array([np.cos(angle), np.sin(angle), 0]), (0.1, 0, 0.1), turn)
            assert certify(pointer, sg.Scene([plate]), sweep) == free


def test_the_overshoot_of_a_cubic_is_found(pointer):
    scene = sg.Scene([sg.Sphere("ball", (0.8 * np.cos(0.5), 0.8 * np.sin(0.5), 0), 0.01)])
    assert certify(pointer, scene, cubic([0], [0], [1.8], [-1.8]))
    assert not certify(pointer, scene, cubic([0], [0], [2.0], [-2.0]))


@pytest.mark.parametrize("as_cloud", [False, True])
def test_a_grain_that_the_motion_brushes_is_never_missed(judged, as_cloud):
    """A point is put just inside the surface of a link at one random instant of a fast, curved motion."""
    planner, judge = judged
    random, tried, dof = np.random.default_rng(1), 0, planner.robot.dof
    while tried < 150:
        start, end = (robots.free_positions(planner, sg.Scene(), random) for _ in range(2))
        motion = cubic(start, end, *(0.3 * (end - start) * random.uniform(0, 6, (2, dof))))
        if not certify(planner, sg.Scene(), motion):
            continue
        shape, pose = judge.place(controller_curve(motion)(random.uniform()))[random.integers(-4, 0)]
        away, result = random.normal(size=3), judge.coal.DistanceResult()
        far = judge.coal.Transform3s(np.eye(3), pose.getTranslation() + 3 * away / np.linalg.norm(away))
        judge.coal.distance(shape, pose, judge.coal.Sphere(0.1), far, judge.coal.DistanceRequest(), result)
        grain = result.getNearestPoint1()
        scene = sg.Scene(cloud=sg.Cloud([grain])) if as_cloud else sg.Scene([sg.Sphere("grain", grain, 0)])
        assert not certify(planner, scene, motion)
        tried += 1


def test_proofs_agree_with_dense_sampling(judged):
    planner, judge = judged
    random, outcomes = np.random.default_rng(2), []
    while len(outcomes) < 30:
        scene = sg.Scene(robots.random_obstacles(random, 6))
        if (start := robots.free_positions(planner, scene, random)) is None:
            continue
        step = 0.3 * (robots.random_positions(planner.robot, random) - start)
        motion = cubic(start, start + step, *(step * random.uniform(0, 3, (2, len(step)))))
        solids, curve = judge.solids(scene.obstacles), controller_curve(motion)
        gap = min(min(judge.gaps(curve(time), solids, 0.02)) for time in np.linspace(0, 1, 150))
        outcomes.append(certify(planner, scene, motion))
        assert gap > 0 if outcomes[-1] else gap < 0.01
    assert 3 <= sum(outcomes) <= 27


@pytest.mark.parametrize("limits", [(-3, 3), (-7, 7), None])
def test_the_map_of_two_joints_hides_no_contact(limits):
    """A ball circles on two cranks, past a ball on the base. Their gap is known in closed form."""
    kind, ball = "revolute" if limits else "continuous", '<sphere radius="0.03"/>'
    urdf = robots.robot(
        robots.link("base", robots.shape(ball, "0.5 0.1 0")),
        robots.link("crank"),
        robots.link("end", robots.shape(ball, "0.3 0 0")),
        robots.joint("first", kind, "base", "crank", limits=limits or (0, 0)),
        robots.joint("second", kind, "crank", "end", "0.4 0 0", limits=limits or (0, 0)),
    )
    planner, random = sg.Planner(sg.load_robot(urdf, robots.ignoring())), np.random.default_rng(0)
    assert planner._model.table.get("maps").mean() > 3, "the map clears most positions"
    verdicts = []
    for _ in range(600):
        ends = random.uniform(*(limits or (-9, 9)), (2, 2))
        motion = sg.Trajectory(("first", "second"), np.array([0.0, 60.0]), ends, np.zeros((2, 2)))
        first, second = np.linspace(*ends, 20_000).T
        gap = np.abs(0.4 * np.exp(1j * first) + 0.3 * np.exp(1j * (first + second)) - (0.5 + 0.1j)).min() - 0.06
        if abs(gap) > 1e-3:
            verdicts.append(gap > 0)
            assert (planner.check(sg.Scene(), motion) == "") == (gap > 0)
    assert 20 < sum(verdicts) < len(verdicts) - 20
