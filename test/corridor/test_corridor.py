"""Corridors against the paper's equation and propositions, and their projection against DAQP."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import robots
from support.mixtures import mahalanobis, random_mixture

import sgrrt_ros as sg
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.state_validity import to_config
from sgrrt_ros.collision.model import NO_CLOUD
from sgrrt_ros.collision.scene_packing import bind_scene
from sgrrt_ros.corridor.kernels.projection import Projector, new_projector, project_in_place
from sgrrt_ros.corridor.kernels.whole_arm import MOST_BLOCKS, ArmCorridors, build_arm_corridor, new_arm_corridors
from sgrrt_ros.corridor.safe_corridor import pack_polytope
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Floats, as_config
from sgrrt_ros.simd.target import LANES

SEEDS, DIMENSIONS = st.integers(0, 10**6), st.integers(1, 8)


def nearest_by_daqp(normals, offsets, target):
    solution, _, status, _ = pytest.importorskip("daqp").solve(
        np.eye(len(target)), -target, np.ascontiguousarray(normals), offsets
    )
    assert status == 1
    return solution


def random_polytope(random, dimension, rows):
    normals = random.normal(size=(rows, dimension))
    return normals / np.linalg.norm(normals, axis=1, keepdims=True), np.maximum(random.uniform(-0.1, 1, rows), 0)


@given(SEEDS, DIMENSIONS)
def test_the_half_spaces_are_those_of_the_papers_equation(seed, dimension):
    mixture, random = random_mixture(seed, dimension), np.random.default_rng(seed)
    p, points = random.uniform(-3, 3, dimension), random.normal(size=(300, dimension))
    points, inside = p + points * random.uniform(0, 1, (300, 1)) ** 3, np.ones(300, bool)
    for mean, covariance, radius in zip(mixture.means, mixture.covariances, mixture.confidence_radii(0.9), strict=True):
        pull = np.linalg.solve(covariance, mean - p)
        if radius > 0:
            inside &= (points - p) @ pull / (pull @ (mean - p)) <= max(1 - radius / np.sqrt(pull @ (mean - p)), 0.01)
    np.testing.assert_array_equal(sg.safe_corridor(mixture.ellipsoids(), p).contains(points), inside)


@given(SEEDS, DIMENSIONS, st.sampled_from([0.0, 0.01, 0.3]), st.floats(0, 3))
def test_proposition_1_a_corridor_holds_its_centre_even_inside_an_ellipsoid(seed, dimension, tolerance, away):
    ellipsoids = random_mixture(seed, dimension).ellipsoids()
    p = ellipsoids.centres[0] + away * ellipsoids.axes[0, :, 0] * ellipsoids.semi_axes[0, 0]
    corridor = sg.safe_corridor(ellipsoids, p, tolerance)
    assert corridor.contains(p)
    assert tolerance == 0 or (corridor.offsets > 0).all()


@given(SEEDS, st.integers(2, 8), st.sampled_from([0.0, -0.2]))
def test_proposition_2_the_corridor_of_a_safe_point_avoids_every_ellipsoid(seed, dimension, tolerance):
    ellipsoids, random = random_mixture(seed, dimension).ellipsoids(), np.random.default_rng(seed)
    p = random.uniform(-3, 3, dimension)
    assume(mahalanobis(ellipsoids, p[None]).min() > 1)
    corridor = sg.safe_corridor(ellipsoids, p, tolerance)
    assert (corridor.offsets > 0).all()
    nearest = np.array([corridor.project(centre) for centre in ellipsoids.centres])
    assert mahalanobis(ellipsoids, nearest).min() > 1 - 1e-2
    # Each plane touches its ellipsoid: the ellipsoid's support along the normal ends exactly there.
    support = np.linalg.norm(np.einsum("ki,kij->kj", corridor.normals, ellipsoids.axes) * ellipsoids.semi_axes, axis=1)
    np.testing.assert_allclose(
        np.einsum("ki,ki->k", corridor.normals, ellipsoids.centres - p) - support, corridor.offsets, atol=1e-9
    )


@given(SEEDS, DIMENSIONS)
def test_proposition_3_projection_leaves_short_steps_alone(seed, dimension):
    random = np.random.default_rng(seed)
    p, direction = random.uniform(-3, 3, dimension), random.normal(size=dimension)
    corridor = sg.safe_corridor(random_mixture(seed, dimension).ellipsoids(), p)
    step = 0.9 * corridor.offsets.min() * direction / np.linalg.norm(direction)
    np.testing.assert_allclose(corridor.project(p + step) - p, step, rtol=1e-5, atol=1e-12)


@given(SEEDS, st.sampled_from([1, 2, 3, 7, 14, 32]), st.integers(1, 200))
def test_projection_agrees_with_daqp_whatever_came_before(seed, dimension, rows):
    random = np.random.default_rng(seed)
    normals, offsets = random_polytope(random, dimension, rows)
    projector, (lower, upper) = pack_polytope(normals, offsets), random.uniform(0, 2, (2, dimension)) * [[-1], [1]]
    projector.set(lower=as_config(lower), upper=as_config(upper))
    boxed = np.vstack([normals, np.eye(dimension), -np.eye(dimension)]), np.concatenate([offsets, upper, -lower])
    for target in 2 * random.normal(size=(4, dimension)):
        point = target.copy()
        project_in_place(projector, point)
        np.testing.assert_allclose(point, nearest_by_daqp(*boxed, target), atol=5e-3)


def test_a_warm_start_saves_scans():
    random, scans = np.random.default_rng(0), np.zeros(2)
    for _ in range(50):
        projector, target = pack_polytope(*random_polytope(random, 7, 60)), 3 * random.normal(size=7)
        for warm in 0, 1:
            projector.set(scans=0)
            project_in_place(projector, target + 0.02 * random.normal(size=7))
            scans[warm] += projector.get("scans")
    assert scans[1] < scans[0] / 3


def test_a_corridors_triangles_bound_it():
    corridor = sg.safe_corridor(random_mixture(0, 3).ellipsoids(), (0.3, 0.2, 0.1))
    triangles = corridor.triangles(2.0) - corridor.centre
    samples = np.random.default_rng(0).uniform(-2, 2, (200_000, 3))
    assert np.linalg.det(triangles).sum() / 6 == pytest.approx(
        64 * corridor.contains(samples + corridor.centre).mean(), rel=0.03
    )


@entry
def _build(corridors: ArmCorridors, query: Query, positions: Floats, projector: Projector) -> int:
    fill_lanes(query, to_config(query.robot, positions))
    place_frames(query, False)
    return build_arm_corridor(corridors, query, projector.rows, 0)


def test_whole_arm_rows_are_the_gradients_of_the_gaps(medley):
    """By finite differences of the gap between a ball and the nearest of each lane's spheres."""
    planner, _ = medley
    model, robot, random = planner._model, planner.robot, np.random.default_rng(0)
    ball, corridors, query = sg.Sphere("ball", (2, 1, 1.5), 0.3), new_arm_corridors(model.table), model.new_query(1)
    corridors.set(near=10.0)
    projector = new_projector(robot.dof, rows=MOST_BLOCKS * (robot.dof + 1))
    bind_scene(query, sg.Scene([ball]), NO_CLOUD, np.zeros(robot.dof), 0.0)
    query.get("obstacles").get("reachable")[:] = 1
    spheres, firsts = corridors.get("spheres"), corridors.get("first_blocks")
    used, owners = (spheres["used"][:, None] >> np.arange(LANES) & 1).astype(bool), spheres["link"].astype(int)
    assert used.sum() == model.table.get("links")["end_sphere"][owners[used].max()]
    for _ in range(5):
        positions = robots.random_positions(robot, random)
        blocks = _build(corridors, query, positions, projector)
        rows = projector.get("rows")[: blocks * (robot.dof + 1)].reshape(blocks, -1, LANES).transpose(0, 2, 1)
        # The spheres are carried along by the links' poses, which are checked against pinocchio elsewhere.
        poses = query.get("frames")["pose"][model.table.get("links")["frame"][owners], ..., 0]
        centres = np.einsum("blij,bil->blj", poses[:, :, :3], spheres["centre"]) + poses[:, :, 3]
        before = robot.link_poses(positions)

        def gaps(moved, before=before, centres=centres):
            after = robot.link_poses(moved)
            motions = np.array([after[link] @ np.linalg.inv(before[link]) for link in model.links])[owners]
            carried = np.einsum("blij,blj->bli", motions[..., :3, :3], centres) + motions[..., :3, 3]
            each = np.linalg.norm(carried - ball.position, axis=2) - ball.radius - spheres["radius"]
            return np.minimum.reduceat(np.where(used, each, np.inf), firsts[:-1])[used[firsts[:-1]]]

        gradients = np.column_stack(
            [(gaps(positions + 1e-6 * unit) - gaps(positions - 1e-6 * unit)) / 2e-6 for unit in np.eye(robot.dof)]
        )
        expected = np.column_stack([-gradients, gaps(positions)]) / np.linalg.norm(gradients, axis=1, keepdims=True)
        np.testing.assert_allclose(rows[used[firsts[:-1]]], expected, rtol=1e-3, atol=1e-4)
