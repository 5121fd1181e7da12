"""Joint states from fast drivers, from several topics, and from a relay."""

import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.ros import PLANAR, Response, plan_until, running

# isort: split
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from sgrrt_ros.execution.throttling import throttled
from sgrrt_ros.ros.common.conversions import stamp_of

pytestmark = pytest.mark.ros

WORDS = st.text("abé_1", max_size=9)


def report(stamp, names, position=0.0, frame=""):
    header = Header(stamp=stamp_of(stamp), frame_id=frame)
    return JointState(header=header, name=names, position=[] if position is None else [position] * len(names))


@given(st.lists(st.lists(WORDS, min_size=1, max_size=4), min_size=2, max_size=2, unique_by=tuple), WORDS)
def test_a_fast_arm_is_thinned_and_hides_neither_a_slow_gripper_nor_its_own_newest_positions(joints, frame):
    arm, gripper = joints
    messages = [report(5 + 0.003 * index, arm, float(index), frame) for index in range(10)]
    messages.insert(3, report(5.0271, gripper, -1.0, frame))
    messages.append(report(5.0272, arm, None, frame))
    kept = [deserialize_message(one, JointState) for one in throttled([serialize_message(one) for one in messages])]
    assert [list(one.position[:1]) for one in kept] == [[1], [-1], [5], [9], []]


def test_messages_that_cannot_be_looked_into_are_all_kept():
    whole = serialize_message(report(1.0, ["shoulder"]))
    odd = [b"", whole[:22], b"\x00\x07" + whole[2:], whole[:20] + b"\xff" * 4 + whole[24:], whole]
    assert throttled(odd) == odd


def test_the_drivers_own_topics_are_merged_and_its_death_is_noticed_despite_a_relay(tmp_path):
    planner = PLANAR | {"use_perception": False, "joint_state_timeout": 2.0}
    planner |= {"joint_state_topics": ["arm/joint_states", "wrist/joint_states"]}
    with running(tmp_path, planner=planner) as (nodes, client):
        sources = {
            "arm/joint_states": ["shoulder"],
            "wrist/joint_states": ["elbow"],
            "joint_states": ["shoulder", "elbow"],
        }
        publishers = {topic: client.node.create_publisher(JointState, topic, 10) for topic in sources}

        def publish():
            for topic, names in sources.items():
                publishers[topic].publish(report(time.time(), names, 0.5 if topic == "joint_states" else 0.25))

        client.node.create_timer(0.02, publish)
        goal = {"shoulder": 0.3, "elbow": 0.3}
        assert list(plan_until(client, Response.SUCCESS, goal).trajectory.points[0].positions) == [0.25, 0.25]
        del sources["arm/joint_states"]
        client.wait_for(lambda: "joint 'shoulder'" in client.plan(goal).message, "the arm's silence to be noticed")
        assert "on arm/joint_states or wrist/joint_states is" in client.plan(goal).message
        assert "joint_state_publisher" not in nodes.log("planner")
        relay = Node(
            "joint_state_publisher", namespace=nodes.namespace, context=client.node.context, enable_rosout=False
        )
        relay.create_publisher(JointState, "arm/joint_states", 1)
        client.wait_for(
            lambda: "arm/joint_states comes from joint_state_publisher" in nodes.log("planner"), "a warning"
        )
        relay.destroy_node()
