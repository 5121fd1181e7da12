"""Damaged files and messages are read or refused, and raise nothing else. FUZZ_EXAMPLES lengthens the search."""

import contextlib
import copy
import math
import os
import re

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from support import messages, robots
from support.samples import SAMPLES
from support.stand import PLANAR_SRDF, Stand, groups_of

import sgrrt_ros as sg
from sgrrt_ros.perception.cloud_files import read_cloud_file
from sgrrt_ros.perception.point_layout import decode_points
from sgrrt_ros.planning.problems import read_problems
from sgrrt_ros.robot.meshes import read_triangles

fuzz = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 40)))

WORDS = [*rb'0 -1 1e999 nan 1e-320 99999999999999999999999 x "" [] {} null true , ; < > &a *a \u0000 : 2 upper'.split()]
WORDS += [b"", b" ", b"\n", b"\xff", b"\0"]
ROWS = b"0.5 0.25 1\n1 2 3\n"
PCD = b"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 2\nHEIGHT 1\nPOINTS 2\nDATA "
PLY = b"ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\nend_header\n"
BINARY = np.arange(6, dtype="<f4").tobytes()
URDF = robots.planar().replace("</joint></robot>", '<mimic joint="shoulder" multiplier="2"/></joint></robot>')
SRDF = PLANAR_SRDF.replace("</group>", '<chain base_link="base" tip_link="fore"/></group>').replace(
    "</robot>", '<group_state name="up" group="arm"><joint name="elbow" value="1"/></group_state></robot>'
)


def whole_robot(*files, **options):
    robot = sg.load_robot(*files, **options)
    return robot.named_states, robot.end_link, robot.link_poses(np.zeros(robot.dof))


READERS = {
    "arm.urdf": (URDF.encode(), whole_robot),
    "arm.srdf": (SRDF.encode(), lambda path: whole_robot(robots.planar(), path)),
    "limits.yaml": (
        b"joint_limits:\n  elbow: &a\n    has_velocity_limits: true\n    max_velocity: 1\n"
        b"    min_position: -1\n  shoulder: *a\n",
        lambda path: whole_robot(robots.planar(), joint_limits=path),
    ),
    "problems.json": ((SAMPLES / "problems-1.json").read_bytes(), read_problems),
    "mixture.json": ((SAMPLES / "mixture-1.json").read_bytes(), sg.load_mixture),
    "experience.json": (
        (SAMPLES / "experience-1.json").read_bytes(),
        lambda path: sg.load_experience(path, sg.load_robot(robots.planar())),
    ),
    "text.pcd": (PCD + b"ascii\n" + ROWS, read_cloud_file),
    "binary.pcd": (PCD + b"binary\n" + BINARY, read_cloud_file),
    "packed.pcd": (PCD + b"binary_compressed\n\x19\0\0\0\x18\0\0\0\x17" + BINARY, read_cloud_file),
    "text.ply": (PLY + ROWS, read_cloud_file),
    "binary.ply": (PLY.replace(b"ascii", b"binary_little_endian") + BINARY, read_cloud_file),
    "cloud.csv": (b"x,y,z\n" + ROWS.replace(b" ", b","), read_cloud_file),
    "cloud.xyz": (ROWS, read_cloud_file),
    "box.obj": (trimesh.creation.box().export(file_type="obj").encode(), read_triangles),
    "box.stl": (trimesh.creation.box().export(file_type="stl_ascii").encode(), read_triangles),
}


@st.composite
def damaged(draw, content):
    """Replace a few words or signs by odd ones, or by others from the same file."""
    tokens = re.findall(rb"[\w.+-]+|.", content, re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        wordy = [index for index, token in enumerate(tokens) if re.match(rb"[\w-]", token)]
        index = draw(st.sampled_from(wordy) | st.integers(0, len(tokens) - 1))
        tokens[index] = draw(st.sampled_from(WORDS) | st.sampled_from(tokens))
    return b"".join(tokens)


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    (content, read), path = READERS[name], tmp_path / name
    if name.startswith(("binary", "packed")):
        pytest.importorskip("open3d", exc_type=ImportError)
    path.write_bytes(content)
    assert read(path) is not None

    @fuzz
    @given(damaged(content))
    def check(changed):
        path.write_bytes(changed)
        with contextlib.suppress(sg.InputError):
            result = read(path)
            assert not isinstance(result, np.ndarray) or (len(result) and np.isfinite(result).all())

    check()


@fuzz
@given(st.data())
def test_a_damaged_point_cloud_message_is_read_or_refused(data):
    cloud, sizes = messages.packed_cloud(np.ones((2, 3, 3)), gap=1), st.integers(0, 70) | st.integers(0, 2**32 - 1)
    for _ in range(data.draw(st.integers(1, 3))):
        owner = data.draw(st.sampled_from([cloud, *cloud.fields]))
        names = ["width", "height", "point_step", "row_step"] if owner is cloud else ["offset", "datatype"]
        setattr(owner, data.draw(st.sampled_from(names)), data.draw(sizes))
    with contextlib.suppress(sg.InputError):
        assert decode_points(cloud).size == 3 * cloud.width * cloud.height


def places(fields):
    """Yield each container in a message with each of its keys."""
    for key, value in fields.items() if isinstance(fields, dict) else enumerate(fields):
        yield fields, key
        if isinstance(value, dict | list):
            yield from places(value)


@st.composite
def altered(draw, fields):
    """Change a few fields to other values that their types allow."""
    fields = copy.deepcopy(fields)
    for _ in range(draw(st.integers(1, 3))):
        every = [(owner, key) for owner, key in places(fields) if not isinstance(owner[key], dict)]
        owner, key = every[draw(st.integers(0, len(every) - 1))]
        value = owner[key]
        options = {
            bool: [False, True],
            int: [0, 1, 2, 3, 4, 5, 127],
            float: [0.0, -1.0, 1e-300, 1e5, 1e39, math.nan, math.inf, 0.3],
            str: ["", "base", "fore", "elbow", "crate", "crate/tip", "<octomap>", "/"],
        }.get(type(value)) or [[], value[:-1], value + copy.deepcopy(value)]
        owner[key] = draw(st.sampled_from(options))
    return fields


def _crate(**fields):
    corners = [dict(zip("xyz", row, strict=True)) for row in (0.1 * np.eye(3)).tolist()]
    return messages.box("crate", (0.1, 0.1, 0.1), 0.0, 1.5, 0.0) | {
        "operation": 0,
        "primitive_poses": [messages.pose()],
        "meshes": [{"vertices": corners, "triangles": [{"vertex_indices": [0, 1, 2]}]}],
        "planes": [{"coef": [0.0, 0.0, 1.0, 5.0]}],
        "subframe_names": ["tip"],
        "subframe_poses": [messages.pose()],
        **fields,
    }


SCENE = messages.diff(
    _crate(),
    attached=[
        {"link_name": "fore", "object": messages.box("cup", (0.1, 0.1, 0.1), 2.0, 1.0), "touch_links": ["upper"]}
    ],
    link_padding=[{"link_name": "upper", "padding": 0.02}],
    allowed_collision_matrix={
        "entry_names": ["cup", "crate"],
        "entry_values": [{"enabled": [False, True]}, {"enabled": [True, False]}],
    },
)
_STATE, _ELBOW = messages.state({"shoulder": -0.6, "elbow": 0.1}, is_diff=True), (math.cos(0.5), math.sin(0.5), 0.0)
_GOAL = messages.pose_goal("fore", (*_ELBOW, 0.0, 0.0, 0.0, 1.0), "base")
_POINTS = [
    {"positions": [at, 0.0], "velocities": [0.0, 0.0], "time_from_start": {"sec": sec}}
    for sec, at in enumerate((-0.6, -0.5))
]
REQUESTS = {
    "plan": {
        "motion_plan_request": {
            "group_name": "arm",
            "start_state": _STATE,
            "goal_constraints": [_GOAL, messages.joint_goal({"shoulder": 0.6, "elbow": 0.0}, 0.01)],
            "path_constraints": messages.joint_goal({"elbow": 0.0}, 2.0),
            "max_velocity_scaling_factor": 0.5,
        }
    },
    "cartesian": {
        "group_name": "arm",
        "link_name": "fore",
        "start_state": _STATE,
        "waypoints": [messages.pose(*_ELBOW)],
        "max_step": 0.01,
        "jump_threshold": 0.0,
        "avoid_collisions": True,
    },
    "forward": {"header": {"frame_id": "base"}, "fk_link_names": ["fore"], "robot_state": _STATE},
    "validity": {"group_name": "arm", "robot_state": _STATE, "constraints": _GOAL},
    "execute": {"trajectory": {"joint_trajectory": {"joint_names": ["shoulder", "elbow"], "points": _POINTS}}},
}


def new_stand():
    return Stand("plain", groups_of(robots.planar(), PLANAR_SRDF), {"shoulder": -0.6, "elbow": 0.0})


@fuzz
@given(altered(SCENE))
def test_an_odd_scene_is_applied_or_refused_and_can_then_be_checked(scene):
    stand = new_stand()
    with contextlib.suppress(sg.SgrrtError):
        stand.apply(scene)
    response = stand.call("validity", REQUESTS["validity"])
    assert "valid" in response or response["error_code"]["message"]


@pytest.mark.parametrize("method", REQUESTS)
def test_an_odd_request_gets_an_answer(method):
    @fuzz
    @given(altered(REQUESTS[method]))
    def check(request):
        stand = new_stand()
        request.get("motion_plan_request", {})["allowed_planning_time"] = 0.05
        response = stand.call(method, request)
        assert "valid" in response or response["error_code"]["val"] != 0
        assert method == "execute" or not stand.arm.sent

    check()
