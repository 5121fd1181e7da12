from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import robots

pytest.importorskip("mujoco")

import sgrrt_ros as sg
from sgrrt_ros.robot.xml_source import read_document
from sgrrt_ros.sim import shelf
from sgrrt_ros.sim.camera import DepthCamera
from sgrrt_ros.sim.controller import TrajectoryController
from sgrrt_ros.sim.physics import TIMESTEP, Physics
from sgrrt_ros.transforms import from_pose, transform_points


def message(times, positions, velocities=None, accelerations=None, names=("a",)):
    """Return the fields of a JointTrajectory."""
    points = [
        SimpleNamespace(
            time_from_start=SimpleNamespace(sec=0, nanosec=round(time * 1e9)),
            positions=positions[row],
            velocities=[] if velocities is None else velocities[row],
            accelerations=[] if accelerations is None else accelerations[row],
        )
        for row, time in enumerate(times)
    ]
    return SimpleNamespace(joint_names=names, points=points)


def shelf_world(robot, positions):
    urdf, _, share = robots.panda_files()
    return Physics(read_document(urdf, "URDF", [Path(share)]), robot, shelf.obstacles(), robot.state(positions, "it"))


def drive(robot, trajectory):
    """Return the simulator's count of contacts, and the largest tracking error."""
    physics, worst = shelf_world(robot, trajectory.positions[0]), 0.0
    controller = TrajectoryController(robot.joint_names, trajectory.positions[0])
    rows = trajectory.times, trajectory.positions, trajectory.velocities
    controller.accept(message(*rows, names=robot.joint_names), 0.0)
    for time in np.arange(0, trajectory.duration + 0.2, TIMESTEP):
        desired = controller.desired(time)
        worst = max(worst, np.abs(physics.data.qpos[physics.group_indices] - desired[0]).max())
        physics.step(desired)
    return physics.contacts, worst


@pytest.mark.parametrize(
    ("derivatives", "expected"), [(0, 0.25), (1, 3 / 4**2 - 2 / 4**3), (2, 10 / 4**3 - 15 / 4**4 + 6 / 4**5)]
)
def test_points_are_joined_by_lines_cubics_or_quintics(derivatives, expected):
    controller = TrajectoryController(["a"], np.zeros(1))
    controller.accept(message([0, 2], [[0], [1]], *[[[0], [0]]] * derivatives), 10.0)
    assert controller.desired(10.5)[0] == pytest.approx(expected)
    np.testing.assert_array_equal(controller.desired(99), [[1], [0], [0]])


@pytest.mark.parametrize(
    ("trajectory", "reason"),
    [
        (message([1], [[1]], names=["b"]), "joints"),
        (message([], []), "no points"),
        (message([1, 1], [[0], [1]]), "strictly increase"),
        (message([1], [[1]], [[0.001]]), "not at rest"),
        (message([1], [[1, 2]]), "1 positions"),
        (message([1], [[np.nan]]), "NaN"),
    ],
)
def test_a_rejected_trajectory_moves_nothing(trajectory, reason):
    controller = TrajectoryController(["a"], np.zeros(1))
    with pytest.raises(sg.InputError, match=reason):
        controller.accept(trajectory, 0.0)
    np.testing.assert_array_equal(controller.desired(0.5), 0)


def test_the_simulator_counts_a_blind_motions_contacts_and_none_of_a_planned_one(panda):
    planner, (_, lower, upper, *_) = sg.Planner(panda[0].robot, padding=0.005), shelf.TASKS.values()
    contacts, error = drive(planner.robot, planner.plan(sg.Scene(shelf.obstacles()), lower, upper).trajectory)
    assert (contacts, error < 1e-3) == (0, True)
    assert drive(planner.robot, planner.plan(sg.Scene(), lower, upper).trajectory)[0] > 0


def test_the_camera_sees_the_shelf_where_it_stands(panda):
    physics, pose = shelf_world(panda[0].robot, shelf.HOME), from_pose(shelf.CAMERA_POSE, "it")
    image = DepthCamera(physics.model, pose, 0.0).capture(physics.data.qpos)
    assert image.shape == (480, 640, 3)
    points = transform_points(pose, image[np.isfinite(image[..., 2])])
    points = points[points[:, 0] > 0.4]  # beyond the arm
    depths = np.array([(np.abs(points - box.position) - box.half_extents).max(1) for box in shelf.obstacles()])
    assert np.abs(depths).min(0).max() < 1e-4
    assert (np.abs(depths) < 1e-4).sum(1).min() > 100
