"""Writes a mechanism as URDF, SRDF and joint limits, and loads those as a user would."""

import warnings
from xml.sax.saxutils import quoteattr

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

import sgrrt_ros as sg
from support.cells import meshes


def tag(element, *children, **attributes):
    def text(value):
        return value if isinstance(value, str) else " ".join(map(repr, np.ravel(value).astype(float).tolist()))

    written = "".join(f" {key}={quoteattr(text(value))}" for key, value in attributes.items() if value is not None)
    return f"<{element}{written}>{''.join(children)}</{element}>"


def origin(pose):
    with warnings.catch_warnings(action="ignore"):  # At gimbal lock SciPy warns, but its angles are right.
        return tag("origin", xyz=pose[:3, 3], rpy=Rotation.from_matrix(pose[:3, :3]).as_euler("xyz"))


def geometry(solid, folder):
    if solid.kind == "box":
        return tag("box", size=2 * solid.half)
    if solid.kind == "mesh":
        file = folder / f"{solid.name.replace(' ', '_')}.stl"
        if not file.exists():
            trimesh.Trimesh(*meshes.mesh(solid.name), process=False).export(file)
        return tag("mesh", filename=f"file://{file}", scale=[solid.size] * 3)
    return tag(solid.kind, **dict(zip(("radius", "length"), solid.size, strict=False)))


def urdf(mechanism, folder):
    """Return the URDF's text. Its meshes are written into `folder`."""
    parts = []
    for link in mechanism.links:
        shapes = (
            tag("collision", origin(pose), tag("geometry", geometry(solid, folder))) for solid, pose in link.shapes
        )
        parts.append(tag("link", *shapes, name=link.name))
        if joint := link.joint:
            inner = [tag("parent", link=mechanism.links[link.parent].name), tag("child", link=link.name)]
            inner.append(origin(joint.origin))
            if joint.kind != "fixed":
                lower, upper = joint.limits or (None, None)
                inner.append(tag("axis", xyz=joint.axis))
                if joint.velocity:
                    inner.append(tag("limit", lower=lower, upper=upper, velocity=joint.velocity, effort=1))
            if joint.mimic:
                inner.append(tag("mimic", joint=joint.mimic[0], multiplier=joint.mimic[1], offset=joint.mimic[2]))
            parts.append(tag("joint", *inner, name=joint.name, type=joint.kind))
    return tag("robot", *(f"\n{part}" for part in parts), name="cell")


def srdf(mechanism):
    if (rules := mechanism.srdf) is None:
        return None
    return tag(
        "robot",
        tag("group", *(tag("joint", name=name) for name in mechanism.group), name="arm"),
        *(tag("disable_collisions", link1=a, link2=b) for a, b in rules.disabled),
        *(tag("disable_default_collisions", link=link) for link in rules.disabled_by_default),
        *(tag("enable_collisions", link1=a, link2=b) for a, b in rules.enabled),
        name="cell",
    )


def load(mechanism, folder):
    limits = {
        joint.name: {"has_acceleration_limits": True, "max_acceleration": joint.acceleration}
        for joint in mechanism.joints
        if joint.acceleration
    }
    return sg.load_robot(
        urdf(mechanism, folder),
        srdf(mechanism),
        group="arm" if mechanism.srdf else None if mechanism.planned.all() else mechanism.group,
        joint_limits={"joint_limits": limits} if limits else None,
    )
