"""The benchmarks' harness reads MotionBenchMaker's files, runs each peer, and can tell a bad motion."""

import importlib

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from support import robots
from support.folders import ROOT

import sgrrt_ros as sg

FOLDER = ROOT / "benchmarks"
POST = {"type": "cylinder", "dimensions": [1.0, 0.1]}
QUARTER = [0, 0, 0.5**0.5, 0.5**0.5]


@pytest.fixture
def race(monkeypatch):
    pytest.importorskip("pinocchio")
    monkeypatch.syspath_prepend(FOLDER)
    return lambda name: importlib.import_module(f"race.{name}")


@pytest.fixture
def arm(race, tmp_path):
    (tmp_path / "arm.urdf").write_text(robots.planar())
    group = '<group name="arm"><chain base_link="base" tip_link="fore"/></group>'
    (tmp_path / "arm.srdf").write_text(robots.ignoring(("upper", "fore"), groups=group))
    return race("runs").Arm("planar", tmp_path / "arm.urdf", tmp_path / "arm.srdf", "arm")


@pytest.fixture
def problem(race, tmp_path):
    """The second of two, with a post at x = 1.6 that is placed through its object's pose."""
    folder = tmp_path / "problems/lone_post_planar"
    folder.mkdir(parents=True)
    post = {"id": "post", "pose": {"position": [1, 0, 0], "orientation": QUARTER}, "primitives": [POST]}
    post["primitive_poses"] = [{"position": [0, -0.6, 0], "orientation": [0, 0, 0, 1]}]
    for index in 1, 2:
        start = {"joint_state": {"name": ["finger", "elbow", "shoulder"], "position": [9, 0, -index / 2]}}
        goal = [{"joint_name": "elbow", "position": 0}, {"joint_name": "shoulder", "position": 1}]
        request = {"start_state": start, "goal_constraints": [{"joint_constraints": goal}]}
        (folder / f"scene000{index}.yaml").write_text(yaml.safe_dump({"world": {"collision_objects": [post]}}))
        (folder / f"request000{index}.yaml").write_text(yaml.safe_dump(request))
    (only,) = race("problems").read_half(tmp_path, "planar", ("shoulder", "elbow"), False)
    return only


def test_the_reported_half_is_read_with_its_poses(problem):
    assert (problem.scenario, problem.index, problem.start, problem.goal) == ("lone_post", 2, [-1, 0], [1, 0])
    np.testing.assert_allclose(problem.obstacles[0].position, (1.6, 0, 0), atol=1e-12)
    assert (problem.obstacles[0].radius, problem.obstacles[0].length) == (0.1, 1.0)


@pytest.mark.parametrize("points", [0, 5000])
def test_the_judge_passes_our_motion_and_fails_the_straight_line(race, arm, problem, points):
    problem = race("problems").as_cloud(problem, points) if points else problem
    world, runs = race("judge").Judge(arm).world(problem), race("runs")
    (run,) = runs.race({"ours": race("with_sgrrt").Sgrrt(arm)}, [problem], passes=2)["ours"]
    assert run.length > 2
    assert not world.touches(run)
    assert world.touches(runs.Run(0, 0, np.array([problem.start, problem.goal])))


@pytest.mark.parametrize("peer", ["Ompl", "Roboplan"])
def test_a_peer_is_tuned_and_goes_round_the_post(race, arm, problem, peer):
    pytest.importorskip(peer.lower())
    racer = race("runs").best_settings(getattr(race(f"with_{peer.lower()}"), peer), arm, [problem], 1, "total")
    run = racer.prepare(problem)(0)
    np.testing.assert_allclose(run.path[[0, -1]], [problem.start, problem.goal])
    assert run.length > 2.5


@pytest.mark.parametrize(("obstacles", "most"), [([], 1.01), ([sg.Cylinder("post", (1.6, 0, 0), 0.1, 1)], 1.2)])
def test_our_timing_is_little_slower_than_topp_ras(race, planar, obstacles, most):
    pytest.importorskip("toppra")
    trajectory = planar.plan(sg.Scene(obstacles), [-1, 0], [1, 0]).trajectory
    assert 0.99 < trajectory.duration / race("with_toppra").least_duration(trajectory, planar.robot) < most


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.py")))
def test_each_benchmark_loads_and_refuses_an_unknown_argument(race, name):
    for package in "rclpy", "open3d", "sklearn":
        pytest.importorskip(package, exc_type=ImportError)
    result = CliRunner().invoke(importlib.import_module(name).main, ["--nonsense"])
    assert result.exit_code == 2
    assert "--nonsense" in result.output
