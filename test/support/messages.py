"""Messages written as dictionaries, and plain objects that stand for them."""

from types import SimpleNamespace

import numpy as np

from sgrrt_ros.perception.formats.point_cloud2 import FLOAT32, FLOAT64

_TEXT = "id name frame_id child_frame_id key db link other"
_NUMBERS = (
    "x y z w sec nanosec operation parameterization weight position fraction components replan_attempts replan_delay"
)
_FLAGS = "is_diff plan_only replan replace avoid_collisions"
_PARTS = (
    "header stamp pose orientation type world octomap allowed_collision_matrix target_point_offset path_constraints "
    "planning_options planning_scene_diff detach_posture time_from_start timeout trajectory_constraints pose_stamped"
)


class Plain:
    """A field that was not given is empty, in the way that its name suggests."""

    def __init__(self, fields, role=""):
        self._role = role
        self.__dict__.update({name: plain(value, name) for name, value in fields.items()})

    def __getattr__(self, name):
        if name == "constraints" and self._role != "trajectory_constraints":
            return Plain({})
        if name == "name" and self._role == "joint_state":
            return []
        if name == "position":
            return {"joint_state": [], "joint_constraints": 0.0}.get(self._role, Plain({}))
        if name in _PARTS.split() or name.endswith(("_state", "_trajectory")):
            return Plain({}, name)
        if name in _TEXT.split() or name.endswith(("_name", "_id", "_link", "group", "_config")):
            return ""
        if name in _NUMBERS.split() or name.startswith(("max_", "tolerance_", "allowed_")) or "threshold" in name:
            return 1.0 if name == "w" else 0
        return False if name in _FLAGS.split() else []


def plain(value, role=""):
    if isinstance(value, dict):
        return Plain(value, role)
    return [plain(item, role) for item in value] if isinstance(value, list) else value


def pose(x=0.0, y=0.0, z=0.0, *quaternion):
    return {
        "position": {"x": x, "y": y, "z": z},
        "orientation": dict(zip("xyzw", quaternion or (0, 0, 0, 1), strict=True)),
    }


def state(positions, **fields):
    return {"joint_state": {"name": list(positions), "position": list(positions.values())}, **fields}


def box(name, sides, *place, frame="base", **fields):
    shapes = [{"type": 1, "dimensions": list(sides)}]
    return {"id": name, "header": {"frame_id": frame}, "pose": pose(*place), "primitives": shapes, **fields}


def diff(*objects, attached=(), **fields):
    robot = {"is_diff": True, "attached_collision_objects": list(attached)}
    return {"is_diff": True, "world": {"collision_objects": list(objects)}, "robot_state": robot, **fields}


def joint_goal(positions, tolerance=0.0):
    bounds = {"tolerance_above": tolerance, "tolerance_below": tolerance}
    return {"joint_constraints": [{"joint_name": name, "position": at, **bounds} for name, at in positions.items()]}


def position_goal(link, point, frame, tolerance=1e-4):
    region = {"primitives": [{"type": 2, "dimensions": [tolerance]}], "primitive_poses": [pose(*point)]}
    return {"position_constraints": [{"header": {"frame_id": frame}, "link_name": link, "constraint_region": region}]}


def orientation_goal(link, quaternion, frame, tolerances=(1e-3,) * 3, parameterization=1):
    fields = {f"absolute_{axis}_axis_tolerance": value for axis, value in zip("xyz", tolerances, strict=True)}
    fields |= {"orientation": pose(0, 0, 0, *quaternion)["orientation"], "parameterization": parameterization}
    return {"orientation_constraints": [{"header": {"frame_id": frame}, "link_name": link, **fields}]}


def pose_goal(link, seven, frame):
    return position_goal(link, seven[:3], frame) | orientation_goal(link, seven[3:], frame)


def request(*goals, **fields):
    return {"group_name": "arm", "goal_constraints": list(goals), "allowed_planning_time": 30.0, **fields}


def numbers_of(fields):
    """Return a pose as seven numbers."""
    return [*(fields["position"][key] for key in "xyz"), *(fields["orientation"][key] for key in "xyzw")]


def packed_cloud(points, code="<f4", gap=0, row_gap=0, frame=""):
    """Return the fields of a PointCloud2 of points (height, width, 3), with z before x and gaps everywhere."""
    size, (height, width, _) = np.dtype(code).itemsize, points.shape
    offsets, step = {"z": gap, "x": 2 * gap + size, "y": 2 * gap + 2 * size}, 3 * (gap + size)
    records = np.zeros(
        (height, width),
        {"names": list(offsets), "formats": [code] * 3, "offsets": list(offsets.values()), "itemsize": step},
    )
    records["x"], records["y"], records["z"] = np.moveaxis(points, 2, 0)
    fields = [
        SimpleNamespace(name=name, offset=offset, datatype=FLOAT32 if size == 4 else FLOAT64)
        for name, offset in offsets.items()
    ]
    data = b"".join(row.tobytes() + b"\xff" * row_gap for row in records)
    return SimpleNamespace(
        header=SimpleNamespace(frame_id=frame),
        height=height,
        width=width,
        fields=fields,
        is_bigendian=code[0] == ">",
        point_step=step,
        row_step=width * step + row_gap,
        data=data,
    )
