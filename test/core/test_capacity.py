"""Input beyond a limit is refused clearly, by a process with little memory and time."""

import json
import os
import subprocess
import sys

import pytest
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.robot.formats import xacro_expansion

XACRO = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
PCD = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {0}\nHEIGHT 1\nPOINTS {0}\nDATA {1}\n"
FILES = {
    "arm.urdf": robots.planar(),
    "entities.urdf": '<!DOCTYPE r [<!ENTITY e0 "ha">'
    + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    + ']><robot name="&e12;"/>',
    "macros.urdf": f'{XACRO}<xacro:macro name="m0"><a/></xacro:macro>'
    + "".join(f'<xacro:macro name="m{n + 1}">{f"<xacro:m{n}/>" * 10}</xacro:macro>' for n in range(12))
    + "<xacro:m12/></robot>",
    "properties.urdf": f'{XACRO}<xacro:property name="p0" value="ha"/>'
    + "".join(f'<xacro:property name="p{n + 1}" value="{f"${{p{n}}}" * 10}"/>' for n in range(12))
    + '<link name="${p12}"/></robot>',
    "itself.urdf": f'{XACRO}<xacro:include filename="itself.urdf"/></robot>',
    "list.xacro": f'{XACRO}<link name="${{len([0] * 10**9)}}"/></robot>',
    "links.urdf": robots.snake(1001),
    "aliases.yaml": "a0: &a0 [ha]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 10}]\n" for n in range(12)),
    "deep.json": "[" * 100_000,
    "shapes.json": json.dumps(
        {"joint_names": ["a"], "problems": [{"start": [0], "goals": [[0]], "boxes": [0] * 100_001}]}
    ),
    "many.pcd": PCD.format(4_000_000_000, "binary"),
    "hollow.pcd": PCD.format(19_000_000, "binary"),
    "packed.pcd": PCD.format(19_000_000, "binary_compressed") + "\0" * 20,
    "many.ply": "ply\nelement vertex 4000000000\nproperty float x\nproperty float y\nproperty float z\nend_header\n",
}
CASES = {
    "sg.load_robot('entities.urdf')": "XML entities",
    "sg.load_robot('macros.urdf')": "more than 100,000 elements",
    "sg.load_robot('properties.urdf')": "more than 16,777,216 characters",
    "sg.load_robot('itself.urdf')": "cannot expand",
    "sg.load_robot('list.xacro')": "more than 512 MiB of memory",
    "sg.load_robot('links.urdf')": "1,002 links or joints, but the limit is 1,000",
    "sg.load_robot('/dev/zero')": "larger than the limit of 16 MiB",
    "sg.load_robot('arm.urdf', joint_limits='aliases.yaml')": "aliases expanded, but the limit is 1,000,000",
    "read_problems('deep.json')": "not valid JSON",
    "read_problems('huge.pcd')": "larger than the limit of 128 MiB",
    "read_problems('shapes.json')": "100,001 shapes",
    "read_cloud_file('huge.pcd')": "larger than the limit of 1024 MiB",
    "read_cloud_file('many.pcd')": "4,000,000,000 points, but the limit is 20,000,000",
    "read_cloud_file('many.ply')": "4,000,000,000 points",
    "read_cloud_file('hollow.pcd')": "truncated",
    "read_cloud_file('packed.pcd')": "truncated",
    "read_triangles(Path('many.stl'))": "2,000,001 triangles",
    "sg.Cloud(np.broadcast_to(0.5, (10**9, 3)))": "1,000,000,000 points",
    "sg.Mesh('m', (0, 0, 0), np.eye(3), np.broadcast_to([0, 1, 2], (10**9, 3)))": "1,000,000,000 triangles",
    "sg.Scene([ball] * 100_001)": "100,001 shapes, but the limit is 100,000",
    "sg.World(sg.load_robot('arm.urdf')).add('a', ball).add('b', [ball] * 100_000)": "with 'b', the world has 100,001",
}
PROGRAM = """
import json, resource, sys
from pathlib import Path
import numpy as np, sgrrt_ros as sg
from sgrrt_ros.perception.formats.cloud_files import read_cloud_file
from sgrrt_ros.planning.problem_files import read_problems
from sgrrt_ros.robot.formats import xacro_expansion
from sgrrt_ros.robot.formats.meshes import read_triangles

xacro_expansion.MAX_XACRO_SECONDS, xacro_expansion.MAX_XACRO_WAIT = 80, 500  # so that a slow machine counts too
ball, messages = sg.Sphere("ball", (0, 0, 0), 1), {}
size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + (400 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (90, 90))
for case in sys.argv[1:]:
    try:
        eval(case)
    except sg.InputError as error:
        messages[case] = str(error)
print(json.dumps(messages))
"""


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("too much")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for name, start, size in (
        ("huge.pcd", b"", 1 << 34),
        ("many.stl", bytes(80) + (2_000_001).to_bytes(4, "little"), 100_000_134),
    ):
        (folder / name).write_bytes(start)
        os.truncate(folder / name, size)
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM, *CASES], cwd=folder, capture_output=True, text=True, timeout=600
    )
    assert run.returncode == 0, run.stderr[-3000:]
    return json.loads(run.stdout)


@pytest.mark.parametrize("case", CASES)
def test_too_much_is_refused_in_one_short_message(messages, case):
    assert CASES[case] in messages[case]
    assert len(messages[case]) < 700


@pytest.mark.parametrize(
    ("body", "limit", "cause"),
    [
        ('<link name="${9**9**9}"/>', "MAX_XACRO_SECONDS", "more than 1 s of processor time"),
        ('<xacro:include filename="pipe"/>', "MAX_XACRO_WAIT", "did not end within 1 s"),
    ],
)
def test_xacro_that_would_never_end_is_refused(tmp_path, monkeypatch, body, limit, cause):
    monkeypatch.setattr(xacro_expansion, limit, 1)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "arm.xacro").write_text(f"{XACRO}{body}</robot>")
    with pytest.raises(sg.InputError, match=cause):
        sg.load_robot(tmp_path / "arm.xacro")
