"""What lies wholly inside a link or a payload is a contact, by one rule for all meshes."""

import numpy as np
import pytest
import trimesh
from support.robots import joint, link, mesh_of, robot, shape

import sgrrt_ros as sg

BOX = trimesh.creation.box((0.4, 0.4, 0.4)).subdivide()
ASIDE, INSIDE = [0.5], [0.0]


def mesh(vertices, faces):
    return trimesh.Trimesh(vertices, faces, process=False)


def dented():
    return mesh(
        np.where((np.abs(BOX.vertices - (0, 0, 0.2)) < 1e-9).all(1, keepdims=True), (0, 0, 0.12), BOX.vertices),
        BOX.faces,
    )


def two_sided(one):
    return mesh(one.vertices, np.vstack([one.faces, one.faces[:, ::-1]]))


def cracked():
    corners = dented().triangles
    corners = corners + 1e-3 * (corners.mean(1, keepdims=True) - corners)
    return mesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))


def miswound():
    return mesh(dented().vertices, np.where(np.arange(len(BOX.faces))[:, None] % 2, BOX.faces, BOX.faces[:, ::-1]))


def bowl():
    return mesh(BOX.vertices, BOX.faces[BOX.face_normals[:, 2] < 0.5])


MESHES = {
    "concave": (dented(), True),
    "inside out": (mesh(dented().vertices, BOX.faces[:, ::-1]), True),
    "closed and two-sided": (two_sided(dented()), True),
    "wound both ways": (miswound(), True),
    "cracked": (cracked(), True),
    "bowl": (bowl(), False),
    "two-sided bowl": (two_sided(bowl()), False),
    "bowl with each face twice": (mesh(BOX.vertices, np.tile(bowl().faces, (2, 1))), False),
    "with a cavity": (trimesh.util.concatenate(BOX, mesh(BOX.vertices / 2, BOX.faces[:, ::-1])), False),
}


def slide(base, slider):
    urdf = robot(link("base", *base), link("slider", *slider), joint("x", "prismatic", "base", "slider", axis="1 0 0"))
    return sg.load_robot(urdf, robot())


@pytest.mark.parametrize("name", MESHES)
def test_one_rule_serves_links_payloads_obstacles_and_points(name, tmp_path):
    surface, solid = MESHES[name]
    surface.export(tmp_path / "a.stl")
    body, ball = shape(f'<mesh filename="{tmp_path}/a.stl"/>'), sg.Sphere("ball", (0, 0, 0), 0.02)
    small = shape('<sphere radius="0.02"/>')
    bare, meshed, balled = slide([], [shape('<sphere radius="0.01"/>', "0 1 0")]), slide([], [body]), slide([small], [])
    carried = mesh_of("load", (0, 0, 0), surface)
    cases = {
        "link in link": (slide([body], [small]), sg.Scene()),
        "link round link": (slide([small], [body]), sg.Scene()),
        "obstacle in link": (meshed, sg.Scene([ball])),
        "point in link": (meshed, sg.Scene(cloud=sg.Cloud([(0, 0, 0.01)]))),
        "obstacle in payload": (
            bare,
            sg.World(bare).add("load", carried).attach("load", "slider", INSIDE).add("ball", ball).scene(),
        ),
        "link in payload": (balled, sg.World(balled).add("load", carried).attach("load", "slider", INSIDE).scene()),
        "payload in link": (
            arm := slide([body], []),
            sg.World(arm).add("ball", ball).attach("ball", "slider", INSIDE).scene(),
        ),
    }
    for case, (arm, scene) in cases.items():
        planner = sg.Planner(arm)
        assert (bool(planner.contact(scene, INSIDE)), planner.contact(scene, ASIDE)) == (solid, None), case


def test_any_piece_of_a_mesh_counts_and_an_obstacle_has_no_inside(tmp_path):
    dented().export(tmp_path / "a.stl")
    planner = sg.Planner(slide([], [shape(f'<mesh filename="{tmp_path}/a.stl"/>')]))
    far, near = trimesh.creation.box((0.02,) * 3).apply_translation((0, 1, 0)), trimesh.creation.box((0.02,) * 3)
    assert planner.contact(sg.Scene([mesh_of("crumbs", (0, 0, 0), far, near)]), INSIDE)
    assert not planner.contact(sg.Scene([mesh_of("room", (0, 0, 0), trimesh.creation.box((1, 1, 1)))]), INSIDE)
