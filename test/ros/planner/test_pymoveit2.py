"""The client library pymoveit2, as it comes, with the simulated Panda."""

import threading

import numpy as np
import pytest
import trimesh
from support.judge import seven
from support.ros import Response, plan_until, running, settled_positions

# isort: split
import rclpy
from rclpy.signals import SignalHandlerOptions

from sgrrt_ros.demo.scenario import shelf_parameters
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.simulation.shelf import HOME

pytestmark = [pytest.mark.ros, pytest.mark.pymoveit2]

JOINTS, HAND, UNTURNED = [f"panda_joint{number}" for number in range(1, 8)], "panda_hand", (0.0, 0.0, 0.0, 1.0)
ASIDE = (1.8, -0.2, 0.1, -1.9, 0.1, 1.8, 0.5)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    pytest.importorskip("pymoveit2.session")  # of version 5
    values = shelf_parameters()
    simulator, planner = values["simulator"] | {"camera_rate": 0}, values["planner"] | {"use_perception": False}
    with running(tmp_path_factory.mktemp("nodes"), simulator=simulator, planner=planner) as (nodes, client):
        plan_until(client, Response.SUCCESS, dict(zip(JOINTS, HOME, strict=True)), execute=True)
        # It writes these three as absolute names, which the test's namespace would miss.
        topics = names.COLLISION_OBJECT, names.ATTACHED_OBJECT, names.EXECUTION_EVENT
        rules = [f"__ns:={nodes.namespace}", *(f"/{topic}:={nodes.namespace}/{topic}" for topic in topics)]
        arguments = ["--ros-args", "--disable-external-lib-logs", *(word for rule in rules for word in ("-r", rule))]
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        yield client
        rclpy.shutdown()
        assert (client.contacts[-1].data, "Traceback" in nodes.log("planner")) == (0, False)


@pytest.fixture(params=[False, True], ids=["by service", "by action"])
def arm(stack, request):
    from pymoveit2 import MoveIt2

    node = rclpy.create_node("user")
    arm = MoveIt2(node, JOINTS, "panda_link0", HAND, use_move_group_action=request.param)
    arm.allowed_planning_time = 30.0

    executor = rclpy.executors.SingleThreadedExecutor()
    executor.add_node(node)
    (spinning := threading.Thread(target=executor.spin, daemon=True)).start()

    def wait(condition, what):
        return stack.wait_for(condition, what, 60)

    arm.wait = wait
    topics = [publisher for publisher in node.publishers if publisher.topic_name.endswith(("_object", "_event"))]
    actions = [one for one in node.waitables if hasattr(one, "server_is_ready")]
    wait(lambda: arm.joint_state and all(one.get_subscription_count() for one in topics), "the topics")
    wait(lambda: all(one.server_is_ready() for one in actions), "the actions")
    wait(arm.clear_all_collision_objects().done, "an empty scene")
    arm.move_to_configuration(list(HOME))
    assert arrived(arm)
    yield arm
    executor.shutdown()
    spinning.join(10)
    node.destroy_node()


def arrived(arm):
    succeeded = arm.wait_until_executed()
    arm.reset_new_joint_state_checker()
    arm.wait(lambda: arm.new_joint_state_available, "joint states")
    return succeeded


def where(client):
    return list(map(settled_positions(client).get, JOINTS))


def test_joint_pose_and_cartesian_goals_are_reached(stack, arm, panda):
    judge = panda[1]
    arm.move_to_configuration(list(ASIDE))
    assert arrived(arm)
    np.testing.assert_allclose(where(stack), ASIDE, atol=3e-3)
    for lift, cartesian in (0.0, False), (0.1, True):
        wanted = judge.link_pose(HOME, HAND)
        wanted[2, 3] += lift
        arm.move_to_pose(
            position=seven(wanted)[:3],
            quat_xyzw=seven(wanted)[3:],
            cartesian=cartesian,
            cartesian_fraction_threshold=1.0,
        )
        assert arrived(arm)
        np.testing.assert_allclose(judge.link_pose(where(stack), HAND), wanted, atol=5e-3)


def test_objects_are_added_moved_allowed_attached_detached_and_cleared(arm, panda, tmp_path):
    def holds(objects, attached=()):
        def listed():
            scene = arm.update_planning_scene() and arm.planning_scene
            carried = {one.object.id for one in scene.robot_state.attached_collision_objects}
            return ({one.id for one in scene.world.collision_objects}, carried) == (set(objects), set(attached))

        arm.wait(listed, f"{objects} and {attached}")

    def goal_is_free():
        return arm.plan(joint_positions=list(ASIDE)) is not None

    at_goal, at_home = (panda[1].link_pose(positions, HAND)[:3, 3].tolist() for positions in (ASIDE, HOME))
    trimesh.creation.icosphere(1, 0.05).export(tmp_path / "ball.stl")
    arm.add_collision_box("box", (0.04, 0.04, 0.04), position=at_goal, quat_xyzw=UNTURNED)
    arm.add_collision_sphere("sphere", 0.05, position=(0.0, 0.0, 2.0))
    arm.add_collision_cylinder("cylinder", 0.1, 0.05, position=(0.0, 0.0, 2.2), quat_xyzw=UNTURNED)
    arm.add_collision_cone("cone", 0.1, 0.05, position=(0.0, 0.0, 2.4), quat_xyzw=UNTURNED)
    arm.add_collision_mesh(str(tmp_path / "ball.stl"), "mesh", position=(0.0, 0.0, 2.6), quat_xyzw=UNTURNED)
    holds(["box", "sphere", "cylinder", "cone", "mesh"])
    assert not goal_is_free()
    for allowed in True, False:
        arm.wait((future := arm.allow_collisions("box", allowed)).done, "the matrix")
        assert (arm.process_allow_collision_future(future), goal_is_free()) == (True, allowed)
    arm.move_collision("box", at_home, UNTURNED)
    arm.remove_collision_object("cone")
    arm.attach_collision_object("box", HAND, ["panda_link7", "panda_link6"])
    holds(["sphere", "cylinder", "mesh"], ["box"])
    arm.move_to_configuration(list(ASIDE))
    assert arrived(arm)
    arm.detach_collision_object("box")
    holds(["box", "sphere", "cylinder", "mesh"])
    (place,) = (one.pose.position for one in arm.planning_scene.world.collision_objects if one.id == "box")
    np.testing.assert_allclose((place.x, place.y, place.z), at_goal, atol=5e-3)
    arm.wait(arm.clear_all_collision_objects().done, "an empty scene")
    holds([])


def test_forward_and_inverse_kinematics(arm, panda):
    wanted, found = panda[1].link_pose(ASIDE, HAND), arm.compute_fk(list(ASIDE)).pose
    np.testing.assert_allclose((found.position.x, found.position.y, found.position.z), wanted[:3, 3], atol=1e-9)
    solution = arm.compute_ik(found.position, found.orientation, HAND)
    np.testing.assert_allclose(panda[1].link_pose(solution.position[:7], HAND), wanted, atol=2e-4)


def test_a_motion_is_cancelled(stack, arm):
    arm.max_velocity = 0.01
    arm.move_to_configuration(list(ASIDE))
    arm.wait(
        lambda: stack.positions()[JOINTS[0]] > HOME[0] + 0.01 and arm.query_state().name == "EXECUTING", "the motion"
    )
    arm.cancel_execution()
    arm.wait(lambda: arm.query_state().name == "IDLE", "the result")
    assert arm.get_last_execution_error_code().val == Code.PREEMPTED
    assert where(stack)[0] < ASIDE[0] - 0.1
