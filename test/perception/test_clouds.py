"""Reading clouds, and removing from them what the robot and known objects explain."""

from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from support import depth, robots
from support.messages import packed_cloud

import sgrrt_ros as sg
from sgrrt_ros.perception.camera_frame import CameraFrame, measure_pixels
from sgrrt_ros.perception.formats.point_cloud2 import decode_points
from sgrrt_ros.perception.pipeline import Perception
from sgrrt_ros.perception.self_filter import SelfFilter
from sgrrt_ros.ros.pipeline.sensed_cloud import SensedCloud
from sgrrt_ros.scene.contact_rules import Payload


def returns_of(cloud):
    points, _, dropped = measure_pixels(CameraFrame(decode_points(cloud), np.eye(4)), np.zeros(3), 50.0)
    return points[~dropped]


@given(st.sampled_from(["<f4", ">f4", "<f8", ">f8"]), st.integers(0, 5), st.integers(0, 9), st.integers(1, 4))
def test_any_layout_is_decoded_and_the_marks_for_no_return_dropped(code, gap, row_gap, height):
    points = np.random.default_rng(0).normal(size=(height, 10, 3)).astype(np.float32)
    points[:, 5:] = (np.nan, 0, 1), (0, 0, 0), (np.inf,) * 3, (-np.inf,) * 3, (1, -np.inf, 1)
    np.testing.assert_array_equal(returns_of(packed_cloud(points, code, gap, row_gap)), points[:, :5].reshape(-1, 3))


@pytest.mark.parametrize(
    ("step", "order", "code"), [(16, "<", "f4"), (20, "<", "f4"), (32, ">", "f4"), (32, "<", "f8")]
)
def test_the_drivers_layouts_are_read_as_sensor_msgs_py_reads_them(step, order, code):
    reference = pytest.importorskip("sensor_msgs_py.point_cloud2")
    from sensor_msgs.msg import PointCloud2, PointField

    size, kind = (4, PointField.FLOAT32) if code == "f4" else (8, PointField.FLOAT64)
    values = np.random.default_rng(0).normal(size=(6, 8, step // size)).astype(order + code)
    values[2, 3] = np.nan
    fields = [PointField(name=name, offset=size * at, datatype=kind, count=1) for at, name in enumerate("xyz")]
    layout = {"point_step": step, "row_step": 8 * step, "is_bigendian": order == ">"}
    cloud = PointCloud2(height=6, width=8, fields=fields, data=values.tobytes(), **layout)
    ours, theirs = returns_of(cloud), reference.read_points(cloud, skip_nans=True)
    np.testing.assert_array_equal(ours, np.array(theirs.tolist(), np.float32))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"width": 0}, "empty"),
        ({"data": b"1234"}, "4 bytes.*need 120"),
        ({"row_step": 8}, "row_step is 8"),
        ({"point_step": 8}, "'y' at offset 8"),
        ({"fields": []}, "no field 'x'"),
        ({"fields": [SimpleNamespace(name="x", offset=0, datatype=2)]}, "datatype 2"),
        ({"data": bytes(120)}, "none of its 10 points is finite and has a depth"),
        ({"data": np.full(30, 800, "<f4").tobytes()}, "millimetres"),
    ],
)
def test_a_faulty_cloud_is_refused_by_cause(changes, message):
    with pytest.raises(sg.InputError, match=message):
        returns_of(SimpleNamespace(**vars(packed_cloud(np.ones((2, 5, 3)))) | changes))


def test_the_self_filter_agrees_with_coal(judged):
    planner, judge = judged
    random = np.random.default_rng(0)
    positions = robots.free_positions(planner, sg.Scene(), random)
    origins = np.array([pose[:3, 3] for pose in planner.robot.link_poses(positions).values()])
    points = (origins[random.integers(len(origins), size=600)] + 0.08 * random.normal(size=(600, 3))).astype(np.float32)
    flags = np.zeros(len(points), bool)
    SelfFilter(planner._model).mark(points, planner.robot.state(positions, "it"), 0.025, 0.0, flags)
    gaps = np.array([judge.gaps(positions, judge.solids([sg.Sphere("", point.tolist(), 1e-6)]))[0] for point in points])
    outside = np.array([planner.contact(sg.Scene(cloud=sg.Cloud([point])), positions) is None for point in points])
    assert flags[np.abs(gaps) < 0.0249].all()
    assert not flags[outside & (gaps > 0.026)].any()
    assert 50 < flags.sum() < 550


def test_known_objects_explain_the_points_that_coal_finds_near_them(pointer):
    coal = pytest.importorskip("coal")
    random, ring = np.random.default_rng(0), trimesh.creation.annulus(0.1, 0.2, 0.1, sections=12)
    shapes = [*robots.random_obstacles(random, 20, spread=0.4), sg.Cone("cone", (0, 0, 0.9), 0.2, 0.3)]
    world = sg.World(pointer.robot).add("things", shapes).add("ring", robots.mesh_of("", (0, 0, -0.1), ring))
    steps = random.normal(size=(150, 11, 3)) * 0.004  # runs of close points, as in an image
    points = (random.uniform((-0.3, -0.3, -0.2), (0.3, 0.3, 1), (150, 1, 3)) + steps.cumsum(1)).reshape(-1, 3)
    cloud = sg.Cloud(points)
    left = {*map(tuple, SensedCloud(cloud).without_objects(pointer, world, {}, 0.02).points.tolist())}
    solids = []
    for shape in shapes:
        match shape:
            case sg.Box():
                solid = coal.Box(*(2 * np.array(shape.half_extents)))
            case sg.Sphere():
                solid = coal.Sphere(shape.radius)
            case _:
                solid = getattr(coal, type(shape).__name__)(shape.radius, shape.length)
        solids.append((solid, coal.Transform3s(coal.Quaternion(*np.roll(shape.pose[3:], 1)), np.array(shape.position))))
    triangles = np.array(ring.triangles) - (0, 0, 0.1)
    probe, request = coal.Sphere(1e-6), coal.DistanceRequest()
    for point in cloud.points:
        at = coal.Transform3s(np.eye(3), point.astype(float))
        gap = min(coal.distance(*solid, probe, at, request, coal.DistanceResult()) for solid in solids)
        gap = min(
            gap,
            np.linalg.norm(trimesh.triangles.closest_point(triangles, [point] * len(triangles)) - point, axis=1).min(),
        )
        assert 0.0199 < gap < 0.0205 or (tuple(point.tolist()) in left) == (gap > 0.02)
    assert 200 < len(left) < len(points) - 200


def test_a_sensed_cup_that_is_declared_and_attached_does_not_block_the_grasp(pointer):
    cup, post = sg.Box("cup", (1.035, 0, 0), (0.03, 0.03, 0.05)), sg.Box("post", (0.6, 0.4, 0), (0.02, 0.02, 0.05))
    camera, perception = depth.looking((0.3, 0.1, 0.8), (0.8, 0.1, 0)), Perception(pointer.robot)
    planner, bare = sg.Planner(pointer.robot, cloud_padding=0.015), sg.World(pointer.robot)

    def plan(world, sensed_cloud, start, goal):
        scene = world.scene(sensed_cloud.without_objects(planner, world, {"turn": start}, 0.02))
        return planner.plan(scene, [start], [goal], timeout=0.2).status

    perception.add_frame(0, CameraFrame(depth.render(camera, [cup, post]), camera), [-1.0])
    before, declared = SensedCloud(sg.Cloud(perception.obstacles().points)), bare.add("cup", cup)
    assert plan(bare, before, -1.0, 0.0) is sg.Status.GOAL_IN_COLLISION
    assert plan(declared, before, -1.0, 0.0) is sg.Status.SOLVED
    assert plan(declared.remove("cup"), before, -1.0, 0.0) is sg.Status.GOAL_IN_COLLISION
    holding = declared.attach("cup", "arm", [0.0], ["arm"])
    assert plan(holding, before, 0.0, -1.0) is sg.Status.SOLVED
    assert plan(holding, before, 0.0, np.arctan2(0.4, 0.6)) is sg.Status.GOAL_IN_COLLISION
    perception.set_attached_objects([Payload("cup", "arm", (cup,))])
    perception.add_frame(0, CameraFrame(depth.render(camera, [post], miss=np.nan), camera), [0.0])
    assert depth.box_gaps(perception.obstacles().points, post).max() < 1e-4


@pytest.mark.parametrize("link", ["panda_link2", "panda_leftfinger"])
def test_a_table_one_point_thick_is_hit_exactly_where_brute_force_says(panda, link):
    """Its middle and its edge are tried against a large link and the smallest."""
    (planner, judge), random, verdicts = panda, np.random.default_rng(1), []
    grid = np.stack(np.meshgrid(np.arange(8) * 0.008, np.arange(8) * 0.008, [0.0]), -1).reshape(-1, 3)
    for _ in range(40):
        positions = robots.free_positions(planner, sg.Scene(), random)
        table = (grid + planner.robot.link_poses(positions)[link][:3, 3] + random.uniform(-0.09, 0.06, 3)).astype("f4")
        gap = judge.gaps(positions, judge.solids([sg.Sphere("", point, 0.002) for point in table.tolist()]))[0]
        touches = planner.contact(sg.Scene(cloud=sg.Cloud(table, point_radius=0.002)), positions) is not None
        assert touches or gap > 0
        assert (
            not touches or gap < 1e-4 or planner.contact(sg.Scene(cloud=sg.Cloud(table)), positions)
        )  # or within a mesh
        verdicts.append(touches)
    assert 5 < sum(verdicts) < 38


def test_the_mixture_covers_a_thin_table_to_its_edges():
    table = np.stack(np.meshgrid(np.arange(200) * 0.004, np.arange(100) * 0.004, [0.3]), -1).reshape(-1, 3)
    mixture = sg.fit_workspace_mixture(table)
    offsets = table[:, None] - mixture.means
    distances = np.sqrt(np.einsum("nki,kij,nkj->nk", offsets, np.linalg.inv(mixture.covariances), offsets))
    assert (distances < mixture.confidence_radii()).any(1).mean() > 0.9
    assert distances.min(1).max() < 3
