"""The point tree, the distance field, the Morton order and voxels, against SciPy and NumPy."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Points, Span, Struct, in_lanes, span_of
from sgrrt_ros.simd.vectors import Vec
from sgrrt_ros.spatial.curve_order import curve_order
from sgrrt_ros.spatial.distance_field import DistanceField, build_distance_field, least_distance2
from sgrrt_ros.spatial.point_tree import build_point_tree, near_points
from sgrrt_ros.spatial.voxels import group_by_voxel


class Probes(Struct):
    points: Span[Points]
    bounds: Span[Vec]


@entry
def _look_up(field: DistanceField, probes: Probes) -> None:
    for index in range(len(probes.points)):
        probes.bounds[index] = least_distance2(field, probes.points[index])


def clouds():
    random = np.random.default_rng(0)
    flat = random.uniform(-1, 1, (3000, 3)) * (1, 1, 0)
    return {
        "one point": [[0.1, 0.2, 0.3]],
        "one point many times": [[0.1, 0.2, 0.3]] * 500,
        "a plane": flat,
        "a line": flat * (1, 0, 0),
        "a blob": random.normal(size=(2000, 3)) * 0.3,
        "far outliers": [*flat, (9e5, -9e5, 9e5), (-9e5, 0, 0)],
    }


@pytest.fixture(params=clouds())
def points(request):
    return np.array(clouds()[request.param], np.float32)


def test_the_tree_finds_what_a_kd_tree_finds(points):
    queries = np.random.default_rng(1).uniform(-0.5, 0.5, (3000, 3)).astype(np.float32)
    np.testing.assert_array_equal(
        near_points(build_point_tree(points), queries, 0.1), cKDTree(points).query(queries)[0] < 0.1
    )


def test_the_field_never_overstates_a_distance(points):
    queries = np.vstack([np.random.default_rng(1).uniform(-1.5, 1.5, (4092, 3)), 1e6 * np.eye(3), points[:1]]).astype(
        np.float32
    )
    blocks = span_of(Points, in_lanes(queries, 0))
    probes = Probes(points=blocks, bounds=len(blocks))
    _look_up(build_distance_field(build_point_tree(points)), probes)
    bounds, distances = np.sqrt(probes.get("bounds").ravel()), cKDTree(points).query(queries)[0]
    assert (bounds <= distances * (1 + 1e-6)).all()
    if np.abs(points).max() < 2:
        assert (bounds >= np.minimum(distances, 0.15) - 0.08).all(), "it is too loose to be of use"


def test_the_curve_holds_every_point_once_in_order(points):
    keys = curve_order(points).keys
    assert (np.diff(keys) > 0).all()
    assert np.array_equal(np.sort(keys & 0xFFFFFFFF), np.arange(len(points)))


def test_thinning_along_the_curve_leaves_a_point_near_each_one(points):
    order = curve_order(points).thinned(0.2)
    kept = points[order.keys & 0xFFFFFFFF]
    assert cKDTree(kept).query(points)[0].max() <= 3**0.5 * max(0.3, order.cell)
    assert len(kept) <= max(len(points) // 4, 1)
    assert near_points(build_point_tree(order), kept, 1e-6).all()


def test_voxels_group_as_numpy_does(points):
    labels, firsts = group_by_voxel(points, 0.125)
    _, expected_firsts, expected = np.unique(
        np.floor(points / 0.125) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    np.testing.assert_array_equal(firsts[labels], expected_firsts[expected.ravel()])
