"""The cameras' frames, turned into obstacle points and their mixture."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import transform_points
from sgrrt_ros.core.validation import Array
from sgrrt_ros.mixture.gaussian import Mixture
from sgrrt_ros.mixture.workspace import BANDWIDTH, fit_in_bounded_time
from sgrrt_ros.perception.camera_frame import CameraFrame, drop_flying_pixels, keep_obstacles, measure
from sgrrt_ros.perception.range_image import fit_pinhole, organised_range_image, pixel_angle, unorganised_range_image
from sgrrt_ros.perception.self_filter import SelfFilter
from sgrrt_ros.perception.voxel_map import MAX_CAMERAS, VoxelMap
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.contact_rules import Payload, RobotOverrides
from sgrrt_ros.simd.compiler import compile_all
from sgrrt_ros.spatial.voxels import thin

SELF_FILTER_DISTANCE = 0.025
BEYOND_REACH = 0.3
"""Points are kept up to this far beyond the arm's reach, which must be more than any padding."""

_PAYLOAD_REACH = 0.5  # the memory goes this much further, for what the arm may come to carry
_TOUCHING = 1e-4
_UNMOVED = 1e-4  # metres and radians


@dataclass(frozen=True)
class PerceptionSettings:
    """The perception node's parameters of the same names."""

    self_filter_distance: float = SELF_FILTER_DISTANCE
    bandwidth: float = BANDWIDTH
    memory_seconds: float = 0.0
    voxel_size: float = 0.0
    drop_flying_pixels: bool = True


@dataclass(frozen=True, eq=False)
class SensedObstacles:
    """The obstacle points (n, 3) in the root's frame, and their mixture unless there are none.

    Every measured point is within `point_radius` of one of them. `counts` are for diagnostics.
    """

    points: Array
    point_radius: float
    mixture: Mixture | None
    counts: dict[str, float]


@dataclass
class _Camera:
    """The latest frame's obstacle points and counts, and what is kept from frame to frame."""

    points: Array = field(default_factory=lambda: np.empty((0, 3), np.float32))
    on_robot: int = 0
    flying: int = 0
    pinhole: Array | None = None
    shape: tuple[int, ...] = ()
    pose: Array = field(default_factory=lambda: np.zeros((4, 4)))
    stance: int = 0


class Perception:
    """Removes the robot from each frame, and adds what earlier frames showed where no camera sees now."""

    def __init__(self, robot: Robot, cameras: int = 1, settings: PerceptionSettings = PerceptionSettings()) -> None:
        if not 0 < cameras <= MAX_CAMERAS:
            raise InputError(f"perception takes 1 to {MAX_CAMERAS} cameras, not {cameras}")
        self._bare, self._settings = CollisionModel(robot), settings
        self._filter, self._cameras = SelfFilter(self._bare), [_Camera() for _ in range(cameras)]
        self._state: Sequence[float] = robot.default_state
        self._stances = itertools.count(1)
        compile_all()
        centre, radius = self._bare.range_sphere()
        self._memory = VoxelMap(centre, radius + BEYOND_REACH + _PAYLOAD_REACH, settings.memory_seconds)

    @property
    def payloads(self) -> list[str]:
        """The names of what the robot carries."""
        return sorted(self._filter.model.payloads)

    def set_attached_objects(self, payloads: Sequence[Payload]) -> None:
        """Remove these from the frames to come, in place of any earlier ones."""
        model = (
            CollisionModel(self._bare.robot, RobotOverrides(tuple(payloads)), self._bare) if payloads else self._bare
        )
        self._filter, distance = SelfFilter(model), self._settings.self_filter_distance
        for camera in self._cameras:
            carried = np.zeros(len(camera.points), bool)
            self._filter.mark(camera.points, self._state, 0.0, distance, carried)
            camera.points = camera.points[~carried]

    def forget(self) -> None:
        """Forget all but the latest frames."""
        self._memory.forget()

    def add_frame(self, number: int, frame: CameraFrame, state: Sequence[float]) -> None:
        """Take a frame from one of the cameras, with the robot's state at its exposure."""
        camera, (centre, radius) = self._cameras[number], self._filter.model.range_sphere()
        placed, ranges, dropped = measure(frame, centre, radius + BEYOND_REACH)
        height, width, _ = frame.points.shape
        if frame.viewpoint is None or min(height, width) == 1 or camera.shape != frame.points.shape:
            camera.pinhole, camera.shape = None, frame.points.shape
        if frame.viewpoint is not None and min(height, width) > 1:
            camera.pinhole = fit_pinhole(frame.points, ranges, frame.viewpoint, camera.pinhole)
        camera.flying = 0
        if camera.pinhole is not None and self._settings.drop_flying_pixels:
            camera.flying = drop_flying_pixels(ranges, width, pixel_angle(camera.pinhole), dropped)
        before, distance = np.count_nonzero(dropped), self._settings.self_filter_distance
        self._filter.mark(placed, state, distance, distance, dropped)
        camera.points = keep_obstacles(placed, ranges, dropped)
        camera.on_robot = int(np.count_nonzero(dropped) - before)
        self._state = state
        if frame.viewpoint is not None:
            self._remember(number, frame, placed, ranges)

    def obstacles(self) -> SensedObstacles:
        """Return the obstacles that the latest frames show, and those that are remembered."""
        hidden, indices = self._memory.hidden()
        # Nothing can be where the arm is, and what a payload was before it was attached must not stay behind.
        occupied = np.zeros(len(hidden), bool)
        self._filter.mark(hidden, self._state, _TOUCHING, self._settings.self_filter_distance, occupied)
        self._memory.erase(indices[occupied])
        first, *others = *(camera.points for camera in self._cameras), hidden.compress(~occupied, axis=0)
        points = np.concatenate([first, *others]) if any(map(len, others)) else first
        if size := self._settings.voxel_size:
            points = ((np.floor(thin(points, size).astype(float) * (1 / size)) + 0.5) * size).astype(np.float32)
        counts = {
            "points on the robot": sum(camera.on_robot for camera in self._cameras),
            "flying pixels": sum(camera.flying for camera in self._cameras),
            "points remembered": len(hidden) - int(occupied.sum()),
            "memory voxel": self._memory.voxel,
        }
        mixture = fit_in_bounded_time(points, self._settings.bandwidth) if len(points) else None
        return SensedObstacles(points, size * 3**0.5 / 2, mixture, counts)

    def _remember(self, number: int, frame: CameraFrame, placed: Array, signed_ranges: Array) -> None:
        camera, pose = self._cameras[number], frame.root_from_cloud.copy()
        pose[:3, 3] = viewpoint = transform_points(pose, np.array(frame.viewpoint))
        if np.abs(pose - camera.pose).max() > _UNMOVED:
            camera.pose, camera.stance = pose, next(self._stances)
        if camera.pinhole is None:
            view = unorganised_range_image(placed, signed_ranges, viewpoint)
        else:
            view = organised_range_image(
                camera.pinhole @ pose[:3, :3].T, frame.points.shape[1], signed_ranges, viewpoint
            )
        self._memory.update(view, camera.points, number, camera.stance, time.monotonic())
