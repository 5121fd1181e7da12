"""Limits, meshes and URDFs in the forms that arms' vendors ship."""

import base64
import json
import math

import numpy as np
import pytest
import trimesh
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.robot.formats.joint_limits import merged_limits
from sgrrt_ros.robot.formats.meshes import mesh_content, read_triangles

XACRO = '<robot name="test" xmlns:xacro="http://www.ros.org/wiki/xacro">'
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [0, 2, 0], [1, 2, 0]], "<f4")


def with_limits(folder, text):
    (folder / "limits.yaml").write_text(f"joint_limits:\n  elbow:\n    {text}\n")
    return sg.load_robot(robots.planar(), joint_limits=folder / "limits.yaml")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("!degrees 90", math.pi / 2),
        ("!degrees  180/4", math.pi / 4),
        ("!radians pi/3", math.pi / 3),
        ("!inches 2", 0.0508),
    ],
)
def test_a_limit_may_have_a_unit_as_in_xacro(tmp_path, text, value):
    assert with_limits(tmp_path, f"max_velocity: {text}").max_velocity[1] == pytest.approx(value)


@pytest.mark.parametrize(
    "text", ["!degrees fast", "!degrees 1/0", "!degrees 9**9**9", "!degrees factorial(9)", "!degrees"]
)
def test_a_unit_without_a_number_is_refused(tmp_path, text):
    with pytest.raises(sg.InputError, match="!degrees in line 3 needs a number"):
        with_limits(tmp_path, f"max_velocity: {text}")


def test_limits_of_a_gripper_that_is_not_mounted_are_skipped_with_a_warning(caplog):
    limits = {"finger_joint1": {"max_velocity": 0.1}, "elbow": {"max_velocity": 0.5}}
    assert sg.load_robot(robots.planar(), joint_limits={"joint_limits": limits}).max_velocity.tolist() == [2, 0.5]
    assert "no such movable joint: finger_joint1" in caplog.text


def test_a_joint_of_a_longer_model_is_no_misspelling(caplog):
    urdf = robots.planar().replace("shoulder", "joint1").replace("elbow", "joint2")
    sg.load_robot(urdf, joint_limits={"joint_limits": {"joint7": {"max_velocity": 1}}})
    assert "no such movable joint: joint7" in caplog.text


def test_later_limits_take_precedence_key_by_key():
    first = {"joint_limits": {"elbow": {"max_velocity": 1, "has_acceleration_limits": False, "max_acceleration": 0}}}
    arm = sg.load_robot(
        robots.planar(), joint_limits=merged_limits([first, {"joint_limits": {"elbow": {"max_acceleration": 3}}}])
    )
    assert (arm.max_velocity[1], arm.max_acceleration[1]) == (1, 3)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("collision>", "visual>", "no collision geometry, so they pass through everything: upper, fore"),
        ("<limit", '<limit jerk="5"', "jerk limits, which trajectories do not follow, for: shoulder, elbow"),
        ("<axis", '<limit upper="1" velocity="1"/><axis', "a second <limit> of <joint> 'shoulder'"),
        ("</link>", "<self_collision_checking/></link>", "'self_collision_checking' of <link>"),
    ],
)
def test_what_a_urdf_says_in_vain_gets_a_warning(caplog, old, new, warning):
    sg.load_robot(robots.planar().replace(old, new))
    assert warning in caplog.text


def test_a_capsule_is_refused_by_name():
    with pytest.raises(sg.InputError, match=r"link 'upper'.*capsule"):
        sg.load_robot(robots.planar().replace("<cylinder", "<capsule"))


def test_an_origin_may_be_turned_by_a_quaternion():
    turned = robots.planar().replace('xyz="1 0 0" rpy="0 0 0"', 'xyz="1 0 0" quat_xyzw="0 0 0.6 0.8"')
    pose = sg.load_robot(turned).link_pose("fore", {"shoulder": 0, "elbow": 0})
    np.testing.assert_allclose(pose[:2, [0, 3]], [[0.28, 1], [0.96, 0]], atol=1e-12)


def test_a_xacro_argument_that_nothing_reads_gets_a_warning(caplog):
    urdf = robots.planar().replace('<robot name="test">', XACRO + '<xacro:arg name="reach" default="1"/>')
    sg.load_robot(urdf, xacro_args={"reach": "2", "raech": "2"})
    assert caplog.messages == ["neither the URDF nor the SRDF has the xacro argument 'raech'"]


def test_a_xacro_file_needs_no_xacro_tag(tmp_path):
    (tmp_path / "arm.xacro").write_text(robots.planar().replace('upper="3"', 'upper="${pi/2}"'))
    assert sg.load_robot(tmp_path / "arm.xacro").upper[0] == pytest.approx(math.pi / 2)


def write_gltf(folder, uri="two%20faces.bin", mode=5, **changes):
    """Write a square as a strip, beneath a node that scales it and one that turns and moves that."""
    (folder / "two faces.bin").write_bytes(SQUARE.tobytes())
    content = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [
            {"children": [1]},
            {"children": [2], "rotation": [0, 0, 0.5**0.5, 0.5**0.5], "translation": [0, 0, 3]},
            {"mesh": 0, "scale": [2, 1, 1]},
        ],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": mode}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 48}],
        "buffers": [{"uri": uri, "byteLength": 48}],
    }
    (path := folder / "part.gltf").write_text(json.dumps(content | changes))
    return path


@pytest.mark.parametrize("uri", ["two%20faces.bin", "data:;base64," + base64.b64encode(SQUARE.tobytes()).decode()])
def test_a_gltf_is_placed_by_its_nodes_and_keeps_its_axes(tmp_path, uri):
    expected = [[[0, 0, 3], [0, 2, 3], [-2, 0, 3]], [[-2, 2, 3], [-2, 0, 3], [0, 2, 3]]]
    np.testing.assert_allclose(read_triangles(write_gltf(tmp_path, uri)), expected, atol=1e-6)


@pytest.mark.parametrize("tops", [[0], [0, 1]])
def test_a_top_nodes_transform_counts_and_a_warning_says_where_moveit_would_drop_it(tmp_path, caplog, tops):
    path = write_gltf(tmp_path, scenes=[{"nodes": tops}], nodes=[{"mesh": 0, "translation": [0, 0, 5]}, {}])
    assert (read_triangles(path)[..., 2] == 5).all()
    assert ("only top node" in caplog.text) == (len(tops) == 1)


def test_a_glb_has_the_triangles_that_were_exported(tmp_path):
    scene = trimesh.Scene()
    for index, part in enumerate([trimesh.creation.box((1, 2, 3)), trimesh.creation.icosphere(1)]):
        scene.add_geometry(part, transform=trimesh.transformations.rotation_matrix(index + 1, (1, 2, 3), (0, 1, 0)))
    scene.export(tmp_path / "parts.glb")
    found, expected = (
        np.sort(one.reshape(-1, 3), 0) for one in (read_triangles(tmp_path / "parts.glb"), scene.triangles)
    )
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_changed_buffer_changes_the_content_of_its_gltf(tmp_path):
    before = mesh_content(path := write_gltf(tmp_path))
    (tmp_path / "two faces.bin").write_bytes((2 * SQUARE).tobytes())
    assert mesh_content(path) != before


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"uri": "gone.bin"}, "gone.bin"),
        ({"mode": 1}, "no triangles"),
        ({"extensionsRequired": ["KHR_draco_mesh_compression"]}, "KHR_draco_mesh_compression"),
        ({"bufferViews": [{"buffer": 0, "byteLength": 40}]}, "too short"),
        ({"nodes": [{"children": [0]}]}, "loop"),
        ({"nodes": [{"mesh": 0, "skin": 0}]}, "a skin"),
        ({"nodes": [{"mesh": -1}]}, "entry -1 of its meshes"),
        ({"asset": {"version": "1.0"}}, "glTF 1.0"),
    ],
)
def test_a_gltf_that_cannot_be_read_whole_is_refused(tmp_path, changes, cause):
    with pytest.raises(sg.InputError, match=f"part.gltf.*{cause}"):
        read_triangles(write_gltf(tmp_path, **changes))


def test_a_gltfs_indices_may_have_a_decimal_point(tmp_path):
    assert len(read_triangles(write_gltf(tmp_path, scene=0.0, mode=5.0))) == 2


def test_a_text_ply_may_have_any_line_ends_but_must_be_whole(tmp_path):
    content = trimesh.creation.box().export(file_type="ply", encoding="ascii")
    (path := tmp_path / "box.ply").write_bytes(content.replace(b"\n", b"\r"))
    assert len(read_triangles(path)) == 12
    path.write_bytes(b"\n".join(content.strip().split(b"\n")[:-2]))
    with pytest.raises(sg.InputError, match="truncated: it has 18 rows, but declares 20"):
        read_triangles(path)


def test_a_no_break_space_that_spoils_yaml_is_pointed_out(tmp_path):
    with pytest.raises(sg.InputError, match="line 3 has a no-break space"):
        with_limits(tmp_path, "max_velocity:\xa01\n    max_acceleration: 2")


def test_yaml_that_xacro_loads_may_have_any_encoding_and_units(tmp_path):
    (tmp_path / "range.yaml").write_text("# in °\nupper: !degrees 90\n", encoding="utf-16")
    text = robots.planar().replace('upper="3"', """upper="${xacro.load_yaml('range.yaml')['upper']}" """)
    (tmp_path / "arm.xacro").write_text(text)
    assert sg.load_robot(tmp_path / "arm.xacro").upper[0] == pytest.approx(math.pi / 2)
