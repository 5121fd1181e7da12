"""move_group's interfaces with the real messages, between processes. The world is a planar arm and a post."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from support import messages, robots
from support.messages import box, diff, joint_goal, state
from support.pipeline_harness import PLANAR_SRDF, real_type
from support.ros import Response, call, plan_until, settled_positions, start_stack

# isort: split
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from std_msgs.msg import String
from std_srvs.srv import Empty

import sgrrt_ros as sg
from sgrrt_ros.demo.client import Client
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.messages.standard import seconds_of, trajectory_of
from sgrrt_ros.ros.pipeline.error_codes import Code

pytestmark = [pytest.mark.ros, pytest.mark.moveit]

LEFT, RIGHT, FAR = ({"shoulder": angle, "elbow": 0.0} for angle in (0.6, -0.6, -2.5))
POST, WALL, REMOVE = box("post", (0.21, 0.21, 1), 1.8), box("wall", (0.4, 0.01, 1), 0.5), 1
SLOWLY = {"max_velocity_scaling_factor": 0.05}
CONFIGURATION = {
    "robot_description_semantic": PLANAR_SRDF,
    "publish_robot_description_semantic": True,
    "controller": "unused",
    "padding": 0.02,
    "robot_description_planning": {
        "joint_limits": {"elbow": {"has_acceleration_limits": True, "max_acceleration": 3.0}}
    },
    "moveit_simple_controller_manager": {
        "controller_names": ["joint_trajectory_controller"],
        "joint_trajectory_controller": {
            "type": "FollowJointTrajectory",
            "action_ns": "follow_joint_trajectory",
            "joints": ["elbow", "shoulder"],
        },
    },
}


class MoveIt:
    """A client that takes dictionaries."""

    def __init__(self, client):
        self.client, self.states, self._ends = client, [], {}

    def send(self, kind, name, **fields):
        kind = real_type(f"srv.{kind}")
        return self.client.service(kind, name).call_async(build_message(kind.Request, fields))

    def call(self, kind, name, **fields):
        return self.client.answer(self.send(kind, name, **fields))

    def plan(self, positions, **fields):
        request = messages.request(joint_goal(positions), **fields)
        return self.call("GetMotionPlan", names.PLAN_PATH, motion_plan_request=request).motion_plan_response

    def apply(self, *objects):
        assert self.call("ApplyPlanningScene", names.APPLY_SCENE, scene=diff(*objects)).success

    def scene(self):
        return self.call("GetPlanningScene", names.GET_SCENE).scene

    def publisher(self, kind, topic):
        if topic not in self._ends:
            self._ends[topic] = self.client.node.create_publisher(kind, topic, 1000)
            self.client.wait_for(self._ends[topic].get_subscription_count, f"a listener on {topic}")
        return self._ends[topic]

    def publish(self, kind, topic, fields):
        self.publisher(real_type(f"msg.{kind}"), topic).publish(build_message(real_type(f"msg.{kind}"), fields))

    def begin(self, name, goal):
        if name not in self._ends:
            kind = real_type("action.MoveGroup" if name == names.MOVE_ACTION else "action.ExecuteTrajectory")
            self._ends[name] = ActionClient(self.client.node, kind, name)
            self.client.wait_for(self._ends[name].server_is_ready, name)
        sent = self._ends[name].send_goal_async(goal, lambda message: self.states.append(message.feedback.state))
        handle = self.client.answer(sent)
        assert handle.accepted
        return handle

    def move(self, positions, options=None, **fields):
        goal = {"request": messages.request(joint_goal(positions), **fields), "planning_options": options or {}}
        return self.begin(names.MOVE_ACTION, build_message(real_type("action.MoveGroup").Goal, goal))

    def execute(self, trajectory):
        return self.begin(names.EXECUTE_ACTION, real_type("action.ExecuteTrajectory").Goal(trajectory=trajectory))

    def end(self, handle):
        ending = self.client.answer(handle.get_result_async())
        return ending.status, ending.result.error_code.val

    def under_way(self):
        self.client.wait_for(lambda: self.client.positions()["shoulder"] < -0.63, "the arm to set off")


SUCCEEDED = GoalStatus.STATUS_SUCCEEDED, Code.SUCCESS


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    real_type("msg.PlanningScene"), pytest.importorskip("control_msgs")
    with start_stack(tmp_path_factory.mktemp("nodes"), **CONFIGURATION) as (nodes, client):
        plan_until(client, Response.SUCCESS, RIGHT, execute=True)
        yield nodes, MoveIt(client)
        assert "Traceback" not in nodes.log("planner")


@pytest.fixture
def moveit(stack):
    """The client, with the arm at RIGHT and the post alone in the scene."""
    moveit = stack[1]
    moveit.apply({"operation": REMOVE}, POST)
    assert moveit.end(moveit.move(RIGHT)) == SUCCEEDED
    return moveit


def test_both_actions_move_the_arm_round_the_post(moveit):
    moveit.states.clear()
    assert moveit.end(moveit.move(LEFT)) == SUCCEEDED
    assert settled_positions(moveit.client) == pytest.approx(LEFT, abs=1e-3)
    assert {"PLANNING", "MONITOR"} <= set(moveit.states)
    assert moveit.end(moveit.execute(moveit.plan(RIGHT).trajectory)) == SUCCEEDED
    assert (settled_positions(moveit.client), moveit.client.contacts[-1].data) == (pytest.approx(RIGHT, abs=1e-3), 0)


def test_a_faulty_goal_is_accepted_and_then_aborted(moveit):
    assert moveit.end(moveit.move(LEFT, group_name="leg")) == (GoalStatus.STATUS_ABORTED, Code.INVALID_GROUP_NAME)
    assert moveit.plan(LEFT, group_name="leg").error_code.val == Code.INVALID_GROUP_NAME


@pytest.mark.parametrize("action", ["move", "execute"])
@pytest.mark.parametrize("means", ["cancel", "event", "object"])
def test_a_motion_can_be_stopped_and_the_next_request_works(moveit, action, means):
    events = moveit.publisher(String, names.EXECUTION_EVENT)
    handle = moveit.move(FAR, **SLOWLY) if action == "move" else moveit.execute(moveit.plan(FAR, **SLOWLY).trajectory)
    moveit.under_way()
    if means == "cancel":
        handle.cancel_goal_async()
    elif means == "event":
        events.publish(String(data="stop"))
    else:
        moveit.publish("CollisionObject", names.COLLISION_OBJECT, box("crate", (0.1,) * 3, -1, -1.5))
    status = GoalStatus.STATUS_CANCELED if means == "cancel" else GoalStatus.STATUS_ABORTED
    assert moveit.end(handle) == (status, Code.SCENE_CHANGED if means == "object" else Code.PREEMPTED)
    assert settled_positions(moveit.client)["shoulder"] > -2
    assert moveit.end(moveit.move(RIGHT)) == SUCCEEDED


def test_a_long_search_blocks_neither_the_scene_nor_joint_states_nor_its_cancel(moveit):
    searching = moveit.move(LEFT, {"plan_only": True, "planning_scene_diff": diff(WALL)}, allowed_planning_time=1000.0)
    moveit.apply(box("crate", (0.1,) * 3, 0, 0, 1))
    assert moveit.end(moveit.move(RIGHT | {"elbow": -0.2})) == SUCCEEDED
    searching.cancel_goal_async()
    assert moveit.end(searching) == (GoalStatus.STATUS_CANCELED, Code.PREEMPTED)


def test_a_burst_on_two_topics_is_applied_in_order(moveit):
    for kind, topic in ("CollisionObject", names.COLLISION_OBJECT), ("AttachedCollisionObject", names.ATTACHED_OBJECT):
        moveit.publisher(real_type(f"msg.{kind}"), topic)
    for index in range(30):
        moveit.publish("CollisionObject", names.COLLISION_OBJECT, box(f"crate {index}", (0.1,) * 3, 0, 0, 1 + index))
    for fields in {"id": "crate 29"}, {"id": "crate 29", "operation": REMOVE}:
        moveit.publish("AttachedCollisionObject", names.ATTACHED_OBJECT, {"link_name": "fore", "object": fields})
    moveit.publish("CollisionObject", names.COLLISION_OBJECT, {"id": "post", "operation": REMOVE})
    expected = {f"crate {index}" for index in range(30)}
    moveit.client.wait_for(
        lambda: {one.id for one in moveit.scene().world.collision_objects} == expected, "the objects", 30
    )
    assert moveit.plan(RIGHT).error_code.val == Code.SUCCESS


def test_an_octomap_stops_planning_until_it_is_cleared(moveit):
    moveit.publish("PlanningSceneWorld", names.SCENE_WORLD, {"octomap": {"octomap": {"data": [1]}}})
    moveit.client.wait_for(
        lambda: "octomaps are not supported" in moveit.plan(RIGHT).error_code.message, "a refusal", 30
    )
    call(moveit.client, Empty, names.CLEAR_OCTOMAP)
    assert moveit.plan(RIGHT).error_code.val == Code.SUCCESS


def test_rviz_gets_the_planners_the_srdf_the_scene_and_the_motion(moveit):
    client = moveit.client
    (interface,) = moveit.call("QueryPlannerInterfaces", names.QUERY_PLANNERS).planner_interfaces
    settings = {"planner_config": interface.planner_ids[1], "group": "arm"}
    moveit.call("SetPlannerParams", names.SET_PLANNER_PARAMS, params={"keys": ["step"], "values": ["0.3"]}, **settings)
    assert "0.3" in moveit.call("GetPlannerParams", names.GET_PLANNER_PARAMS, **settings).params.values
    texts = client.record(String, names.SEMANTIC, LATCHED)
    assert "<group" in client.wait_for(lambda: texts, "the SRDF")[0].data
    scenes = client.record(real_type("msg.PlanningScene"), names.MONITORED_SCENE, 100, kept=1000)
    assert [one.id for one in client.wait_for(lambda: scenes, "the scene")[0].world.collision_objects] == ["post"]
    moveit.publish("PlanningScene", names.SCENE, diff(box("crate", (0.1,) * 3, 0, 0, 1)))
    client.wait_for(lambda: any(len(scene.world.collision_objects) == 2 for scene in scenes), "the changed scene")
    shown = client.record(real_type("msg.DisplayTrajectory"), names.DISPLAY_PATH)
    client.wait_for(lambda: moveit.plan(LEFT) and shown, "the motion")
    positions = trajectory_of(shown[-1].trajectory[0].joint_trajectory).positions
    assert (np.abs(np.diff(positions, axis=0)).max() < 0.11, positions[-1].tolist()) == (True, pytest.approx([0.6, 0]))


def test_the_limits_of_the_configuration_are_used(moveit):
    trajectory = trajectory_of(moveit.plan(RIGHT | {"elbow": -1.0}).trajectory.joint_trajectory)
    assert trajectory.sample(0.01, 2)[1] == pytest.approx(-3, rel=0.02)


def test_four_clients_get_right_answers_while_they_change_the_scene_and_memory_stays_flat(stack, moveit):
    limits = CONFIGURATION["robot_description_planning"]
    planar = sg.Planner(sg.load_robot(robots.planar(), joint_limits=limits))
    nodes, post = stack[0], sg.Scene([sg.Cylinder("post", (1.8, 0, 0), 0.1, 1)])

    def work(number, client, rounds):
        """Each has an object that comes and goes at its own goal."""
        own, angle = MoveIt(client), 0.6 + 0.5 * number
        blocker = box(f"blocker {number}", (0.1,) * 3, 1.9 * math.cos(angle), 1.9 * math.sin(angle))
        for count in rounds:
            goal = {"shoulder": angle, "elbow": 1e-5 * count}
            own.apply(blocker)
            assert f"'blocker {number}'" in own.plan(goal, start_state=state(RIGHT)).error_code.message
            own.apply(blocker | {"operation": REMOVE})
            trajectory = trajectory_of(own.plan(goal, start_state=state(RIGHT)).trajectory.joint_trajectory)
            assert (trajectory.positions[-1].tolist(), planar.check(post, trajectory)) == (list(goal.values()), "")

    with Client(nodes) as a, Client(nodes) as b, Client(nodes) as c, Client(nodes) as d, ThreadPoolExecutor(4) as pool:
        memory = []
        for rounds in range(50), range(50, 250):
            list(pool.map(work, range(4), (a, b, c, d), [rounds] * 4))
            memory.append(psutil.Process(nodes.processes["planner"].pid).memory_info().rss)
    assert memory[1] - memory[0] < 20e6


def test_a_plan_only_cell_on_a_table_says_where_its_base_is_and_never_moves(tmp_path):
    scene_type, transforms = real_type("msg.PlanningScene"), pytest.importorskip("tf2_msgs.msg").TFMessage
    with start_stack(tmp_path, **CONFIGURATION, allow_trajectory_execution=False) as (_, client):
        plan_until(client, Response.SUCCESS, RIGHT)
        moveit, before = MoveIt(client), settled_positions(client)
        mount = {"header": {"frame_id": "world"}, "child_frame_id": "base", "transform": {"translation": {"z": 0.75}}}
        publisher = client.node.create_publisher(transforms, names.STATIC_TRANSFORMS, LATCHED)
        publisher.publish(build_message(transforms, {"transforms": [mount]}))
        scenes = client.record(scene_type, names.MONITORED_SCENE, 100, kept=1000)
        client.wait_for(lambda: scenes and base_height(scenes[-1]) == 0.75, "the base in the monitored scene")
        stamp = seconds_of(scenes[-1].robot_state.joint_state.header.stamp)
        client.wait_for(lambda: seconds_of(scenes[-1].robot_state.joint_state.header.stamp) > stamp, "a newer state")
        assert moveit.end(moveit.move(FAR)) == SUCCEEDED
        refused = moveit.end(moveit.execute(moveit.plan(FAR).trajectory))
        assert refused == (GoalStatus.STATUS_ABORTED, Code.CONTROL_FAILED)
        assert settled_positions(client) == pytest.approx(before, abs=1e-3)


def base_height(scene):
    return scene.robot_state.multi_dof_joint_state.transforms[0].translation.z
