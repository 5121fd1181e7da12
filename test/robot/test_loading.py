"""Loading URDF, SRDF, xacro and joint limits, and refusing faulty ones by name."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation
from support import robots
from support.robots import joint, link, shape

import sgrrt_ros as sg


def extents(planner):
    """Measure the pointer's link at angle 0 by sliding walls towards it. Returns rows of lows and highs."""
    found = np.zeros((2, 3))
    for side, sign in enumerate((-1, 1)):
        for axis, unit in enumerate(np.eye(3)):
            touching, free = -5.0, 5.0
            while free - touching > 1e-5:
                middle = (touching + free) / 2
                wall = sg.Box("wall", sign * unit * (middle + 6), (6, 6, 6))
                touching, free = (middle, free) if planner.contact(sg.Scene([wall]), [0.0]) else (touching, middle)
            found[side, axis] = sign * free
    return found


def mesh_robot(uri, scale="1 1 1", **origin):
    return robots.pointer(geometry=shape(f'<mesh filename="{uri}" scale="{scale}"/>', **origin))


def test_link_poses_agree_with_pinocchio(judged):
    planner, judge = judged
    random = np.random.default_rng(0)
    for _ in range(20):
        positions = robots.random_positions(planner.robot, random)
        for name, pose in planner.robot.link_poses(positions).items():
            np.testing.assert_allclose(pose, judge.link_pose(positions, name), atol=1e-12)


def test_without_an_srdf_all_independent_joints_form_the_group(medley_files):
    robot = sg.load_robot(medley_files[0])
    assert robot.joint_names == ("rail", "swivel", "elbow", "wrist", "wag")
    np.testing.assert_array_equal(robot.upper, [0.4, np.inf, 2.8, 3, 2.6])


@pytest.mark.parametrize(
    ("members", "joints"),
    [
        ('<chain base_link="cart" tip_link="hoop"/>', ("swivel", "elbow", "wrist")),
        ('<joint name="counter"/><joint name="mount"/><link name="tail"/>', ("wag",)),
        ('<group name="other"/><joint name="wrist"/>', ("rail", "wrist")),
    ],
)
def test_a_group_is_the_union_of_its_members(medley_files, members, joints):
    srdf = robots.robot('<group name="other"><joint name="rail"/></group>', f'<group name="chosen">{members}</group>')
    assert sg.load_robot(medley_files[0], srdf, group="chosen").joint_names == joints
    assert sg.load_robot(medley_files[0], srdf, group=joints).group == "chosen"
    assert sg.load_robot(medley_files[0], srdf).group == "other"


def test_collision_rules_apply_in_order(medley_files):
    srdf = robots.robot(
        '<disable_collisions link1="hoop" link2="boom"/><disable_default_collisions link="hoop"/>',
        '<enable_collisions link1="hoop" link2="boom"/><enable_collisions link1="hoop" link2="tower"/>',
    )
    ignored = sg.load_robot(medley_files[0], srdf).ignored_pairs
    assert [{"hoop", other} in ignored for other in ("boom", "tower", "cart")] == [True, False, True]


def test_soft_limits_narrow_and_the_yaml_overrides(tmp_path):
    soft = '<safety_controller soft_lower_limit="-1" soft_upper_limit="9" k_velocity="1"/>'
    urdf = robots.planar().replace("</joint>", soft + "</joint>")
    (tmp_path / "limits.yaml").write_text(
        "default_velocity_scaling_factor: 0.1\njoint_limits:\n"
        "  shoulder: {has_velocity_limits: no, max_velocity: 0, has_acceleration_limits: true, max_acceleration: 4}\n"
        "  elbow: {has_velocity_limits: true, max_velocity: 5e-1, max_position: 2}\n",
        encoding="utf-16",
    )
    robot = sg.load_robot(urdf, joint_limits=tmp_path / "limits.yaml")
    limits = [robot.lower, robot.upper, robot.max_velocity, robot.max_acceleration]
    np.testing.assert_array_equal(limits, [[-1, -1], [3, 2], [2, 0.5], [4, 1]])


def test_a_follower_lowers_its_leaders_speed():
    urdf = robots.planar().replace(
        'effort="50"/></joint></robot>', 'effort="50"/><mimic joint="shoulder" multiplier="-4"/></joint></robot>'
    )
    np.testing.assert_array_equal(sg.load_robot(urdf).max_velocity, [0.5])


def test_xacro_expands_arguments_and_finds_packages(tmp_path):
    (tmp_path / "src/checkout").mkdir(parents=True)
    (tmp_path / "src/checkout/package.xml").write_text("<package><name>parts</name></package>")
    header = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    body = link("base") + link("arm", robots.ROD) + joint("turn", "revolute", "base", "arm", limits=(0, "${2 * reach}"))
    (tmp_path / "src/checkout/arm.xacro").write_text(
        f'{header}<xacro:macro name="arm" params="reach">{body}</xacro:macro></robot>'
    )
    (tmp_path / "top.xacro").write_text(
        f'{header}<xacro:arg name="reach" default="1"/><xacro:include filename="$(find parts)/arm.xacro"/>'
        '<xacro:arm reach="$(arg reach)"/></robot>'
    )
    assert (
        sg.load_robot(tmp_path / "top.xacro", package_dirs=[tmp_path / "src"], xacro_args={"reach": "0.7"}).upper == 1.4
    )
    with pytest.raises(sg.InputError, match="package 'parts'"):
        sg.load_robot(tmp_path / "top.xacro")


@pytest.mark.parametrize("suffix", ["stl", "STL", "obj", "dae"])
@pytest.mark.parametrize(
    "form", ["package://parts/my meshes/{name}", "file://{folder}/{name}", "../parts/my meshes/{name}"]
)
def test_meshes_load_in_every_format_by_every_kind_of_path(tmp_path, suffix, form):
    folder = tmp_path / "parts/my meshes"
    folder.mkdir(parents=True)
    (tmp_path / "arm").mkdir()
    trimesh.creation.box((0.2, 0.4, 0.6)).export(folder / f"box.{suffix}", file_type=suffix.lower())
    (tmp_path / "arm/arm.urdf").write_text(mesh_robot(form.format(name=f"box.{suffix}", folder=folder)))
    found = extents(sg.Planner(sg.load_robot(tmp_path / "arm/arm.urdf")))
    np.testing.assert_allclose(found, [[-0.1, -0.2, -0.3], [0.1, 0.2, 0.3]], atol=1e-4)


def test_a_mesh_is_scaled_and_mirrored_before_its_origin(tmp_path):
    trimesh.creation.box(bounds=[[0, 0, 0], [100, 100, 100]]).export(tmp_path / "cube.stl")
    urdf = mesh_robot(tmp_path / "cube.stl", "0.001 0.002 -0.001", xyz="1 0 0", rpy=f"0 0 {np.pi / 2}")
    np.testing.assert_allclose(extents(sg.Planner(sg.load_robot(urdf))), [[0.8, 0, -0.1], [1, 0.1, 0]], atol=1e-4)


@pytest.mark.parametrize("up", ["X_UP", "Y_UP", "Z_UP"])
def test_a_collada_unit_is_applied_and_its_up_axis_is_not(tmp_path, up):
    text = trimesh.creation.box((20, 40, 60)).export(file_type="dae").decode().replace("Y_UP", up)
    assert up in text
    (tmp_path / "box.dae").write_text(text.replace("<up_axis>", '<unit name="centimetre" meter="0.01"/><up_axis>'))
    np.testing.assert_allclose(
        extents(sg.Planner(sg.load_robot(mesh_robot(tmp_path / "box.dae"))))[1], [0.1, 0.2, 0.3], atol=1e-4
    )


def test_every_material_of_an_obj_counts_however_it_was_saved(tmp_path):
    vertices = "v 0 0 0\nv 0.1 0 0\nv 0 0.1 0\nv 0 0 0.3\nv 0.2 0 0.3\nv 0.2 0.4 0.3\nv 0 0.4 0.3\n"
    text = f"# Träger\nmtllib gone.mtl\n{vertices}usemtl red\nf 1 2 3\no lid\nusemtl blue\nf 4 5 6 7\n"
    for encoding in "utf-8-sig", "utf-16", "cp1252":
        (tmp_path / "two.OBJ").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        found = extents(sg.Planner(sg.load_robot(mesh_robot(tmp_path / "two.OBJ"))))
        np.testing.assert_allclose(found, [[0, 0, 0], [0.2, 0.4, 0.3]], atol=1e-4)


def test_a_flat_mesh_is_a_plate_and_an_open_one_is_hollow(tmp_path):
    box = trimesh.creation.box((0.2, 0.2, 0.2))
    for name, faces in ("plate", box.face_normals[:, 2] < -0.5), ("tray", box.face_normals[:, 2] < 0.5), ("box", ...):
        trimesh.Trimesh(box.vertices, box.faces[faces]).export(tmp_path / f"{name}.stl", file_type="stl_ascii")
        planner = sg.Planner(sg.load_robot(mesh_robot(tmp_path / f"{name}.stl")))
        touched = [
            bool(planner.contact(sg.Scene([sg.Sphere("pea", (0, 0, z), 0.01)]), [0.0])) for z in (-0.12, -0.1, 0)
        ]
        assert touched == [False, True, name == "box"]
    text = (tmp_path / "box.stl").read_text()
    (tmp_path / "box.stl").write_text(text[: text.rindex("facet normal")])
    with pytest.raises(sg.InputError, match="truncated"):
        sg.Planner(sg.load_robot(mesh_robot(tmp_path / "box.stl")))


def test_a_missing_visual_mesh_does_no_harm_but_a_missing_collision_mesh_is_named(tmp_path):
    (tmp_path / "other").mkdir()
    trimesh.creation.box((0.2,) * 3).export(tmp_path / "other/box.stl")
    uris = "package://other/box.stl", f"file://{tmp_path}/other/box.stl", "package://other/gone.stl"
    first, second, gone = (shape(f'<mesh filename="{uri}"/>', f"{x} 0 0") for x, uri in enumerate(uris))
    robot = sg.load_robot(
        robots.pointer(geometry=first + second + gone.replace("collision", "visual")), package_dirs=[tmp_path]
    )
    np.testing.assert_allclose(extents(sg.Planner(robot))[:, 0], [-0.1, 1.1], atol=1e-4)
    with pytest.raises(sg.InputError, match=r"link 'arm', 'package://other/gone\.stl'"):
        sg.load_robot(robots.pointer(geometry=first + second + gone), package_dirs=[tmp_path])


def test_a_dense_convex_mesh_is_exact_in_every_direction(tmp_path):
    egg, random = trimesh.creation.icosphere(4).apply_scale((0.1, 0.2, 0.05)), np.random.default_rng(0)
    egg.export(tmp_path / "egg.stl")
    planner = sg.Planner(sg.load_robot(mesh_robot(tmp_path / "egg.stl")))
    for _ in range(100):
        turn = Rotation.random(random_state=random)
        height = (egg.vertices @ turn.apply((0, 0, 1))).max()
        for gap in -1e-5, 1e-4:
            wall = sg.Box("wall", turn.apply((0, 0, height + gap + 1)), (1, 1, 1), turn.as_quat())
            assert bool(planner.contact(sg.Scene([wall]), [0.0])) == (gap < 0)


def test_the_fit_is_cached_by_content(tmp_path, monkeypatch, pointer):
    monkeypatch.setenv("SGRRT_CACHE", str(tmp_path / "cache"))
    for name, side in ("a.stl", 0.2), ("b.stl", 0.2), ("a.stl", 0.4):
        trimesh.creation.box((side,) * 3).export(tmp_path / name)
        assert extents(sg.Planner(sg.load_robot(mesh_robot(tmp_path / name))))[1, 0] == pytest.approx(
            side / 2, abs=1e-4
        )
    fits = list((tmp_path / "cache/geometry").iterdir())
    assert len(fits) == 2
    for fit in fits:
        fit.write_bytes(fit.read_bytes()[:500])
    assert extents(sg.Planner(sg.load_robot(mesh_robot(tmp_path / "a.stl"))))[1, 0] == pytest.approx(0.2, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</robot>", "", "not valid XML"),
        (
            '<cylinder radius="0.01" length="1"/>',
            '<mesh filename="package://nowhere/a.stl"/>',
            "link 'upper'.*package://nowhere/a.stl",
        ),
        ("<cylinder", "<capsule", "'capsule'"),
        ('radius="0.01"', 'radius="-1"', "link 'upper'.*-1"),
        ('xyz="1 0 0"', 'xyz="1 nan 0"', "joint 'elbow'.*NaN"),
        ('xyz="1 0 0"', 'xyz="1,0,0"', "'1,0,0'"),
        ('"revolute"', '"floating"', "joint 'shoulder'.*'floating'"),
        ('<parent link="upper"/>', '<parent link="uper"/>', "'uper'.*base, upper, fore"),
        ('<parent link="base"/>', '<parent link="fore"/>', "loop"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 0"/>', "no direction"),
        ('lower="-3"', 'lower="4"', "'shoulder'.*lower limit 4"),
        ('name="elbow"', 'name="shoulder"', "'shoulder' appears 2 times"),
        ("</joint>", '<mimic joint="shoulder"/></joint>', "loop"),
        ('"revolute"', '"fixed"', "no movable joint"),
    ],
)
def test_a_faulty_urdf_is_refused_by_cause(old, new, message):
    with pytest.raises(sg.InputError, match=message):
        sg.load_robot(robots.planar().replace(old, new))


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"elbo": {}}, "'elbo'"),
        ({"elbow": {"max_velocty": 1}}, "'max_velocty'"),
        ({"elbow": {"max_velocity": -1}}, "max_velocity of 'elbow'.*-1"),
        ({"elbow": {"max_acceleration": "fast"}}, "'fast'"),
    ],
)
def test_faulty_limits_are_refused_by_cause(limits, message):
    with pytest.raises(sg.InputError, match=message):
        sg.load_robot(robots.planar(), joint_limits={"joint_limits": limits})


def test_geometry_that_cannot_be_checked_is_refused(tmp_path):
    content = trimesh.creation.box((100, 100, 100)).export(file_type="stl")
    (tmp_path / "huge.stl").write_bytes(content)
    (tmp_path / "cut.stl").write_bytes(content[:300])
    cases = {
        mesh_robot(tmp_path / "huge.stl"): "millimetres",
        mesh_robot(tmp_path / "cut.stl"): "link 'arm'.*cut.stl",
        robots.pointer(geometry=""): "no <collision>",
        robots.snake(33): "33 joints",
    }
    for urdf, message in cases.items():
        with pytest.raises(sg.InputError, match=message):
            sg.Planner(sg.load_robot(urdf))
