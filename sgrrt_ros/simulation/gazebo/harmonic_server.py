"""The program that runs Gazebo Harmonic for harmonic.py, and steps it on request.

It is started by Gazebo's own Python, which has neither this package nor NumPy. Its arguments are the world's file and
the descriptors of two connections, on which each request gets one answer:

- Physics. The first request maps the joints' names to their start positions. Each later one holds the joints' desired
  positions and velocities for some steps, and the intruder's position or None. The answer holds the joints' positions
  and velocities, the count of contacts, and the pairs that touch.
- Camera. The answer is the newest image's time and its float32 depths, or None if there is no new image.

The process ends when the connections close, so it cannot outlive the simulator node.
"""

import contextlib
import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn
from xml.etree import ElementTree

ARM, INTRUDER = "arm", "intruder"
CONTACTS_TOPIC, DEPTH_TOPIC = "/contacts", "/depth"

_SERVO_GAIN = 60.0  # of a position error, per second
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_void_p)


class Transport:
    """Subscribes to Gazebo's topics.

    conda-forge lacks the Python bindings of gz-transport and gz-msgs. So this uses gz-transport's C interface, and has
    protobuf make the message classes from the descriptor set that gz-msgs installs.
    """

    def __init__(self) -> None:
        from google.protobuf import descriptor_pb2, message_factory

        definitions = descriptor_pb2.FileDescriptorSet.FromString(_descriptor_set().read_bytes())
        self._classes = message_factory.GetMessages(definitions.file)
        self._library = ctypes.CDLL("libgz-transport13.so.13")
        self._library.gzTransportNodeCreate.restype = ctypes.c_void_p
        self._node = ctypes.c_void_p(self._library.gzTransportNodeCreate(None))
        self._callbacks: list[Any] = []  # The library keeps only their addresses.

    def subscribe(self, topic: str, message_type: str, receive: Callable[[Any], None]) -> None:
        """Have one of Gazebo's threads call `receive` with each message."""
        parse = self._classes[message_type].FromString
        self._callbacks.append(_CALLBACK(lambda data, size, *_: receive(parse(ctypes.string_at(data, size)))))
        if self._library.gzTransportSubscribe(self._node, topic.encode(), self._callbacks[-1], None):
            _fail(f"gz-transport cannot subscribe to {topic}")


class ContactCounter:
    """Counts how often two links have come into contact. A sensor publishes at each step in which it is touched."""

    def __init__(self, timestep: float) -> None:
        self._timestep, self._lock = timestep, threading.Lock()
        self._last_touched: dict[str, float] = {}
        self._count = 0
        self._unreported: set[str] = set()

    def receive(self, message: Any) -> None:
        """Take in a gz.msgs.Contacts."""
        time = _seconds_of(message)
        with self._lock:
            for contact in message.contact:
                links = (collision.name.rpartition("::")[0] for collision in (contact.collision1, contact.collision2))
                pair = " and ".join(sorted(links))
                if time - self._last_touched.get(pair, -1.0) > 1.5 * self._timestep:
                    self._count += 1
                self._last_touched[pair] = time
                self._unreported.add(pair)

    def report(self) -> tuple[int, str]:
        """Return the count, and the pairs that have touched since the last report. Messages may trail the steps."""
        with self._lock:
            pairs, self._unreported = self._unreported, set()
            return self._count, "; ".join(sorted(pairs))


class Camera:
    """Keeps the newest depth image until it is asked for."""

    def __init__(self) -> None:
        self._newest: deque[tuple[float, bytes]] = deque(maxlen=1)

    def receive(self, message: Any) -> None:
        """Take in a gz.msgs.Image."""
        self._newest.append((_seconds_of(message), message.data))

    def serve(self, connection: Connection) -> None:
        """Answer requests, and end the process when the connection closes, even if Gazebo is stuck."""
        with contextlib.suppress(EOFError, OSError):
            while True:
                connection.recv()
                connection.send(self._newest.pop() if self._newest else None)
        os._exit(0)


class Stepper:
    """Holds Gazebo before each step until there is a target for it, and commands the joints' velocities."""

    def __init__(self, connection: Connection, contacts: ContactCounter) -> None:
        self._connection, self._contacts = connection, contacts
        self._joints: list[Any] = []
        self._targets: deque[list[list[float]]] = deque()
        self._intruder_position: list[float] | None = None

    def before_step(self, _: Any, entities: Any) -> None:
        """Prepare one step. `entities` is Gazebo's entity component manager."""
        if not self._joints:
            self._place_arm(entities, self._connection.recv())
            return
        positions = [joint.position(entities)[0] for joint in self._joints]
        while not self._targets:
            velocities = [joint.velocity(entities)[0] for joint in self._joints]
            self._connection.send((positions, velocities, *self._contacts.report()))
            targets, intruder_position = self._connection.recv()
            self._targets.extend(targets)
            self._place_intruder(entities, intruder_position)
        for joint, actual, position, velocity in zip(self._joints, positions, *self._targets.popleft(), strict=True):
            joint.set_velocity(entities, [velocity + _SERVO_GAIN * (position - actual)])

    def _place_arm(self, entities: Any, start: dict[str, float]) -> None:
        from gz.sim8 import Joint

        for name, position in start.items():
            joint = Joint(_model(entities, ARM).joint_by_name(entities, name))
            if not joint.valid(entities):
                _fail(f"Gazebo has dropped the joint {name}")
            joint.enable_position_check(entities, True)
            joint.enable_velocity_check(entities, True)
            joint.reset_position(entities, [position])
            joint.set_velocity(entities, [0.0])
            self._joints.append(joint)

    def _place_intruder(self, entities: Any, position: list[float] | None) -> None:
        from gz.math7 import Pose3d

        if position and position != self._intruder_position:
            _model(entities, INTRUDER).set_world_pose_cmd(entities, Pose3d(*position, 0, 0, 0))
            self._intruder_position = position


def _model(entities: Any, name: str) -> Any:
    from gz.sim8 import Model, World, world_entity

    return Model(World(world_entity(entities)).model_by_name(entities, name))


def _seconds_of(message: Any) -> float:
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nsec


def _descriptor_set() -> Path:
    """Return the file with Gazebo's message definitions. It has the same prefix as the loaded gz-msgs library."""
    mapped = (line.split(maxsplit=5)[-1] for line in Path("/proc/self/maps").read_text().splitlines())
    library = Path(next(path for path in mapped if "libgz-msgs10.so" in path))
    candidates = (prefix / "share/gz/protos/gz-msgs10.gz_desc" for prefix in library.parents)
    if not (found := next(filter(Path.exists, candidates), None)):
        _fail(f"gz-msgs10.gz_desc is not installed with {library}; it is among the development files of gz-msgs")
    return found


def _fail(reason: str) -> NoReturn:
    """End the process at once. An exception would have to pass through Gazebo's C++."""
    print(reason, file=sys.stderr, flush=True)
    os._exit(1)


def main(world_file: str, physics: Connection, images: Connection) -> None:
    """Run Gazebo until a connection closes."""
    camera = Camera()
    threading.Thread(target=camera.serve, args=(images,), daemon=True).start()

    import gz.math7  # noqa: F401 (gz.sim8 needs its types)
    from gz.sim8 import TestFixture

    timestep = float(ElementTree.parse(world_file).findtext("world/physics/max_step_size", ""))
    contacts, transport = ContactCounter(timestep), Transport()
    transport.subscribe(CONTACTS_TOPIC, "gz.msgs.Contacts", contacts.receive)
    transport.subscribe(DEPTH_TOPIC, "gz.msgs.Image", camera.receive)
    fixture = TestFixture(world_file)  # Despite its name, this is how Python embeds a Gazebo server.
    fixture.on_pre_update(Stepper(physics, contacts).before_step)
    fixture.finalize()
    fixture.server().run(True, 0, False)  # blocking, without a limit on the steps, and not paused
    _fail("Gazebo's server has stopped")


if __name__ == "__main__":
    main(sys.argv[1], Connection(int(sys.argv[2])), Connection(int(sys.argv[3])))
