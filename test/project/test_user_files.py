"""Files as people really save them give the same result as clean ones, or a message that names the cause."""

import codecs

import numpy as np
import pytest
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.cli.cluster import read_posed_cloud
from sgrrt_ros.planning.problem_files import read_problems

SAVED_AS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "big-endian UTF-16": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
}
POINTS = np.array([[0.5, -0.25, 1.0], [1e-3, 2.0, 3.0], [-1.5, 0.125, 2.5]], np.float32)
ROWS = "0.5 -0.25 1\n1e-3 2 3\n-1.5 0.125 2.5\n"
PCD = (
    "# Küche\nVERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 3\nHEIGHT 1\nPOINTS 3\nDATA ascii\n"
)
PLY = "ply\nformat ascii 1.0\ncomment Küche\nelement vertex 3\n"
PLY += "property float x\nproperty float y\nproperty float z\nend_header\n"
CLOUDS = {
    "plain.pcd": PCD + ROWS,
    "PLAIN.PLY": PLY + ROWS,
    "faces.ply": PLY.replace("end_", "element face 1\nproperty list uchar int vertex_indices\nend_")
    + ROWS
    + "3 0 1 2\n",
    "plain.xyz": "# Küche\n" + ROWS,
    "slashes.txt": "//X Y Z\n" + ROWS,
    "tabs.tsv": "x\ty\tz\n" + ROWS.replace(" ", "\t"),
    "commas.csv": ROWS.replace(" ", ", "),
    "decimal commas.xyz": ROWS.replace(".", ","),
    "semicolons.csv": "Küche\n\nX [m];Y [m];Z [m]\n" + ROWS.replace(" ", ";").replace(".", ",") + ";;\n",
    "shuffled.csv": 'label,"z","x","y"\nü,1,0.5,-0.25\nb,3,1e-3,2\nc,2.5,-1.5,0.125',
    "pandas.csv": ",x,y,z\n0,0.5,-0.25,1\n1,1e-3,2,3\n2,,,\n3,-1.5,0.125,2.5\n",
}


@pytest.fixture(params=SAVED_AS)
def save(request, tmp_path):
    def write(name, text):
        (tmp_path / name).write_bytes(SAVED_AS[request.param](text))
        return tmp_path / name

    return write


def test_a_robot_reads_the_same_however_its_files_were_saved(save):
    header = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Müller -->\n'
    xacro = '<robot name="test" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    save("parts.xacro", header + robots.planar().replace("elbow", "épaule").replace('<robot name="test">', xacro))
    robot = sg.load_robot(
        save("arm.urdf", f'{header}{xacro}\n<xacro:include filename="parts.xacro"/></robot>'),
        save("arm.srdf", header + robots.ignoring(groups='<group name="bräs"><joint name="épaule"/></group>')),
        joint_limits=save("limits.yaml", "# °/s\njoint_limits:\n  épaule: {max_velocity: 1e-3, max_acceleration: 2}\n"),
    )
    assert (robot.group, robot.joint_names) == ("bräs", ("épaule",))
    assert (robot.max_velocity, robot.max_acceleration) == (0.001, 2.0)


def test_problems_read_the_same_however_they_were_saved(save):
    text = '{"joint_names": ["é"],\n"problems": [{"start": [1], "goals": [[1e-3]],\n'
    text += '"spheres": [{"position": [1, 0, 0], "radius": 1}]}]}'
    (problem,) = read_problems(save("cell.json", text))
    assert (problem.start, problem.goals, problem.obstacles[0].radius) == ({"é": 1.0}, [{"é": 0.001}], 1.0)


@pytest.mark.parametrize("name", CLOUDS)
def test_a_cloud_reads_the_same_however_it_was_saved(save, name):
    np.testing.assert_array_equal(read_posed_cloud(save(name, CLOUDS[name]), None), POINTS)


def test_a_declared_code_page_is_used_and_a_guessed_one_is_named(tmp_path, caplog):
    text = robots.pointer().replace("turn", "ось")
    (tmp_path / "declared.urdf").write_bytes(f'<?xml version="1.0" encoding="windows-1251"?>{text}'.encode("cp1251"))
    assert (sg.load_robot(tmp_path / "declared.urdf").joint_names, caplog.text) == (("ось",), "")
    (tmp_path / "guessed.urdf").write_bytes(text.encode("cp1251"))
    sg.load_robot(tmp_path / "guessed.urdf")
    assert "the byte 0xee at offset" in caplog.text
    assert "read as Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.xyz", "500 -250 1000\n400 0 1200\n", "mostly 1205 m .* millimetres"),
        ("a.csv", "x (mm),y (mm),z (mm)\n5,2,1\n", "unit 'mm'"),
        ("a.csv", "x,y,depth\n0.5,0.2,1\n", "header 'x,y,depth'"),
        ("a.csv", "0,0.5,0.2,1\n1,0.5,0.3,1\n", "may count the rows"),
        ("a.csv", "x,y,z\n", "empty"),
        ("a.csv", "x,y,z\nn/a,0.2,1\n0.5,0.3,1\n", "'n/a,0.2,1' has neither"),
        ("a.xyz", ROWS[:-6], "truncated: row 3"),
        ("a.xyz", ROWS.replace("2.5", "2.5.1"), "damaged.*2.5.1"),
        ("a.xyz", ROWS.replace("0.5 -", "O.5 -"), "header 'O.5"),
        ("a.pcd", PCD + ROWS[:21], "has 2 rows, but declares 3"),
        ("a.pcd", PCD + ROWS + ROWS, "has 6 rows, but declares 3"),
        ("a.pcd", PCD.replace("POINTS 3", "POINTS 2") + ROWS, "declares 2 points, but also 3 by 1"),
        ("a.pcd", PCD.replace("F F F", "I I I") + ROWS, "millimetres"),
        ("a.pcd", PCD[:50], "no line 'DATA'"),
        ("a.ply", PLY.replace(" z", " depth") + ROWS, "but has: x y depth"),
        ("a.las", "LASF", "'.las'"),
    ],
)
def test_a_doubtful_cloud_is_refused_by_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(sg.InputError, match=message):
        read_posed_cloud(tmp_path / name, None)


@pytest.mark.parametrize(("suffix", "options"), [("pcd", {}), ("pcd", {"compressed": True}), ("ply", {})])
def test_a_binary_cloud_that_is_cut_anywhere_is_an_error(tmp_path, suffix, options):
    open3d, path = pytest.importorskip("open3d", exc_type=ImportError), tmp_path / f"cloud.{suffix}"
    open3d.io.write_point_cloud(str(path), open3d.geometry.PointCloud(open3d.utility.Vector3dVector(POINTS)), **options)
    np.testing.assert_array_equal(read_posed_cloud(path, None), POINTS)
    content = path.read_bytes()
    for size in range(len(content)):
        path.write_bytes(content[:size])
        with pytest.raises(sg.InputError, match=r"truncated|empty"):
            read_posed_cloud(path, None)


def test_scenes_in_millimetres_are_refused_rather_than_out_of_reach(tmp_path):
    with pytest.raises(sg.InputError, match="millimetres"):
        sg.Cloud(1000 * POINTS)
    text = '{"joint_names": ["a"], "problems": [{"start": [1], "goals": [[0]], '
    text += '"spheres": [{"position": [500, 0, 0], "radius": 50}]}]}'
    (tmp_path / "cell.json").write_text(text)
    with pytest.raises(sg.InputError, match=r"500 m from the robot; is it in millimetres"):
        read_problems(tmp_path / "cell.json")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('lower="-3" upper="3"', 'lower="-170" upper="170"', "limits -170 and 170 rad; are they in degrees"),
        ('rpy="0 1.5707963267948966 0"', 'rpy="0 90 0"', "is it in degrees"),
        ('xyz="1 0 0"', 'xyz="1000 0 0"', "joint 'elbow' is at (1000.0, 0.0, 0.0) m; is it in millimetres"),
        ('lower="-3" upper="3"', "", "'shoulder' cannot move"),
        ("<origin", '<origin frame="world"', "not read: the attribute 'frame' of <origin>"),
    ],
)
def test_a_doubtful_urdf_gets_a_warning(caplog, old, new, warning):
    sg.load_robot(robots.planar())
    assert caplog.text == ""
    sg.load_robot(robots.planar().replace(old, new))
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("collision", "colision"),
        ("collision", "Collision"),
        ("origin", "orgin"),
        ("axis", "axes"),
        ("xyz", "xzy"),
        ("rpy", "rpw"),
        ("upper", "uper"),
        ("velocity", "velocty"),
        ("disable_collisions", "disable_collision"),
    ],
)
def test_a_misspelt_tag_or_attribute_is_refused(right, wrong):
    texts = robots.planar(), robots.ignoring(("upper", "fore"))
    for old, new in (f"<{right}", f"<{wrong}"), (f"</{right}", f"</{wrong}"), (f" {right}=", f" {wrong}="):
        texts = [text.replace(old, new) for text in texts]
    with pytest.raises(sg.InputError, match=f"unknown .* '{wrong}'; is '{right}' meant"):
        sg.load_robot(*texts)


def test_links_that_an_srdf_leaves_always_in_contact_are_named(caplog):
    sg.Planner(sg.load_robot(robots.planar(), robots.ignoring()))
    assert "touch in 100% of the positions tried" in caplog.text
    assert all(f"'{link}'" in caplog.text for link in ("upper", "fore"))


def test_a_rule_for_a_link_that_is_not_there_gets_a_warning(caplog):
    sg.load_robot(robots.planar(), robots.ignoring(("upper", "four")))
    assert "parts that the robot lacks: four" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("joint_limits:\n  elbow: {max_velocity: 1}\n  elbow: {}", "'elbow' is repeated"),
        ("joint_limits:\n  elbow: {}\nshoulder: {max_velocity: 1}", "'shoulder' stand beside"),
        ("joint_limits: {}\njoint_limit:\n  elbow: {}", "unknown key 'joint_limit'"),
        ("joint_limits:\n\telbow: {}", "not valid YAML"),
        ("joint_limits: !!int x", "not valid YAML"),
    ],
)
def test_limits_that_would_be_lost_are_refused(tmp_path, text, message):
    (tmp_path / "limits.yaml").write_text(text)
    with pytest.raises(sg.InputError, match=message):
        sg.load_robot(robots.planar(), joint_limits=tmp_path / "limits.yaml")


def test_an_acceleration_in_the_urdf_holds_unless_the_yaml_gives_another():
    urdf = robots.planar().replace("<limit", '<limit acceleration="3" deceleration="0.5"')
    limits = {"joint_limits": {"shoulder": {"max_velocity": 1}, "elbow": {"max_acceleration": 4}}}
    assert sg.load_robot(urdf, joint_limits=limits).max_acceleration.tolist() == [0.5, 4]
