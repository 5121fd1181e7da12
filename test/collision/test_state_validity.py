"""Collision checks of single states, against coal on the true geometry."""

import dataclasses

import numpy as np
import pytest
import trimesh
from scipy.spatial.distance import cdist
from support import robots
from support.robots import shape

import sgrrt_ros as sg
from sgrrt_ros.collision.fitting.parts import fit_part
from sgrrt_ros.robot.description import Geometry

BAND = 1e-4
"""Within this gap either verdict is right."""


def slide_to_contact(planner, scene_at, positions):
    """Return the least share of a slide at which the robot is free, given that it is in contact at 0."""
    touching, free = 0.0, 1.0
    for _ in range(18):
        middle = (touching + free) / 2
        touching, free = (middle, free) if planner.contact(scene_at(middle), positions) else (touching, middle)
    return free


def test_verdicts_agree_with_coal(judged):
    planner, judge = judged
    random, verdicts = np.random.default_rng(0), []
    for _ in range(25):
        obstacles = robots.random_obstacles(random, 19, spread=0.9)
        obstacles = [obstacle for obstacle in obstacles if np.hypot(*obstacle.position[:2]) > 0.35]
        for _ in range(20):
            positions = robots.random_positions(planner.robot, random)
            gap = min(judge.gaps(positions, judge.solids(obstacles)))
            contact = planner.contact(sg.Scene(obstacles), positions)
            assert gap < BAND if contact else gap > 0, (gap, contact)
            verdicts.append(contact and contact.kind)
    assert min(verdicts.count(kind) for kind in (None, "obstacle", "link")) >= 5


@pytest.mark.parametrize("padding", [0.0, 0.02])
def test_the_boundary_lies_on_the_true_geometry(judged, padding):
    planner, judge = sg.Planner(judged[0].robot, padding=padding), judged[1]
    random, tried = np.random.default_rng(1), 0
    for obstacle in robots.random_obstacles(random, 90, size=0.08):
        positions = robots.free_positions(planner, sg.Scene(), random)
        near = list(planner.robot.link_poses(positions).values())[random.integers(-3, 0)][:3, 3]
        away = random.normal(size=3) + np.array([0, 0, 1.5])

        def at(share, obstacle=obstacle, near=near, away=away):
            return sg.Scene([dataclasses.replace(obstacle, position=near + share * away)])

        if planner.contact(at(0), positions) and not planner.contact(at(1), positions):
            gap = judge.gaps(positions, judge.solids(at(slide_to_contact(planner, at, positions)).obstacles))[0]
            base_is_nearest = padding > 0 and gap < padding and planner.contact(at(0), positions) and near[2] < 0.2
            assert padding < gap < padding + BAND or base_is_nearest
            tried += 1
    assert tried > 30


def test_self_contact_begins_on_the_true_geometry(judged):
    planner, judge = judged
    random, empty, tried = np.random.default_rng(2), sg.Scene(), 0
    while tried < 25:
        touching, free = robots.random_positions(planner.robot, random), robots.free_positions(planner, empty, random)
        if planner.contact(empty, touching):
            for _ in range(22):
                middle = (touching + free) / 2
                touching, free = (middle, free) if planner.contact(empty, middle) else (touching, middle)
            assert 0 < judge.gaps(free, [])[1] < BAND
            tried += 1


def test_every_point_of_a_cloud_counts(judged):
    """A dense plate, one point thick, is slid up to the arm. The judge measures the points that are nearest."""
    planner, judge = judged
    random, tried = np.random.default_rng(3), 0
    for _ in range(14):
        positions = robots.free_positions(planner, sg.Scene(), random)
        near = list(planner.robot.link_poses(positions).values())[random.integers(-3, 0)][:3, 3]
        axes = np.linalg.qr(random.normal(size=(3, 3)))[0]
        plate = near + random.uniform(-0.06, 0.06, (1500, 2)) @ axes[:2]

        def at(share, plate=plate, axes=axes):
            return sg.Scene(cloud=sg.Cloud(plate + share * axes[2], point_radius=0.003))

        if planner.contact(at(0), positions) and not planner.contact(at(1), positions):
            points = at(slide_to_contact(planner, at, positions)).cloud.points.astype(float)
            balls = judge.solids([sg.Sphere("point", point, 0.003) for point in points])
            assert 0 < judge.gaps(positions, balls, 0.001)[0] < BAND
            tried += 1
    assert tried >= 6


def test_a_concave_link_is_solid_but_its_hollow_is_free(tmp_path):
    planner = sg.Planner(
        sg.load_robot(robots.pointer(geometry=shape(f'<mesh filename="{robots.write_ring(tmp_path)}"/>')))
    )
    for place, touches in ((0, 0, 0), False), ((0.05, 0, 0), False), ((0.08, 0.003, 0), True):
        for scene in sg.Scene([sg.Sphere("bead", place, 0.002)]), sg.Scene(cloud=sg.Cloud([place])):
            assert (planner.contact(scene, [0.0]) is not None) == touches
    assert planner.plan(sg.Scene([sg.Cylinder("peg", (0, 0, 0), 0.058, 1)]), [0.0], [2.0]).solved


def test_the_inside_of_an_open_mesh_is_free(tmp_path):
    cup = trimesh.creation.box((0.2, 0.2, 0.25))
    cup.update_faces(cup.face_normals[:, 2] < 0.5)
    cup.export(tmp_path / "cup.stl")
    planner = sg.Planner(sg.load_robot(robots.pointer(geometry=shape(f'<mesh filename="{tmp_path}/cup.stl"/>'))))
    assert planner.contact(sg.Scene([sg.Sphere("ball", (0, 0, -0.02), 0.099)]), [0.0]) is None
    assert planner.contact(sg.Scene([sg.Sphere("ball", (0, 0, -0.02), 0.101)]), [0.0]).other == "ball"


@pytest.mark.parametrize("kind", ["box", "cylinder", "mesh"])
def test_outer_spheres_hold_the_surface_and_inner_ones_lie_within(tmp_path, kind):
    ring = robots.write_ring(tmp_path)
    size, mesh = {
        "box": ((0.1, 0.08, 0.3), trimesh.creation.box((0.1, 0.08, 0.3))),
        "cylinder": ((0.035, 0.3), trimesh.creation.cylinder(0.035, 0.3, sections=720)),
        "mesh": ((1.0, 1.0, 1.0), trimesh.load_mesh(ring)),
    }[kind]
    spheres = fit_part(Geometry(kind, size, np.eye(4), ring if kind == "mesh" else None)).spheres
    distances = cdist(
        np.vstack([mesh.vertices, trimesh.sample.sample_surface(mesh, 50_000, seed=0)[0]]), spheres[:, :3]
    )
    assert (distances <= spheres[:, 3]).any(1).all()
    assert (distances >= spheres[:, 4] - 1e-6).all()
    assert spheres[:, 4].max() > 0.01


def test_a_contact_names_both_sides(planar):
    assert (
        str(planar.contact(sg.Scene([sg.Sphere("cup", (1.5, 0, 0), 0.1)]), [0.0, 0.0]))
        == "link 'fore' touches obstacle 'cup'"
    )
    contact = planar.contact(sg.Scene(cloud=sg.Cloud([(0.5, 0, 0), (0, 1, 0)])), [0.0, 0.0])
    assert contact == sg.Contact("upper", "cloud", point=(0.5, 0, 0))


def test_without_an_srdf_only_true_self_contacts_remain():
    urdf, _, share = robots.panda_files()
    planner = sg.Planner(sg.load_robot(urdf, package_dirs=[share]))
    assert planner.contact(sg.Scene(), [0, -0.785, 0, -2.356, 0, 1.571, 0.785, 0]) is None
    assert planner.contact(sg.Scene(), [0, 0.6, 0, -3.0, 0, 0.8, 0, 0]).kind == "link"


def test_many_obstacles_are_all_checked(pointer):
    """More doubtful cases than the queue holds, and then one that touches."""
    beads = [sg.Sphere(f"bead {index}", (index / 1000, 0.0112, 0), 0.001) for index in range(1000)]
    assert pointer.contact(sg.Scene(beads), [0.0]) is None
    assert pointer.contact(sg.Scene(beads).adding(sg.Sphere("last", (0.5, 0.0109, 0), 0.001)), [0.0]).other == "last"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sg.Box("b", (0, np.nan, 0), (1, 1, 1)), "position of box 'b'.*NaN"),
        (lambda: sg.Box("b", (0, 0), (1, 1, 1)), "3 numbers"),
        (lambda: sg.Box("b", (0, 0, 0), (1, 1, 1), (0, 0, 0, 0)), "length 0"),
        (lambda: sg.Sphere("s", (0, 0, 0), -1), "radius of sphere 's'.*-1"),
        (lambda: sg.Cylinder("c", (0, 0, 0), 1, 1e30), r"length of cylinder 'c'.*1e\+30"),
        (lambda: sg.Scene(["box"]), "list of shapes"),
        (lambda: sg.Cloud([]), "empty"),
        (lambda: sg.Cloud(np.full((5, 3), np.nan)), "none of its 5 points"),
        (lambda: sg.Cloud(np.zeros((5, 4))), r"\(5, 4\)"),
        (lambda: sg.Cloud([(1e30, 0, 0)]), r"1e\+30"),
    ],
)
def test_a_faulty_scene_is_refused_by_cause(build, message):
    with pytest.raises(sg.InputError, match=message):
        build()


def test_a_scene_is_a_snapshot():
    points, position = np.ones((2, 3), np.float32), [1.0, 2.0, 3.0]
    scene = sg.Scene([sg.Sphere("ball", position, 1)], sg.Cloud(points))
    points[:], position[0] = 0, 9
    assert (scene.cloud.points.min(), scene.obstacles[0].position) == (1, (1, 2, 3))
    with pytest.raises(ValueError, match="read-only"):
        scene.cloud.points[0] = 0
    with pytest.raises(AttributeError):
        scene.cloud = None
