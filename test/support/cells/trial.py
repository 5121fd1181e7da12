"""Puts the planner through one seeded cell, and collects what the judge finds."""

import traceback
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

import sgrrt_ros as sg
from support.cells import descriptions, layout, rules
from support.cells.contacts import Contacts
from support.cells.random_layouts import random_layout, workplace_states
from support.cells.random_requests import random_request
from support.cells.random_robots import pick, random_mechanism
from support.cells.verdicts import Judge

STATES, EDGES = 30, 6
"""For each layout: how many random states are judged, and how many on either side of where contact begins."""
LINES = 6
"""How many straight lines in joint space it is asked to certify."""


@dataclass(frozen=True)
class Finding:
    seed: int
    place: str
    kind: str
    detail: str

    def __str__(self):
        return f"seed {self.seed}, {self.place}: {self.kind}: {self.detail}"


@dataclass
class Trial:
    """A run over any number of cells. Fewer layouts or requests give the first of those that more would give.

    Attributes:
        folder: Where the meshes are written.
        layouts, requests: How many layouts each robot gets, and how many requests each layout.
        timeout: Seconds for each request.
        planner: Makes the planner. Tests put a faulty one here.
    """

    folder: object
    layouts: int = 4
    requests: int = 100
    timeout: float = 0.02
    planner: object = sg.Planner
    counts: Counter = field(default_factory=Counter)
    findings: list = field(default_factory=list)

    def run(self, seed):
        """Judge one cell, and return what is found in it."""
        before, mechanism = len(self.findings), random_mechanism(np.random.default_rng(seed))
        self.counts["cells"] += 1
        jammed = "a follower leaves a joint of the group no travel" * bool((mechanism.jammed & mechanism.planned).any())
        robot = self._call((seed, "loading"), jammed, descriptions.load, mechanism, self.folder)
        if robot and not jammed:
            exemptions = rules.Exemptions(mechanism)
            for index in range(self.layouts):
                self._layout(seed, index, robot, exemptions)
        return self.findings[before:]

    def _layout(self, seed, index, robot, exemptions):
        random, mechanism, place = np.random.default_rng([seed, index, 1]), exemptions.mechanism, f"layout {index}"
        drawn, special = random_layout(random, mechanism)
        clash = "".join(f"an object has the name of the link '{name}'" for name in sorted(drawn.clashes(mechanism))[:1])
        if (scene := self._call((seed, place), clash, layout.scene, drawn, mechanism, robot)) is None:
            return
        if not (planner := self._call((seed, place), "", self._prepared, robot, drawn, scene)):
            return
        self.counts["layouts"] += 1
        judge = Judge(Contacts(mechanism, drawn, exemptions), self.counts)
        states = np.vstack([special, workplace_states(random, mechanism, STATES, drawn.state)])
        free = self._call((seed, place), "", self._probe, (seed, place), random, judge, planner, scene, states)
        if not free or len(free) < 3:
            return
        self._call((seed, place), "", self._check_lines, (seed, place), random, judge, planner, scene, free)
        timeouts = 0
        for number in range(self.requests):
            request, where = random_request(random, mechanism, free, states), (seed, f"{place}, request {number}")
            result = self._call(where, request.malformed, request.send, planner, scene, self.timeout, judged=True)
            if result is not None:
                self._note(where, judge.result(request, result))
                timeouts += result.status is sg.Status.TIMED_OUT
                if timeouts > 3 + number / 8:  # The free states are probably not connected.
                    break

    def _prepared(self, robot, drawn, scene):
        planner = self.planner(robot, padding=drawn.padding, cloud_padding=drawn.cloud_padding)
        planner.prepare(scene)
        return planner

    def _probe(self, where, random, judge, planner, scene, states):
        """Judge `contact` in some states, and where its answer changes. Return states to plan between."""

        def contact(state):
            return planner.contact(scene, judge.mechanism.by_name(state))

        free, blocked, edges, grazing = [], [], [], []
        for state in states:
            (blocked if contact(state) else free).append(state)
        for _ in range(EDGES if free and blocked else 0):
            origin, inside = pick(random, free), pick(random, blocked)
            outside = origin
            for _ in range(22):
                middle = (outside + inside) / 2
                outside, inside = (outside, middle) if contact(middle) else (middle, inside)
            edges += [outside, inside]
            grazing.append(outside + 0.01 * (origin - outside))
        probed = np.array([*states, *edges, *grazing])
        judge.survey(probed)
        for state in probed:
            self._note(where, judge.contact(state, contact(state)))
        return free + grazing

    def _check_lines(self, where, random, judge, planner, scene, free):
        mechanism = judge.mechanism
        for _ in range(LINES):
            ends = np.array([pick(random, free), pick(random, free)])
            positions = ends[:, mechanism.planned]
            line = sg.Trajectory(tuple(mechanism.group), np.array([0.0, 1000.0]), positions, np.zeros_like(positions))
            held = {name: at for name, at in mechanism.by_name(ends[0]).items() if name not in mechanism.group}
            self._note(where, judge.certificate(ends[0], line, planner.check(scene, line, held)))

    def _call(self, where, malformed, function, *arguments, judged=False):
        """Return a call's result, or None if it raised. It must raise `InputError` exactly if it is `malformed`."""
        try:
            result = function(*arguments)
        except sg.InputError as error:
            self.counts["input errors"] += 1
            self._note(where, [] if malformed else [("false refusal", str(error))])
        except Exception:
            self._note(where, [("crash", traceback.format_exc(-3))])
        else:
            self._note(where, [("not refused", malformed)] if malformed and not judged else [])
            return result
        return None

    def _note(self, where, faults):
        self.findings += [Finding(*where, *fault) for fault in faults]
