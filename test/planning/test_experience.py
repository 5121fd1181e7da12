"""Recording a history, learning from it, and storing the experience."""

import time

import numpy as np
import pytest
from support import robots
from support.mixtures import mahalanobis

import sgrrt_ros as sg
from sgrrt_ros.planning.experience.online import OnlineLearner
from sgrrt_ros.planning.experience.practice import PlanArguments, practise

POSTS = sg.Scene([sg.Cylinder("post", (1.5, 0, 0), 0.4, 1), sg.Cylinder("other", (0, 1.6, 0), 0.3, 1)])
REQUESTS = [PlanArguments(POSTS, [-1.5, 0], [2.5, 0]), PlanArguments(POSTS, [0.8, 0], [-2, 1])]
RRT = {"planner_id": "rrt", "options": {"step": 0.1}}


@pytest.fixture(scope="module")
def history(planar):
    return practise(planar, REQUESTS, 3000, **RRT)


def mean_checks(planner, **arguments):
    results = [planner.plan(*request, seed=seed, **arguments) for request in REQUESTS for seed in range(5000, 5030)]
    return np.mean([(result.collision_checks, result.colliding_checks) for result in results], axis=0)


def test_colliding_samples_collide_and_free_ones_are_free(planar, history):
    colliding, nodes, paths = history.samples()
    with_margin = sg.Planner(planar.robot, padding=0.0021)
    assert len(colliding) >= 3000
    assert all(with_margin.contact(POSTS, sample) for sample in colliding[::10])
    assert not any(planar.contact(POSTS, sample) for sample in np.vstack([nodes, paths])[::10])


def test_a_history_keeps_the_newest_and_recording_changes_no_motion(planar):
    short, long = sg.History(planar.robot, 50), sg.History(planar.robot)
    for seed in range(30):
        motions = [planar.plan(*REQUESTS[0], seed=seed, history=given).path.tolist() for given in (short, long, None)]
        assert motions[0] == motions[1] == motions[2]
    assert short.recorded == long.recorded > 100
    assert sorted(short.samples()[0].tolist()) == sorted(long.samples()[0][-50:].tolist())


@pytest.mark.parametrize("settings", [{}, {"components": 12}, {"levels": "equal"}, {"tighten": True}])
def test_guidance_avoids_most_collisions(planar, history, settings):
    if "components" in settings:
        pytest.importorskip("sklearn")
    plain = mean_checks(planar, **RRT)
    guided = mean_checks(planar, **RRT | {"planner_id": "sg-rrt"}, experience=history.fit(**settings))
    assert guided[1] < plain[1] / 2


def test_sampling_the_free_mixture_saves_checks(planar, history):
    sampled = mean_checks(planar, **RRT | {"planner_id": "gmm-rrt"}, experience=history.fit())
    assert (sampled < mean_checks(planar, **RRT)).all()


def test_tightened_ellipsoids_cover_fewer_free_samples(history):
    nodes = history.samples()[1]
    loose, tight = (
        (mahalanobis(history.fit(bandwidth=0.3, tighten=tighten).ellipsoids(), nodes).min(1) < 1).mean()
        for tighten in (False, True)
    )
    assert tight < loose / 2


def test_experience_saves_the_default_planner_work_in_a_narrow_passage(panda):
    """The hand goes through a slot in a wall. The requests that are measured are not those learned from."""
    planner, random = panda[0], np.random.default_rng(0)
    boards = [((0.45, 0, 0.67 + side * 0.62), (0.01, 1, 0.5)) for side in (-1, 1)]
    boards += [((0.45, side * 0.64, 0.67), (0.01, 0.5, 1)) for side in (-1, 1)]
    scene = sg.Scene(sg.Box("wall", *board) for board in boards)
    starts = np.array([0, -0.8, 0, -2.4, 0, 1.6, 0.8]) + random.uniform(-0.3, 0.3, (2000, 7))
    goals = np.array([0.0, 0.121, 0.0, -1.5, 0.0, 3.2, 0.785]) + 0.04 * random.normal(size=(2000, 7))
    free = [[end for end in ends if not planner.contact(scene, end)][:16] for ends in (starts, goals)]
    requests = [PlanArguments(scene, *ends) for ends in zip(*free, strict=True)]
    experience = practise(planner, requests[:8], 5000).fit()
    without, given = (
        sum(
            planner.plan(*request, seed=seed, experience=one).collision_checks
            for request in requests[8:]
            for seed in range(8)
        )
        for one in (None, experience)
    )
    assert given < 0.75 * without


def test_an_experience_comes_back_whole_and_gives_the_same_motion(planar, history, tmp_path):
    sg.save_experience(experience := history.fit(), tmp_path / "a.json")
    first, second = (
        planar.plan(*REQUESTS[0], planner_id="gmmsg-rrt", experience=one).trajectory.positions
        for one in (experience, sg.load_experience(tmp_path / "a.json", planar.robot))
    )
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(
    ("urdf", "group", "message"),
    [
        (robots.planar().replace('name="test"', 'name="other"'), None, "robot 'test'.*not to robot 'other'"),
        (robots.planar(), ["elbow"], r"\(shoulder, elbow\), not to.*\(elbow\)"),
        (robots.planar().replace('xyz="1 0 0"', 'xyz="1.2 0 0"'), None, r"'elbow' is 0\.200 m away"),
    ],
)
def test_another_robots_experience_or_history_is_refused(history, tmp_path, urdf, group, message):
    planner, experience = sg.Planner(sg.load_robot(urdf, group=group)), history.fit()
    sg.save_experience(experience, tmp_path / "a.json")
    with pytest.raises(sg.InputError, match=rf"a\.json.*{message}"):
        sg.load_experience(tmp_path / "a.json", planner.robot)
    for given in {"experience": experience}, {"history": history}:
        with pytest.raises(sg.InputError, match=message):
            planner.plan(sg.Scene(), [0.0] * planner.robot.dof, [1.0] * planner.robot.dof, **given)


def test_an_empty_history_gives_an_experience_that_changes_nothing(planar, tmp_path):
    sg.save_experience(sg.History(planar.robot).fit(), tmp_path / "a.json")
    empty = sg.load_experience(tmp_path / "a.json", planar.robot)
    assert planar.plan(*REQUESTS[0], planner_id="gmmsg-rrt", experience=empty).solved


def test_the_online_learner_refits_saves_resets_and_builds_on_what_it_loads(planar, tmp_path):
    learner = OnlineLearner(planar.robot, str(tmp_path / "a.json"), 1000, 200)
    with pytest.raises(sg.InputError, match="nothing has been learned"):
        learner.save()
    deadline, seed = time.monotonic() + 300, 0
    while learner.experience is None and time.monotonic() < deadline:
        planar.plan(*REQUESTS[0], seed=(seed := seed + 1), history=learner.history)
        learner.refit_if_due()
        time.sleep(0.01)
    assert learner.experience.collision is not None
    learner.save()
    saved = learner.experience.collision
    learner.reset()
    assert (learner.experience, learner.history.recorded) == (None, 0)
    learner.load()
    np.testing.assert_array_equal(learner.experience.collision.means, saved.means)
    np.testing.assert_allclose(learner.history.samples()[0].mean(0), saved.weights @ saved.means, atol=0.15)
    learner.close()
