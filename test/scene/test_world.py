"""Editing a world: objects, frames, attachments and contact rules."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp
from support import robots
from support.judge import seven

import sgrrt_ros as sg
from sgrrt_ros.core import transforms as poses
from sgrrt_ros.scene.contact_rules import ContactRules

BALL = sg.Sphere("", (0, 0, 0), 0.1)
QUARTER = (0, 0, np.sqrt(0.5), np.sqrt(0.5))


def at(x, y, z=0, quaternion=(0, 0, 0, 1)):
    return (x, y, z, *quaternion)


@pytest.fixture
def world(planar):
    return sg.World(planar.robot).add("ball", BALL, at(1.5, 0))


@given(st.integers(0, 10**6), st.floats(0, 1))
def test_poses_agree_with_scipy(seed, share):
    random = np.random.default_rng(seed)
    a, b = ((*random.normal(size=3), *robots.random_quaternion(random)) for _ in range(2))
    turns = Rotation.from_quat([a[3:], b[3:]])
    np.testing.assert_allclose(poses.matrix_of(a)[:3, :3], turns[0].as_matrix(), atol=1e-12)
    product = np.linalg.inv(poses.matrix_of(a)) @ poses.matrix_of(b)
    np.testing.assert_allclose(poses.matrix_of(poses.compose(poses.invert(a), b)), product, atol=1e-12)
    np.testing.assert_allclose(poses.matrix_of(poses.pose_of(product)), product, atol=1e-12)
    between = poses.matrix_of(poses.interpolate(a, b, share))
    np.testing.assert_allclose(between[:3, :3], Slerp([0, 1], turns)(share).as_matrix(), atol=1e-9)
    assert poses.separation(a, b)[1] == pytest.approx((turns[0].inv() * turns[1]).magnitude())


def test_an_edit_leaves_the_old_world_as_it_was(planar, world):
    assert planar.contact(world.move("ball", at(0, 1.5)).scene(), [0, 0]) is None
    assert planar.contact(world.remove("ball").scene(), [0, 0]) is None
    assert planar.contact(world.add("ball", BALL, at(0, -1)).scene(), [0, 0]) is None
    assert planar.contact(world.scene(), [0, 0]) == sg.Contact("fore", "obstacle", "ball")


def test_appended_shapes_stay_where_they_were_given_and_then_move_with_the_object(world):
    world = world.move("ball", at(1, 1, 0, QUARTER)).append("ball", sg.Sphere("", (1, 2, 0), 0.1))
    np.testing.assert_allclose(
        [shape.position for shape in world.scene().obstacles], [(1, 1, 0), (1, 2, 0)], atol=1e-12
    )
    np.testing.assert_allclose(world.move("ball", at(0, 0)).scene().obstacles[1].position, (1, 0, 0), atol=1e-12)
    assert list(world.append("new", BALL).objects) == ["ball", "new"]


def test_a_carried_object_and_its_subframes_follow_the_link_and_stay_where_they_are_put_down(medley):
    (planner, judge), random = medley, np.random.default_rng(0)
    here, there = (robots.random_positions(planner.robot, random) for _ in range(2))
    pose = at(0.3, 0.2, 1, QUARTER)
    world = sg.World(planner.robot).add("cup", BALL, pose, {"rim": at(0, 0, 0.1)}).attach("cup", "hoop", here)
    expected = judge.link_pose(there, "hoop") @ np.linalg.inv(judge.link_pose(here, "hoop")) @ poses.matrix_of(pose)
    np.testing.assert_allclose(world.pose_of("cup/rim", there)[:3], (expected @ (0, 0, 0.1, 1))[:3], atol=1e-9)
    assert (list(world.objects), list(world.remove().attached)) == ([], ["cup"])
    for put_down in world.detach("cup", there), world.attach("cup", "tail", there).detach("cup", there):
        np.testing.assert_allclose(poses.matrix_of(put_down.objects["cup"].pose), expected, atol=1e-9)
        assert not put_down.attached


def test_a_frame_needs_only_the_joints_that_move_it(medley):
    world = sg.World(medley[0].robot)
    expected = seven(medley[1].link_pose([0.2, 0, 0, 0, 0], "cart"))
    np.testing.assert_allclose(world.pose_of("/cart", {"rail": 0.2}), expected, atol=1e-12)
    with pytest.raises(sg.InputError, match="lacks a position for: swivel"):
        world.pose_of("tower", {"rail": 0.2})


def test_a_pair_beats_the_defaults_and_between_two_defaults_forbidding_wins():
    rules = ContactRules({frozenset("ab"): True, frozenset("cd"): False}, {"a": False, "c": True, "d": True})
    assert [pair for pair in ("ab", "ac", "ad", "bc", "cd", "ce", "be") if rules.allows(*pair)] == ["ab", "bc", "ce"]


def test_an_allowed_contact_is_allowed_to_that_link_alone(planar, world):
    allowed = world.allow("fore", "ball")
    assert len(planar.plan(allowed.scene(), [-1, 0], [1, 0]).path) == 2
    assert planar.contact(allowed.move("ball", at(0.5, 0)).scene(), [0, 0]).link == "upper"
    assert planar.contact(world.allow("ball").move("ball", at(0.5, 0)).scene(), [0, 0]) is None
    for undone in allowed.allow("ball", "fore", False), allowed.remove("ball").add("ball", BALL, at(1.5, 0)):
        assert planar.contact(undone.scene(), [0, 0]).other == "ball"


def test_rules_between_links_override_the_srdf(panda):
    planner, random = panda[0], np.random.default_rng(0)
    world = sg.World(planner.robot)
    states = [robots.random_positions(planner.robot, random) for _ in range(300)]
    state, contact = next((state, found) for state in states if (found := planner.contact(world.scene(), state)))
    after = planner.contact(world.allow(contact.link, contact.other).scene(), state)
    assert after is None or {after.link, after.other} != {contact.link, contact.other}
    closed = [0, -0.8, 0, -2.4, 0, 1.6, 0.8]
    assert planner.contact(world.scene(), closed) is None
    contact = planner.contact(world.allow("panda_leftfinger", "panda_rightfinger", False).scene(), closed)
    assert {contact.link, contact.other} == {"panda_leftfinger", "panda_rightfinger"}


def test_a_link_may_be_allowed_to_touch_the_cloud(planar):
    world, cloud = sg.World(planar.robot), sg.Cloud([(1.5, 0, 0)])
    assert planar.contact(world.scene(cloud), [0, 0]).kind == "cloud"
    assert len(planar.plan(world.allow("fore", "<octomap>").scene(cloud), [-1, 0], [1, 0]).path) == 2


@pytest.mark.parametrize("as_cloud", [False, True])
def test_link_padding_adds_to_the_planners_for_that_link_alone(planar, as_cloud):
    planner = sg.Planner(planar.robot, padding=0.02 * (not as_cloud), cloud_padding=0.02 * as_cloud)

    def touches(x, gap):
        world, point = sg.World(planar.robot).pad("fore", 0.1), (x, 0.01 + gap, 0)
        scene = world.scene(sg.Cloud([point])) if as_cloud else world.add("dot", sg.Sphere("", point, 0)).scene()
        return planner.contact(scene, [0, 0]) is not None

    assert [touches(1.5, 0.119), touches(1.5, 0.121), touches(0.5, 0.019), touches(0.5, 0.021)] == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda world: world.move("cup", at(0, 0)), "unknown object 'cup'"),
        (lambda world: world.remove("cup"), "unknown object 'cup'"),
        (lambda world: world.detach("ball", [0, 0]), "unknown attached object 'ball'"),
        (lambda world: world.attach("ball", "paw", [0, 0]), "unknown link 'paw'"),
        (lambda world: world.add("<octomap>", BALL), "cannot be named '<octomap>'"),
        (lambda world: world.add("cup", []), "needs at least one shape"),
        (lambda world: world.add("cup", BALL, at(np.nan, 0)), "must be finite, not NaN"),
        (lambda world: world.add("fore", BALL).attach("fore", "upper", [0, 0]), "has the name of a link"),
        (lambda world: world.add("a", sg.Plane("", (0, 0, 0), (0, 0, 1, 0))).attach("a", "fore", [0, 0]), "plane"),
        (lambda world: world.pad("fore", -1), "between 0 and 1, not -1"),
        (lambda world: world.pose_of("ball/rim"), "unknown frame 'ball/rim'"),
        (lambda _: sg.Plane("floor", (0, 0, 0), (0, 0, 0, 1)), "has no normal"),
        (lambda _: sg.Mesh("lid", (0, 0, 0), np.eye(3), [(0, 1, 3)]), "names vertex 3, but there are 3"),
        (lambda _: sg.Mesh("lid", (0, 0, 0), np.eye(3), [(0, 1, -1)]), "names vertex -1"),
        (lambda _: sg.Mesh("lid", (0, 0, 0), np.eye(3), []), "has no triangles"),
        (lambda _: sg.Mesh("lid", (0, 0, 0), np.eye(3) * np.nan, [(0, 1, 2)]), "NaN"),
    ],
)
def test_a_faulty_edit_is_refused_by_cause(world, edit, message):
    with pytest.raises(sg.InputError, match=message):
        edit(world)
