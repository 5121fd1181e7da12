"""Cameras that move, hide things and err, against ray casting in NumPy."""

import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation
from support.depth import box_gaps, looking, pose7, render
from support.messages import packed_cloud

import sgrrt_ros as sg
from sgrrt_ros.core.errors import FrameError
from sgrrt_ros.core.transforms import matrix_of
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.perception.camera_frame import CameraFrame
from sgrrt_ros.perception.camera_locator import Camera, CameraLocator
from sgrrt_ros.perception.pipeline import Perception, PerceptionSettings
from sgrrt_ros.perception.range_image import unorganised_range_image
from sgrrt_ros.perception.transform_buffer import TransformBuffer
from sgrrt_ros.perception.voxel_map import VoxelMap
from sgrrt_ros.scene.contact_rules import Payload

ABOVE = looking((0.6, -0.3, 0.9), (0.6, 0.0, -0.2))
FLOOR, CRATE = sg.Box("floor", (0.6, 0, -0.35), (0.5, 0.4, 0.05)), sg.Box("crate", (0.6, 0, -0.2), (0.1, 0.06, 0.1))
AWAY = 3.0  # the rod points out of the view


def rod(angle):
    """What a camera sees of the robot `pointer`."""
    turn = Rotation.from_euler("z", angle)
    return sg.Box("rod", turn.apply((0.5, 0, 0)), (0.5, 0.007, 0.007), turn.as_quat())


def see(perception, boxes, pose=ABOVE, angle=AWAY, camera=0, listed=False, **options):
    image = render(pose, [*boxes, rod(angle)], **options)
    perception.add_frame(
        camera, CameraFrame(image[np.isfinite(image[..., 2])][None] if listed else image, pose), [angle]
    )
    return perception.obstacles().points


def on(points, box, within=0.004):
    """Count the points on a box, above the floor."""
    return int(((np.abs(box_gaps(points, box)) < within) & (points[:, 2] > -0.29)).sum())


@pytest.fixture
def perception(pointer):
    return Perception(pointer.robot)


@pytest.mark.parametrize("listed", [False, True])
def test_what_is_hidden_is_remembered_and_what_is_seen_through_is_gone(perception, listed):
    lid = sg.Box("lid", (0.6, -0.15, 0.3), (0.2, 0.15, 0.005))
    first = see(perception, [FLOOR, CRATE], listed=listed)
    for _ in range(3):
        hidden = see(perception, [FLOOR, lid], listed=listed)
    assert cKDTree(hidden).query(first)[0].max() < 0.009
    assert on(first, CRATE) > 500
    after = see(perception, [FLOOR], listed=listed)
    assert (on(after, CRATE), on(after, lid)) == (0, 0)


def test_the_arm_neither_hides_an_obstacle_nor_takes_it_along(perception):
    """The shelf is within the self filter's distance of the rod that sweeps over it."""
    shelf = sg.Box("shelf", (0.6, 0, -0.035), (0.1, 0.1, 0.01))
    first = see(perception, [FLOOR, shelf])
    for angle in np.linspace(-0.3, 0.3, 9):
        points = see(perception, [FLOOR, shelf], angle=angle)
        assert cKDTree(points).query(first)[0].max() < 0.009
        assert points[:, 2].max() < -0.02


def test_a_box_clears_with_the_first_frame_of_infinities_but_not_with_nan(perception):
    post = sg.Box("post", (0.9, 0, -0.2), (0.03, 0.03, 0.03))
    assert on(see(perception, [CRATE, post]), CRATE) > 500
    assert on(see(perception, [post], miss=np.nan), CRATE) > 300
    assert on(see(perception, [post], miss=-np.inf), CRATE) > 300
    assert len(see(perception, [])) == 0
    with pytest.raises(sg.InputError, match="none of its 19200 points is finite"):
        see(perception, [], miss=np.nan)


def test_memory_may_be_limited_in_time_or_cleared(pointer):
    brief, lasting = Perception(pointer.robot, 1, PerceptionSettings(memory_seconds=0.01)), Perception(pointer.robot)
    aside = looking((0.6, 0, 0.9), (0, 3, 0))
    for perception in brief, lasting:
        see(perception, [CRATE])
    time.sleep(0.02)
    assert [len(see(perception, [CRATE], aside)) > 0 for perception in (brief, lasting)] == [False, True]
    lasting.forget()
    assert len(see(lasting, [CRATE], aside)) == 0


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("step", [0.001, 0.02])
def test_a_camera_that_turns_away_loses_nothing_however_slowly(perception, step, listed):
    wide = sg.Box("floor", (0.6, 0, -0.35), (2, 2, 0.05))
    first = see(perception, [wide, CRATE], listed=listed, width=80, focal=240.0)
    for frame in range(1, 60):
        pose = looking(ABOVE[:3, 3], (0.6 + step * frame, 0, -0.2))
        points = see(perception, [wide, CRATE], pose, listed=listed, width=80, focal=240.0)
    assert cKDTree(points).query(first)[0].max() < 0.015


def test_two_cameras_add_up_and_each_clears_what_it_sees_through(pointer):
    perception, behind = Perception(pointer.robot, 2), looking((0.6, 0.8, 0.2), (0.6, 0, -0.2))
    front, both = see(perception, [FLOOR, CRATE]), see(perception, [FLOOR, CRATE], behind, camera=1)
    assert {*map(tuple, front.tolist())} < {*map(tuple, both.tolist())}
    back_face = sg.Box("face", (0.6, 0.06, -0.2), (0.08, 0, 0.08))
    assert (on(front, back_face), on(both, back_face) > 300) == (0, True)
    see(perception, [FLOOR])
    assert on(see(perception, [FLOOR], behind, camera=1), CRATE) == 0


def test_a_noisy_scene_does_not_grow_with_the_frames(perception):
    counts = [len(see(perception, [FLOOR, CRATE], noise=0.004, seed=seed)) for seed in range(30)]
    assert max(counts) < 1.01 * counts[0]


def test_a_full_memory_grows_coarser_and_keeps_every_surface():
    memory = VoxelMap(np.zeros(3), 1.0, capacity=2000)
    random, eye = np.random.default_rng(0), np.array([0, 0, 5.0])
    patches = [random.uniform((x, 0, 0), (x + 0.2, 0.2, 0), (20_000, 3)).astype(np.float32) for x in (-0.9, 0, 0.7, 30)]
    for pose_id, points in enumerate(patches):
        memory.update(
            unorganised_range_image(points, np.linalg.norm(points - eye, axis=1).astype("f4"), eye),
            points,
            0,
            pose_id,
            0.0,
        )
    assert (len(memory) <= 2000, memory.voxel) == (True, 0.01)
    assert cKDTree(memory.hidden()[0]).query(np.vstack(patches[:3]))[0].max() < 0.02


def test_flying_pixels_go_but_a_wire_and_a_grazing_surface_stay(pointer):
    pose = looking((0.6, -1.0, -0.1), (0.6, 0.0, -0.1))
    wall, wire = sg.Box("wall", (0.6, 0.5, 0), (1, 0.01, 1)), sg.Box("wire", (0.85, -0.2, -0.2), (0.0026, 0.002, 0.1))
    crate, board = sg.Box("crate", (0.4, 0, -0.2), (0.1, 0.01, 0.1)), sg.Box("b", (0.67, 0, -0.16), (0.08, 0.4, 0.001))
    clean = render(pose, [wall, crate, wire, board])
    image, depths = clean.copy(), clean[..., 2]
    edges = np.argwhere((depths[:, 1:] - depths[:, :-1] > 0.3) & (np.abs(depths[:, :-1] - 0.99) < 0.01))
    for row, column in edges[clean[tuple(edges.T)][:, 0] < -0.05]:
        image[row, column] *= 1.2
    in_the_air = sg.Box("air", (0.45, 0.19, -0.2), (0.1, 0.05, 0.2))
    counts = []
    for dropping in False, True:
        perception = Perception(pointer.robot, 1, PerceptionSettings(drop_flying_pixels=dropping))
        perception.add_frame(0, CameraFrame(image, pose), [AWAY])
        points = perception.obstacles().points
        counts.append([(box_gaps(points, in_the_air) < 0).sum(), on(points, wire, 1e-4), on(points, board, 1e-4)])
    assert min(counts[0]) > 20
    assert counts[1][:2] == [0, counts[0][1]]
    assert counts[1][2] > 0.9 * counts[0][2]  # but for a pixel or two along its side


def test_voxels_cover_every_point(pointer, perception):
    coarse = Perception(pointer.robot, 1, PerceptionSettings(voxel_size=0.02))
    points, balls = see(perception, [FLOOR, CRATE]), see(coarse, [FLOOR, CRATE])
    assert len(balls) < len(points) / 3
    assert cKDTree(balls).query(points)[0].max() <= coarse.obstacles().point_radius


def test_a_camera_that_looks_along_x_is_understood_too(perception):
    optical_from_sensor = np.array([(0, -1, 0, 0), (0, 0, -1, 0), (1, 0, 0, 0), (0, 0, 0, 1)], np.float32)
    for boxes in [CRATE], []:
        image = render(ABOVE, boxes)
        with np.errstate(invalid="ignore"):
            image = np.where(np.isinf(image), np.float32("inf"), image @ optical_from_sensor[:3, :3])
        perception.add_frame(0, CameraFrame(image, ABOVE @ optical_from_sensor), [AWAY])
        points = perception.obstacles().points
        assert (len(points) > 500, on(points, CRATE, 1e-5) > 0.9 * len(points)) == (bool(boxes),) * 2


def test_a_late_cloud_is_filtered_with_the_state_at_its_stamp(pointer):
    """The cloud has 5 mm of noise and is 200 ms late, and an obstacle stands 8 cm from the arm."""
    states, parcel = JointStates(pointer.robot, 60), sg.Box("parcel", (0.8, 0, 0.05), (0.04, 0.04, 0.04))
    for stamp in np.arange(0, 0.51, 0.033):
        states.add(10 + stamp, ["turn"], [stamp - 0.3])
    perception, obstacle = Perception(pointer.robot), sg.Box("obstacle", (0.5, 0.12, 0), (0.05, 0.03, 0.03))
    perception.set_attached_objects([Payload("parcel", "arm", (parcel,))])
    cloud = packed_cloud(render(ABOVE, [rod(0.0), parcel, obstacle], noise=0.005), frame="optical")
    locator = CameraLocator(pointer.robot, states, TransformBuffer(), 0.1, 1.0)
    perception.add_frame(0, *locator.locate(Camera("camera", "", tuple(pose7(ABOVE))), cloud, 10.3))
    obstacles = perception.obstacles()
    assert obstacles.counts["points on the robot"] > 300
    assert on(obstacles.points, obstacle, 0.02) == len(obstacles.points) > 150
    with pytest.raises(sg.InputError, match=r"2\.\d\d s behind joint_states"):
        locator.locate(Camera("camera", ""), cloud, 8.0)


@pytest.mark.parametrize("source", ["parameter", "link", "static transform", "moving transform", "root", "mount"])
def test_a_wrist_cameras_box_lands_where_it_stands(pointer, source):
    states = JointStates(pointer.robot, 60)
    transforms = TransformBuffer()
    mount = looking((0.3, 0, 0.3), CRATE.position)
    camera, frame, turned = Camera("wrist", ""), "optical", pointer.robot.link_pose("arm", [0.2])
    for stamp, angle in (1.0, 0.1), (2.0, 0.3):
        states.add(stamp, ["turn"], [angle])
        if source == "moving transform":
            transforms.add(
                "head", "room", tuple(pose7(pointer.robot.link_pose("arm", [angle]) + np.eye(4, k=3))), stamp
            )
    transforms.add("base", "room", (1, 0, 0, 0, 0, 0, 1), None)
    transforms.add("optical", "head" if source == "moving transform" else "arm", tuple(pose7(mount)), None)
    image = render(turned @ mount, [CRATE], miss=np.nan)
    if source in ("parameter", "root"):
        camera = Camera("wrist", "", tuple(pose7(mount)), "arm")
    if source == "mount":  # the link alone says nothing of where on it the lens is
        camera = Camera("wrist", "", None, "arm")
    if source in ("link", "root"):
        frame, pose = ("/arm", mount) if source == "link" else ("base", turned @ mount)
        image = image @ pose[:3, :3].T + pose[:3, 3]
    perception, locator = Perception(pointer.robot), CameraLocator(pointer.robot, states, transforms, 0.6, 1.0)
    perception.add_frame(0, *locator.locate(camera, packed_cloud(image, frame=frame), 1.5))
    points = perception.obstacles().points
    assert (len(points) > 1000, np.abs(box_gaps(points, CRATE)).max() < 1e-5) == (True, True)


@given(st.integers(0, 10**6))
def test_transforms_are_interpolated_and_chained_as_scipy_does(seed):
    from scipy.spatial.transform import Slerp

    random, history, expected = np.random.default_rng(seed), TransformBuffer(), {}
    share = random.uniform()
    for child, parent in ("base", "room"), ("tripod", "room"), ("lens", "tripod"):
        places, turns = random.normal(size=(2, 3)), Rotation.random(2, random)
        for stamp in 0, 1:
            history.add(child, parent, (*places[stamp], *turns[stamp].as_quat()), 5.0 + stamp)
        expected[child] = matrix_of(
            (*(places[0] + share * (places[1] - places[0])), *Slerp([0, 1], turns)(share).as_quat())
        )
    link, pose = history.lookup_in_link("lens", ["base", "hand"], "base", 5 + share)
    assert link == "base"
    np.testing.assert_allclose(
        matrix_of(pose), np.linalg.inv(expected["base"]) @ expected["tripod"] @ expected["lens"], atol=1e-9
    )


@pytest.mark.parametrize(
    ("frame", "stamp", "cause"),
    [
        ("moon", 1.5, "ties the frame 'moon' to the robot; publish it, or set camera_pose"),
        ("egg", 1.5, "ties the frame 'egg'"),
        ("lens", 2.5, "newest transform of 'lens' is 0.500 s older"),
        ("lens", 0.5, "oldest transform of 'lens' is 0.500 s newer"),
    ],
)
@pytest.mark.parametrize("link", ["", "arm"])
def test_a_cloud_that_cannot_be_placed_is_refused(pointer, frame, stamp, cause, link):
    states, transforms, unmoved = JointStates(pointer.robot, 60), TransformBuffer(), (0, 0, 0, 0, 0, 0, 1)
    states.add(stamp, ["turn"], [0.0])
    for child, parent, time_ in (
        ("lens", "base", 1.0),
        ("lens", "base", 2.0),
        ("egg", "hen", None),
        ("hen", "egg", None),
    ):
        transforms.add(child, parent, unmoved, time_)
    with pytest.raises(FrameError, match=cause):
        CameraLocator(pointer.robot, states, transforms, 0.01, 1.0).locate(
            Camera("camera", "", None, link), packed_cloud(np.ones((2, 2, 3)), frame=frame), stamp
        )


@pytest.fixture(scope="module")
def weathered(pointer):
    """One memory for all examples."""
    return Perception(pointer.robot)


@given(st.integers(0, 10**6), st.sampled_from([(1, 1), (1, 300), (300, 1), (2, 7), (20, 30)]))
def test_any_bits_are_refused_or_give_finite_points(weathered, seed, shape):
    random, perception = np.random.default_rng(seed), weathered
    pool = np.concatenate([random.normal(size=30), (np.nan, np.inf, -np.inf, 0, 0, 1e-40, 1e30, -1e6, 99)])
    image = random.choice(pool[random.integers(len(pool)) :], (*shape, 3)).astype(np.float32)
    try:
        perception.add_frame(0, CameraFrame(image, ABOVE), [AWAY])
    except sg.InputError:
        return
    assert (np.linalg.norm(perception.obstacles().points, axis=1) < 1.9).all()
