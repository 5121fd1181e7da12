"""Times the perception node at 30 Hz on one core, and the way from a cloud to the braking command.

The clouds are in an optical frame. Each is put within the demo's Panda's reach, and gets new noise in each frame. This
process is the camera, the arm and its controller; it shares the other cores with the planner.
"""

import array
import os
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import open3d
import psutil
from race.arguments import FILE
from sensor_msgs.msg import JointState, PointCloud2
from sgrrt_ros.msg import GaussianMixture
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from sgrrt_ros.core.transforms import pose_of, transform_points
from sgrrt_ros.core.validation import Array
from sgrrt_ros.demo import scenario
from sgrrt_ros.demo.client import Client
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_message, stamp_of
from sgrrt_ros.ros.common.sandbox import NodeProcesses, confine_this_process
from sgrrt_ros.ros.messages.standard import seconds_of
from sgrrt_ros.simulation import shelf
from sgrrt_ros.simulation.controller import TrajectoryController

RATE, SECONDS, TRIALS, NOISE = 30, 10, 20, 0.001
JOINTS = [f"panda_joint{number}" for number in range(1, 8)]
MIDDLE, IN_THE_WAY, KEPT_CLEAR = np.array([0.8, 0, 0.55]), np.array([0.39, 0, 0.55]), 0.55


def message_of(image: Array) -> PointCloud2:
    """Return a cloud with 16 bytes for each point, as cameras send them."""
    message, padded = cloud_message(Header(frame_id="camera"), image), np.dstack([image, image[..., :1]])
    message.point_step, message.row_step = 16, 16 * message.width
    message.data = array.array("B", padded.astype("<f4").tobytes())
    return message


def frames_of(path: str) -> tuple[Array, list[PointCloud2], PointCloud2]:
    """Return the camera's pose, frames that leave the arm's way free, and one with a disc in that way."""
    points = np.asarray(open3d.io.read_point_cloud(path).points)
    image = points.reshape(480, 640, 3) if len(points) == 640 * 480 else points[None]
    pose = np.array([(0, 0, 1, 0), (-1, 0, 0, 0), (0, -1, 0, 0), (0, 0, 0, 1.0)])
    pose[:3, 3] = MIDDLE - pose[:3, :3] @ np.nanmedian(points, 0)
    target, rays = transform_points(np.linalg.inv(pose), IN_THE_WAY), image / np.linalg.norm(image, axis=2)[..., None]
    near_arm = np.linalg.norm(transform_points(pose, image)[..., :2], axis=2) < KEPT_CLEAR
    free, disc = np.where(near_arm[..., None], np.nan, image), rays * np.linalg.norm(target)
    blocked = np.where((np.linalg.norm(disc - target, axis=2) < 0.06)[..., None], disc, free)
    noises = NOISE * np.random.default_rng(0).normal(size=(5, *image.shape[:2], 1))
    return pose, [message_of(free + rays * noise) for noise in noises], message_of(blocked)


class Hardware:
    """Stands in for the camera and the arm: it publishes `frames` in turn, and follows trajectories exactly."""

    def __init__(self, client: Client, frames: list[PointCloud2]) -> None:
        node, self.frames = client.node, frames
        self.exposures: list[float] = []
        self.commands: list[float] = []
        self.controller = TrajectoryController(JOINTS, np.array(shelf.HOME))
        self._camera = node.create_publisher(PointCloud2, names.CAMERA_POINTS, 1)
        self._states = node.create_publisher(JointState, names.JOINT_STATES, 10)
        node.create_subscription(JointTrajectory, "joint_trajectory_controller/joint_trajectory", self._accept, 10)
        node.create_timer(1 / RATE, self._film)

    def _accept(self, trajectory: JointTrajectory) -> None:
        self.commands.append(time.time())
        self.controller.accept(trajectory, self.commands[-1], seconds_of(trajectory.header.stamp) or None)

    def _film(self) -> None:
        frame, now = self.frames[len(self.exposures) % len(self.frames)], time.time()
        frame.header.stamp, positions = stamp_of(now), [*self.controller.desired(now)[0].tolist(), 0.0]
        self._states.publish(JointState(header=frame.header, name=[*JOINTS, "panda_finger_joint1"], position=positions))
        self.exposures.append(now)
        self._camera.publish(frame)


def wait(client: Client, seconds: float) -> None:
    """Spin for a while."""
    end = time.monotonic() + seconds
    client.wait_for(lambda: time.monotonic() > end, "time to pass")


def reaction(client: Client, hardware: Hardware, blocked: PointCloud2) -> float:
    """Return the seconds from the first frame with an obstacle to the braking command."""
    free = hardware.frames
    hardware.controller.hold(np.array(shelf.HOME))
    client.answer(client.service(Trigger, names.FORGET).call_async(Trigger.Request()))
    wait(client, 0.4)
    commands = len(hardware.commands)
    future = client.send(dict(zip(JOINTS, scenario.INTRUDER_GOAL, strict=True)), execute=True, velocity_scaling=0.25)
    wait(client, 0.5)
    hardware.frames, first = [blocked], len(hardware.exposures)
    response = client.answer(future)
    hardware.frames = free
    if response.code != response.SCENE_CHANGED:
        raise SystemExit(f"the arm did not brake for the disc: {response.code} {response.message}")
    return hardware.commands[commands + 1] - hardware.exposures[first]


def measure(path: str, folder: Path) -> str:
    """Return a line of figures."""
    (pose, frames, blocked), robot = frames_of(path), scenario.robot_parameters()
    psutil.cpu_times_percent()
    own, *others = sorted(os.sched_getaffinity(0))
    with NodeProcesses(folder) as nodes, Client(nodes) as client:
        nodes.start("perception", robot | {"camera_pose": [*pose_of(pose)]}, ["taskset", "-c", str(own)])
        nodes.start("planner", robot | {"controller_interface": "topic"}, ["taskset", "-c", ",".join(map(str, others))])
        hardware, delays = Hardware(client, frames), []
        client.node.create_subscription(
            GaussianMixture, names.MIXTURE, lambda one: delays.append(time.time() - seconds_of(one.header.stamp)), 10
        )
        client.wait_for(lambda: "ready" in nodes.log("planner") and len(delays) > RATE, "the nodes")
        delays.clear()
        process, sent = psutil.Process(nodes.processes["perception"].pid), len(hardware.exposures)
        busy = sum(process.cpu_times()[:2])
        wait(client, SECONDS)
        busy, sent, steady = sum(process.cpu_times()[:2]) - busy, len(hardware.exposures) - sent, [*delays]
        reactions = 1e3 * np.array([reaction(client, hardware, blocked) for _ in range(TRIALS)])
    return (
        f"{Path(path).name}: {len(steady)} of {sent} frames; {1e3 * busy / len(steady):.1f} ms of CPU each, "
        f"{busy / len(steady) * RATE:.2f} of the period; to the mixture {1e3 * np.median(steady):.0f} ms; "
        f"to the brake median {np.median(reactions):.0f} ms, worst {reactions.max():.0f} ms; "
        f"the hypervisor took {psutil.cpu_times_percent().steal:.0f}%"
    )


@click.command()
@click.argument("clouds", type=FILE, nargs=-1, required=True)
def main(clouds: tuple[str, ...]) -> None:
    """Print a line for each PCD or PLY file."""
    confine_this_process()
    for cloud in clouds:
        with tempfile.TemporaryDirectory() as logs:
            print(measure(cloud, Path(logs)), flush=True)


if __name__ == "__main__":
    main()
