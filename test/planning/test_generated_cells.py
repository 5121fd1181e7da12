"""Generated cells: the planner keeps the manual's promises in them, and the judge notices when one does not."""

import dataclasses

import numpy as np
import pytest
from support.cells import descriptions, solids
from support.cells.__main__ import main
from support.cells.contacts import Contacts
from support.cells.layout import Layout, Part
from support.cells.mechanism import Joint, Link, Mechanism
from support.cells.random_robots import X, Y, pose_at
from support.cells.sweep import Curve, sweep
from support.cells.trial import Trial

import sgrrt_ros as sg

SEEDS = range(12)


def quick_trial(folder, planner=sg.Planner):
    return Trial(folder, layouts=2, requests=40, timeout=0.05, planner=planner)


def test_nothing_is_found_in_generated_cells(tmp_path):
    trial = quick_trial(tmp_path)
    for seed in SEEDS:
        trial.run(seed)
    assert not trial.findings, "\n".join(map(str, trial.findings[:10]))
    counts = trial.counts
    assert counts["trajectories"] > 200
    assert min(counts[name] for name in ("detours", "with path constraints", "lines passed by check")) > 20
    assert counts["reported contacts"] > 200
    assert counts["undecided states"] < 0.05 * counts["states"]
    assert counts["undecided trajectories"] < 0.05 * counts["trajectories"]


def test_the_command_line_prints_its_counts(capsys):
    assert main(["--trajectories", "1", "--requests", "5", "--timeout", "0.1"]) == 0
    counts = {
        name: int(count) for count, name in (line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    }
    assert counts["trajectories"] > 0
    assert counts["findings"] == 0


class Overcautious(sg.Planner):
    def __init__(self, robot, padding, cloud_padding):
        super().__init__(robot, padding=padding + 0.002, cloud_padding=cloud_padding)


class Unpadded(sg.Planner):
    def __init__(self, robot, padding, cloud_padding):
        super().__init__(robot)


class Blind(sg.Planner):
    def plan(self, scene, *arguments, **options):
        return super().plan(sg.Scene(), *arguments, **options)


class Credulous(sg.Planner):
    def check(self, *arguments):
        return ""


class Unconstrained(sg.Planner):
    def plan(self, *arguments, path_constraints, **options):
        return super().plan(*arguments, **options)


class Hasty(sg.Planner):
    def plan(self, *arguments, **options):
        result = super().plan(*arguments, **options)
        if motion := result.trajectory:
            motion = dataclasses.replace(motion, times=motion.times / 1.02, velocities=motion.velocities * 1.02)
        return dataclasses.replace(result, trajectory=motion)


class Forgetful(sg.Planner):
    def plan(self, scene, start, goals, **options):
        return super().plan(scene, start, goals[::-1], **options)


class Defeatist(sg.Planner):
    def plan(self, *arguments, **options):
        return sg.PlanResult(sg.Status.GOAL_IN_COLLISION)


@pytest.mark.parametrize(
    ("planner", "kind"),
    [
        (Overcautious, "false contact"),
        (Unpadded, "missed contact"),
        (Blind, "collision"),
        (Credulous, "collision"),
        (Unconstrained, "path constraint"),
        (Hasty, "limit"),
        (Forgetful, "wrong ends"),
        (Defeatist, "false refusal"),
    ],
)
def test_a_planted_fault_is_found(tmp_path, planner, kind):
    trial = quick_trial(tmp_path, planner)
    assert any(finding.kind == kind for seed in SEEDS for finding in trial.run(seed))


def test_a_follower_beyond_its_limits_is_found(tmp_path, monkeypatch):
    def without_followers_limits(mechanism, folder):
        def unlimited(joint):
            return dataclasses.replace(joint, limits=(0, 0)) if joint and joint.mimic and joint.limits else joint

        links = [dataclasses.replace(link, joint=unlimited(link.joint)) for link in mechanism.links]
        return load(Mechanism(links, mechanism.group, mechanism.srdf), folder)

    load, trial = descriptions.load, quick_trial(tmp_path)
    monkeypatch.setattr(descriptions, "load", without_followers_limits)
    assert any(finding.kind == "mimic limit" for seed in SEEDS for finding in trial.run(seed))


def gantry(bed, *obstacles):
    """Return the contacts of a ball with a radius of 1 cm, which two bare slides move about a bed."""
    x, y = (Joint(name, "prismatic", np.eye(4), axis, (-2, 2)) for name, axis in (("x", X), ("y", Y)))
    ball = [(solids.sphere(0.01), np.eye(4))]
    links = [Link("bed", shapes=[(bed, np.eye(4))] if bed else []), Link("slide", 0, x), Link("ball", 1, y, ball)]
    return Contacts(Mechanism(links), Layout(np.zeros(2), list(obstacles)))


@pytest.mark.parametrize(
    ("mesh", "x", "inside"),
    [
        ("dented", 0.3, True),
        ("inside out", 0.3, True),
        ("two-sided box", 0, True),
        ("cracked", 0, True),
        ("hollow", 0.4, True),
        ("hollow", 0, False),
        ("two pieces", 0, False),
        ("bowl", 0, False),
        ("two-sided bowl", 0, False),
    ],
)
def test_the_judge_knows_what_is_inside_a_mesh(mesh, x, inside):
    [touches] = gantry(solids.mesh(mesh, 1.0)).touches(np.array([[x, 0.02]]))
    assert [(touch.sure, touch.inside) for touch in touches] == [(True, True)] * inside


@pytest.mark.parametrize("x", [-0.83, 0.011, 0.4])
@pytest.mark.parametrize("overlap", [1e-5, -1e-5])
def test_the_judge_sees_a_graze_of_ten_micrometres_between_two_points(x, overlap):
    point = Part("<octomap>", "cloud", solids.Points(np.zeros((1, 3))), pose_at((x, 0.01 - overlap, 0)))
    contacts, ends = gantry(None, point), np.array([(-1.0, 0), (1.0, 0)])
    curve = Curve(contacts.mechanism, sg.Trajectory(("x", "y"), np.array([0.0, 1.0]), ends, 0 * ends), ends[0])
    assert bool(sweep(contacts, curve, curve.samples(contacts.mechanism)).touch) == (overlap > 0)
