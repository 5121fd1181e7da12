"""The perception pipeline: camera frames go in, and obstacle points and their Gaussian mixture come out."""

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
from sgrrt_ros.perception.camera_frame import CameraFrame, keep_obstacles, measure_pixels
from sgrrt_ros.perception.kernels.pixel_filters import Pixels, drop_flying_pixels
from sgrrt_ros.perception.range_image import fit_pinhole, organised_range_image, pixel_angle, unorganised_range_image
from sgrrt_ros.perception.self_filter import SelfFilter
from sgrrt_ros.perception.voxel_map import MAX_CAMERAS, VoxelMap
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.contact_rules import Payload, RobotOverrides
from sgrrt_ros.simd.compiler import compile_all
from sgrrt_ros.spatial.voxels import thin

SELF_FILTER_DISTANCE = 0.025
BEYOND_REACH = 0.3
"""Points are kept up to this many metres beyond the arm's reach. It must exceed any padding."""

_PAYLOAD_REACH = 0.5  # metres by which the voxel map is larger, for objects that may be attached later
_TOUCHING = 1e-4  # metres
_UNMOVED = 1e-4  # metres and radians by which a camera may move and still count as standing still


@dataclass(frozen=True)
class PerceptionSettings:
    """The pipeline's settings, which are the perception node's parameters of the same names."""

    self_filter_distance: float = SELF_FILTER_DISTANCE
    bandwidth: float = BANDWIDTH
    memory_seconds: float = 0.0
    voxel_size: float = 0.0
    drop_flying_pixels: bool = True


@dataclass(frozen=True, eq=False)
class SensedObstacles:
    """The obstacles that the cameras show or have shown.

    Attributes:
        points: The obstacle points (n, 3), in the root link's frame.
        point_radius: Every measured obstacle point is within this many metres of one of them.
        mixture: The Gaussian mixture of the points, or None if there are none.
        counts: Figures for the node's diagnostics.
    """

    points: Array
    point_radius: float
    mixture: Mixture | None
    counts: dict[str, float]


@dataclass
class _CameraState:
    """One camera's latest obstacle points and counts, with the projection and pose to compare its next frame with."""

    points: Array = field(default_factory=lambda: np.empty((0, 3), np.float32))
    on_robot: int = 0
    flying: int = 0
    pinhole: Array | None = None
    shape: tuple[int, ...] = ()
    pose: Array = field(default_factory=lambda: np.zeros((4, 4)))
    pose_id: int = 0


class Perception:
    """Filters the robot out of each frame, and keeps occluded obstacles in a voxel map. It is not thread-safe."""

    def __init__(self, robot: Robot, cameras: int = 1, settings: PerceptionSettings = PerceptionSettings()) -> None:
        if not 0 < cameras <= MAX_CAMERAS:
            raise InputError(f"perception takes 1 to {MAX_CAMERAS} cameras, not {cameras}")
        self._robot_model, self._settings = CollisionModel(robot), settings
        self._filter, self._cameras = SelfFilter(self._robot_model), [_CameraState() for _ in range(cameras)]
        self._state: Sequence[float] = robot.default_state
        self._pose_ids = itertools.count(1)
        compile_all()
        centre, radius = self._robot_model.range_sphere()
        self._map = VoxelMap(centre, radius + BEYOND_REACH + _PAYLOAD_REACH, settings.memory_seconds)

    @property
    def payloads(self) -> list[str]:
        """The names of the attached objects that the self filter removes."""
        return sorted(self._filter.model.payloads)

    def set_attached_objects(self, payloads: Sequence[Payload]) -> None:
        """Set the attached objects that the self filter removes, from the latest frames and from later ones."""
        model = (
            CollisionModel(self._robot_model.robot, RobotOverrides(tuple(payloads)), self._robot_model)
            if payloads
            else self._robot_model
        )
        self._filter, distance = SelfFilter(model), self._settings.self_filter_distance
        for camera in self._cameras:
            carried = np.zeros(len(camera.points), bool)
            self._filter.mark(camera.points, self._state, 0.0, distance, carried)
            camera.points = camera.points[~carried]

    def forget(self) -> None:
        """Clear the voxel map, so that only the latest frames count."""
        self._map.forget()

    def add_frame(self, number: int, frame: CameraFrame, state: Sequence[float]) -> None:
        """Process a frame of the camera with index `number`. `state` is the robot's state at the exposure."""
        camera, (centre, radius) = self._cameras[number], self._filter.model.range_sphere()
        pixels = measure_pixels(frame, centre, radius + BEYOND_REACH)
        height, width, _ = frame.points.shape
        if frame.viewpoint is None or min(height, width) == 1 or camera.shape != frame.points.shape:
            camera.pinhole, camera.shape = None, frame.points.shape
        if frame.viewpoint is not None and min(height, width) > 1:
            camera.pinhole = fit_pinhole(frame.points, pixels.ranges, frame.viewpoint, camera.pinhole)
        camera.flying = 0
        if camera.pinhole is not None and self._settings.drop_flying_pixels:
            camera.flying = drop_flying_pixels(pixels, width, pixel_angle(camera.pinhole))
        before, distance = np.count_nonzero(pixels.dropped), self._settings.self_filter_distance
        self._filter.mark(pixels.points, state, distance, distance, pixels.dropped)
        camera.points = keep_obstacles(pixels)
        camera.on_robot = int(np.count_nonzero(pixels.dropped) - before)
        self._state = state
        if frame.viewpoint is not None:
            self._update_map(number, frame, pixels)

    def obstacles(self) -> SensedObstacles:
        """Return the obstacles that the latest frames show, and those that are remembered."""
        hidden, indices = self._map.hidden()
        # No obstacle can be where the arm is now. An attached object must not leave its old points in the map either.
        occupied = np.zeros(len(hidden), bool)
        self._filter.mark(hidden, self._state, _TOUCHING, self._settings.self_filter_distance, occupied)
        self._map.erase(indices[occupied])
        first, *others = *(camera.points for camera in self._cameras), hidden.compress(~occupied, axis=0)
        points = np.concatenate([first, *others]) if any(map(len, others)) else first
        if size := self._settings.voxel_size:
            points = ((np.floor(thin(points, size).astype(float) * (1 / size)) + 0.5) * size).astype(np.float32)
        counts = {
            "points on the robot": sum(camera.on_robot for camera in self._cameras),
            "flying pixels": sum(camera.flying for camera in self._cameras),
            "points remembered": len(hidden) - int(occupied.sum()),
            "memory voxel": self._map.voxel,
        }
        mixture = fit_in_bounded_time(points, self._settings.bandwidth) if len(points) else None
        return SensedObstacles(points, size * 3**0.5 / 2, mixture, counts)

    def _update_map(self, number: int, frame: CameraFrame, pixels: Pixels) -> None:
        camera, pose = self._cameras[number], frame.root_from_cloud.copy()
        pose[:3, 3] = viewpoint = transform_points(pose, np.array(frame.viewpoint))
        if np.abs(pose - camera.pose).max() > _UNMOVED:
            camera.pose, camera.pose_id = pose, next(self._pose_ids)
        if camera.pinhole is None:
            image = unorganised_range_image(pixels.points, pixels.ranges, viewpoint)
        else:
            image = organised_range_image(
                camera.pinhole @ pose[:3, :3].T, frame.points.shape[1], pixels.ranges, viewpoint
            )
        self._map.update(image, camera.points, number, camera.pose_id, time.monotonic())
