"""Placing a camera's message: where the camera was, and the robot, at its stamp."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from sgrrt_ros.core.errors import FrameError, InputError
from sgrrt_ros.core.transforms import IDENTITY, Pose7, matrix_of
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.perception.camera_frame import CameraFrame
from sgrrt_ros.perception.formats.point_cloud2 import decode_points
from sgrrt_ros.perception.transform_buffer import TransformBuffer, TransformPendingError
from sgrrt_ros.robot.model import Robot

_POLL_SECONDS = 0.002


@dataclass(frozen=True)
class Camera:
    """A `pose` in the `link` places its clouds, whatever frame they name other than the root link.

    Without a pose, a cloud's own frame places it. The link then only gives a viewpoint to clouds in the root link.
    """

    name: str
    topic: str
    pose: Pose7 | None = None
    link: str = ""


@dataclass(frozen=True)
class CameraLocator:
    """`tolerance` is how long to wait for joint states and transforms, and `timeout` how old a cloud may be."""

    robot: Robot
    states: JointStates
    transforms: TransformBuffer
    tolerance: float
    timeout: float

    def locate(self, camera: Camera, cloud: Any, stamp: float) -> tuple[CameraFrame, list[float]]:
        """Return a PointCloud2 as a frame, and the robot's state at a time."""
        points, give_up = decode_points(cloud), time.monotonic() + self.tolerance
        while self.states.newest().stamp < stamp and time.monotonic() < give_up:
            time.sleep(_POLL_SECONDS)
        if (age := self.states.newest().stamp - stamp) > self.timeout:
            raise InputError(f"the cloud's stamp is {age:.2f} s behind joint_states; are the clocks the same?")
        positions = self.states.at(stamp, self.tolerance)
        state, frame = self.robot.state(positions, "the joint states"), cloud.header.frame_id.removeprefix("/")
        in_root = frame == self.robot.root_link
        if camera.pose or (camera.link and in_root):
            link, pose = camera.link or self.robot.root_link, camera.pose or IDENTITY
        elif in_root:
            return CameraFrame(points, np.eye(4), None), state
        else:
            link, pose = self._wait_for_transform(camera, frame, stamp, give_up)
        root_from_camera = self.robot.link_pose(link, positions) @ matrix_of(pose)
        if in_root:
            return CameraFrame(points, np.eye(4), tuple(root_from_camera[:3, 3].tolist())), state
        return CameraFrame(points, root_from_camera), state

    def _wait_for_transform(self, camera: Camera, frame: str, stamp: float, give_up: float) -> tuple[str, Pose7]:
        while True:
            try:
                return self.transforms.lookup_in_link(frame, self.robot.description.links, self.robot.root_link, stamp)
            except TransformPendingError as error:
                if time.monotonic() > give_up:
                    raise FrameError(f"{error}; publish it, or set {camera.name}_pose") from None
            time.sleep(_POLL_SECONDS)
