"""The planner and the simulator as processes of their own, over DDS. The world is a planar arm and a post."""

import math
import threading
from importlib.util import find_spec

import numpy as np
import psutil
import pytest
from support.judge import assert_executable
from support.ros import PLANAR, Client, Response, call, plan_until, running, settled_positions, start_stack

# isort: split
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, TransformStamped, Vector3
from sensor_msgs.msg import JointState
from sgrrt_ros.srv import EditScene
from shape_msgs.msg import SolidPrimitive
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

import sgrrt_ros as sg
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.lazy_publisher import LazyPublisher
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.common.worker_pool import WorkerPool
from sgrrt_ros.ros.messages.edit_scene import Operation
from sgrrt_ros.ros.messages.standard import trajectory_of
from sgrrt_ros.ros.pipeline.error_codes import Code

pytestmark = pytest.mark.ros

LEFT, RIGHT = {"shoulder": 0.6, "elbow": 0.0}, {"shoulder": -0.6, "elbow": 0.0}
POST = {
    "obstacles": [SolidPrimitive(type=SolidPrimitive.CYLINDER, dimensions=[1.0, 0.1])],
    "obstacle_poses": [Pose(position=Point(x=1.8))],
    "obstacle_names": ["post"],
}
WALL = {
    "obstacles": [SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[0.4, 0.01, 1.0])],
    "obstacle_poses": [Pose(position=Point(x=0.5))],
}


def state(**positions):
    return JointState(name=list(positions), position=list(positions.values()))


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with start_stack(tmp_path_factory.mktemp("nodes")) as (nodes, client):
        plan_until(client, Response.SUCCESS, RIGHT, execute=True)
        yield nodes, client


@pytest.fixture
def client(stack):
    """The client, with the arm at RIGHT."""
    assert stack[1].plan(RIGHT, execute=True, **POST).code == Response.SUCCESS
    return stack[1]


def start_slow_motion(client):
    future = client.send({"shoulder": -2.5, "elbow": 0.0}, execute=True, velocity_scaling=0.05)
    client.wait_for(lambda: client.positions()["shoulder"] < -0.63, "the arm to set off")
    return future


def test_the_service_gives_the_librarys_trajectory_and_moves_nothing(client, planar):
    response = client.plan(LEFT, start=state(**RIGHT), seed=5, velocity_scaling=0.5, **POST)
    scene, trajectory = sg.Scene([sg.Cylinder("post", (1.8, 0, 0), 0.1, 1)]), trajectory_of(response.trajectory)
    expected = planar.plan(scene, RIGHT, LEFT, seed=5, velocity_scaling=0.5)
    np.testing.assert_array_equal(trajectory.positions, expected.trajectory.positions)
    assert_executable(trajectory, planar.robot, [-0.6, 0], 0.5)
    assert settled_positions(client) == pytest.approx(RIGHT, abs=1e-3)


def test_the_arm_goes_round_the_post_without_a_contact(client):
    assert client.plan(LEFT, execute=True, **POST).code == Response.SUCCESS
    assert settled_positions(client) == pytest.approx(LEFT, abs=1e-3)
    assert client.contacts[-1].data == 0


def test_bad_requests_are_answered_by_cause_and_move_nothing(client):
    prism = POST | {"obstacles": [SolidPrimitive(type=SolidPrimitive.PRISM)]}
    cases = [
        (LEFT, {"start": state(shoulder=0.0), **POST}, "START_IN_COLLISION", "link 'fore' touches obstacle 'post'"),
        (LEFT, {"start": state(elbow=3.5)}, "START_INVALID", "'elbow' is at 3.5"),
        (LEFT, {"start": state(elbow=1.0)}, "START_INVALID", "not at the trajectory's start: joint 'elbow'"),
        (LEFT | {"shoulder": 0.0}, POST, "GOAL_IN_COLLISION", "link 'fore' touches obstacle 'post'"),
        (LEFT | {"elbow": -7.0}, {}, "GOAL_INVALID", "'elbow' is at -7"),
        (LEFT | {"knee": 0.0}, {}, "INVALID_REQUEST", "'knee'"),
        (LEFT | {"elbow": math.nan}, {}, "INVALID_REQUEST", "NaN"),
        ({"shoulder": 0.0}, {}, "INVALID_REQUEST", "elbow"),
        (LEFT, {"start": JointState(name=["elbow"])}, "INVALID_REQUEST", "1 names but 0 positions"),
        (LEFT, {"timeout": -1.0}, "INVALID_REQUEST", "-1"),
        (LEFT, {"planner_id": "magic"}, "INVALID_REQUEST", "'magic'"),
        (LEFT, {"group_name": "leg"}, "INVALID_REQUEST", "'leg'"),
        (LEFT, {"options": [KeyValue(key="sped")]}, "INVALID_REQUEST", "'sped'"),
        (LEFT, POST | {"obstacle_poses": []}, "INVALID_REQUEST", "0 poses"),
        (LEFT, prism, "INVALID_REQUEST", "'post' is a prism"),
        (LEFT, {"pose_goals": [PoseStamped(header=Header(frame_id="moon"))]}, "FRAME_TRANSFORM_FAILURE", "'moon'"),
        (LEFT, {"named_goals": ["bed"]}, "INVALID_REQUEST", "'bed'"),
        (LEFT, {"cartesian": True}, "INVALID_REQUEST", "no other goals"),
        (
            LEFT,
            {"path_lower": state(elbow=0.5), "path_upper": state(elbow=1.0)},
            "START_VIOLATES_CONSTRAINTS",
            "'elbow'",
        ),
        (LEFT, {"timeout": 0.05, **WALL}, "TIMED_OUT", "within 0.05 s"),
    ]
    for goal, fields, code, cause in cases:
        response = client.plan(goal, execute=True, **fields)
        assert (response.code, cause in response.message) == (getattr(Response, code), True), response.message
    assert settled_positions(client) == pytest.approx(RIGHT, abs=1e-3)
    assert client.plan(LEFT, **POST).code == Response.SUCCESS


def test_stop_ends_a_motion_and_a_search_while_other_requests_are_served(client):
    moving, searching = start_slow_motion(client), client.send(LEFT, timeout=100.0, **WALL)
    assert client.plan(LEFT, **POST).code == Response.SUCCESS
    assert client.plan(RIGHT, execute=True).code == Response.BUSY
    assert call(client, Trigger, names.STOP).success
    assert [client.answer(future).code for future in (moving, searching)] == [Response.PREEMPTED] * 2
    assert settled_positions(client)["shoulder"] > -2


def test_the_constants_of_the_services_are_the_librarys():
    for message, values in (Response, Code), (EditScene.Request, Operation):
        constants = {name: getattr(message, name) for name in vars(type(message)) if name.isupper() and name[0] != "_"}
        assert constants == {name: values[name] for name in constants}
        assert len(constants) > 9


def test_goals_may_be_poses_lines_or_loose_and_the_path_constrained(client):
    def end(*goals, **fields):
        response = client.plan(*goals, start=state(shoulder=0.0, elbow=1.0), **fields)
        return response.code, pytest.approx(list(response.trajectory.points[-1].positions), abs=3e-3)

    def elbow_at(shoulder, heading):
        turn = Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
        return PoseStamped(pose=Pose(position=Point(x=math.cos(shoulder), y=math.sin(shoulder)), orientation=turn))

    assert end(pose_goals=[elbow_at(1.0, 0.5)]) == (Response.SUCCESS, [1.0, -0.5])
    assert end({"elbow": -1.0}, free_unnamed_joints=True) == (Response.SUCCESS, [0.0, -1.0])
    assert end(pose_goals=[elbow_at(0.0, 2.0)], cartesian=True) == (Response.SUCCESS, [0.0, 2.0])
    level = {
        "path_orientation": elbow_at(0, 1.0).pose.orientation,
        "path_orientation_tolerance": Vector3(x=0.1, y=0.1, z=0.001),
    }
    assert end({"shoulder": 0.5}, free_unnamed_joints=True, **level) == (Response.SUCCESS, [0.5, 0.5])
    nearer = POST | {"obstacle_poses": [Pose(position=Point(x=1.6))]}
    blocked = client.plan(pose_goals=[elbow_at(-0.6, 1.5)], cartesian=True, execute=True, **nearer)
    assert (blocked.code, blocked.fraction) == (Response.PLANNING_FAILED, pytest.approx(0.53, abs=0.01))
    assert settled_positions(client) == pytest.approx(RIGHT, abs=1e-3)


def test_the_scene_is_edited_through_our_own_service(client):
    def edit(operation, **fields):
        return call(client, EditScene, names.EDIT_SCENE, operation=getattr(EditScene.Request, operation), **fields)

    def cause():
        return client.plan(LEFT).message

    ball = {"name": "ball", "primitives": [SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[0.05])]}
    at_the_tip = PoseStamped(header=Header(frame_id="fore"), pose=Pose(position=Point(x=1.0)))
    assert edit("ADD", pose=at_the_tip, **ball).objects == ["ball"]
    assert "link 'fore' touches obstacle 'ball'" in cause()
    assert (edit("ALLOW", name="ball", other="fore").success, cause()) == (True, "")
    assert (edit("FORBID", name="ball", other="fore").success, bool(cause())) == (True, True)
    assert (edit("ATTACH", name="ball", link="fore").attached, cause()) == (["ball"], "")
    assert (edit("DETACH", name="ball").attached, bool(cause())) == ([], True)
    assert (edit("MOVE", name="ball", pose=PoseStamped(pose=Pose(position=Point(z=0.1)))).success, cause()) == (
        True,
        "",
    )
    assert (edit("PAD", link="upper", padding=0.1).success, "padding of 0.1 m" in cause()) == (True, True)
    assert (edit("PAD", link="upper").success, edit("APPEND", **ball).success, bool(cause())) == (True, True, True)
    assert "'ghost'" in edit("REMOVE", name="ghost").message
    assert (edit("LIST").objects, edit("REMOVE").objects, cause()) == (["ball"], [], "")


def test_the_description_may_come_by_topic(tmp_path):
    with running(tmp_path) as (nodes, client):
        client.node.create_publisher(String, names.DESCRIPTION, LATCHED).publish(
            String(data=PLANAR["robot_description"])
        )
        nodes.start("planner", {"use_perception": False, "description_timeout": 100.0})
        assert client.plan(LEFT, start=state(**RIGHT)).code == Response.SUCCESS
        assert nodes.log("planner").count("moveit_msgs is not installed") == (find_spec("moveit_msgs") is None)


def test_static_transforms_name_more_frames(client):
    tf2 = pytest.importorskip("tf2_msgs.msg")
    mount = TransformStamped(header=Header(frame_id="base"), child_frame_id="table")
    mount.transform.translation.x = 1.0
    client.node.create_publisher(tf2.TFMessage, names.STATIC_TRANSFORMS, LATCHED).publish(
        tf2.TFMessage(transforms=[mount])
    )
    response = plan_until(client, Response.SUCCESS, pose_goals=[PoseStamped(header=Header(frame_id="table"))])
    assert list(response.trajectory.points[-1].positions) == pytest.approx([0, 0], abs=2e-3)


def test_any_planner_can_be_chosen(client):
    options = [KeyValue(key="search", value="biased"), KeyValue(key="step", value="0.2")]
    response = client.plan(LEFT, planner_id="wssg-rrt", options=options, **POST)
    assert (response.code, response.planner_id) == (Response.SUCCESS, "wssg-rrt")
    assert "experience_file is not set" in call(client, Trigger, names.SAVE_EXPERIENCE).message


def test_the_node_learns_while_it_serves_and_can_save_reset_and_load(tmp_path, planar):
    path = tmp_path / "learned.json"
    learning = {"use_perception": False, "learn_online": True, "refit_every": 20, "experience_file": str(path)}
    with running(tmp_path, planner=PLANAR | learning) as (_, client):

        def has_experience():
            response = client.plan(LEFT, start=state(**RIGHT), **POST)
            assert response.code == Response.SUCCESS
            return {entry.key: entry.value for entry in response.diagnostics}["experience"] != "none"

        client.wait_for(has_experience, "a refit", 300)
        assert call(client, Trigger, names.SAVE_EXPERIENCE).success
        assert sg.load_experience(path, planar.robot).collision is not None
        assert call(client, Trigger, names.RESET_EXPERIENCE).success
        assert not has_experience()
        assert call(client, Trigger, names.LOAD_EXPERIENCE).success
        path.write_text(path.read_text()[:99])
        assert "learned.json" in call(client, Trigger, names.LOAD_EXPERIENCE).message
        assert has_experience()


def test_the_markers_trace_the_motion(client):
    arrays = client.record(MarkerArray, names.MARKERS)
    client.wait_for(lambda: client.plan(LEFT, **POST) and arrays, "markers")
    client.wait_for(lambda: client.plan(LEFT, **POST) and len(arrays[-1].markers) == 3, "the trees")
    wipe, path, trees = arrays[-1].markers
    elbows = np.array([(point.x, point.y) for point in trees.points])
    assert (trees.type, len(elbows) % 2) == (Marker.LINE_LIST, 0)
    np.testing.assert_allclose(np.linalg.norm(elbows, axis=1), 1, atol=1e-6)
    assert np.isclose(np.abs(np.arctan2(elbows[::2, 1], elbows[::2, 0])), 0.6).any()
    assert (wipe.action, path.header.frame_id) == (Marker.DELETEALL, "base")
    ends = [(point.x, point.y) for point in (path.points[0], path.points[-1])]
    np.testing.assert_allclose(ends, [(np.cos(0.6), -np.sin(0.6)), (np.cos(0.6), np.sin(0.6))], atol=1e-3)


def test_the_nodes_listen_on_loopback_alone(stack):
    for process in stack[0].processes.values():
        assert {connection.laddr.ip for connection in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"robot_description": PLANAR["robot_description"].replace("<cylinder", '<mesh filename="a.stl"')}, "'a.stl'"),
        ({"robot_description": "", "description_timeout": 0.1}, "robot_description is not set"),
        ({"padding": -1.0}, "the parameter padding must be between 0 and 0.2, not -1.0"),
        ({"cloud_pading": 0.05}, "there is no parameter cloud_pading; is it cloud_padding?"),
    ],
)
def test_a_faulty_set_up_ends_with_one_message(tmp_path, changes, cause):
    with running(tmp_path, planner=PLANAR | changes) as (nodes, _):
        assert nodes.processes.pop("planner").wait(120) == 2
        assert cause in nodes.log("planner")
        assert "Traceback" not in nodes.log("planner")


def test_a_result_arrives_even_if_its_wake_up_is_lost(client, monkeypatch):
    workers = WorkerPool(client.node, 1)
    monkeypatch.setattr(workers._wake, "trigger", lambda: None)
    release = threading.Event()
    task = client.node.executor.create_task(workers.run, release.wait, 60)
    client.wait_for(lambda: workers._awaited, "the call to be awaited")
    release.set()
    assert client.answer(task) is True
    workers.close()


def test_a_response_outlasts_those_to_other_clients(tmp_path):
    """Fast DDS hands every response to every client, where the others' may push a client's own out of its queue."""
    with running(tmp_path, planner=PLANAR | {"use_perception": False}) as (nodes, client), Client(nodes) as slow:
        slow.plan(RIGHT, start=state(**LEFT))
        future = slow.send(RIGHT, start=state(**LEFT))
        for _ in range(30):
            client.plan(RIGHT, start=state(**LEFT))
        slow.wait_for(future.done, "the response", 20)
        assert future.result().code == Response.SUCCESS


def test_a_burst_of_requests_is_answered_in_full(client):
    futures = [client.send(RIGHT) for _ in range(200)]
    client.wait_for(lambda: all(future.done() for future in futures), "all responses", 60)
    assert {future.result().code for future in futures} == {Response.SUCCESS}


def test_what_is_only_for_display_is_built_only_for_a_subscriber(client):
    publisher, built = LazyPublisher(client.node, String, "display"), []
    publisher.offer(lambda: built.append("unheard") or String())
    heard = client.record(String, "display")
    client.wait_for(lambda: publisher.offer(lambda: built.append("heard") or String()) or heard, "a message")
    publisher.close()
    assert set(built) == {"heard"}
