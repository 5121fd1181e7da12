"""A depth camera by ray casting, which needs no OpenGL."""

import math

import mujoco
import numpy as np

from sgrrt_ros.validation import Array

WIDTH, HEIGHT = 640, 480
_VERTICAL_VIEW = math.radians(62)
_RANGE = 6.0


class DepthCamera:
    """A pinhole camera with an optical frame: x right, y down, z forward. For one thread at a time."""

    def __init__(self, model: mujoco.MjModel, root_from_camera: Array, noise: float) -> None:
        focal_length = HEIGHT / 2 / math.tan(_VERTICAL_VIEW / 2)
        rows, columns = np.indices((HEIGHT, WIDTH)).reshape(2, -1) + 0.5
        rays = np.column_stack([columns - WIDTH / 2, rows - HEIGHT / 2, np.full(rows.shape, focal_length)])
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        self._rays, self._world_rays = rays.astype(np.float32), (rays @ root_from_camera[:3, :3].T).ravel()
        self._model, self._data, self._origin = model, mujoco.MjData(model), root_from_camera[:3, 3].copy()
        self._noise, self._random = noise, np.random.default_rng(0)

    def capture(self, positions: Array) -> Array:
        """Return float32 points (HEIGHT, WIDTH, 3) with the model's joints at `positions`. A miss is NaN."""
        self._data.qpos[:] = positions
        mujoco.mj_kinematics(self._model, self._data)
        mujoco.mj_comPos(self._model, self._data)
        geoms, distances = np.empty(len(self._rays), np.int32), np.empty(len(self._rays))
        mujoco.mj_multiRay(
            self._model,
            self._data,
            self._origin,
            self._world_rays,
            None,
            True,
            -1,
            geoms,
            distances,
            None,
            len(geoms),
            _RANGE,
        )
        distances = np.where(geoms < 0, np.nan, distances).astype(np.float32)
        distances += self._noise * self._random.standard_normal(len(distances), np.float32)
        return (self._rays * distances[:, None]).reshape(HEIGHT, WIDTH, 3)
