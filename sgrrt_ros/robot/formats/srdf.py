"""Reading planning groups, named states and collision rules from an SRDF."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import known, number
from sgrrt_ros.robot.description import Description
from sgrrt_ros.robot.formats.spelling import SRDF, check_spelling
from sgrrt_ros.robot.formats.xml_source import Document, attribute

_log = logging.getLogger(__name__)

LinkPairs = frozenset[frozenset[str]]


@dataclass(frozen=True)
class Semantics:
    """An SRDF together with its robot's URDF. A group is validated only when it is used."""

    document: Document
    description: Description

    @property
    def _groups(self) -> dict[str, Element]:
        return {attribute(group, "name", "a <group>"): group for group in self.document.root.findall("group")}

    def usable_groups(self, needed: bool = True) -> dict[str, list[str]]:
        """Return the joints of each valid group that can move, in the SRDF's order.

        If a group is `needed` but there is none, this raises the error of the first invalid group.
        """
        groups, faults = {}, []
        for group in self._groups:
            try:
                groups[group] = self.group_joints(group)
            except InputError as fault:
                faults.append(fault)
        if needed and faults and not any(groups.values()):
            raise faults[0]
        return {group: joints for group, joints in groups.items() if joints}

    def group_joints(self, group: str) -> list[str]:
        """Return a group's independent joints, in the order of the tree."""
        try:
            members = self._members(group, ())
        except InputError as error:
            raise InputError(f"{self.document.label}: {error}") from None
        passive = {element.get("name") for element in self.document.root.findall("passive_joint")}
        joints = self.description.joints
        return [
            name for name, joint in joints.items() if name in members - passive and joint.movable and not joint.mimic
        ]

    def end_link(self, group: str) -> str:
        """Return the link that carries the group's end effector or, without one, its deepest link."""
        members, joints_to = self._members(group, ()), self.description.joints_to
        last = self.description.joints[self.group_joints(group)[-1]]
        for effector in self.document.root.findall("end_effector"):
            link = effector.get("parent_link", "")
            if effector.get("parent_group", group) == group and last in joints_to(link):
                return link
        links = [joint.child for name, joint in self.description.joints.items() if name in members]
        return max(links, key=lambda link: len(joints_to(link)))

    def states(self, group: str, joint_names: Collection[str]) -> dict[str, dict[str, float]]:
        """Return the named states, each reduced to `joint_names`. If two share a name, that of `group` is used."""
        states = {}
        for state in sorted(self.document.root.findall("group_state"), key=lambda state: state.get("group") == group):
            name, positions = state.get("name", ""), {}
            for joint in state.findall("joint"):
                if (joint_name := joint.get("name", "")) in joint_names:
                    what = f"{self.document.label}: joint '{joint_name}' in the state '{name}'"
                    try:
                        value: float | str = float(joint.get("value", ""))
                    except ValueError:
                        value = joint.get("value", "")
                    positions[joint_name] = number(value, what)
            if positions:
                states[name] = positions
        return states

    def virtual_joint(self) -> tuple[str | None, str | None]:
        """Return the name of the joint that ties the robot to a frame outside it, and that frame."""
        joint = self.document.root.find("virtual_joint")
        return (None, None) if joint is None else (joint.get("name"), joint.get("parent_frame", "").removeprefix("/"))

    def _members(self, group: str, enclosing: tuple[str, ...]) -> set[str]:
        if group in enclosing:
            raise InputError(f"group '{group}' contains itself")
        joints, links = self.description.joints, self.description.links
        virtual = [element.get("name", "") for element in self.document.root.findall("virtual_joint")]
        members: set[str] = set()
        for element in self._groups[known(group, self._groups, "group")]:
            if element.tag == "joint":
                members.add(known(element.get("name"), [*joints, *virtual], f"joint in group '{group}':"))
            elif element.tag == "link":
                link = known(element.get("name"), links, f"link in group '{group}':")
                members.update(joint.name for joint in joints.values() if joint.child == link)
            elif element.tag == "group":
                members |= self._members(element.get("name", ""), (*enclosing, group))
            elif element.tag == "chain":
                ends = (
                    known(element.get(end), links, f"{end} in group '{group}':") for end in ("base_link", "tip_link")
                )
                to_base, to_tip = ({joint.name for joint in self.description.joints_to(link)} for link in ends)
                members |= to_base ^ to_tip
        return members

    def pair_rules(self) -> dict[frozenset[str], bool]:
        """Return whether each pair that has a rule may touch. As in MoveIt, disable_collisions wins a conflict."""
        rules = {}
        for tag, allowed in ("enable_collisions", False), ("disable_collisions", True):
            for rule in self.document.root.findall(tag):
                ends = (attribute(rule, end, f"{self.document.label}: a <{tag}>") for end in ("link1", "link2"))
                rules[frozenset(ends)] = allowed
        return rules

    def exempt_links(self) -> frozenset[str]:
        """Return the links that may touch everything, obstacles included, unless a pair's rule forbids it."""
        rules = self.document.root.findall("disable_default_collisions")
        what = f"{self.document.label}: a <disable_default_collisions>"
        return frozenset(attribute(rule, "link", what) for rule in rules)

    def ignored_pairs(self) -> LinkPairs:
        """Return the pairs of links that are not checked against each other."""
        links = self.description.links
        by_default = {
            frozenset((link, other)): True for link in self.exempt_links() for other in links if other != link
        }
        return frozenset(pair for pair, allowed in (by_default | self.pair_rules()).items() if allowed)


def read_semantics(document: Document, description: Description) -> Semantics:
    """Check an SRDF's spelling and return it. Rules for parts that the robot lacks are common, so they only warn."""
    check_spelling(document.root, SRDF, document.label)
    semantics, virtual = Semantics(document, description), document.root.findall("virtual_joint")
    absent = {link for pair in semantics.ignored_pairs() for link in pair}.difference(description.links)
    passive = {element.get("name", "") for element in document.root.findall("passive_joint")}
    absent |= passive.difference(description.joints, [element.get("name") for element in virtual])
    if absent:
        _log.warning("%s has rules for parts that the robot lacks: %s", document.label, ", ".join(sorted(absent)[:10]))
    if exempt := sorted(link for link in semantics.exempt_links() if description.links.get(link)):
        _log.warning(
            "%s disables collisions by default for these links, so no obstacle or cloud stops them: %s",
            document.label,
            ", ".join(exempt),
        )
    return semantics
