"""What users saved must always open. `samples` keeps a file of every version of every format; never edit one."""

import json
from pathlib import Path

import numpy as np
import pytest
from support.mixtures import random_mixture
from support.samples import SAMPLES, keys_of

import sgrrt_ros as sg
from sgrrt_ros.core.files import write_atomically
from sgrrt_ros.mixture import storage
from sgrrt_ros.planning import problem_files as problems
from sgrrt_ros.planning.experience import learned_mixtures as experience
from sgrrt_ros.report import recording


def test_every_version_has_a_sample():
    newest = {
        "mixture": storage.VERSION,
        "experience": experience.VERSION,
        "experiment": pytest.importorskip("sgrrt_ros.paper.experiment").VERSION,
        "problems": problems.PROBLEMS_VERSION,
        "results": problems.RESULTS_VERSION,
        "demo_summary": recording.SUMMARY_VERSION,
    }
    expected = {f"{name}-{version + 1}.json" for name, count in newest.items() for version in range(count)}
    assert {path.name for path in SAMPLES.glob("*.json")} == expected


def test_mixture_1_opens_whole():
    mixture, stored = sg.load_mixture(SAMPLES / "mixture-1.json"), json.loads((SAMPLES / "mixture-1.json").read_text())
    for name in "weights", "means", "covariances":
        assert getattr(mixture, name).tolist() == stored[name]


def test_a_mixture_comes_back_bit_for_bit(tmp_path):
    mixture = random_mixture(0, 7)
    sg.save_mixture(mixture, tmp_path / "new folder/a.json")
    for name in "weights", "means", "covariances":
        np.testing.assert_array_equal(
            getattr(sg.load_mixture(tmp_path / "new folder/a.json"), name), getattr(mixture, name)
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:100], "not valid JSON"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "version 99"),
        (lambda text: text.replace('"version": 1', '"version": "1"'), "version '1'; it must be a number"),
        (lambda text: text.replace("sgrrt_ros.mixture", "other"), "not a mixture file"),
        (lambda text: text.replace("weights", "wieghts"), "'wieghts'"),
        (lambda text: text.replace("0.75", "NaN"), "NaN"),
    ],
)
def test_a_damaged_or_foreign_mixture_is_refused_by_name(tmp_path, change, message):
    (tmp_path / "bad.json").write_text(change((SAMPLES / "mixture-1.json").read_text()))
    with pytest.raises(sg.InputError, match=message) as raised:
        sg.load_mixture(tmp_path / "bad.json")
    assert "bad.json" in str(raised.value)


def test_experience_1_opens_whole(planar, tmp_path):
    sg.save_experience(sg.load_experience(SAMPLES / "experience-1.json", planar.robot), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads((SAMPLES / "experience-1.json").read_text())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "not valid JSON"),
        (lambda text: (SAMPLES / "mixture-1.json").read_text(), "its format is 'sgrrt_ros.mixture'"),
        (lambda text: text.replace("[2.125]", "[]"), "radii must be 1 numbers"),
        (lambda text: text.replace("[2.125]", "[-1]"), "radius.*-1"),
        (lambda text: text.replace(', "elbow"', ""), "one origin for each joint"),
    ],
)
def test_a_damaged_or_foreign_experience_is_refused_by_name(planar, tmp_path, change, message):
    (tmp_path / "bad.json").write_text(change((SAMPLES / "experience-1.json").read_text()))
    with pytest.raises(sg.InputError, match=rf"bad\.json.*{message}"):
        sg.load_experience(tmp_path / "bad.json", planar.robot)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_problems_1_opens_whole(tmp_path, encoding):
    text = (SAMPLES / "problems-1.json").read_text(encoding="utf-8")
    (tmp_path / "cell.json").write_text(text, encoding=encoding, newline="\r\n")
    first, second = problems.read_problems(tmp_path / "cell.json")
    assert (str(first), first.start, first.goals) == (
        "cell 1",
        {"shoulder": -1, "elbow": 0},
        [{"shoulder": 1, "elbow": 0.5}],
    )
    assert first.obstacles == [
        sg.Box("crate", (0, -1.8, 0), (0.1, 0.2, 0.3), (0, 0, 0.6, 0.8)),
        sg.Cylinder("post", (1.6, 0, 0), 0.1, 1),
        sg.Sphere("café ball", (-1.5, 0, 0), 0.25),
    ]
    assert (second.index, len(second.goals), second.obstacles) == (2, 2, [])


def test_results_keep_every_key_of_version_1(tmp_path, planar):
    problem = problems.read_problems(SAMPLES / "problems-1.json")[0]
    result = planar.plan(sg.Scene(problem.obstacles), problem.start, problem.goals)
    problems.write_results(tmp_path / "results.json", planar.robot.joint_names, [problem], [result])
    written = json.loads((tmp_path / "results.json").read_text())
    assert keys_of(written) >= keys_of(json.loads((SAMPLES / "results-1.json").read_text()))
    assert written["results"][0]["trajectory"]["velocities"] == result.trajectory.velocities.tolist()


def test_a_summary_keeps_every_key_of_version_1():
    task = recording.TaskRecord("home", True, 0, 0, "", 0.1, 0.2, None, np.zeros(1), np.zeros((1, 1)))
    written = recording.Recording(None, None, [task]).summary()
    assert keys_of(written) >= keys_of(json.loads((SAMPLES / "demo_summary-1.json").read_text()))


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(path, data):
        with path.open("wb") as file:
            file.write(data[:1])
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a.json", "old")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(sg.InputError, match="No space"):
        write_atomically(tmp_path / "a.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
