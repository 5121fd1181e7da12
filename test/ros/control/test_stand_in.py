"""The simulator's controller beside the real one: both get the same messages, and must do the same."""

import numpy as np
import pytest
from support.ros import PLANAR, settled_positions, start_stack
from support.ros2_control import CONTROLLER, column, controlling, phases

# isort: split
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionClient
from support.mock_hardware import JOINTS
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import stamp_of
from sgrrt_ros.simulation.controller import TrajectoryController

pytestmark = [pytest.mark.ros, pytest.mark.ros2_control]

REST, MOVING = {"velocities": [0.0, 0.0]}, {"velocities": [0.3, -0.1]}
SMOOTH = {"accelerations": [0.0, 0.0]}


def point(seconds, positions=(0.0, 0.0), **fields):
    return JointTrajectoryPoint(time_from_start=stamp_of(seconds, Duration), positions=list(positions), **fields)


def message(*points, joints=JOINTS, stamp=0.0):
    trajectory = JointTrajectory(joint_names=joints, points=list(points))
    trajectory.header.stamp = stamp_of(stamp)
    return trajectory


def there_and_back(ends, middle, joints=JOINTS):
    return message(point(0.0, **ends), point(0.5, (0.2, -0.1), **middle), point(1.0, **ends), joints=joints)


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    with controlling(tmp_path_factory.mktemp("nodes"), PLANAR["robot_description"]) as arm:
        yield arm


def sender(client):
    """Return a function that sends a trajectory to the controller's action, and returns the goal's handle."""
    action = ActionClient(client.node, FollowJointTrajectory, f"{CONTROLLER}/{names.TRAJECTORY_ACTION}")
    client.wait_for(action.server_is_ready, "the action")
    return lambda trajectory: client.answer(action.send_goal_async(FollowJointTrajectory.Goal(trajectory=trajectory)))


@pytest.fixture(scope="module")
def send(arm):
    return sender(arm.client)


@pytest.fixture(params=["real", "simulated"])
def either(request, tmp_path):
    """A client of each controller in turn, and its `sender`."""
    if request.param == "real":
        yield request.getfixturevalue("arm").client, request.getfixturevalue("send")
    else:
        with start_stack(tmp_path) as (_, client):
            yield client, sender(client)


@pytest.mark.parametrize(
    "trajectory",
    [
        there_and_back({}, {}),
        there_and_back(REST, MOVING),
        there_and_back(REST | SMOOTH, MOVING | SMOOTH),
        there_and_back(REST, MOVING, JOINTS[::-1]),
        message(point(0.5, (0.2, -0.1), **MOVING), point(1.0, **REST)),
        message(point(0.0, **REST), point(0.5, (0.2, -0.1), **MOVING), point(0.7, (0.2, 0.0)), point(1.0)),
    ],
    ids=["lines", "cubics", "quintics", "joints in another order", "a late first point", "a cubic and then lines"],
)
def test_both_draw_the_same_curve(arm, send, trajectory):
    stand_in = TrajectoryController(JOINTS, np.zeros(2))
    stand_in.accept(trajectory, 0.0)
    arm.record(0.1)
    arm.cycles.clear()
    assert arm.client.answer(send(trajectory).get_result_async()).status == GoalStatus.STATUS_SUCCEEDED
    moving = [cycle for cycle in arm.cycles if abs(np.array(cycle.reference.positions)).max() > 1e-6]
    assert len(moving) > 20
    expected = [stand_in.desired(phase)[0] for phase in phases(moving)]
    np.testing.assert_allclose(column(moving, "reference"), expected, atol=1e-8)


@pytest.mark.parametrize(
    "trajectory",
    [
        message(),
        message(point(1.0), joints=["shoulder", "wrist"]),
        message(point(1.0, [0.0]), joints=["shoulder"]),
        message(point(1.0), point(1.0)),
        message(point(1.0, **MOVING)),
        message(point(0.5), point(1.0, **MOVING)),
        message(point(0.5, velocities=[0.0]), point(1.0)),
        message(point(1.0, effort=[0.0, 0.0])),
        message(point(1.0), stamp=5.0),
    ],
    ids=["empty", "stranger", "partial", "times", "moving", "only the end moving", "short", "effort", "over"],
)
def test_both_reject_the_same_trajectories(arm, send, trajectory):
    assert not send(trajectory).accepted
    with pytest.raises(InputError):
        TrajectoryController(JOINTS, np.zeros(2)).accept(trajectory, arm.now(), trajectory.header.stamp.sec or None)


def test_a_goal_aborts_the_goal_that_it_replaces(either):
    client, send = either
    first = send(message(point(30.0))).get_result_async()
    send(message(point(0.1)))
    answer = client.answer(first)
    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_ABORTED, answer.result.INVALID_GOAL)


def test_a_goal_that_the_topic_replaces_succeeds_without_arriving(either):
    """This is why only the joint states can prove an arrival."""
    client, send = either
    topic = client.node.create_publisher(JointTrajectory, f"{CONTROLLER}/{names.TRAJECTORY_TOPIC}", 2)
    client.wait_for(topic.get_subscription_count, "the controller's topic")
    result = send(message(point(30.0, (1.0, 0.0)))).get_result_async()
    topic.publish(message(point(1.0, (-0.5, 0.0))))
    assert client.answer(result).status == GoalStatus.STATUS_SUCCEEDED
    assert settled_positions(client)["shoulder"] == pytest.approx(-0.5, abs=0.01)
