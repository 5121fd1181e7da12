"""The paper's steering rules, sampler and planners."""

import numpy as np
import pytest
from support import robots
from support.judge import assert_executable
from support.mixtures import random_mixture

import sgrrt_ros as sg
from sgrrt_ros.collision.kernels.state_validity import to_config
from sgrrt_ros.collision.model import NO_CLOUD
from sgrrt_ros.collision.scene_packing import bind_scene, records_of
from sgrrt_ros.corridor.kernels.tangent_planes import pack_ellipsoids
from sgrrt_ros.planning.experience.learned_mixtures import identity_of
from sgrrt_ros.planning.kernels.sampling import Sampler, draw, new_sampler, pack_mixture, seed_sampler
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.planner_ids import SEARCHES
from sgrrt_ros.planning.steering.memory import Steering
from sgrrt_ros.planning.steering.rules import JOINT_CORRIDOR, TIP_CORRIDOR, steer
from sgrrt_ros.planning.working_memory import WorkingMemory
from sgrrt_ros.scene.surface_points import surface_points
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Matrix, as_config

POST = sg.Scene([sg.Cylinder("post", (1.6, 0, 0), 0.3, 1)])
CHOICES = [
    (planner_id, {"search": search} if "rrt" in planner_id else {})
    for planner_id in sg.PLANNERS
    for search in (SEARCHES if "rrt" in planner_id else SEARCHES[:1])
]


@entry
def _steer(steering: Steering, settings: SearchSettings, rows: Matrix) -> None:
    """Steer from the first row towards the second, and write the step to the third."""
    robot = steering.validator.query.robot
    step = steer(steering, settings, settings.steering, to_config(robot, rows[0]), to_config(robot, rows[1]))
    for joint in range(robot.dof):
        rows[2, joint] = step[joint]


@entry
def _draw(sampler: Sampler, rows: Matrix) -> None:
    seed_sampler(sampler, 1)
    for index in range(len(rows)):
        sample = draw(sampler)
        for axis in range(rows.shape[1]):
            rows[index, axis] = sample[axis]


def stepper(planner, rule, ellipsoids, step):
    model, robot = planner._model, planner.robot
    memory = WorkingMemory(model, 0)
    bind_scene(memory.query, sg.Scene(), NO_CLOUD, np.array(robot.default_state), 0.0)
    steering, (frame, tip) = memory.buffers.get("search").get("steering"), model.tip()
    steering.set(lower=as_config(np.maximum(robot.lower, -99)), upper=as_config(np.minimum(robot.upper, 99)))
    settings = SearchSettings(
        steering=rule, obstacles=pack_ellipsoids(ellipsoids), step=step, tolerance=0.01, tip_frame=frame, tip=tip
    )

    def take(near, sample):
        _steer(steering, settings, rows := np.array([near, sample, near], float))
        return rows[2]

    return take


def nearest_step(normals, offsets, wanted):
    return pytest.importorskip("daqp").solve(np.eye(len(wanted)), -wanted, np.ascontiguousarray(normals), offsets)[0]


def shortened(step, longest):
    return step * min(1, longest / np.linalg.norm(step))


def test_algorithm_1_steps_towards_the_projection_onto_the_corridor(planar):
    ellipsoids, random, bent = random_mixture(0, 2, 40).ellipsoids(), np.random.default_rng(0), 0
    take = stepper(planar, JOINT_CORRIDOR, ellipsoids, 0.3)
    for near, sample in random.uniform(-3, 3, (200, 2, 2)):
        corridor = sg.safe_corridor(ellipsoids, near)
        normals = np.vstack([corridor.normals, np.eye(2), -np.eye(2)])
        offsets = [*corridor.offsets, *3 - near, *3 + near]
        expected = shortened(nearest_step(normals, np.array(offsets), sample - near), 0.3)
        np.testing.assert_allclose(take(near, sample), expected, atol=2e-3)
        bent += np.linalg.norm(expected - shortened(sample - near, 0.3)) > 0.05
    assert bent > 100


def test_algorithm_2_moves_the_tip_towards_its_projection_by_the_pseudo_inverse(medley):
    planner, judge = medley
    robot, mixture, random = planner.robot, random_mixture(1, 3, 30), np.random.default_rng(0)
    ellipsoids = sg.Mixture(mixture.weights, mixture.means / 2, mixture.covariances / 9).ellipsoids()
    local = np.linalg.solve(planner._model.link_frames[robot.tip_link].frame_from_link, [*planner._model.tip()[1], 1])
    take = stepper(planner, TIP_CORRIDOR, ellipsoids, 0.05)

    def tip(positions):
        return (judge.link_pose(positions, robot.tip_link) @ local)[:3]

    compared = 0
    for _ in range(60):
        near, sample = (0.45 * robots.random_positions(robot, random) for _ in range(2))
        corridor, new = sg.safe_corridor(ellipsoids, tip(near)), near + shortened(sample - near, 0.05)
        towards = nearest_step(corridor.normals, corridor.offsets, tip(sample) - tip(near))
        motion = towards * np.linalg.norm(tip(new) - tip(near)) / np.linalg.norm(towards)
        jacobian = np.column_stack([(tip(near + 1e-6 * unit) - tip(near)) / 1e-6 for unit in np.eye(robot.dof)])
        if np.linalg.cond(jacobian) < 20:  # nearer to a singularity, the damping shows
            compared += 1
            expected = shortened(np.linalg.pinv(jacobian) @ motion, 0.05)
            np.testing.assert_allclose(take(near, sample), expected, atol=1e-3)
    assert compared > 20


@pytest.mark.parametrize("elbow", [0.0, 1e-6, 1e-3, 3.0])
def test_algorithm_2_keeps_its_step_and_the_limits_at_a_singularity(planar, elbow):
    take = stepper(planar, TIP_CORRIDOR, random_mixture(1, 3).ellipsoids(), 0.2)
    for sample in np.random.default_rng(0).uniform(-3, 3, (100, 2)):
        step = take([0.3, elbow], sample)
        assert 0 < np.linalg.norm(step) < 0.2001
        assert elbow + step[1] <= 3


def test_samples_follow_the_mixture_but_for_the_uniform_share():
    mixture, sampler, rows = random_mixture(0, 3, 5), new_sampler(), np.empty((100_000, 3))
    sampler.set(lower=as_config(np.full(3, -10)), extent=as_config(np.full(3, 20)), free=pack_mixture(mixture))
    _draw(sampler, rows)
    expected = mixture.draw(len(rows), np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(rows.T), np.cov(expected.T), atol=0.05)
    for mean, covariance in zip(mixture.means, mixture.covariances, strict=True):
        near = [(((x - mean) @ np.linalg.inv(covariance)) * (x - mean)).sum(1) < 3 for x in (rows, expected)]
        assert near[0].mean() == pytest.approx(near[1].mean(), abs=0.007)
    sampler.set(uniform_share=0.3)
    _draw(sampler, rows)
    assert (rows[:, 0] > 8).mean() == pytest.approx(0.03, abs=0.003)


@pytest.mark.parametrize(("planner_id", "options"), CHOICES)
def test_every_planner_gives_a_free_motion_that_repeats(medley, planner_id, options):
    planner, judge = medley
    scene, start, goal = sg.Scene([sg.Sphere("ball", (0.42, 0.1, 0.85), 0.1)]), [0, 3, 0, 0, 1], [0, -3, 2, 0, 1.2]
    scene = scene.adding(sg.Box("slab", (-0.45, -0.1, 0.85), (0.1, 0.3, 0.02)))
    first, second = (planner.plan(scene, start, [goal], planner_id=planner_id, options=options) for _ in range(2))
    assert 0 < first.colliding_checks < first.collision_checks
    assert_executable(first.trajectory, planner.robot, start)
    judge.assert_free(first.trajectory, scene.obstacles, samples=100)
    np.testing.assert_array_equal(first.trajectory.positions, second.trajectory.positions)


@pytest.mark.parametrize(("planner_id", "options"), CHOICES)
def test_a_stale_experience_neither_hides_the_way_nor_an_obstacle(planar, planner_id, options):
    """It calls the only passages blocked, and the post's place the only free one."""
    passages = sg.Mixture([1, 1], [(0, 2), (0, -2)], [np.diag([0.1, 1])] * 2)
    stale = sg.Experience(identity_of(planar.robot), sg.Mixture([1], [(0, 0)], [1e-4 * np.eye(2)]), passages, [3, 3])
    result = planar.plan(
        POST, [-1.5, 0], [1.5, 0], planner_id=planner_id, options=options, experience=stale, timeout=60
    )
    positions = result.trajectory.sample(np.linspace(0, result.trajectory.duration, 300))
    fore = planar.robot.poses_in_states(positions)["fore"]
    rod = fore[:, None, :2, 3] + np.linspace(0, 1, 100)[:, None] * fore[:, None, :2, 0]
    assert np.linalg.norm(rod - (1.6, 0), axis=2).min() > 0.3


@pytest.mark.parametrize("planner_id", sg.PLANNERS)
def test_every_planner_ends_an_impossible_request(pointer, planner_id):
    wall = sg.Scene([sg.Box("wall", (0.5, 0, 0), (0.2, 0.001, 1))])
    assert pointer.plan(wall, [-1], [1], planner_id=planner_id, timeout=0.5).status is sg.Status.TIMED_OUT
    assert pointer.plan(wall, [0], [1], planner_id=planner_id).status is sg.Status.START_IN_COLLISION


@pytest.mark.parametrize("planner_id", ["rrt", "prm", "sg-prm"])
def test_the_reachable_goal_among_several_is_found(planar, planner_id):
    scene = POST.adding(sg.Box("wall", (0, -0.5, 0), (0.001, 0.2, 1)))
    result = planar.plan(scene, [-1, 0], [[-2, 0], [-2.5, 1], [2, 0]], planner_id=planner_id)
    assert (result.goal_index, result.path[-1].tolist()) == (2, [2, 0])


def test_surface_points_lie_on_the_primitives_and_cover_them(medley):
    judge, random = medley[1], np.random.default_rng(0)
    for obstacle in robots.random_obstacles(random, 6):
        points = surface_points(records_of(sg.Scene([obstacle])), 0.02, np.zeros(3), 5)
        ((shape, pose),) = judge.solids([obstacle])

        def nearest(point, shape=shape, pose=pose):
            result, probe = judge.coal.DistanceResult(), judge.coal.Transform3s(np.eye(3), point)
            gap = judge.coal.distance(shape, pose, judge.coal.Sphere(1e-3), probe, judge.coal.DistanceRequest(), result)
            return gap + 1e-3, result.getNearestPoint1()

        outside = obstacle.position + 1.01 * (points[::7] - obstacle.position)  # coal errs on the very surface
        assert all(0 < nearest(point)[0] < 0.0101 * np.linalg.norm(point - obstacle.position) for point in outside)
        for far in obstacle.position + random.normal(size=(20, 3)):
            assert np.linalg.norm(points - nearest(far)[1], axis=1).min() < 0.02


@pytest.mark.parametrize(
    ("planner_id", "options", "message"),
    [
        ("rrt", {"search": "deep"}, "'deep'.*connect, biased, single"),
        ("rrt", {"step": "fast"}, "step.*'fast'"),
        ("rrt", {"step": 0}, "step.*0"),
        ("rrt", {"tolerance": 0.1}, "planner rrt.*'tolerance'"),
        ("prm", {"neighbours": 999}, "999"),
        ("gmm-rrt", {"uniform_share": 0}, "uniform_share"),
        ("arm-corridor", ["step"], "mapping"),
    ],
)
def test_a_faulty_option_is_refused_by_cause(planar, planner_id, options, message):
    with pytest.raises(sg.InputError, match=message):
        planar.plan(POST, [-1, 0], [1, 0], planner_id=planner_id, options=options)
