"""The MuJoCo back end, which reads the URDF and finds contacts independently of the planner."""

from xml.etree import ElementTree

import mujoco
import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array
from sgrrt_ros.scene.shapes import Box, Cylinder, Sphere
from sgrrt_ros.simulation.backend import HEIGHT, PARKED, RANGE, TIMESTEP, WIDTH, optical_rays
from sgrrt_ros.simulation.urdf_variants import remove_all, with_resolved_meshes
from sgrrt_ros.simulation.workcell import Workcell

_SERVO_FREQUENCY = 60.0  # rad/s, critically damped


class MujocoBackend:
    """Rigid-body dynamics under a computed-torque servo, within the URDF's effort limits. The camera casts rays."""

    def __init__(self, workcell: Workcell) -> None:
        try:
            self._model = model = _build_model(workcell)
        except ValueError as error:
            raise InputError(f"MuJoCo cannot load {workcell.urdf.label}: {' '.join(str(error).split())}") from None
        self._workcell, self._data, self._camera_data = workcell, mujoco.MjData(model), mujoco.MjData(model)
        self._order = np.array([model.joint(name).id for name in workcell.joint_names])
        self._efforts = np.where(model.jnt_actfrclimited, model.jnt_actfrcrange[:, 1], np.inf)
        self._data.qpos[self._order] = workcell.start()
        rays = optical_rays().reshape(-1, 3)
        self._lengths = np.linalg.norm(rays, axis=1)
        self._rays = (rays / self._lengths[:, None] @ workcell.root_from_camera[:3, :3].T).ravel()
        self.contacts, self._pairs = 0, set[str]()
        self._read_state()

    def advance(self, targets: Array, intruder: bool) -> None:
        """See `Backend`."""
        model, data, torque = self._model, self._data, np.zeros(self._model.nv)
        if self._workcell.intruder:
            data.mocap_pos[0] = self._workcell.intruder.position if intruder else PARKED
        for position, velocity, acceleration in targets[..., np.argsort(self._order)]:
            mujoco.mj_step1(model, data)
            correction = _SERVO_FREQUENCY * (_SERVO_FREQUENCY * (position - data.qpos) + 2 * (velocity - data.qvel))
            mujoco.mj_mulM(model, data, torque, acceleration + correction)
            data.qfrc_applied[:] = np.clip(torque + data.qfrc_bias - data.qfrc_passive, -self._efforts, self._efforts)
            mujoco.mj_step2(model, data)
            pairs = {" and ".join(map(self._name, pair)) for pair in data.contact.geom} if data.ncon else set()
            self.contacts, self._pairs = self.contacts + len(pairs - self._pairs), pairs
        self._read_state()

    def capture(self) -> tuple[float, Array]:
        """See `Backend`. MuJoCo releases the GIL meanwhile."""
        model, data, count = self._model, self._camera_data, WIDTH * HEIGHT
        time, data.qpos[:], data.mocap_pos[:] = self._exposure
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        geoms, distances, origin = (
            np.empty(count, np.int32),
            np.empty(count),
            self._workcell.root_from_camera[:3, 3].copy(),
        )
        mujoco.mj_multiRay(model, data, origin, self._rays, None, True, -1, geoms, distances, None, count, RANGE)
        return time, np.where(geoms < 0, np.inf, distances / self._lengths).astype(np.float32).reshape(HEIGHT, WIDTH)

    def close(self) -> None:
        """Do nothing, since MuJoCo holds only memory."""

    def _read_state(self) -> None:
        data = self._data
        self.positions, self.velocities = data.qpos[self._order], data.qvel[self._order]
        self.touching = "; ".join(sorted(self._pairs))
        self._exposure = (data.time, data.qpos.copy(), data.mocap_pos.copy())

    def _name(self, geom: int) -> str:
        body = self._model.geom_bodyid[geom]
        return str(self._model.body(body).name if body else self._model.geom(geom).name)


def _build_model(workcell: Workcell) -> mujoco.MjModel:
    root, robot = with_resolved_meshes(workcell.urdf), workcell.robot
    remove_all(root, "visual", "mimic")  # mimic joints get their own servos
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
    for index, obstacle in enumerate(workcell.obstacles):
        turn = np.roll(obstacle.pose[3:], 1)
        geom = spec.worldbody.add_geom(name=f"{obstacle.name} ({index})", pos=obstacle.position, quat=turn)
        if isinstance(obstacle, Sphere):
            geom.type, geom.size = mujoco.mjtGeom.mjGEOM_SPHERE, (obstacle.radius, 0, 0)
        elif isinstance(obstacle, Box):
            geom.type, geom.size = mujoco.mjtGeom.mjGEOM_BOX, obstacle.half_extents
        elif isinstance(obstacle, Cylinder):
            geom.type, geom.size = mujoco.mjtGeom.mjGEOM_CYLINDER, (obstacle.radius, obstacle.length / 2, 0)
    if workcell.intruder:
        body = spec.worldbody.add_body(name=workcell.intruder.name, pos=PARKED, mocap=True)
        body.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, size=workcell.intruder.half_extents)
    return spec.compile()
