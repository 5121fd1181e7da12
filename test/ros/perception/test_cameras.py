"""The perception node with a fixed camera and one on the wrist, and the planner's objects, over DDS."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from support.ros import PLANAR, Response, call, plan_until, running

# isort: split
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Point, Pose, PoseStamped, TransformStamped
from sensor_msgs.msg import JointState, PointCloud2
from sgrrt_ros.msg import ObstacleCloud
from sgrrt_ros.srv import EditScene
from shape_msgs.msg import SolidPrimitive
from std_msgs.msg import Header
from std_srvs.srv import Empty, Trigger
from support import depth

import sgrrt_ros as sg
from sgrrt_ros.perception.formats.point_cloud2 import decode_points
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_message, stamp_of
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.messages.standard import components

pytestmark = pytest.mark.ros

HERE = {"shoulder": 0.0, "elbow": 0.0}
CUP, CRATE = sg.Box("cup", (1.95, 0.08, 0), (0.03, 0.03, 0.05)), sg.Box("crate", (0, 1.5, 0), (0.1, 0.1, 0.1))
MAST = depth.looking((0, 0.5, 0.6), CRATE.position)
WRIST = depth.looking((0.8, -0.3, 0.3), (0.95, 0.05, 0))  # in 'fore'
CAMERAS = {"cameras": ["mast", "wrist"], "mast_topic": "depth/cloud", "wrist_link": "fore", "camera_timeout": 1.5}
CAMERAS |= {"wrist_pose": depth.pose7(WRIST), "stamp_tolerance": 1.0}


@pytest.fixture(scope="module", params=["parameter", pytest.param("tf", marks=pytest.mark.moveit)])
def stack(request, tmp_path_factory):
    tf2 = pytest.importorskip("tf2_msgs.msg") if request.param == "tf" else None
    perception = PLANAR | CAMERAS | ({"mast_link": "base"} if tf2 else {"mast_pose": depth.pose7(MAST)})
    planner = PLANAR | {"cloud_timeout": 5.0, "joint_state_timeout": 5.0}
    with running(tmp_path_factory.mktemp("nodes"), perception=perception, planner=planner) as (_, client):
        node, images = client.node, {}
        topics = {"mast": "depth/cloud", "wrist": "wrist/points"}
        cameras = {name: node.create_publisher(PointCloud2, topic, 1) for name, topic in topics.items()}
        driver, moving = node.create_publisher(JointState, names.JOINT_STATES, 1), None
        if tf2:
            moving = node.create_publisher(tf2.TFMessage, names.TRANSFORMS, 10)
            pole = TransformStamped(header=Header(frame_id="base"), child_frame_id="pole")
            node.create_publisher(tf2.TFMessage, names.STATIC_TRANSFORMS, LATCHED).publish(
                tf2.TFMessage(transforms=[pole])
            )

        def publish():
            stamp, pose = stamp_of(time.time()), depth.pose7(MAST)
            for name, image in images.items():
                cameras[name].publish(cloud_message(Header(stamp=stamp, frame_id=name), image))
            driver.publish(JointState(header=Header(stamp=stamp), name=list(HERE), position=[0.0, 0.0]))
            if moving:
                lens = build_message(
                    TransformStamped,
                    {"transform": {"translation": components(pose[:3]), "rotation": components(pose[3:])}},
                )
                lens.header, lens.child_frame_id = Header(stamp=stamp, frame_id="pole"), "mast"
                moving.publish(tf2.TFMessage(transforms=[lens]))

        node.create_timer(0.1, publish)
        yield SimpleNamespace(client=client, images=images, clouds=client.record(ObstacleCloud, names.OBSTACLES))


@pytest.fixture
def cell(stack):
    stack.images.update(mast=depth.render(MAST, [CRATE]), wrist=depth.render(WRIST + np.eye(4, k=3), [CUP]))
    await_seen(stack, CRATE, CUP)
    plan_until(stack.client, Response.SUCCESS, HERE)
    return stack


def await_seen(cell, *boxes):
    """Wait for a cloud with many points on each box, and none elsewhere."""

    def matches():
        if not cell.clouds or cell.clouds[-1].error:
            return False
        points = decode_points(cell.clouds[-1].points)[0]
        on = np.abs([depth.box_gaps(points, box) for box in boxes]) < 1e-4 if len(points) else np.zeros((1, 1))
        return on.any(0).all() and on.sum(1).min() > 100

    cell.clouds.clear()
    cell.client.wait_for(matches, f"a cloud of {[box.name for box in boxes]}")


def test_one_silent_camera_of_two_is_named(cell):
    del cell.images["wrist"]
    assert "wrist/points arrived" in plan_until(cell.client, Response.SENSOR_INFO_STALE, HERE).message


@pytest.mark.parametrize("service", [names.FORGET, pytest.param(names.CLEAR_OCTOMAP, marks=pytest.mark.moveit)])
def test_what_cannot_be_seen_stays_until_it_is_forgotten(cell, service):
    if service == names.CLEAR_OCTOMAP:
        pytest.importorskip("moveit_msgs")
    cell.images["mast"] = depth.render(MAST, [], miss=np.nan)
    cell.images["mast"][0, 0] = np.inf
    cell.client.wait_for(lambda: KeyValue(key="points remembered", value="0") not in cell.clouds[-1].diagnostics, "NaN")
    await_seen(cell, CRATE, CUP)
    call(cell.client, Trigger if service == names.FORGET else Empty, service)
    await_seen(cell, CUP)


def test_a_declared_object_explains_its_points_at_once_and_an_attached_one_leaves_the_cloud(cell):
    def edit(operation, **fields):
        operation = getattr(EditScene.Request, operation)
        assert call(cell.client, EditScene, names.EDIT_SCENE, operation=operation, name="cup", **fields).success
        return cell.client.plan(HERE | {"shoulder": 0.015}).code

    plan_until(
        cell.client,
        Response.SUCCESS,
        {"shoulder": -0.5, "elbow": 0.0},
        start=JointState(name=["shoulder"], position=[-1.0]),
    )
    box = SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[0.06, 0.06, 0.1])
    assert edit("LIST") == Response.GOAL_IN_COLLISION
    assert (
        edit("ADD", primitives=[box], pose=PoseStamped(pose=Pose(position=Point(x=1.95, y=0.08)))) == Response.SUCCESS
    )
    assert edit("ATTACH", link="fore") == Response.SUCCESS
    await_seen(cell, CRATE)
    assert cell.clouds[-1].removed_objects == ["cup"]
    edit("DETACH")
    await_seen(cell, CRATE, CUP)
