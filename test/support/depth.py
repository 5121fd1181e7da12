"""A depth camera for the tests, which casts rays at boxes in plain NumPy."""

import numpy as np
from scipy.spatial.transform import Rotation


def looking(eye, target):
    """Return the pose of an optical frame, as a matrix."""
    ahead = np.subtract(target, eye) / np.linalg.norm(np.subtract(target, eye))
    right = np.cross(ahead, (0.01, 0.02, 1))
    right /= np.linalg.norm(right)
    pose = np.eye(4)
    pose[:3] = np.column_stack([right, np.cross(ahead, right), ahead, eye])
    return pose


def pose7(pose):
    return [*pose[:3, 3].tolist(), *Rotation.from_matrix(pose[:3, :3]).as_quat().tolist()]


def box_gaps(points, box):
    """Return each point's distance from a Box's surface along the box's axes; negative inside."""
    local = Rotation.from_quat(box.quaternion_xyzw).inv().apply(np.subtract(points, box.position))
    return (np.abs(local) - box.half_extents).max(-1)


def render(pose, boxes, miss=np.inf, width=160, focal=160.0, noise=0.0, seed=0):
    """Return an image (3/4 width, width, 3) in the optical frame."""
    rows, columns = np.indices((width * 3 // 4, width)) + 0.5
    rays = np.dstack([columns - width / 2, rows - width * 3 / 8, np.full(rows.shape, focal)]) / focal
    depths = np.full(rows.shape, np.inf)
    for box in boxes:
        turn = Rotation.from_quat(box.quaternion_xyzw).as_matrix()
        origin, directions = (pose[:3, 3] - box.position) @ turn, rays @ pose[:3, :3].T @ turn + 1e-12
        faces = np.array([(sign * np.array(box.half_extents) - origin) / directions for sign in (-1, 1)])
        enter, leave = faces.min(0).max(-1), faces.max(0).min(-1)
        depths = np.minimum(depths, np.where((enter > 0) & (enter <= leave), enter, np.inf))
    image = rays * (depths + noise * np.random.default_rng(seed).normal(size=depths.shape))[..., None]
    return np.where(np.isinf(depths)[..., None], miss, image).astype(np.float32)
