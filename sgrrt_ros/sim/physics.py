"""An arm among obstacles in MuJoCo, which reads the URDF and finds contacts independently of the planner."""

from collections.abc import Sequence
from xml.etree import ElementTree

import mujoco
import numpy as np

from sgrrt_ros.errors import InputError
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.robot.xml_source import Document
from sgrrt_ros.scene.shapes import Box, Cylinder, Obstacle, Sphere
from sgrrt_ros.validation import Array

TIMESTEP = 0.002
_SERVO_FREQUENCY = 60.0  # rad/s, critically damped


class Physics:
    """Rigid-body dynamics under a computed-torque servo, within the URDF's effort limits.

    Attributes:
        contacts: How many times two bodies have come into contact so far.
        touching: The pairs of names that are in contact now.
    """

    def __init__(self, urdf: Document, robot: Robot, obstacles: Sequence[Obstacle], state: Sequence[float]) -> None:
        try:
            self.model = _build_model(urdf, robot, obstacles)
        except ValueError as error:
            raise InputError(f"MuJoCo cannot load {urdf.label}: {' '.join(str(error).split())}") from None
        self.data = mujoco.MjData(self.model)
        self.joint_names = [self.model.joint(index).name for index in range(self.model.njnt)]
        sources, multipliers, self._offsets = zip(
            *(robot.drive(robot.description.joints[name]) for name in self.joint_names), strict=True
        )
        self._sources, self._multipliers = np.array(sources), np.array(multipliers)
        self._desired = np.vstack([state, np.zeros((2, len(state)))])
        self._efforts = np.where(self.model.jnt_actfrclimited, self.model.jnt_actfrcrange[:, 1], np.inf)
        self.group_indices = [self.joint_names.index(name) for name in robot.joint_names]
        self.data.qpos[:] = self._multipliers * self._desired[0, self._sources] + self._offsets
        self.contacts, self.touching = 0, set[tuple[str, str]]()

    def step(self, desired: Array) -> None:
        """Advance by `TIMESTEP` towards the group's desired position, velocity and acceleration, given as rows."""
        self._desired[:, : desired.shape[1]] = desired
        position, velocity, acceleration = self._multipliers * self._desired[:, self._sources]
        model, data, torque = self.model, self.data, np.zeros(self.model.nv)
        mujoco.mj_step1(model, data)
        acceleration += _SERVO_FREQUENCY**2 * (position + self._offsets - data.qpos)
        mujoco.mj_mulM(model, data, torque, acceleration + 2 * _SERVO_FREQUENCY * (velocity - data.qvel))
        data.qfrc_applied[:] = np.clip(torque + data.qfrc_bias - data.qfrc_passive, -self._efforts, self._efforts)
        mujoco.mj_step2(model, data)
        touching = (
            {(self._name(first), self._name(second)) for first, second in data.contact.geom} if data.ncon else set()
        )
        self.contacts, self.touching = self.contacts + len(touching - self.touching), touching

    def _name(self, geom: int) -> str:
        body = self.model.geom_bodyid[geom]
        return str(self.model.body(body).name if body else self.model.geom(geom).name)


def _build_model(urdf: Document, robot: Robot, obstacles: Sequence[Obstacle]) -> mujoco.MjModel:
    root = ElementTree.fromstring(ElementTree.tostring(urdf.root))
    for parent in root.findall("link") + root.findall("joint"):
        for unused in parent.findall("visual") + parent.findall("mimic"):  # `step` servos the followers
            parent.remove(unused)
    for mesh in root.findall("link/collision/geometry/mesh"):
        mesh.set("filename", str(urdf.resolver.find_file(mesh.attrib["filename"], "a mesh")))
    options = {
        "fusestatic": "false",
        "strippath": "false",
        "balanceinertia": "true",
        "boundmass": "0.001",
        "boundinertia": "1e-6",
    }
    ElementTree.SubElement(ElementTree.SubElement(root, "mujoco"), "compiler", options)
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(root, encoding="unicode"))
    spec.option.timestep = TIMESTEP
    for pair in robot.ignored_pairs or ():
        if len(pair) == 2 and pair <= robot.description.links.keys():
            spec.add_exclude(bodyname1=min(pair), bodyname2=max(pair))
    for index, obstacle in enumerate(obstacles):
        geom = spec.worldbody.add_geom(name=f"{obstacle.name} ({index})", pos=obstacle.position)
        if isinstance(obstacle, Sphere):
            geom.type, geom.size = mujoco.mjtGeom.mjGEOM_SPHERE, (obstacle.radius, 0, 0)
        elif isinstance(obstacle, Box):
            geom.type, geom.size, geom.quat = (
                mujoco.mjtGeom.mjGEOM_BOX,
                obstacle.half_extents,
                np.roll(obstacle.quaternion_xyzw, 1),
            )
        elif isinstance(obstacle, Cylinder):
            geom.type, geom.size = mujoco.mjtGeom.mjGEOM_CYLINDER, (obstacle.radius, obstacle.length / 2, 0)
            geom.quat = np.roll(obstacle.quaternion_xyzw, 1)
    return spec.compile()
