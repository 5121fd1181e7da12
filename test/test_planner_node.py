"""The planner and the simulator as processes of their own, over DDS. The world is a planar arm and a post."""

import json
import math

import numpy as np
import psutil
import pytest
from support.judge import assert_executable
from support.ros import PLANAR, Response, call, plan_until, running, settled_positions

# isort: split
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Point, Pose, PoseStamped
from sensor_msgs.msg import JointState
from shape_msgs.msg import SolidPrimitive
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

import sgrrt_ros as sg
from sgrrt_ros.nodes import names
from sgrrt_ros.nodes.conversions import trajectory_of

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


def start_stack(folder):
    post = {"position": [1.8, 0, 0], "radius": 0.1, "length": 1}
    world = {"joint_names": list(RIGHT), "problems": [{"start": [-0.6, 0], "goals": [[0, 0]], "cylinders": [post]}]}
    (folder / "world.json").write_text(json.dumps(world))
    return running(
        folder,
        simulator=PLANAR | {"world": str(folder / "world.json"), "camera_pose": [0.0] * 6 + [1.0], "camera_rate": 0},
        planner=PLANAR | {"use_perception": False, "joint_state_timeout": 3.0, "default_scaling": 1.0},
    )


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
    expected = sg.Planner(planar.robot, padding=0.015).plan(scene, RIGHT, LEFT, seed=5, velocity_scaling=0.5)
    np.testing.assert_array_equal(trajectory.positions, expected.trajectory.positions)
    assert_executable(trajectory, planar.robot, [-0.6, 0], 0.5)
    assert settled_positions(client) == pytest.approx(RIGHT, abs=1e-3)


def test_the_arm_goes_round_the_post_without_a_contact(client):
    assert client.plan(LEFT, execute=True, **POST).code == Response.SUCCESS
    assert settled_positions(client) == pytest.approx(LEFT, abs=1e-3)
    assert client.contacts[-1].data == 0


def test_bad_requests_are_answered_by_cause_and_move_nothing(client):
    cone = POST | {"obstacles": [SolidPrimitive(type=SolidPrimitive.CONE, dimensions=[1.0, 1.0])]}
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
        (LEFT, cone, "INVALID_REQUEST", "'post' has type 4"),
        (LEFT, {"pose_goals": [PoseStamped()]}, "UNSUPPORTED", "pose_goals"),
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
    wipe, path = arrays[-1].markers
    assert (wipe.action, path.header.frame_id) == (Marker.DELETEALL, "base")
    ends = [(point.x, point.y) for point in (path.points[0], path.points[-1])]
    np.testing.assert_allclose(ends, [(np.cos(0.6), -np.sin(0.6)), (np.cos(0.6), np.sin(0.6))], atol=1e-3)


def test_the_nodes_listen_on_loopback_alone(stack):
    for process in stack[0].processes.values():
        assert {connection.laddr.ip for connection in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}


def test_shutting_the_planner_down_stops_the_arm(tmp_path):
    with start_stack(tmp_path) as (nodes, client):
        plan_until(client, Response.SUCCESS, RIGHT, execute=True)
        start_slow_motion(client)
        planner = nodes.processes.pop("planner")
        planner.terminate()
        assert planner.wait(60) == 0
        assert settled_positions(client)["shoulder"] > -2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"robot_description": PLANAR["robot_description"].replace("<cylinder", '<mesh filename="a.stl"')}, "'a.stl'"),
        ({"padding": -1.0}, "the parameter padding must be between 0 and 0.2, not -1.0"),
    ],
)
def test_a_faulty_set_up_ends_with_one_message(tmp_path, changes, cause):
    with running(tmp_path, planner=PLANAR | changes) as (nodes, _):
        assert nodes.processes.pop("planner").wait(120) == 2
        assert cause in nodes.log("planner")
        assert "Traceback" not in nodes.log("planner")
