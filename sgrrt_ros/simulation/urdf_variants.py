"""Changes to a robot's URDF that simulators and ros2_control need."""

import copy
from collections.abc import Callable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from sgrrt_ros.robot.formats.xml_source import Document
from sgrrt_ros.robot.model import Robot

WORLD = "world"


def with_resolved_meshes(urdf: Document, name_of: Callable[[Path], str] = str) -> Element:
    """Return a copy whose visuals are its collision shapes, and whose mesh names are `name_of` their files."""
    root = copy.deepcopy(urdf.root)
    for mesh in root.findall("link/collision/geometry/mesh"):
        mesh.set("filename", name_of(urdf.resolver.find_file(mesh.attrib["filename"], "a mesh")))
    for link in root.findall("link"):
        link[:] = [child for child in link if child.tag != "visual"]
        for collision in link.findall("collision"):
            SubElement(link, "visual").extend(part for part in collision if part.tag in ("origin", "geometry"))
    return root


def remove_all(root: Element, *tags: str) -> None:
    """Remove the elements with some tags, at any depth."""
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in tags]


def fix_to_world(root: Element, root_link: str) -> None:
    """Fix the root link to the world, as Gazebo would otherwise let the robot fall."""
    if root_link != WORLD:
        SubElement(root, "link", name=WORLD)
        joint = SubElement(root, "joint", name="bolts", type="fixed")
        SubElement(joint, "parent", link=WORLD)
        SubElement(joint, "child", link=root_link)


def add_ros2_control(root: Element, plugin: str, robot: Robot, start: Mapping[str, float]) -> None:
    """Replace the robot's hardware by a position-controlled `plugin`. Joints not in `start` begin at defaults."""
    remove_all(root, "ros2_control", "gazebo")
    system = SubElement(root, "ros2_control", name="arm", type="system")
    SubElement(SubElement(system, "hardware"), "plugin").text = plugin
    state = robot.state(dict(zip(robot.state_names, robot.default_state, strict=True)) | {**start}, "the start")
    for joint in filter(lambda joint: joint.movable, robot.description.joints.values()):
        element, (source, multiplier, offset) = SubElement(system, "joint", name=joint.name), robot.drive(joint)
        if not joint.mimic:
            SubElement(element, "command_interface", name="position")
        position = SubElement(element, "state_interface", name="position")
        SubElement(position, "param", name="initial_value").text = str(multiplier * state[source] + offset)
        SubElement(element, "state_interface", name="velocity")
