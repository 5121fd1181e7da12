"""Damaged files are read or refused, and raise nothing else."""

import contextlib

import numpy as np
import pytest
import trimesh
from hypothesis import given
from support import robots
from support.fuzzing import damaged, fuzz
from support.pipeline_harness import PLANAR_SRDF
from support.samples import SAMPLES

import sgrrt_ros as sg
from sgrrt_ros.perception.formats.cloud_files import read_cloud_file
from sgrrt_ros.planning.problem_files import read_problems
from sgrrt_ros.robot.formats.meshes import read_triangles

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
