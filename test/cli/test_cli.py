"""The `sgrrt` commands: their outputs, their errors and their exit status."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree
from support import robots
from support.judge import Judge
from support.samples import SAMPLES

import sgrrt_ros as sg
from sgrrt_ros.cli import nodes
from sgrrt_ros.cli.main import main

PROBLEMS = (SAMPLES / "problems-1.json").read_text(encoding="utf-8")
POST = np.random.default_rng(0).uniform(-0.05, 0.05, (500, 3)) + np.array([0, 0, 1.6])
CLOUD_FILES = [("pcd", {}), ("pcd", {"write_ascii": True}), ("pcd", {"compressed": True})]
CLOUD_FILES += [("ply", {}), ("ply", {"write_ascii": True})]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arm.urdf").write_text(robots.planar())
    Path("arm.srdf").write_text(robots.ignoring(("upper", "fore")))
    Path("cell.json").write_text(PROBLEMS, encoding="utf-8")


def plan(*options, command="plan"):
    return main([command, "--urdf", "arm.urdf", "--out", "out.json", "cell.json", *options])


def rows():
    return json.loads(Path("out.json").read_text())["results"]


def trajectory_of(row):
    return sg.Trajectory((), **{name: np.array(values) for name, values in row["trajectory"].items()})


def write_cloud(suffix, options):
    open3d = pytest.importorskip("open3d", exc_type=ImportError)
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(POST))
    assert open3d.io.write_point_cloud(f"post.{suffix}", cloud, **options)
    return Path(f"post.{suffix}")


def assert_refused(status, capsys, *words):
    printed = capsys.readouterr().err
    assert status == 2
    assert all(word in printed for word in words), printed
    assert "Traceback" not in printed
    assert not Path("out.json").exists()


def test_plan_writes_free_trajectories():
    assert plan("--srdf", "arm.srdf", "--seed", "3") == 0
    assert [(row["scenario"], row["index"], row["solved"], row["error"]) for row in rows()] == [
        ("cell", 1, True, None),
        ("cell", 2, True, None),
    ]
    assert 0 < rows()[0]["seconds"]["search"] < rows()[0]["seconds"]["total"]
    judge = Judge("arm.urdf", "arm.srdf", ("shoulder", "elbow"))
    judge.assert_free(trajectory_of(rows()[0]), [sg.Cylinder("post", (1.6, 0, 0), 0.1, 1)])


@pytest.mark.parametrize("options", [["--bandwidth", "0.1"], ["--method", "em", "--components", "5", "--tighten"]])
def test_what_learn_writes_guides_plan(options):
    pytest.importorskip("sklearn")
    Path("cell.json").write_text(PROBLEMS.replace("[[1, 0.5]]", "[[1, 0]]"), encoding="utf-8")
    assert plan("--samples", "300", "--out", "learned.json", *options, command="learn") == 0
    assert len(sg.load_experience("learned.json", sg.load_robot("arm.urdf")).collision) > 1
    assert (
        plan("--planner", "gmmsg-rrt", "--search", "biased", "--option", "step=0.2", "--experience", "learned.json")
        == 0
    )


def test_learning_from_problems_without_obstacles_gives_status_2(capsys):
    Path("cell.json").write_text(
        '{"joint_names": ["shoulder", "elbow"], "problems": [{"start": [0, 0], "goals": [[1, 1]]}]}'
    )
    assert_refused(plan(command="learn"), capsys, "nothing to learn")


def test_bench_prints_percentiles(capsys):
    assert plan("--repeats", "2", command="bench") == 0
    header, cell, everything = (line.split() for line in capsys.readouterr().out.splitlines()[1:4])
    assert (header[2:5], cell[:2], everything[:2]) == (["median", "mean", "p75"], ["cell", "2/2"], ["all", "2/2"])


@pytest.mark.parametrize(
    ("new_start", "cause"), [("[0, 0]", "link 'fore' touches obstacle 'post'"), ("[-4, 0]", "'shoulder' is at -4")]
)
def test_an_unsolved_problem_gives_status_1_and_the_others_are_kept(capsys, new_start, cause):
    Path("cell.json").write_text(PROBLEMS.replace("[-1, 0]", new_start), encoding="utf-8")
    assert plan() == 1
    assert [row["solved"] for row in rows()] == [False, True]
    assert cause in rows()[0]["error"]
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"elbow"', '"knee"', ["'knee'"]),
        ("[-1, 0]", "[-1, NaN]", ["problem 1", "'elbow'", "NaN"]),
        ("[-1, 0]", "[-1]", ["2 numbers"]),
        ('"boxes"', '"boxs"', ["'boxs'"]),
        ('"radius": 0.25', '"radius": -0.25', ["café ball", "-0.25"]),
        ('"index": 2', '"index": 1', ["index '1' appears 2 times"]),
        ("]\n}", "", ["cell.json", "not valid JSON"]),
    ],
)
def test_a_faulty_problem_file_gives_status_2(capsys, old, new, words):
    Path("cell.json").write_text(PROBLEMS.replace(old, new), encoding="utf-8")
    assert_refused(plan(), capsys, *words)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        (["absent.json"], "absent.json"),
        (["--timeout", "nan"], "NaN"),
        (["--planner", "magic"], "magic"),
        (["--srdf", "arm.srdf", "--group", "leg"], "'leg'"),
        (["--planner", "prm", "--search", "single"], "'search'"),
        (["--planner", "rrt", "--option", "step"], "NAME=VALUE"),
        (["--experience", "cell.json"], "'cell.json' is not a learned experience"),
        (["--cloud", "absent.pcd"], "absent.pcd"),
        (["--cloud-pose", *"0000001"], "needs --cloud"),
        (["--out", "."], "folder"),
    ],
)
def test_a_faulty_option_gives_status_2(capsys, options, word):
    assert_refused(plan(*options), capsys, word)


def test_a_missing_mesh_gives_status_2(capsys):
    Path("arm.urdf").write_text(robots.planar().replace("<cylinder", '<mesh filename="package://arm/gone.stl"'))
    assert_refused(plan(), capsys, "link 'upper'", "package://arm/gone.stl")


@pytest.mark.parametrize(("suffix", "options"), CLOUD_FILES)
def test_cluster_reads_a_whole_cloud_and_refuses_half_of_one(capsys, suffix, options):
    path = write_cloud(suffix, options)
    assert main(["cluster", str(path), "--out", "mixture.json"]) == 0
    mixture = sg.load_mixture("mixture.json")
    np.testing.assert_allclose(mixture.weights @ mixture.means, POST.mean(0), atol=0.003)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert_refused(main(["cluster", str(path), "--out", "out.json"]), capsys, str(path), "truncated")


def test_an_empty_cloud_gives_status_2(capsys):
    header = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 0\nHEIGHT 1\nPOINTS 0\nDATA ascii\n"
    Path("empty.pcd").write_text(header)
    assert_refused(plan("--cloud", "empty.pcd"), capsys, "empty.pcd", "is empty")


def test_a_posed_cloud_is_planned_around(planar):
    """The pose turns the camera's z axis onto the root's x axis, which puts the points in the arm's way."""
    Path("cell.json").write_text(
        json.dumps({"joint_names": ["shoulder", "elbow"], "problems": [{"start": [-1, 0], "goals": [[1, 0]]}]})
    )
    assert (
        plan("--cloud", str(write_cloud("pcd", {})), "--cloud-pose", "0", "0", "0", "0", "0.7071", "0", "0.7071") == 0
    )
    trajectory, points = trajectory_of(rows()[0]), cKDTree(POST[:, ::-1] * (1, 1, -1))
    fore = planar.robot.poses_in_states(trajectory.sample(np.linspace(0, trajectory.duration, 2000)))["fore"]
    axis = fore[:, None, :3, 3] + np.linspace(0, 0.99, 200)[:, None] * fore[:, None, :3, 0]
    assert len(rows()[0]["path"]) > 2
    assert points.query(axis.reshape(-1, 3))[0].min() > 0.01


@pytest.mark.parametrize(
    ("command", "absent", "advice"),
    [
        (nodes.planner, "rclpy", "the 'ros' extra"),
        (nodes.perception, "rclpy", "the 'ros' extra"),
        (nodes.simulator, "sgrrt_ros.msg", "built without them"),
        (lambda: main(["demo"]), "mujoco", "the 'demo' extra"),
        (lambda: main(["paper", "planar"]), "matplotlib", "the 'paper' extra"),
    ],
)
def test_a_command_without_its_package_says_what_to_install(command, absent, advice, monkeypatch, capsys):
    if absent == "sgrrt_ros.msg":
        pytest.importorskip("rclpy")
    monkeypatch.setitem(sys.modules, absent, None)
    assert command() == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line
