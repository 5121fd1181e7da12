"""Each experiment's quick form, through its command. Counts of checks repeat exactly, so they can be asserted."""

import json

import pytest
from support.samples import SAMPLES, keys_of

pytest.importorskip("matplotlib")

from sgrrt_ros.cli.main import main
from sgrrt_ros.paper import prm


def run(name, folder):
    assert main(["paper", name, "--out", str(folder)]) == 0
    content = json.loads((folder / f"{name}.json").read_text())
    for row in content["rows"]:
        assert row["collision_checks"] > 0
        assert 0 < row["colliding_share"] < 1
        assert row["seconds"] > 0
        assert row.get("solved_share", 1) == 1
    assert min(path.stat().st_size for path in folder.glob("*.png")) > 20_000
    return content


def checks(content):
    return {(row["planner"], row["search"]): row["collision_checks"] for row in content["rows"]}


def test_guidance_lowers_the_checks_of_every_search_and_halves_one(tmp_path):
    counts = checks(run("planar", tmp_path))
    ratios = [counts["sg-rrt", search] / counts["rrt", search] for search in ("single", "biased", "connect")]
    assert max(ratios) < 1
    assert min(ratios) < 0.5


def test_more_samples_mean_fewer_collisions(tmp_path):
    shares = {row["samples"]: row["colliding_share"] for row in run("samples", tmp_path)["rows"][:9]}
    assert shares[10_000] < shares[300] < shares[0]


def test_roadmaps_gain_edges_with_their_vertices(tmp_path, monkeypatch):
    monkeypatch.setattr(prm, "_VERTICES", (25, 100))
    content = run("prm", tmp_path)
    edges = {(row["planner"], row["vertices"]): row["edges"] for row in content["rows"]}
    assert all(10 * edges[name, 25] < edges[name, 100] < 4950 for name in ("prm", "sg-prm"))
    assert [row["samples"] for row in content["learning"]][::7] == [300, 10_000]


def test_the_exact_levels_hold_the_mass(tmp_path):
    content = run("confidence", tmp_path)
    assert keys_of(content) >= keys_of(json.loads((SAMPLES / "experiment-1.json").read_text()))
    held = {row["planner"]: row["mass_held"] for row in content["rows"]}
    assert min(held["sg-rrt (equal)"], held["sg-rrt (iterative)"]) > 0.89


def test_the_default_planner_needs_the_fewest_checks_at_the_shelf(tmp_path, panda):
    counts = checks(run("shelf", tmp_path))
    variants = "rrt", "sg-rrt", "wssg-rrt", "gmm-rrt", "gmmsg-rrt", "gmmwssg-rrt"
    assert all(counts["arm-corridor", "connect"] < counts[name, "connect"] for name in variants)
