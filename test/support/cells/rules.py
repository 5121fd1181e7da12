"""The manual's rules on which contacts count, and on how small a gap may count as one."""

from functools import cache

import numpy as np

from support.cells import solids
from support.cells.solids import EITHER, NO, YES


def contact_band(joints, reach):
    """Return the gap above which nothing is a contact, with so many `joints` and a chain that is `reach` long."""
    return 5e-5 + 2e-6 * (joints + 1) * reach


def bands(mechanism, parts, states):
    """Return the contact band in each state, before the allowance for an obstacle's size and distance."""
    return contact_band(len(mechanism.joints), _reach(mechanism, parts, np.abs(mechanism.joint_positions(states))))


def allowances(mechanism, parts):
    """Return what each part adds to the band. A plane counts as an obstacle as large as the robot's range."""
    furthest = np.abs(mechanism.joint_positions(np.array([mechanism.low, mechanism.high]))).max(0)
    [radius] = _reach(mechanism, parts, furthest[None])
    sizes = [0 if part.on_robot else _extent(part) + 2 * radius * (part.solid.kind == "plane") for part in parts]
    return 1e-6 * np.array(sizes)


def _reach(mechanism, parts, positions):
    """Return the length of the longest chain, for each row of the joints' absolute positions."""
    lengths = np.zeros((len(mechanism.links), len(positions)))
    for index, link in enumerate(mechanism.links[1:], 1):
        slide = positions[:, mechanism.column[link.joint.name]] if link.joint.kind == "prismatic" else 0
        lengths[index] = lengths[link.parent] + np.linalg.norm(link.joint.origin[:3, 3]) + slide
    return np.max([lengths[part.link] + _extent(part) for part in parts if part.on_robot], 0)


def _extent(part):
    return np.linalg.norm(part.pose[:3, 3]) + (0 if part.solid.kind == "plane" else part.solid.radius)


class ContactRules:
    """The SRDF's rules, overridden by the world's."""

    def __init__(self, mechanism, layout):
        self.mechanism, self.entries, self.defaults = mechanism, {}, {}
        if srdf := mechanism.srdf:
            self.entries |= dict.fromkeys(map(frozenset, srdf.enabled), False)
            self.entries |= dict.fromkeys(map(frozenset, srdf.disabled), True)
            self.defaults |= dict.fromkeys(srdf.disabled_by_default, True)
        for name, other, allowed in layout.rules:
            if other is None:
                self.defaults[name] = allowed
            else:
                self.entries[frozenset((name, other))] = allowed

    def allows(self, a, b):
        """Return whether the rules allow two parts to touch, or None if there is no rule for them."""
        if not (a.on_robot or b.on_robot) or (a.on_robot and b.on_robot and not self.mechanism.between(a.link, b.link)):
            return True
        if any(other.role == "link" and other.name in one.touch_links for one, other in ((a, b), (b, a))):
            return True
        names = [part.name for part in (a, b) if part.role == "link" or part.name not in self.mechanism.index]
        if (entry := self.entries.get(frozenset(names))) is not None:
            return entry
        defaults = [self.defaults[name] for name in names if name in self.defaults]
        return all(defaults) if defaults else None


class Exemptions:
    """The pairs of links that a robot without an SRDF leaves unchecked. Links are given by index, the lower first."""

    def __init__(self, mechanism):
        self.mechanism, self.exempt = mechanism, cache(self._exempt)

    def neighbours(self, a, b):
        return self._nearest_ancestor(b) == a and len(self.mechanism.between(a, b)) == 1

    def _exempt(self, a, b):
        if self.neighbours(a, b):
            return YES
        [at_rest] = self._touching(a, b, self.mechanism.default[None])
        idle = NO if self.mechanism.group_moves(a, b) else YES
        if (answer := min(at_rest, max(idle, self._wrist(a, b)))) == YES:
            return YES
        return max(answer, self._fingers(a, b), self._nearly_always_touching(a, b))

    def _nearest_ancestor(self, index):
        index = self.mechanism.links[index].parent
        while index is not None and not self.mechanism.links[index].shapes:
            index = self.mechanism.links[index].parent
        return index

    def _touching(self, a, b, states):
        """Yield for each state whether two links touch."""
        links = self.mechanism.links
        band = contact_band(len(links), 4 * self.mechanism.scale + np.abs(states).max())
        for poses in self.mechanism.link_poses(states):
            answer, a_from_b = NO, solids.inverse(poses[a]) @ poses[b]
            for first, first_pose in links[a].shapes:
                for second, second_pose in links[b].shapes:
                    pose = solids.inverse(first_pose) @ a_from_b @ second_pose
                    if (gap := solids.distance(first, second, pose)) <= 0:
                        answer = YES
                    elif answer != YES:
                        inside = solids.holds(first, second, pose), solids.holds(second, first, solids.inverse(pose))
                        answer = max(answer, EITHER if gap < band else NO, *inside)
            yield answer

    def _wrist(self, a, b):
        mechanism, columns = self.mechanism, sorted(self.mechanism.between(a, b))
        if self._nearest_ancestor(b) != a or not mechanism.angular[columns].all():
            return NO
        poses, joints = mechanism.link_poses(mechanism.default[None])[0], [mechanism.joints[at] for at in columns]
        across, feet = [], []
        for pose, link in zip(poses, mechanism.links, strict=True):
            if any(link.joint is joint for joint in joints):
                axis = pose[:3, :3] @ link.joint.axis
                across.append(np.eye(3) - np.outer(axis, axis))
                feet.append(across[-1] @ pose[:3, 3])
        point = np.linalg.lstsq(np.vstack(across), np.concatenate(feet), rcond=1e-9)[0]
        miss = np.linalg.norm(np.array(across) @ point - feet, axis=1).max()
        return YES if miss < 4e-4 else EITHER if miss < 2e-3 else NO

    def _fingers(self, a, b):
        mechanism = self.mechanism
        leader, *others = {mechanism.leader_of[column] for column in mechanism.between(a, b)}
        first, second = mechanism.chains[a], mechanism.chains[b]
        if others or mechanism.endless[leader] or first <= second or second <= first:
            return NO
        shares, states = np.linspace(0, 1, 81), np.tile(mechanism.default, (81, 1))
        states[:, leader] = np.linspace(mechanism.lower[leader], mechanism.upper[leader], 81)
        touching, from_end = np.array(list(self._touching(a, b, states))), np.minimum(shares, 1 - shares)
        if (touching[from_end > 0.26] == YES).sum() > 3:
            return NO
        return YES if not touching[from_end > 0.15].any() and YES in touching[[0, -1]] else EITHER

    def _nearly_always_touching(self, a, b):
        """The manual does not say whether the random positions move the held joints, so both readings pass."""
        mechanism, answers = self.mechanism, set()
        for held in [None] if mechanism.planned.all() else [None, mechanism.default]:
            seen = [0, 0, 0]
            for touching in self._touching(a, b, mechanism.random_states(np.random.default_rng(0), 200, held)):
                seen[touching] += 1
                if seen[NO] > 40 or seen[NO] > 6 + sum(seen) / 4:
                    break
            answers.add(YES if seen[YES] == 200 else NO if sum(seen) < 200 else EITHER)
        return answers.pop() if len(answers) == 1 else EITHER
