"""MoveIt's scene messages."""

import copy
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.messages import box, diff, joint_goal, numbers_of, pose, state
from support.pipeline_harness import assert_refused, outcome

from sgrrt_ros.ros.moveit.scene.writing import Component
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.frames import with_static_frames

REMOVE, APPEND, MOVE = 1, 2, 3
CUBE, QUARTER = (0.1, 0.1, 0.1), (0, 0, math.sqrt(0.5), math.sqrt(0.5))
STAY = joint_goal({"shoulder": -0.6, "elbow": 0.0})
TIP = (2 * math.cos(0.6), -2 * math.sin(0.6), 0.0)
TETRAHEDRON = {
    "vertices": [dict(zip("xyz", row, strict=True)) for row in (0.1 * np.eye(4, 3)).tolist()],
    "triangles": [{"vertex_indices": list(row)} for row in ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0))],
}


def places(harness, name):
    item = harness.world.objects.get(name) or harness.world.attached[name]
    return np.array([shape.position for shape in item.placed])


def attach(name, link="fore", **fields):
    return {"link_name": link, "object": {"id": name, **fields}}


def is_valid(harness):
    return harness.call("validity", {})["valid"]


def test_a_shape_stands_at_the_frame_times_the_pose_times_its_own_pose(harness):
    turn = Rotation.from_euler("xyz", (0.3, -0.5, 1.0))
    harness.add(
        box(
            "a", CUBE, 0.1, 0.2, 0.3, *(3 * turn.as_quat()), frame="fore", primitive_poses=[pose(0.5, 0, 0, 0, 0, 0, 0)]
        )
    )
    expected = Rotation.from_euler("z", -0.6).apply(np.array([1.1, 0.2, 0.3]) + turn.apply((0.5, 0, 0)))
    np.testing.assert_allclose(places(harness, "a"), [expected], atol=1e-12)


def test_objects_subframes_and_static_transforms_serve_as_frames(harness):
    transforms = {"base": ("map", (1, 0, 0, *QUARTER)), "camera": ("fore", (0, 0, 0.5, 0, 0, 0, 1))}
    harness.scene_monitor.world = with_static_frames(
        harness.world, transforms | {"far": ("lost", transforms["base"][1])}
    )
    harness.add(box("a", CUBE, 0, 0, 1, subframe_names=["top"], subframe_poses=[pose(0, 0, 0.25)]))
    harness.add(*(box(f"in {frame}", CUBE, frame=frame) for frame in ("a/top", "map", "camera", "world")))
    expected = {"a/top": (0, 0, 1.25), "map": (0, 1, 0), "camera": (TIP[0] / 2, TIP[1] / 2, 0.5), "world": (0, 0, 0)}
    for frame, place in expected.items():
        np.testing.assert_allclose(places(harness, f"in {frame}"), [place], atol=1e-12)
    assert "unknown frame 'far'" in harness.apply(diff(box("b", CUBE, frame="far")))


def test_a_lone_shapes_pose_becomes_the_objects_which_a_move_replaces(harness):
    harness.add(box("a", CUBE, primitive_poses=[pose(1, 1, 1)]))
    harness.add({"id": "a", "operation": MOVE, "pose": pose(0, 0, 2)})
    np.testing.assert_allclose(places(harness, "a"), [(0, 0, 2)])
    harness.add(box("a", CUBE, 1, 0, 2, operation=APPEND))
    harness.add({"id": "a", "operation": MOVE, "pose": pose(0, 0, 3, *QUARTER)})
    np.testing.assert_allclose(places(harness, "a"), [(0, 0, 3), (0, 1, 3)], atol=1e-12)
    harness.add({"id": "a", "operation": MOVE, "pose": pose(0, 0, 3), "primitive_poses": [pose(1), pose(2)]})
    np.testing.assert_allclose(places(harness, "a"), [(1, 0, 3), (2, 0, 3)])


@pytest.mark.parametrize(("dimensions", "valid"), [([0.4, 0.05], False), ([0.05, 0.4], True)])
@pytest.mark.parametrize("shape_type", [3, 4])
def test_cylinders_and_cones_give_their_height_first(harness, shape_type, dimensions, valid):
    harness.add(
        box("a", CUBE, TIP[0] / 2, TIP[1] / 2, -0.15) | {"primitives": [{"type": shape_type, "dimensions": dimensions}]}
    )
    assert is_valid(harness) == valid


def test_an_object_is_attached_where_it_stands_and_put_down_where_it_is(harness):
    harness.add(box("a", CUBE, *TIP))
    assert not is_valid(harness)
    harness.add(attached=[attach("a")])
    assert (list(harness.world.objects), is_valid(harness)) == ([], True)
    harness.arm.place({"shoulder": math.pi / 2})
    harness.add(attached=[attach("", "", operation=REMOVE)])
    np.testing.assert_allclose(places(harness, "a"), [(0, 2, 0)], atol=1e-12)


def test_a_payload_may_touch_only_its_touch_links(harness):
    payload = {"link_name": "fore", "object": box("a", CUBE, 0.5, frame="upper")}
    harness.add(attached=[payload])
    (contact,) = harness.call("validity", {})["contacts"]
    assert {(contact[f"contact_body_{n}"], contact[f"body_type_{n}"]) for n in "12"} == {("a", 2), ("upper", 0)}
    harness.add(attached=[payload | {"touch_links": ["upper"]}])
    assert is_valid(harness)


def test_a_row_added_to_the_matrix_allows_a_contact_until_the_object_is_removed(harness):
    harness.add(box("a", CUBE, *TIP))
    scene = harness.scene()
    matrix = scene["allowed_collision_matrix"]
    matrix["entry_names"].append("a")
    for row in matrix["entry_values"]:
        row["enabled"].append(True)
    matrix["entry_values"].append({"enabled": [True] * len(matrix["entry_names"])})
    assert (harness.apply(scene), is_valid(harness)) == ("", True)
    harness.add({"id": "a", "operation": REMOVE}, box("a", CUBE, *TIP))
    assert not is_valid(harness)


def test_a_matrix_replaces_the_srdfs_rules_and_link_padding_counts(harness):
    harness.add(box("a", CUBE, TIP[0] / 2, TIP[1] / 2, 0.1))
    assert harness.apply(diff(link_padding=[{"link_name": "fore", "padding": 0.05}])) == ""
    assert not is_valid(harness)
    assert harness.apply(diff(link_padding=[{"link_name": "fore", "padding": 0.0}])) == ""
    assert is_valid(harness)
    harness.apply(diff(allowed_collision_matrix={"entry_names": ["base"], "entry_values": [{"enabled": [False]}]}))
    assert not is_valid(harness)


def test_a_scene_that_is_fetched_and_applied_again_loses_nothing(harness):
    primitives = [{"type": 1 + n, "dimensions": [0.1, 0.2, 0.3][:size]} for n, size in enumerate((3, 1, 2, 2))]
    medley = box("medley", CUBE, 0.3, 0.1, 2, 1, 2, 3, 4, type={"key": "k", "db": "d"}) | {
        "primitives": primitives,
        "primitive_poses": [pose(n, 0, 0, 0.1, n, 0.3, 1) for n in range(4)],
        "meshes": [TETRAHEDRON],
        "planes": [{"coef": [0.0, 0.1, 1.0, 9.0]}],
        "subframe_names": ["tip"],
        "subframe_poses": [pose(0.1, 0.2, 0.3, *QUARTER)],
    }
    posture = {"joint_names": ["elbow"], "points": [{"positions": [0.5], "time_from_start": {"sec": 1, "nanosec": 2}}]}
    payload = {"link_name": "fore", "object": box("cup", CUBE, 2, 1), "touch_links": ["upper"], "weight": 0.25}
    matrix = {
        "entry_names": ["cup", "medley"],
        "entry_values": [{"enabled": [False, False]}, {"enabled": [False, True]}],
    }
    first = diff(
        medley,
        attached=[payload | {"detach_posture": posture}],
        name="cell",
        object_colors=[{"id": "medley", "color": {"r": 0.5, "g": 0.25, "b": 1.0, "a": 1.0}}],
        link_padding=[{"link_name": "upper", "padding": 0.02}],
        allowed_collision_matrix=matrix | {"default_entry_names": ["cup"], "default_entry_values": [True]},
        fixed_frame_transforms=[
            {
                "header": {"frame_id": "table"},
                "child_frame_id": "base",
                "transform": {"translation": {"x": 1.0}, "rotation": {}},
            }
        ],
    )
    assert harness.apply(first) == ""
    fetched = harness.scene()
    (item,), (held,) = fetched["world"]["collision_objects"], fetched["robot_state"]["attached_collision_objects"]
    assert (item["primitives"], item["meshes"], item["planes"]) == (primitives, [TETRAHEDRON], medley["planes"])
    assert (item["type"], held["weight"], held["detach_posture"]["points"][0]["positions"]) == (
        medley["type"],
        0.25,
        [0.5],
    )
    assert (fetched["name"], fetched["object_colors"]) == ("cell", first["object_colors"])
    assert (harness.world.rules.allows("cup", "medley"), harness.world.rules.allows("cup", "base")) == (False, True)
    assert harness.apply({"is_diff": False, "robot_state": state({"elbow": 0.0})}) == ""
    assert (harness.world.objects, harness.world.attached) == ({}, {})
    harness.arm.place({"elbow": 1.0})
    assert harness.apply(copy.deepcopy(fetched)) == ""
    harness.arm.place({"elbow": 0.0})
    assert harness.scene() == fetched


def test_a_mask_selects_parts(harness):
    harness.add(box("a", CUBE, 0, 0, 1))
    assert harness.scene(Component.NAMES) == {"is_diff": False, "world": {"collision_objects": [{"id": "a"}]}}
    assert numbers_of(harness.scene(Component.GEOMETRY)["world"]["collision_objects"][0]["pose"]) == [
        0,
        0,
        1,
        0,
        0,
        0,
        1,
    ]
    assert harness.scene(Component.STATE)["robot_state"]["joint_state"]["position"] == [-0.6, 0.0]


def test_a_world_message_replaces_the_objects_and_keeps_the_payload(harness):
    harness.add(box("a", CUBE, 0, 0, 1), attached=[{"link_name": "fore", "object": box("cup", CUBE, *TIP)}])
    assert harness.edit("whole_world", "PlanningSceneWorld", {"collision_objects": [box("b", CUBE, 0, 0, 1)]}) == ""
    assert (list(harness.world.objects), list(harness.world.attached)) == (["b"], ["cup"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"header": {"frame_id": ""}}, "has no frame_id"),
        ({"header": {"frame_id": "moon"}}, "'moon'"),
        ({"id": "<octomap>"}, "<octomap>"),
        ({"primitives": []}, "at least one shape"),
        ({"primitives": [{"type": 5}]}, "prism"),
        ({"primitives": [{"type": 1, "dimensions": [1.0]}]}, "3 numbers"),
        ({"primitives": [{"type": 2, "dimensions": [-1.0]}]}, "-1"),
        ({"pose": pose(math.nan)}, "NaN"),
        ({"primitive_poses": [pose(), pose()]}, "2 primitive_poses but 1"),
        ({"meshes": [TETRAHEDRON | {"triangles": [{"vertex_indices": [0, 1, 9]}]}]}, "vertex 9"),
        ({"meshes": [{}]}, "no triangles"),
        ({"planes": [{"coef": [0.0, 0.0, 0.0, 1.0]}]}, "no normal"),
        ({"subframe_names": ["tip"]}, "1 names but 0"),
        ({"operation": 7}, "operation 7"),
        ({"operation": MOVE, "id": "ghost"}, "'ghost'"),
        ({"operation": REMOVE, "id": "ghost"}, "'ghost'"),
    ],
)
def test_a_faulty_object_is_named_and_costs_no_other(harness, changes, cause):
    harness.add(box("a", CUBE, 0, 0, 1))
    assert cause in harness.apply(diff(box("a", CUBE, 0, 0, 2) | changes, box("b", CUBE, 0, 0, 3)))
    assert {name: item.pose[2] for name, item in harness.world.objects.items()} == {"a": 1, "b": 3}
    assert outcome(harness.plan(STAY))[0] == Code.SUCCESS


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        (diff(link_scale=[{"link_name": "fore", "scale": 1.2}]), "scale 1.2"),
        (diff(link_padding=[{"link_name": "fore", "padding": -1.0}]), "-1"),
        (diff(allowed_collision_matrix={"entry_names": ["a", "b"], "entry_values": [{"enabled": [True]}]}), "2 names"),
        (diff(attached=[attach("ghost")]), "'ghost'"),
        (diff(attached=[{"link_name": "tail", "object": box("a", CUBE)}]), "'tail'"),
        (diff(attached=[attach("a", operation=MOVE)]), "cannot be moved"),
        (diff() | {"world": {"octomap": {"octomap": {"data": [1, 2]}}}}, "octomaps are not supported"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(harness, scene, cause):
    assert cause in harness.apply(scene)


@pytest.mark.parametrize("remedy", [box("a", CUBE, 0, 0, 1), {"id": "a", "operation": REMOVE}, {"operation": REMOVE}])
def test_geometry_that_is_refused_on_a_topic_stops_planning_until_it_is_settled(harness, remedy):
    harness.edit("collision_object", "CollisionObject", box("a", CUBE, frame="moon"), answered=False)
    assert_refused(harness.move(joint_goal({"elbow": 1.0})), Code.SCENE_INCOMPLETE, "object 'a' was refused")
    assert harness.edit("collision_object", "CollisionObject", remedy, answered=False) == ""
    assert (outcome(harness.plan(STAY))[0], harness.arm.sent) == (Code.SUCCESS, [])
