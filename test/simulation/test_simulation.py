"""The simulated controller, and the physics and the camera of each back end."""

import contextlib
import dataclasses
import time
from types import SimpleNamespace

import numpy as np
import pytest
from support import depth

pytest.importorskip("mujoco")

import sgrrt_ros as sg
from sgrrt_ros.core.transforms import transform_points
from sgrrt_ros.demo import scenario
from sgrrt_ros.simulation import shelf
from sgrrt_ros.simulation.backend import TIMESTEP, optical_rays
from sgrrt_ros.simulation.controller import TrajectoryController
from sgrrt_ros.simulation.gazebo.backend import start_gazebo
from sgrrt_ros.simulation.mujoco_backend import MujocoBackend


def message(times, positions, velocities=None, accelerations=None, names=("a",), effort=()):
    """Return the fields of a JointTrajectory."""
    points = [
        SimpleNamespace(
            time_from_start=SimpleNamespace(sec=0, nanosec=round(time * 1e9)),
            positions=positions[row],
            velocities=[] if velocities is None else velocities[row],
            accelerations=[] if accelerations is None else accelerations[row],
            effort=effort,
        )
        for row, time in enumerate(times)
    ]
    return SimpleNamespace(joint_names=names, points=points)


@pytest.fixture
def backend(simulator):
    return {"mujoco": MujocoBackend, "gazebo": start_gazebo}[simulator]


def drive(backend, trajectory, intruder=False):
    """Return the simulator's count of contacts, and the largest tracking error."""
    cell = dataclasses.replace(scenario.shelf_workcell(), state=[*trajectory.positions[0], 0.0], camera_rate=0)
    worst = 0.0
    with contextlib.closing(backend(cell)) as engine:
        for first in np.arange(0, trajectory.duration + 0.2, 10 * TIMESTEP):
            times = first + TIMESTEP * np.arange(11)
            targets = cell.targets(np.stack([trajectory.sample(times, order) for order in range(3)], axis=1))
            engine.advance(targets[:-1], intruder)
            worst = max(worst, np.abs(engine.positions - targets[-1, 0]).max())
        return engine.contacts, worst


@pytest.mark.parametrize(
    ("derivatives", "expected"), [(0, 0.25), (1, 3 / 4**2 - 2 / 4**3), (2, 10 / 4**3 - 15 / 4**4 + 6 / 4**5)]
)
def test_points_are_joined_by_lines_cubics_or_quintics(derivatives, expected):
    controller = TrajectoryController(["a"], np.zeros(1))
    controller.accept(message([0, 2], [[0], [1]], *[[[0], [0]]] * derivatives), 10.0)
    assert controller.desired(10.5)[0] == pytest.approx(expected)
    np.testing.assert_array_equal(controller.desired(99), [[1], [0], [0]])


def test_each_piece_has_the_degree_that_its_own_two_points_allow():
    controller = TrajectoryController(["a"], np.zeros(1))
    controller.accept(message([0, 2, 4], [[0], [1], [2]], [[0], [0], []]), 0.0)
    assert [controller.desired(now)[0, 0] for now in (0.5, 2.5)] == pytest.approx([3 / 4**2 - 2 / 4**3, 1.25])


@pytest.mark.parametrize(
    ("trajectory", "reason"),
    [
        (message([1], [[1]], names=["b"]), "joints"),
        (message([], []), "no points"),
        (message([1, 1], [[0], [1]]), "strictly increase"),
        (message([1], [[1]], [[0.001]]), "not at rest"),
        (message([1, 2], [[1], [2]], [[], [0.001]]), "not at rest"),
        (message([1], [[1, 2]]), "1 positions"),
        (message([1, 2], [[1], [2]], [[0, 0], []]), "1 velocities"),
        (message([1], [[1]], effort=[0]), "efforts"),
        (message([1], [[np.nan]]), "NaN"),
    ],
)
def test_a_rejected_trajectory_moves_nothing(trajectory, reason):
    controller = TrajectoryController(["a"], np.zeros(1))
    with pytest.raises(sg.InputError, match=reason):
        controller.accept(trajectory, 0.0)
    np.testing.assert_array_equal(controller.desired(0.5), 0)


def test_the_simulator_counts_a_blind_motions_contacts_and_none_of_a_planned_one(panda, backend):
    planner, (_, lower, upper, *_) = sg.Planner(panda[0].robot, padding=0.005), scenario.TASKS.values()
    contacts, error = drive(backend, planner.plan(sg.Scene(shelf.obstacles()), lower, upper).trajectory)
    assert (contacts, error < (1e-3 if backend is MujocoBackend else 2e-3)) == (0, True)
    assert drive(backend, planner.plan(sg.Scene(), lower, upper).trajectory)[0] > 0


def test_the_intruder_is_touched_only_while_it_is_let_in(panda, backend):
    motion = panda[0].plan(sg.Scene(), shelf.HOME, scenario.INTRUDER_GOAL).trajectory
    assert [drive(backend, motion, intruder)[0] > 0 for intruder in (False, True)] == [False, True]


def test_the_tilted_camera_sees_the_shelf_where_it_stands(panda, backend):
    """gz-sensors#29, #545."""
    cell, image = scenario.shelf_workcell(), None
    with contextlib.closing(backend(cell)) as engine:
        give_up = time.monotonic() + 120
        while image is None and time.monotonic() < give_up:
            engine.advance(cell.targets(np.zeros((10, 3, 0))), False)
            image = engine.capture()
            time.sleep(0.02)
    seen = np.isfinite(image[1])
    points = transform_points(cell.root_from_camera, optical_rays()[seen] * image[1][seen, None])
    points = points[points[:, 0] > 0.4]  # beyond the arm
    gaps = np.abs([depth.box_gaps(points, box) for box in shelf.obstacles()])
    tolerance = 1e-4 if backend is MujocoBackend else 1e-3
    assert gaps.min(0).max() < tolerance
    assert (gaps < tolerance).sum(1).min() > 100
