"""Meshes, cones, planes and attached objects in the collision engine, against coal."""

import dataclasses

import numpy as np
import pytest
import trimesh
from support import robots
from support.judge import assert_executable, controller_curve

import sgrrt_ros as sg

HOME = [0, -0.785, 0, -2.356, 0, 1.571, 0.785]


def board(extents, position):
    return trimesh.creation.box(extents).apply_translation(position)


def odd_shapes(random, spread, size):
    def position():
        return random.uniform(-spread, spread, 3) + np.array([0, 0, spread / 2])

    turns = [robots.random_quaternion(random) for _ in range(3)]
    soup = size * random.normal(size=(12, 3))
    return [
        sg.Cone("cone", position(), *random.uniform(size / 4, 2 * size, 2), turns[0]),
        robots.mesh_of("ring", position(), trimesh.creation.torus(1.5 * size, size / 4, 16, 8), quaternion=turns[1]),
        sg.Mesh("soup", position(), soup, np.arange(12).reshape(4, 3), turns[2]),
    ]


def test_contacts_with_cones_and_meshes_agree_with_coal(judged):
    (planner, judge), random, verdicts = judged, np.random.default_rng(0), []
    for _ in range(10):
        obstacles = odd_shapes(random, 0.5, 0.15)
        scene, solids = sg.Scene(obstacles), judge.solids(obstacles)
        for positions in (robots.random_positions(planner.robot, random) for _ in range(30)):
            gap, own = judge.gaps(positions, solids)
            if own > 1e-4 and not 1e-9 < gap < 1e-4 and not planner.contact(sg.Scene(), positions):
                verdicts.append(gap <= 1e-9)
                assert (planner.contact(scene, positions) is not None) == verdicts[-1]
    assert 20 < sum(verdicts) < len(verdicts) - 20


def test_the_gap_to_a_cone_or_mesh_is_exact(pointer):
    random = np.random.default_rng(0)
    coal = pytest.importorskip("coal")
    rod = coal.Cylinder(0.01, 1)
    along_x = coal.Transform3s(np.array([[0, 0, 1.0], [0, 1, 0], [-1, 0, 0]]), np.array([0.5, 0, 0]))
    cone = coal.Cone(0.2, 0.3)
    for _ in range(10):
        shape = sg.Cone("cone", (0.5, 0.35, 0), 0.2, 0.3, robots.random_quaternion(random))
        pose = coal.Transform3s(coal.Quaternion(*np.roll(shape.quaternion_xyzw, 1)).matrix(), np.array(shape.position))
        gap = coal.distance(rod, along_x, cone, pose, coal.DistanceRequest(), coal.DistanceResult())
        worlds = [sg.World(pointer.robot).add("cone", shape).pad("arm", gap + extra) for extra in (-1e-4, 1e-4)]
        assert [pointer.contact(world.scene(), [0]) is not None for world in worlds] == [False, True]


@pytest.mark.parametrize("geometry", [robots.ROD, robots.shape('<sphere radius="0.01"/>', "0.9 0 0")])
def test_a_single_triangle_is_never_jumped_and_its_box_is_no_obstacle(geometry):
    planner = sg.Planner(sg.load_robot(robots.pointer(geometry=geometry)))
    corners = np.array([(0.5, 0, 1), (2, 0, 1), (2, 0, -0.5)])
    beside, across = (sg.Scene([sg.Mesh("fin", (x, 0, 0), corners, [(0, 1, 2)])]) for x in (-0.45, -0.65))
    assert planner.plan(beside, [-1], [1]).solved
    assert planner.plan(across, [-1], [1], timeout=0.05).status is sg.Status.TIMED_OUT


def test_a_robot_works_inside_a_closed_mesh_but_no_mesh_hides_inside_a_link(planar):
    assert planar.plan(
        sg.Scene([robots.mesh_of("room", (0, 0, 0), board((5, 5, 1), (0, 0, 0)))]), [-1, 0], [1, 1]
    ).solved
    grain = robots.mesh_of("grain", (0.5, 0, 0), board([0.002] * 3, (0, 0, 0)))
    assert planar.contact(sg.Scene([grain]), [0, 0]).other == "grain"


@pytest.mark.parametrize("side", [1, -1])
def test_a_plane_is_endless_and_thin_whichever_way_it_faces(planar, side):
    quarter = (0, 0, np.sqrt(0.5), np.sqrt(0.5))  # turns the plane x = 1.5 into y = 1.5
    scene = sg.Scene([sg.Plane("wall", (900, 0.5, -40), side * np.array([2, 0, 0, -2]), quarter)])
    angle = np.arcsin(1.5 / np.hypot(2, 0.01)) - np.arctan(0.005)
    assert [planar.contact(scene, [angle + extra, 0]) is None for extra in (-1e-3, 1e-3)] == [True, False]
    motion = planar.plan(scene, [0, 0], [3, 0]).trajectory
    shoulder, elbow = controller_curve(motion)(np.linspace(0, motion.duration, 1000)).T
    assert (np.sin(shoulder) + np.sin(shoulder + elbow)).max() < 1.5
    assert planar.contact(sg.Scene([sg.Plane("far", (0, 0, 0), (0, 0, 1, 1e5))]), [0, 0]) is None


def test_the_arm_moves_between_the_compartments_of_a_shelf_that_is_one_mesh(panda):
    planner, judge = panda
    boards = [board((0.3, 0.5, 0.01), (0, 0, z)) for z in (0.1, 0.45, 0.8)]
    boards += [board((0.3, 0.01, 0.7), (0, y, 0.45)) for y in (-0.25, 0.25)]
    shelf = robots.mesh_of("shelf", (0.7, 0, 0), *(part.subdivide() for part in boards))
    scene, forward = sg.Scene([shelf]), (0, np.sqrt(0.5), 0, np.sqrt(0.5))
    lower, upper = (sg.pose_goal("panda_hand_tcp", (0.72, 0, z, *forward), 0.01, 0.3) for z in (0.28, 0.62))
    (start,) = planner.inverse_kinematics(scene, HOME, lower)
    result = planner.plan(scene, start, upper)
    assert len(result.path) > 2
    judge.assert_free(result.trajectory, [shelf], samples=150)


def test_contacts_of_attached_shapes_agree_with_coal(medley):
    (planner, judge), random, verdicts = medley, np.random.default_rng(1), []
    payloads = [*robots.random_obstacles(random, 3, 0.1), *odd_shapes(random, 0.2, 0.08)]
    here = [0.0] * planner.robot.dof
    for shape in payloads:
        world = sg.World(planner.robot).add("load", shape, sg.World(planner.robot).pose_of("hoop", here))
        world = world.attach("load", "hoop", here)
        for name in planner.robot.description.links:
            world = world.allow(name)
        obstacles = robots.random_obstacles(random, 30)
        scene, solids = world.scene().adding(*obstacles), judge.solids(obstacles)
        for positions in (robots.random_positions(planner.robot, random) for _ in range(40)):
            if not 1e-9 < (gap := judge.carried_gap(positions, "hoop", [shape], solids)) < 1e-4:
                verdicts.append(gap <= 1e-9)
                contact = planner.contact(scene, positions)
                assert (contact is not None and contact.attached) == verdicts[-1], shape
    assert 30 < sum(verdicts) < len(verdicts) - 30


@pytest.mark.parametrize("as_cloud", [False, True])
def test_a_carried_rod_goes_round_a_wall_that_the_arm_alone_would_pass(panda, as_cloud):
    planner, judge = panda
    start, goal = [-0.9, *HOME[1:]], [0.9, *HOME[1:]]
    rod, wall = sg.Cylinder("", (0, 0, 0.12), 0.01, 0.3), sg.Box("wall", (0.4, 0, 0.15), (0.2, 0.001, 0.15))
    points = np.mgrid[0.2:0.6:81j, 0:0:1j, 0:0.3:61j].reshape(3, -1).T
    world = sg.World(planner.robot) if as_cloud else sg.World(planner.robot).add("wall", wall)
    cloud = sg.Cloud(points, point_radius=0.005) if as_cloud else None
    unaware = planner.plan(world.scene(cloud), start, goal).trajectory
    world = world.add("rod", rod, world.pose_of("panda_hand_tcp", start))
    assert "attached object 'rod'" in str(planner.contact(world.attach("rod", "panda_hand", start).scene(cloud), start))
    scene = world.attach("rod", "panda_hand", start, ["panda_leftfinger", "panda_rightfinger"]).scene(cloud)
    assert "attached object 'rod' touches" in planner.check(scene, unaware)
    for seed in range(5):
        motion = planner.plan(scene, start, goal, seed=seed).trajectory
        assert_executable(motion, planner.robot, start)
        states = controller_curve(motion)(np.linspace(0, motion.duration, 200))
        assert min(judge.carried_gap(state, "panda_hand_tcp", [rod], judge.solids([wall])) for state in states) > 0


def test_a_payload_extends_the_reach_and_can_hit_the_robot_and_another_payload(planar):
    pole = sg.Box("", (2.5, 0, 0), (0.5, 0.01, 0.01))
    world = sg.World(planar.robot).add("pole", pole).attach("pole", "fore", [0, 0])
    assert planar.contact(world.scene(sg.Cloud([(2.9, 0, 0)])), [0, 0]).link == "pole"
    assert planar.contact(world.pad("fore", 0.3).scene(sg.Cloud([(3.25, 0, 0)])), [0, 0]).link == "pole"
    world = world.add("flag", sg.Box("", (-0.5, 0, 0), (0.01, 1, 0.01))).attach("flag", "upper", [0, 0])
    assert planar.contact(world.scene(), [0, 3]).kind == "attached object"
    assert planar.contact(world.allow("pole", "flag").scene(), [0, 3]) is None


@pytest.mark.parametrize(
    "shape",
    [
        sg.Box("", (2, 0, 0), (0, 0, 0)),
        sg.Cone("", (2, 0, 0), 0, 0),
        sg.Cylinder("", (2, 0, 0), 0.1, 0),
        sg.Mesh("", (2, 0, 0), np.zeros((3, 3)), [(0, 1, 2)]),
        sg.Mesh("", (2, 0, 0), [(0, 0, 0), (0.1, 0, 0)], [(0, 1, 1)] * 40),
    ],
)
def test_shapes_without_volume_still_count(planar, shape):
    world = sg.World(planar.robot).add("flat", shape.placed("", (0.2, 0, 0, 0, 0, 0, 1)))
    assert planar.contact(world.move("flat", (-0.5, 0, 0, 0, 0, 0, 1)).scene(), [0, 0]).other == "flat"
    carrying = world.attach("flat", "fore", [0, 0]).add("ball", sg.Sphere("", (2.2, 0, 0), 0.02))
    assert planar.contact(carrying.scene(), [0, 0]).link == "flat"
    assert planar.plan(carrying.scene(), [-1, 0], [1, 0]).solved


@pytest.mark.parametrize("slots", [False, True])
@pytest.mark.parametrize(
    ("base", "size"),
    [(sg.Box, [(0.1, 0.1, 0.1)]), (sg.Sphere, [0.1]), (sg.Cylinder, [0.1, 0.2]), (sg.Cone, [0.2, 0.2]),
     (sg.Mesh, [trimesh.creation.box((0.2, 0.2, 0.2)).vertices, trimesh.creation.box().faces])],
)  # fmt: skip
def test_a_users_subclass_of_a_shape_is_an_obstacle_and_a_payload(pointer, base, size, slots):
    @dataclasses.dataclass(frozen=True, slots=slots)
    class Labelled(base):
        labels: list = dataclasses.field(default_factory=list)  # which makes it unhashable

    item = Labelled("item", (1.05, 0, 0), *size)
    world = sg.World(pointer.robot).add("item", item)
    for scene in sg.Scene([item]), world.scene():
        assert pointer.contact(scene, [0.0]).other == "item"
        assert not pointer.contact(scene, [1.0])
    carrying = world.attach("item", "arm", [0.0]).add("post", sg.Sphere("post", (0, 1.14, 0), 0.02)).scene()
    assert pointer.contact(carrying, [np.pi / 2]).link == "item"
    assert not pointer.contact(carrying, [0.0])
