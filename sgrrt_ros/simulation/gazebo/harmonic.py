"""The Gazebo Harmonic back end. Gazebo runs in a child process, whose program is harmonic_server.py."""

import re
import subprocess
import tempfile
import time
import uuid
from collections import deque
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.validation import Array
from sgrrt_ros.simulation.backend import HEIGHT, PARKED, TIMESTEP, WIDTH
from sgrrt_ros.simulation.gazebo import harmonic_server as server
from sgrrt_ros.simulation.gazebo.installation import Harmonic
from sgrrt_ros.simulation.sdf import add_element, add_obstacle, workcell_world
from sgrrt_ros.simulation.urdf_variants import fix_to_world, remove_all, with_resolved_meshes
from sgrrt_ros.simulation.workcell import Workcell

_TIMEOUT = 120.0  # seconds
_LONGEST_INTERPOLATION = 0.1  # seconds between two joint states
_UNLIMITED = "1e4"  # an effort or a velocity that no joint reaches
_OUTWARD_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "GZ_RELAY", "IGN_RELAY")


class HarmonicBackend:
    """DART's joint motors follow the targets within the URDF's effort limits. Links do not collide with each other."""

    def __init__(self, workcell: Workcell, harmonic: Harmonic) -> None:
        self._workcell, self._folder = workcell, tempfile.TemporaryDirectory(prefix="sgrrt-gazebo-")
        folder = Path(self._folder.name)
        self._log = folder / "gazebo.log"
        self._gazebo_time = TIMESTEP  # Its first step puts the arm at the start.
        self._long_advances: deque[tuple[float, float]] = deque(maxlen=100)
        (self._physics, physics), (self._camera, camera) = Pipe(), Pipe()
        with physics, camera, self._log.open("wb") as log:
            world, descriptors = write_world(workcell, folder), (physics.fileno(), camera.fileno())
            self._process = subprocess.Popen(
                [harmonic.python, server.__file__, world, *map(str, descriptors)],
                cwd=folder,
                env=_confined_variables(harmonic, folder),
                pass_fds=descriptors,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is for the node, which then closes the back end.
            )
        try:
            self._request_state(dict(zip(workcell.joint_names, workcell.start().tolist(), strict=True)))
            self._wait_for_renderer()
        except BaseException:
            self.close()
            raise
        self._start_time = self._gazebo_time

    def advance(self, targets: Array, intruder: bool) -> None:
        """See `Backend`."""
        began, self._gazebo_time = self._gazebo_time, self._gazebo_time + len(targets) * TIMESTEP
        if self._gazebo_time - began > _LONGEST_INTERPOLATION:
            self._long_advances.append((began, self._gazebo_time))
        box = self._workcell.intruder
        place = [float(coordinate) for coordinate in (box.position if intruder else PARKED)] if box else None
        self._request_state((targets[:, :2].tolist(), place))

    def capture(self) -> tuple[float, Array] | None:
        """See `Backend`. Gazebo renders at the camera's rate, so there may be no new image.

        On a busy computer the simulator catches up in long advances, and reports the joints only after each. An image
        from within one is dropped, because perception would misplace the arm in it, and take it for an obstacle.
        """
        if (image := self._exchange(self._camera, None)) is None:
            return None
        stamp, depths = image
        if stamp < self._start_time or any(began < stamp < ended for began, ended in self._long_advances.copy()):
            return None
        return stamp - self._start_time, np.frombuffer(depths, np.float32).reshape(HEIGHT, WIDTH)

    def close(self) -> None:
        """End Gazebo, and delete its files."""
        self._process.kill()
        self._process.wait()
        self._physics.close()
        self._camera.close()
        self._folder.cleanup()

    def _wait_for_renderer(self) -> None:
        """Hold the arm until the first image comes.

        The renderer takes seconds to start, and stalls the physics meanwhile. If the simulator's clock were already
        running, its joint states would fall behind by as much.
        """
        give_up = time.monotonic() + _TIMEOUT
        while self._workcell.camera_rate and self._exchange(self._camera, None) is None:
            if time.monotonic() > give_up:
                raise self._failure(f"has rendered no image in {_TIMEOUT:g} s")
            self.advance(self._workcell.targets(np.zeros((1, 3, 0))), False)
            time.sleep(0.02)

    def _request_state(self, request: object) -> None:
        positions, velocities, self.contacts, self.touching = self._exchange(self._physics, request)
        self.positions, self.velocities = np.array(positions), np.array(velocities)

    def _exchange(self, connection: Connection, request: object) -> Any:
        try:
            connection.send(request)
            if connection.poll(_TIMEOUT):
                return connection.recv()
        except (EOFError, OSError):
            raise self._failure("has ended") from None
        raise self._failure(f"has not answered for {_TIMEOUT:g} s")

    def _failure(self, what: str) -> SetupError:
        """Quote Gazebo's log without its colours. The cause is in its first lines or in its last."""
        log = re.sub(r"\x1b\[[\d;]*m", "", self._log.read_text(errors="replace"))
        return SetupError(f"Gazebo {what}:\n{log if len(log) < 1600 else f'{log[:800]} [...] {log[-800:]}'}")


def write_world(workcell: Workcell, folder: Path) -> Path:
    """Write the world, and beside it the robot's URDF, which Gazebo converts itself. Return the world's file."""
    urdf = with_resolved_meshes(workcell.urdf, lambda mesh: f"file://{mesh.absolute()}")
    # DART has no mimic constraint, so the server drives every joint.
    remove_all(urdf, "mimic", "gazebo", "ros2_control", "dynamics", "safety_controller")
    _complete_dynamics(urdf)
    fix_to_world(urdf, workcell.robot.root_link)
    ElementTree.ElementTree(urdf).write(folder / "arm.urdf")

    root, world, camera = workcell_world(workcell, "depth_camera")
    add_element(camera, "topic", server.DEPTH_TOPIC)
    add_element(world, "physics/real_time_factor", 0)  # The requests set the pace.
    add_element(world, "include/uri", folder / "arm.urdf")
    add_element(world, "include/name", server.ARM)
    if workcell.intruder:
        add_obstacle(world, server.INTRUDER, workcell.intruder.at((*PARKED, 0.0, 0.0, 0.0, 1.0)))
    for link in world.findall("model/link[collision]"):
        sensor = add_element(link, "sensor", name="contact", type="contact")
        add_element(sensor, "contact/collision", "collision")
        add_element(sensor, "contact/topic", server.CONTACTS_TOPIC)
    _add_system(world, "Physics")
    _add_system(world, "Contact")
    if workcell.camera_rate:  # To Gazebo, the rate 0 would mean a frame at every step.
        add_element(_add_system(world, "Sensors"), "render_engine", "ogre2")
    ElementTree.ElementTree(root).write(path := folder / "cell.sdf")
    return path


def _complete_dynamics(urdf: ElementTree.Element) -> None:
    """Supply what a URDF for planning may lack: Gazebo refuses a missing limit, and drops a link without a mass."""
    for limit in urdf.findall("joint/limit"):
        limit.attrib |= {name: _UNLIMITED for name in ("effort", "velocity") if not float(limit.get(name, 0)) > 0}
    for link in urdf.findall("link"):
        if not any(float(mass.get("value", 0)) > 0 for mass in link.findall("inertial/mass")):
            remove_all(link, "inertial")
            add_element(link, "inertial/mass", value="0.001")
            add_element(link, "inertial/inertia", ixx="1e-6", iyy="1e-6", izz="1e-6", ixy="0", ixz="0", iyz="0")


def _add_system(world: ElementTree.Element, name: str) -> ElementTree.Element:
    return add_element(world, "plugin", filename=f"gz-sim-{name.lower()}-system", name=f"gz::sim::systems::{name}")


def _confined_variables(harmonic: Harmonic, home: Path) -> dict[str, str]:
    """Return variables that keep Gazebo on loopback, off the display, and apart from any other Gazebo and its files."""
    inherited = {name: value for name, value in harmonic.variables.items() if name not in _OUTWARD_VARIABLES}
    return inherited | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"sgrrt_{uuid.uuid4().hex}", "HOME": str(home)}
