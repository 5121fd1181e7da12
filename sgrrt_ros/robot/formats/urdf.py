"""Parsing a URDF into a `Description`."""

import logging
import math
from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from sgrrt_ros.core.capacity import MAX_COLLISION_SHAPES, MAX_LINKS, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import checked_pose, from_rpy, matrix_of
from sgrrt_ros.core.validation import LARGEST, Array, distinct, known, number
from sgrrt_ros.robot.description import Description, Geometry, Joint, Mimic
from sgrrt_ros.robot.formats.resources import Resolver
from sgrrt_ros.robot.formats.spelling import URDF, check_spelling
from sgrrt_ros.robot.formats.xml_source import Document, attribute, numbers

_log = logging.getLogger(__name__)
_LONGEST_LINK, _WIDEST_ANGLE = 20.0, 13.0  # metres, and a little over two turns

JOINT_KINDS = ("revolute", "continuous", "prismatic", "fixed")
_SIZES = {"box": {"size": 3}, "sphere": {"radius": 1}, "cylinder": {"radius": 1, "length": 1}}


def parse_urdf(document: Document) -> Description:
    """Return the links, their collision geometry and the joints. Visual elements are not read."""
    check_spelling(document.root, URDF, document.label)
    try:
        link_elements = document.root.findall("link")
        check_count(max(len(link_elements), len(document.root.findall("joint"))), MAX_LINKS, "it", "links or joints")
        check_count(len(document.root.findall("link/collision")), MAX_COLLISION_SHAPES, "it", "collision shapes")
        names = [attribute(element, "name", "a <link>") for element in link_elements]
        distinct(names, "the link")
        links = {
            name: tuple(_geometry(child, name, document.resolver) for child in element.findall("collision"))
            for name, element in zip(names, link_elements, strict=True)
        }
        joints = [_joint(element, names) for element in document.root.findall("joint")]
        distinct((joint.name for joint in joints), "the joint")
        root, ordered = _depth_first(names, joints)
        resolved = {name: _resolve_mimic(joint, ordered) for name, joint in ordered.items()}
    except InputError as error:
        raise InputError(f"{document.label}: {error}") from None
    _warn_of_what_is_not_followed(document)
    return Description(document.root.get("name", "robot"), root, links, resolved)


def _warn_of_what_is_not_followed(document: Document) -> None:
    links, joints = document.root.findall("link[visual]"), document.root.findall("joint")
    if bare := [link.attrib["name"] for link in links if link.find("collision") is None]:
        _log.warning(
            "%s: these links are drawn but have no collision geometry, so they pass through everything: %s",
            *(document.label, ", ".join(bare)),
        )
    if jerky := [joint.attrib["name"] for joint in joints if joint.find("limit[@jerk]") is not None]:
        _log.warning("%s sets jerk limits, which trajectories do not follow, for: %s", document.label, ", ".join(jerky))


def _origin(element: Element, what: str) -> Array:
    origin, what = element.find("origin"), f"the origin of {what}"
    position, angles = numbers(origin, "xyz", 3, what, "0 0 0"), numbers(origin, "rpy", 3, what, "0 0 0")
    if max(map(abs, position)) > _LONGEST_LINK:
        _log.warning("%s is at %s m; is it in millimetres?", what, position)
    if max(map(abs, angles)) > _WIDEST_ANGLE:
        _log.warning("%s is turned by %s rad; is it in degrees?", what, angles)
    if origin is None or "quat_xyzw" not in origin.attrib:
        return from_rpy(position, angles)
    if "rpy" in origin.attrib:
        raise InputError(f"{what} has both 'rpy' and 'quat_xyzw'; keep one of them")
    return matrix_of(checked_pose((*position, *numbers(origin, "quat_xyzw", 4, what)), what))


def _geometry(collision: Element, link: str, resolver: Resolver) -> Geometry:
    shapes = collision.findall("geometry/*")
    if len(shapes) != 1:
        raise InputError(f"a <collision> of link '{link}' has {len(shapes)} shapes in <geometry>, but needs one")
    shape = shapes[0]
    kind = known(shape.tag, [*_SIZES, "mesh"], f"collision shape of link '{link}':")
    what = f"the collision {kind} of link '{link}'"
    if kind == "mesh":
        file = resolver.find_file(attribute(shape, "filename", what), what)
        return Geometry(kind, numbers(shape, "scale", 3, what, "1 1 1"), _origin(collision, what), file)
    size = [value for name, count in _SIZES[kind].items() for value in numbers(shape, name, count, what)]
    return Geometry(kind, tuple(number(value, f"the size of {what}", 0) for value in size), _origin(collision, what))


def _joint(element: Element, links: list[str]) -> Joint:
    name = attribute(element, "name", "a <joint>")
    what = f"joint '{name}'"
    kind = known(element.get("type"), JOINT_KINDS, f"or unsupported type of {what}:")
    parent, child = (
        known(attribute(element.find(end), "link", f"the <{end}> of {what}"), links, f"{end} link of {what}:")
        for end in ("parent", "child")
    )
    joint = Joint(name, kind, parent, child, _origin(element, what), np.array([1.0, 0.0, 0.0]))
    if not joint.movable:
        return joint
    axis = np.array(numbers(element.find("axis"), "xyz", 3, f"the axis of {what}", "1 0 0"))
    if np.linalg.norm(axis) < 1e-9:
        raise InputError(f"the axis of {what} has no direction: {axis.tolist()}")
    joint = replace(joint, axis=axis / np.linalg.norm(axis), mimic=_mimic(element.find("mimic"), what))
    return _with_limits(joint, element.find("limit"), element.find("safety_controller"))


def _mimic(element: Element | None, joint: str) -> Mimic | None:
    if element is None:
        return None
    what = f"the <mimic> of {joint}"
    (multiplier,), (offset,) = numbers(element, "multiplier", 1, what, "1"), numbers(element, "offset", 1, what, "0")
    return Mimic(attribute(element, "joint", what), multiplier, offset)


def _limit(element: Element | None, name: str, joint: Joint, default: float) -> float:
    """Read one limit. Exporters write huge numbers for "none", so those are capped rather than refused."""
    text = None if element is None else element.get(name)
    try:
        value = default if text is None else float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"the limit '{name}' of joint '{joint.name}' must be a number, not '{text}'")
    return min(max(value, -LARGEST), LARGEST)


def _with_limits(joint: Joint, limit: Element | None, safety: Element | None) -> Joint:
    velocity, *rates = (abs(_limit(limit, name, joint, 0.0)) for name in ("velocity", "acceleration", "deceleration"))
    joint = replace(joint, max_velocity=velocity or None, max_acceleration=min(filter(None, rates), default=None))
    if joint.kind == "continuous":
        return joint
    if limit is None:
        raise InputError(f"{joint.kind} joint '{joint.name}' has no <limit>")
    lower = max(_limit(limit, "lower", joint, 0.0), _limit(safety, "soft_lower_limit", joint, -math.inf))
    upper = min(_limit(limit, "upper", joint, 0.0), _limit(safety, "soft_upper_limit", joint, math.inf))
    return replace(joint, lower=lower, upper=upper)


def _depth_first(links: list[str], joints: list[Joint]) -> tuple[str, dict[str, Joint]]:
    distinct((joint.child for joint in joints), "as a joint's child, the link")
    roots = sorted(set(links) - {joint.child for joint in joints})
    if len(roots) != 1:
        raise InputError(f"the links must form one tree, but its roots are: {', '.join(roots) or 'none'}")
    below = defaultdict(list)
    for joint in joints:
        below[joint.parent].append(joint)
    ordered, waiting = {}, below[roots[0]][::-1]
    while waiting:
        joint = waiting.pop()
        ordered[joint.name] = joint
        waiting += below[joint.child][::-1]
    if loose := [joint.name for joint in joints if joint.name not in ordered]:
        raise InputError(f"these joints form a loop that is not attached to '{roots[0]}': {', '.join(loose)}")
    return roots[0], ordered


def _resolve_mimic(joint: Joint, joints: dict[str, Joint]) -> Joint:
    """Follow a chain of mimics to the joint that drives it. One that ends at a fixed joint is fixed too."""
    mimic = joint.mimic
    for _ in joints:
        if mimic is None:
            return joint
        leader = joints[known(mimic.leader, joints, f"leader of mimic joint '{joint.name}':")]
        if not leader.movable:
            return replace(joint, kind="fixed", mimic=None, parent_from_joint=joint.parent_from_child(mimic.offset))
        if leader.mimic is None:
            return replace(joint, mimic=mimic)
        multiplier, offset = mimic.multiplier * leader.mimic.multiplier, mimic.multiplier * leader.mimic.offset
        mimic = Mimic(leader.mimic.leader, multiplier, offset + mimic.offset)
    raise InputError(f"joint '{joint.name}' mimics a loop of joints")
