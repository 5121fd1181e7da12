"""A workcell's obstacles and camera in SDFormat, for both generations of Gazebo."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from scipy.spatial.transform import Rotation

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import matrix_of
from sgrrt_ros.core.validation import Array
from sgrrt_ros.scene.shapes import Box, Cylinder, Obstacle, Sphere
from sgrrt_ros.simulation.backend import FOCAL_LENGTH, HEIGHT, RANGE, TIMESTEP, WIDTH
from sgrrt_ros.simulation.workcell import Workcell

OPTICAL_FROM_SENSOR = np.array([(0, -1, 0, 0), (0, 0, -1, 0), (1, 0, 0, 0), (0, 0, 0, 1)], float)
"""Gazebo's cameras look along x, with z up."""


def add_element(parent: Element, path: str, *values: object, **attributes: str) -> Element:
    """Add an XML element at a path such as "scene/shadows", with `values` as its text. Missing parents are created."""
    *folders, tag = path.split("/")
    for name in folders:
        found = parent.find(name)
        parent = SubElement(parent, name) if found is None else found
    element = SubElement(parent, tag, attributes)
    element.text = " ".join(map(str, values)) or None
    return element


def workcell_world(workcell: Workcell, camera_type: str) -> tuple[Element, Element, Element]:
    """Build an SDF world of a workcell without its robot, and return its elements sdf, world and sensor."""
    root = Element("sdf", version="1.7")
    world = add_element(root, "world", name="cell")
    add_element(add_element(world, "physics", name="steps", type="ode"), "max_step_size", TIMESTEP)
    add_element(world, "scene/shadows", "false")
    for index, obstacle in enumerate(workcell.obstacles):
        add_obstacle(world, f"{''.join(c if c.isalnum() else '_' for c in obstacle.name)}_{index}", obstacle)
    link = _static_link(world, "camera", workcell.root_from_camera @ OPTICAL_FROM_SENSOR)
    sensor = add_element(link, "sensor", name="depth", type=camera_type)
    settings = {
        "always_on": str(workcell.camera_rate > 0).lower(),
        "update_rate": workcell.camera_rate,
        "camera/horizontal_fov": 2 * math.atan(WIDTH / 2 / FOCAL_LENGTH),
        "camera/image/width": WIDTH,
        "camera/image/height": HEIGHT,
        "camera/clip/near": 0.1,
        "camera/clip/far": RANGE,
    }
    for path, value in settings.items():
        add_element(sensor, path, value)
    return root, world, sensor


def add_obstacle(world: Element, name: str, obstacle: Obstacle) -> None:
    """Add a primitive as a model that does not move."""
    sizes: dict[str, Sequence[float]]
    if isinstance(obstacle, Box):
        sizes = {"box/size": [2 * half for half in obstacle.half_extents]}
    elif isinstance(obstacle, Cylinder):
        sizes = {"cylinder/radius": [obstacle.radius], "cylinder/length": [obstacle.length]}
    elif isinstance(obstacle, Sphere):
        sizes = {"sphere/radius": [obstacle.radius]}
    else:
        raise InputError(f"'{obstacle.name}' is a {type(obstacle).__name__}, which cannot be simulated")
    link = _static_link(world, name, matrix_of(obstacle.pose))
    for role in "collision", "visual":
        element = add_element(link, role, name=role)
        for path, values in sizes.items():
            add_element(element, f"geometry/{path}", *values)


def _static_link(world: Element, name: str, pose: Array) -> Element:
    model = add_element(world, "model", name=name)
    add_element(model, "static", "true")
    add_element(model, "pose", *pose[:3, 3].tolist(), *Rotation.from_matrix(pose[:3, :3]).as_euler("xyz").tolist())
    return add_element(model, "link", name="link")
