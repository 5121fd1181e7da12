"""Finding misspelt tags and attributes, which a parser would skip, losing a link's geometry or a limit."""

import difflib
import logging
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from sgrrt_ros.core.errors import InputError

_log = logging.getLogger(__name__)


class ElementSchema(NamedTuple):
    """The attributes and the children that an element may have, separated by spaces."""

    attributes: str = ""
    children: str = ""


URDF = {
    "robot": ElementSchema("name version", "link joint material gazebo transmission ros2_control sensor"),
    "link": ElementSchema("name type", "collision visual inertial contact material"),
    "collision": ElementSchema("name group", "origin geometry material verbose max_contacts"),
    "geometry": ElementSchema(children="box sphere cylinder mesh capsule"),
    "origin": ElementSchema("xyz rpy quat_xyzw"),
    "box": ElementSchema("size"),
    "sphere": ElementSchema("radius"),
    "cylinder": ElementSchema("radius length"),
    "mesh": ElementSchema("filename scale"),
    "joint": ElementSchema(
        "name type dont_collapse", "origin parent child axis limit mimic safety_controller dynamics calibration"
    ),
    "parent": ElementSchema("link"),
    "child": ElementSchema("link"),
    "axis": ElementSchema("xyz"),
    "limit": ElementSchema("lower upper velocity effort acceleration deceleration jerk"),
    "mimic": ElementSchema("joint multiplier offset"),
    "safety_controller": ElementSchema("soft_lower_limit soft_upper_limit k_position k_velocity"),
}
_ONLY_ONCE = ("origin", "geometry", "parent", "child", "axis", "limit", "mimic", "safety_controller")
SRDF = {
    "robot": ElementSchema(
        "name",
        "group group_state end_effector virtual_joint passive_joint disable_collisions enable_collisions "
        "disable_default_collisions joint_property link_sphere_approximation",
    ),
    "group": ElementSchema("name", "joint link group chain passive_joint"),
    "group_state": ElementSchema("name group", "joint"),
    "chain": ElementSchema("base_link tip_link"),
    "end_effector": ElementSchema("name parent_link group parent_group"),
    "virtual_joint": ElementSchema("name type parent_frame child_link"),
    "passive_joint": ElementSchema("name"),
    "disable_collisions": ElementSchema("link1 link2 reason"),
    "enable_collisions": ElementSchema("link1 link2 reason"),
    "disable_default_collisions": ElementSchema("link reason"),
}


def check_spelling(root: Element, vocabulary: Mapping[str, ElementSchema], label: str) -> None:
    """Refuse a name that is nearly a known one. Warn of other unknown names, except directly under `<robot>`."""
    waiting, unknown = [(root, "<robot>")], dict[str, None]()
    while waiting:
        element, place = waiting.pop()
        words = vocabulary[element.tag]
        for kind, names, known in (
            ("attribute", list(element.attrib), words.attributes.split()),
            ("tag", [child.tag for child in element], words.children.split()),
        ):
            for name in (name for name in names if name not in known and not name.startswith("{")):
                if meant := next((word for word in known if _is_typo(name.lower(), word)), None):
                    raise InputError(f"{label}: {place} has the unknown {kind} '{name}'; is '{meant}' meant?")
                if element is not root:
                    unknown[f"the {kind} '{name}' of <{element.tag}>"] = None
        for tag in _ONLY_ONCE:
            if tag in words.children.split() and len(element.findall(tag)) > 1:
                unknown[f"a second <{tag}> of {place}"] = None
        for child in element:
            if child.tag in vocabulary and child.tag in words.children.split():
                own = f"<{child.tag}> '{child.get('name')}'" if "name" in child.attrib else f"<{child.tag}>"
                waiting.append((child, own if element is root else f"{own} in {place}"))
    if unknown:
        _log.warning("%s: not read: %s", label, ", ".join(list(unknown)[:10]))


def misspelt(name: str, choices: Iterable[str]) -> str | None:
    """Return the choice of which a joint's name is a misspelling, or None.

    Names that differ in a number, a single letter or left and right, such as joint_1 and joint_2, are different joints.
    """
    for choice in choices:
        ours, theirs = _labels(name), _labels(choice)
        if _is_typo(name.lower(), choice.lower()) and (ours == theirs or len(ours) != len(theirs)):
            return choice
    return None


def _labels(name: str) -> list[str]:
    words = re.findall(r"\d+|[^\W\d_]+", name.lower())
    return [word.lstrip("0") for word in words if word.isdigit() or len(word) == 1 or word in ("left", "right")]


def _is_typo(name: str, word: str) -> bool:
    """Return whether letters are swapped, one is wrong, or few are missing or added."""
    one_wrong = len(name) == len(word) and sum(a != b for a, b in zip(name, word, strict=True)) == 1
    similar = abs(len(name) - len(word)) <= 2 and difflib.SequenceMatcher(None, name, word).ratio() >= 0.8
    return sorted(name) == sorted(word) or one_wrong or similar
