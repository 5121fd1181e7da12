"""The Gazebo Classic back end, for computers on which release 0.1.0 installed Classic and Harmonic is missing.

That release compiled a world plugin, which serves two UNIX sockets. Numbers are native doubles, except for depths.

- physics.sock takes a count of steps, the intruder's position, and for each step the joints' desired positions and then
  velocities. It answers with the count of contacts, the length of a text, the joints' positions and velocities, and
  that text, which names the pairs in contact.
- camera.sock takes one byte. It answers with the time of the newest image, or -1, and then its float32 depths.
"""

import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.validation import Array
from sgrrt_ros.simulation.backend import HEIGHT, PARKED, RANGE, WIDTH
from sgrrt_ros.simulation.gazebo.installation import CLASSIC_PLUGIN
from sgrrt_ros.simulation.sdf import add_element, add_obstacle, workcell_world
from sgrrt_ros.simulation.urdf_variants import fix_to_world, remove_all, with_resolved_meshes
from sgrrt_ros.simulation.workcell import Workcell

_TIMEOUT = 120.0
_ISOLATED = ("unshare", "--net", "--mount", "--pid", "--fork", "--kill-child")
_MODEL = '<model><name>arm</name><sdf version="1.7">arm.urdf</sdf></model>'


class ClassicBackend:
    """ODE's joint motors follow the targets within the URDF's effort limits. Links do not collide with each other."""

    def __init__(self, workcell: Workcell, chroot: Path) -> None:
        self._workcell, self._folder = workcell, tempfile.TemporaryDirectory(prefix="sgrrt-gazebo-")
        self.positions, self.contacts, self.touching = workcell.start(), 0, ""
        self.velocities = np.zeros_like(self.positions)
        folder = Path(self._folder.name)
        _write_world(workcell, folder)
        self._log = folder / "gazebo.log"
        command = [*_ISOLATED, "bash", str(Path(__file__).with_suffix(".sh")), str(chroot), str(folder)]
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
        try:
            self._physics, self._camera = self._connect(folder / "physics.sock"), self._connect(folder / "camera.sock")
        except BaseException:
            self.close()
            raise

    def advance(self, targets: Array, intruder: bool) -> None:
        """See `Backend`."""
        place = self._workcell.intruder.position if intruder and self._workcell.intruder else PARKED
        request, joints = np.concatenate([(len(targets), *place), targets[:, :2].ravel()]), len(self.positions)
        answer = np.frombuffer(self._exchange(self._physics, request.tobytes(), 16 + 16 * joints))
        self.contacts, (self.positions, self.velocities) = int(answer[0]), answer[2:].reshape(2, joints)
        self.touching = self._exchange(self._physics, b"", int(answer[1])).decode(errors="replace").removesuffix("; ")

    def capture(self) -> tuple[float, Array] | None:
        """See `Backend`. Gazebo renders at its own pace, so there may be no new image."""
        (exposed,) = np.frombuffer(self._exchange(self._camera, b"?", 8))
        if exposed < 0:
            return None
        depths = np.frombuffer(self._exchange(self._camera, b"", 4 * WIDTH * HEIGHT), np.float32).reshape(HEIGHT, WIDTH)
        # The first images are from before the renderer has been told where the links are.
        return (float(exposed), np.where(depths < 0.999 * RANGE, depths, np.float32("inf"))) if exposed else None

    def close(self) -> None:
        """End Gazebo."""
        self._process.kill()
        self._process.wait()
        self._folder.cleanup()

    def _connect(self, path: Path) -> socket.socket:
        connection, give_up = socket.socket(socket.AF_UNIX), time.monotonic() + _TIMEOUT
        while connection.connect_ex(str(path)):
            if self._process.poll() is not None or time.monotonic() > give_up:
                raise self._failure("did not start")
            time.sleep(0.1)
        connection.settimeout(_TIMEOUT)
        return connection

    def _exchange(self, connection: socket.socket, request: bytes, size: int) -> bytearray:
        answer = bytearray()
        try:
            connection.sendall(request)
            while len(answer) < size:
                if not (part := connection.recv(size - len(answer))):
                    raise self._failure("has ended")
                answer += part
        except OSError as error:
            raise self._failure(f"does not answer ({error})") from None
        return answer

    def _failure(self, what: str) -> SetupError:
        return SetupError(f"Gazebo {what}:\n{self._log.read_text(errors='replace')[-1500:]}")


def _write_world(workcell: Workcell, folder: Path) -> None:
    """Write the world and the robot. Gazebo reads the URDF itself, and sees the folder as /job."""

    def copied(mesh: Path) -> str:
        name = f"{uuid.uuid4().hex}{mesh.suffix.lower()}"
        shutil.copyfile(mesh, folder / name)
        return f"file:///job/{name}"

    urdf = with_resolved_meshes(workcell.urdf, copied)
    remove_all(urdf, "mimic", "gazebo", "dynamics", "safety_controller")  # the plugin servos every joint
    fix_to_world(urdf, workcell.robot.root_link)
    ElementTree.ElementTree(urdf).write(folder / "arm.urdf")
    (folder / "model.config").write_text(_MODEL)
    root, world, _ = workcell_world(workcell, "depth")
    add_element(world, "physics/ode/solver/type", "world")
    add_element(world, "physics/real_time_update_rate", 0)
    add_element(world, "include/uri", "file:///job")
    add_element(world, "include/name", "arm")
    if workcell.intruder:
        add_obstacle(world, "intruder", workcell.intruder.at((*PARKED, 0.0, 0.0, 0.0, 1.0)))
    starts = (f"{name} {start}" for name, start in zip(workcell.joint_names, workcell.start().tolist(), strict=True))
    add_element(add_element(world, "plugin", name="bridge", filename=CLASSIC_PLUGIN), "joints", *starts)
    ElementTree.ElementTree(root).write(folder / "cell.world")
