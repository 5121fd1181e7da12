"""Finding where the camera and the robot were when a cloud was taken."""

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
    """One camera's parameters.

    Attributes:
        name: The prefix of its parameters.
        topic: Its PointCloud2 topic.
        pose: The pose of the cloud's frame in `link`, which overrides the frame that the cloud names. With None, that
            frame is looked up among the links and in TF.
        link: The link that carries the camera. With a pose, it defaults to the root link.

    A cloud that is already in the root link's frame is never moved. `pose` and `link` then only give its viewpoint.
    """

    name: str
    topic: str
    pose: Pose7 | None = None
    link: str = ""


@dataclass(frozen=True)
class CameraLocator:
    """Places clouds by the joint states and the transforms at their stamps.

    `tolerance` is how many seconds to wait for those, and how far the nearest joint state may be from the stamp.
    `timeout` is how many seconds a cloud's stamp may be behind the newest joint state.
    """

    robot: Robot
    states: JointStates
    transforms: TransformBuffer
    tolerance: float
    timeout: float

    def locate(self, camera: Camera, cloud: Any, stamp: float) -> tuple[CameraFrame, list[float]]:
        """Return a PointCloud2 as a `CameraFrame`, and the robot's state at the time `stamp`."""
        points, give_up = decode_points(cloud), time.monotonic() + self.tolerance
        while self.states.newest().stamp < stamp and time.monotonic() < give_up:
            time.sleep(_POLL_SECONDS)
        if (age := self.states.newest().stamp - stamp) > self.timeout:
            raise InputError(f"the cloud's stamp is {age:.2f} s behind {self.states.source}; are the clocks the same?")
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
