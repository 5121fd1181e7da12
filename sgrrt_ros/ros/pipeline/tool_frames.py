"""Goals, waypoints and speed limits for a frame that is fixed to a link, such as the tip of an attached tool."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from sgrrt_ros.constraints.definitions import Goal, OrientationConstraint, PositionConstraint, pose_goal
from sgrrt_ros.core.errors import FrameError, InputError
from sgrrt_ros.core.transforms import IDENTITY, Pose7, compose, interpolate, invert, separation
from sgrrt_ros.core.validation import positive
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene
from sgrrt_ros.scene.shapes import Sphere
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.scene.world import World
from sgrrt_ros.trajectory.sampled_timing import slowed
from sgrrt_ros.trajectory.spline import Trajectory

_TURN_STEP = 0.02  # With this many radians between waypoints, a frame 1 m from the link strays by 0.05 mm.
_INSTANT = 1e-6  # The step of a finite difference, in seconds.
_SPEED_SAMPLES = 16  # The speed is sampled this often in each interval of the trajectory.
_SPEED_MARGIN = 1.005  # This factor covers the peaks between the samples.


def parent_link(world: World, frame: str) -> tuple[str, Pose7]:
    """Return the link that carries a frame, and the frame's pose in it."""
    try:
        return world.anchor(frame)
    except FrameError:
        raise InputError(
            f"unknown link {frame!r}; it must be a link, an attached object or a subframe of one"
        ) from None


def frame_goal(world: World, frame: str, pose: Pose7, position_tolerance: float, orientation_tolerance: float) -> Goal:
    """Return a goal like that of `pose_goal`, for any frame on the robot. Tolerances are in metres and radians."""
    link, offset = parent_link(world, frame)
    if offset == IDENTITY:
        return pose_goal(link, pose, position_tolerance, orientation_tolerance)
    return Goal(
        PositionConstraint(link, [Sphere("goal", pose[:3], position_tolerance)], offset[:3]),
        OrientationConstraint(link, compose(pose, invert(offset))[3:], orientation_tolerance),
    )


def link_waypoints(frames: Frames, frame: str, waypoints: Sequence[Pose7]) -> tuple[str, list[Pose7]]:
    """Return the link that carries a frame, and waypoints for it that keep the frame on straight lines."""
    link, offset = parent_link(frames.world, frame)
    if offset == IDENTITY:
        return link, list(waypoints)
    poses = []
    for start, end in itertools.pairwise([frames.pose(frame), *waypoints]):
        steps = max(math.ceil(separation(start, end)[1] / _TURN_STEP), 1)
        poses += [compose(interpolate(start, end, step / steps), invert(offset)) for step in range(1, steps + 1)]
    return link, poses


def limit_cartesian_speed(
    trajectory: Trajectory, planning_scene: PlanningScene, scene: Scene, frame: str, speed: float
) -> Trajectory:
    """Slow a motion evenly until a frame travels at most `speed` metres per second, and certify it again."""
    robot, (link, offset) = planning_scene.planner.robot, parent_link(planning_scene.world, frame)
    speed, count = positive(speed, "the Cartesian speed limit"), len(trajectory.times)
    if count < 2:
        return trajectory
    times = np.interp(np.linspace(0, count - 1, (count - 1) * _SPEED_SAMPLES + 1), range(count), trajectory.times)
    states = np.tile(robot.state(planning_scene.start, "the start"), (2, len(times), 1))
    states[..., : robot.dof] = trajectory.sample(times)
    states[1, :, : robot.dof] += _INSTANT * trajectory.sample(times, 1)
    before, after = robot.poses_in_states(states)[link][..., :3, :] @ (*offset[:3], 1.0)
    factor = _SPEED_MARGIN * np.linalg.norm(after - before, axis=1).max() / _INSTANT / speed
    if factor <= 1:
        return trajectory
    trajectory = slowed(trajectory, factor)
    if fault := planning_scene.planner.check(scene, trajectory, planning_scene.start):
        raise RefusalError(Code.INVALID_MOTION_PLAN, f"slowed to {speed:g} m/s, the motion is refused: {fault}")
    return trajectory
