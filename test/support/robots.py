"""URDF text for the tests' robots."""

import importlib.metadata
import itertools
import re
from pathlib import Path

import numpy as np
import pytest
import trimesh

import sgrrt_ros as sg


def link(name, *shapes):
    return f'<link name="{name}">{"".join(shapes)}</link>'


def shape(geometry, xyz="0 0 0", rpy="0 0 0"):
    return f'<collision><origin xyz="{xyz}" rpy="{rpy}"/><geometry>{geometry}</geometry></collision>'


def joint(name, kind, parent, child, xyz="0 0 0", axis="0 0 1", limits=(-3, 3), rpy="0 0 0", extra=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>'
        f'<limit lower="{limits[0]}" upper="{limits[1]}" velocity="2" effort="50"/>{extra}</joint>'
    )


def robot(*parts):
    return f'<robot name="test">{"".join(parts)}</robot>'


def ignoring(*pairs, groups=""):
    """Return an SRDF."""
    return robot(groups, *(f'<disable_collisions link1="{a}" link2="{b}" reason="Adjacent"/>' for a, b in pairs))


ROD = shape('<cylinder radius="0.01" length="1"/>', "0.5 0 0", "0 1.5707963267948966 0")


def pointer(kind="revolute", geometry=ROD):
    """Return one joint about z that carries, by default, a rod 1 m long and 2 cm thick along x."""
    return robot(link("base"), link("arm", geometry), joint("turn", kind, "base", "arm"))


def planar():
    """Return the same rod twice over, with two joints about z."""
    return robot(
        link("base"),
        link("upper", ROD),
        link("fore", ROD),
        joint("shoulder", "revolute", "base", "upper"),
        joint("elbow", "revolute", "upper", "fore", "1 0 0"),
    )


def snake(joints):
    """Return a chain of spheres whose axes alternate."""
    parts = [link("link0")]
    for index in range(joints):
        parts.append(link(f"link{index + 1}", shape('<sphere radius="0.025"/>', "0 0 0.035")))
        axis = "0 1 0" if index % 2 else "1 0 0"
        parts.append(joint(f"j{index}", "revolute", f"link{index}", f"link{index + 1}", "0 0 0.07", axis, (-0.7, 0.7)))
    return robot(*parts)


def write_ring(folder):
    """Write a concave mesh: a ring about z with radii 6 and 10 cm, 4 cm high."""
    path = Path(folder, "ring.stl")
    trimesh.creation.annulus(0.06, 0.1, 0.04, sections=16).export(path)
    return path


def write_medley(folder):
    """Write a branching robot with every kind of joint and shape, and return its URDF and SRDF."""
    box, ball = '<box size="0.1 0.08 0.3"/>', '<sphere radius="0.05"/>'
    pipe, ring = '<cylinder radius="0.035" length="0.3"/>', f'<mesh filename="{write_ring(folder)}"/>'
    follows = '<mimic joint="elbow" multiplier="-0.5" offset="0.2"/>'
    urdf = robot(
        link("floor", shape(box, "0 0 -0.2")),
        link("cart", shape(ball)),
        link("tower", shape(box, "0 0 0.22", "0.1 0 0.4")),
        link("boom", shape(pipe, "0 0 0.2"), shape(ball, "0.02 0 0.36")),
        link("flange"),
        link("hoop", shape(ring, "0.1 0 0.05", "0.3 0.2 0")),
        link("tail", shape(pipe, "0 0 0.2"), shape(box, "0.06 0 0.3", "0 1 0")),
        link("weight", shape(ball, "0 0.2 0")),
        joint("rail", "prismatic", "floor", "cart", "0 0 0.1", "0.6 0.8 0", (-0.3, 0.4)),
        joint("swivel", "continuous", "cart", "tower", axis="0 0 -1"),
        joint("elbow", "revolute", "tower", "boom", "0 0.1 0.4", "0 1 0", (-2.8, 2.8), "0.2 0 0"),
        joint("mount", "fixed", "boom", "flange", "0 0 0.42", rpy="0 0.5 0"),
        joint("wrist", "revolute", "flange", "hoop", axis="1 0 0"),
        joint("wag", "revolute", "tower", "tail", "0 -0.12 0.3", "1 0 0", (-1, 2.6)),
        joint("counter", "revolute", "tail", "weight", "0 0 0.4", extra=follows),
    )
    chain = ["floor", "cart", "tower", "boom", "hoop"]
    Path(folder, "medley.urdf").write_text(urdf)
    Path(folder, "medley.srdf").write_text(ignoring(*itertools.pairwise(chain), ("tower", "tail"), ("tail", "weight")))
    return Path(folder, "medley.urdf"), Path(folder, "medley.srdf")


def panda_files():
    """Return the URDF, the SRDF and the package folder of the demo's arm."""
    from sgrrt_ros.demo.scenario import robot_parameters

    try:
        importlib.metadata.distribution("example-robot-data")
    except importlib.metadata.PackageNotFoundError:
        pytest.skip("needs the package example-robot-data")
    values = robot_parameters()
    return values["robot_description"], values["robot_description_semantic"], values["package_dirs"][0]


def write_pandas(folder, mounts):
    """Write Pandas with fixed fingers on one base. `mounts` maps a name prefix to the joint that carries it."""
    urdf, srdf, share = panda_files()
    arm = Path(urdf).read_text().split("<robot", 1)[1].split(">", 1)[1].replace("</robot>", "")
    arm = re.sub(r"<mimic [^>]*>", "", arm).replace('"prismatic"', '"fixed"').replace("package:/", share)
    rules = "".join(re.findall(r"<disable_collisions [^>]*>", Path(srdf).read_text()))
    arms = [re.sub(r'"panda_', f'"{prefix}_', arm) + mount for prefix, mount in mounts.items()]
    Path(folder, "pandas.urdf").write_text(robot(link("world"), *arms))
    Path(folder, "pandas.srdf").write_text(robot(*(rules.replace('"panda_', f'"{prefix}_') for prefix in mounts)))
    return Path(folder, "pandas.urdf"), Path(folder, "pandas.srdf")


def random_positions(model, random):
    return random.uniform(np.maximum(model.lower, -np.pi), np.minimum(model.upper, np.pi))


def random_obstacles(random, count, spread=0.7, size=0.15):
    obstacles = []
    for index in range(count):
        position, quaternion = random.uniform(-spread, spread, 3) + np.array([0, 0, 0.4]), random.normal(size=4)
        quaternion /= np.linalg.norm(quaternion)
        a, b, c = random.uniform(0.002, size, 3)
        kinds = sg.Box, sg.Cylinder, sg.Sphere
        arguments = ((a, b, c), quaternion), (a, 2 * b, quaternion), (a,)
        obstacles.append(kinds[index % 3](f"obstacle {index}", position, *arguments[index % 3]))
    return obstacles


def free_positions(planner, scene, random):
    """Return a free configuration, or None if something touches the base."""
    candidates = (random_positions(planner.robot, random) for _ in range(200))
    return next((positions for positions in candidates if planner.contact(scene, positions) is None), None)


def random_quaternion(random):
    quaternion = random.normal(size=4)
    return quaternion / np.linalg.norm(quaternion)


def mesh_of(name, position, *parts, quaternion=(0, 0, 0, 1)):
    """Return trimesh's meshes as one of ours."""
    whole = trimesh.util.concatenate(parts)
    return sg.Mesh(name, position, whole.vertices, whole.faces, quaternion)
