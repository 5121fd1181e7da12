"""Holds each answer of the planner against the manual. A fault is a pair of its kind and a description."""

from collections import Counter

import numpy as np

from sgrrt_ros import Status
from support.cells import solids
from support.cells.constraints import least_margin
from support.cells.layout import CLOUD
from support.cells.sweep import Curve, sweep

START_SLACK, PATH_SLACK, GOAL_SLACK = 1e-3, 1e-4, 2e-5
"""By how much the manual lets a start exceed a limit, and a path or a goal miss a constraint."""
ROUNDING = 1e-6


class Judge:
    """Judges the answers for one layout, and adds what it has looked at to `counts`."""

    def __init__(self, contacts, counts=None):
        self.contacts, self.mechanism = contacts, contacts.mechanism
        self.counts, self._known = Counter() if counts is None else counts, {}
        self._rate_limits = self.mechanism.rate_limits()

    def survey(self, states):
        """Work out the contacts of many states at once, which is faster than one by one."""
        self._known.update(zip((state.tobytes() for state in states), self.contacts.touches(states), strict=True))

    def touches(self, state):
        if state.tobytes() not in self._known:
            self.survey(state[None])
        return self._known[state.tobytes()]

    def contact(self, state, reported):
        """Yield the faults in what `Planner.contact` said of a state."""
        self.counts["states"] += 1
        touches = self.touches(state)
        if reported is None:
            yield from self._missed(state, "is called free")
            self.counts["undecided states"] += any(not (touch.sure or touch.close) for touch in touches)
            return
        self.counts["reported contacts"] += 1
        named = [touch for touch in touches if _is_named(touch, reported)]
        if not named:
            truth = "; ".join(self.contacts.explain(state, reported.link, reported.other or CLOUD))
            yield "false contact", f"at {state.tolist()}, {reported}; but {truth or 'the rules allow that'}"
        elif not any(touch.sure for touch in named):
            self.counts["contacts within the band" if any(touch.close for touch in named) else "undecided states"] += 1

    def certificate(self, state, trajectory, reason):
        """Yield the faults in what `Planner.check` said of a slow trajectory from `state`, within the limits."""
        curve = Curve(self.mechanism, trajectory, state)
        self.counts["lines refused by check" if reason else "lines passed by check"] += 1
        if not reason:
            yield from self._missed(state, "starts a line that passes the check")
            yield from self._collisions(curve, curve.samples(self.mechanism))

    def _missed(self, state, claim):
        for touch in [touch for touch in self.touches(state) if touch.sure][:1]:
            yield "missed containment" if touch.inside else "missed contact", f"{state.tolist()} {claim}: {touch}"

    def result(self, request, result):
        """Yield the faults in the answer to a request."""
        self.counts[f"status {result.status.name}"] += 1
        if request.malformed and result.status is not Status.START_OUT_OF_RANGE and result.trajectory is not None:
            yield "not refused", f"{result.status.name}, although {request.malformed}"
        elif result.trajectory is not None:
            yield from self._motion(request, result)
        elif result.solved:
            yield "wrong ends", "SOLVED without a trajectory"
        elif not self._is_founded(request, result.status):
            yield "false refusal", f"{result.status.name} from {request.start.tolist()}: {result.message}"

    def _is_founded(self, request, status):
        """Say whether the reason for a refusal is real. Not finding a motion needs no reason."""
        mechanism, targets = self.mechanism, request.targets

        def excess(state):
            return np.maximum(mechanism.lower - state, state - mechanism.upper).max()

        def violates(state):
            return least_margin(request.path_constraints, mechanism, state[None]) < PATH_SLACK

        match status:
            case Status.START_OUT_OF_RANGE:
                return excess(request.start) > START_SLACK
            case Status.START_IN_COLLISION:
                self.counts["reported contacts"] += 1
                return bool(self.touches(request.start))
            case Status.START_VIOLATES_CONSTRAINTS:
                return violates(request.start)
            case Status.GOAL_IN_COLLISION if not any(target.constraints for target in targets):
                self.counts["reported contacts"] += 1
                reason = any(self.touches(target.state) for target in targets)
            case Status.GOAL_OUT_OF_RANGE:
                reason = any(excess(one.state) > 0 or (one.constraints and violates(one.state)) for one in targets)
            case Status.GOAL_VIOLATES_CONSTRAINTS:
                reason = any(violates(target.state) for target in targets)
            case _:
                return True
        usable = (not (self.touches(one.state) or excess(one.state) > 0 or violates(one.state)) for one in targets)
        return reason and not any(fine and not one.constraints for fine, one in zip(usable, targets, strict=True))

    def _motion(self, request, result):
        mechanism, trajectory = self.mechanism, result.trajectory
        if sorted(trajectory.joint_names) != sorted(mechanism.group) or (np.diff(trajectory.times) <= 0).any():
            yield "wrong ends", f"the joints are {trajectory.joint_names}, and the times {trajectory.times}"
            return
        curve = Curve(mechanism, trajectory, request.start)
        yield from self._ends(request, result, curve)
        yield from self._missed(request.start, "starts a motion")
        if len(curve.times) < 2 or not np.ptp(curve.positions, axis=0).any():
            self.counts["standstills"] += 1
            return
        self.counts["trajectories"] += 1
        self.counts["detours"] += not request.line and len(result.path) > 2
        yield from self._limits(request, curve)
        times = curve.samples(mechanism)
        if request.path_constraints:
            self.counts["with path constraints"] += 1
            states = curve(np.union1d(times, np.linspace(0, times[-1], 200)))
            for constraint in request.path_constraints:
                if (margin := constraint.margins(mechanism, states).min()) < -PATH_SLACK:
                    yield "path constraint", f"{constraint.public()} is missed by {-margin:.3g}"
        yield from self._collisions(curve, times)

    def _collisions(self, curve, times):
        swept = sweep(self.contacts, curve, times)
        self.counts["undecided trajectories"] += swept.coarse
        if swept.touch:
            yield "collision", f"at {swept.time:.4f} s, in {curve(np.array([swept.time]))[0].tolist()}: {swept.touch}"

    def _ends(self, request, result, curve):
        mechanism, (first, last) = self.mechanism, curve.positions[[0, -1]]
        if np.abs(first - request.start).max() > ROUNDING or np.abs(curve.velocities[[0, -1]]).max() > ROUNDING:
            yield "wrong ends", f"it starts at {first.tolist()} for {request.start.tolist()}, or not from rest to rest"
        if request.line:
            link, pose = request.line
            miss = np.linalg.norm(mechanism.link_poses(last[None])[0, mechanism.index[link], :3, 3] - pose[:3])
            if result.solved and miss > 1e-3:
                yield "wrong ends", f"the line ends {miss:.3g} m from its last pose"
        elif (target := request.targets[result.goal_index]).constraints:
            if (margin := least_margin(target.constraints, mechanism, last[None])) < -GOAL_SLACK:
                yield "wrong ends", f"{last.tolist()} misses by {-margin:.3g} the goal {target.given}"
        else:
            error = (last - target.state) @ mechanism.gearing
            wraps = mechanism.endless[mechanism.leader_of] & mechanism.angular
            if np.abs(np.where(wraps, (error + np.pi) % (2 * np.pi) - np.pi, error)).max() > GOAL_SLACK:
                yield "wrong ends", f"it ends at {last.tolist()}, for the goal {target.given}"
            last = target.state
        yield from self._missed(last, "ends a motion")

    def _limits(self, request, curve):
        mechanism, (least, greatest, speed, acceleration) = self.mechanism, curve.extremes()
        positions = mechanism.joint_positions(np.array([least, greatest]))
        excess = np.maximum(mechanism.joint_ranges[:, 0] - positions, positions - mechanism.joint_ranges[:, 1]).max(0)
        rates = np.abs(np.array([speed, acceleration]) @ mechanism.gearing)
        shares = rates / self._rate_limits / np.array(request.scalings)[:, None]
        for column in np.flatnonzero(mechanism.planned[mechanism.leader_of]):
            joint = mechanism.joints[column]
            kind = "mimic limit" if joint.mimic else "limit"
            if excess[column] > ROUNDING:
                yield kind, f"'{joint.name}' leaves {joint.limits} by {excess[column]:.3g}"
            if shares[:, column].max() > 1 + ROUNDING:
                yield kind, f"'{joint.name}' uses {shares[:, column]} of its velocity and acceleration"


def _is_named(touch, contact):
    own = (contact.link, "attached object" if contact.attached else "link")
    for part, other in ((touch.a, touch.b), (touch.b, touch.a)):
        if (part.name, part.role) == own and other.role == contact.kind:
            if other.role != "cloud":
                if other.name == contact.other:
                    return True
            elif np.isclose(solids.moved(other.pose, other.solid.points), contact.point, 1e-6, 1e-6).all(1).any():
                return True
    return False
