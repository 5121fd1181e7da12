"""The perception and planner nodes over DDS, with the test as the camera and the arm's driver."""

import numpy as np
import pytest
from scipy.spatial import Delaunay, cKDTree
from scipy.spatial.transform import Rotation
from support.ros import PLANAR, Response, plan_until, running

# isort: split
from sensor_msgs.msg import JointState, PointCloud2
from sgrrt_ros.msg import GaussianMixture, ObstacleCloud
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_message, cloud_of, mixture_of
from sgrrt_ros.ros.messages.standard import xyz

pytestmark = pytest.mark.ros

CAMERA_AT, CAMERA_TURN = np.array([0.3, -0.2, 2.0]), Rotation.from_euler("xz", [2.9, 0.4])
RANDOM = np.random.default_rng(0)
CRATE = RANDOM.uniform(-1, 1, (3000, 3)) * (0.1, 0.05, 0.02) + (0, 1.8, 0)
ARM = RANDOM.uniform(-1, 1, (3000, 3)) * (0.9, 0.01, 0.01) + (1, 0, 0)
BEYOND = {"shoulder": 2.5, "elbow": 0.0}


def seen(points):
    return cloud_message(Header(frame_id="camera"), CAMERA_TURN.inv().apply(points - CAMERA_AT))


GOOD_FRAME = seen(np.vstack([CRATE, ARM, np.full((10, 3), np.nan)]))


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    """The client, and a list whose first entry is published as the camera's frame."""
    perception = {
        "camera_pose": [*CAMERA_AT.tolist(), *CAMERA_TURN.as_quat().tolist()],
        "stamp_tolerance": 5.0,
        "camera_timeout": 5.0,
    }
    planner = {"cloud_timeout": 2.0, "joint_state_timeout": 5.0}
    folder = tmp_path_factory.mktemp("nodes")
    with running(folder, perception=PLANAR | perception, planner=PLANAR | planner) as (_, client):
        frames, camera = [], client.node.create_publisher(PointCloud2, names.CAMERA_POINTS, 1)
        driver = client.node.create_publisher(JointState, names.JOINT_STATES, 1)
        client.node.create_timer(0.1, lambda: driver.publish(JointState(name=list(BEYOND), position=[0.0, 0.0])))
        client.node.create_timer(0.2, lambda: frames and camera.publish(frames[0]))
        yield client, frames


@pytest.fixture
def client(stack):
    stack[1][:] = [GOOD_FRAME]
    plan_until(stack[0], Response.SUCCESS, BEYOND)
    return stack[0]


def test_the_obstacle_lands_where_it_stands_and_the_arm_vanishes(client):
    clouds, mixtures = client.record(ObstacleCloud, names.OBSTACLES), client.record(GaussianMixture, names.MIXTURE)
    client.wait_for(lambda: clouds and mixtures, "obstacles and a mixture")
    points, mixture = cloud_of(clouds[-1]).points, mixture_of(mixtures[-1])
    assert (clouds[-1].header.frame_id, len(points)) == ("base", len(CRATE))
    assert cKDTree(CRATE).query(points)[0].max() < 1e-5
    np.testing.assert_allclose(mixture.weights @ mixture.means, (0, 1.8, 0), atol=0.005)


def test_the_planner_avoids_what_the_camera_sees(client):
    assert len(client.plan(BEYOND).path.points) > 2
    response = client.plan({"shoulder": np.pi / 2, "elbow": 0.0})
    assert response.code == Response.GOAL_IN_COLLISION
    assert "link 'fore' touches the cloud at" in response.message


def test_the_markers_show_the_mixtures_ellipsoids(client):
    arrays, mixtures = client.record(MarkerArray, names.MARKERS), client.record(GaussianMixture, names.MIXTURE)
    client.wait_for(lambda: client.plan(BEYOND) and arrays and mixtures, "markers")
    markers = arrays[-1].markers
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    corridors = [np.array([xyz(point) for point in one.points]) for one in markers if one.ns == "corridors"]
    hulls = [Delaunay(corners) for corners in corridors]
    assert hulls[0].find_simplex(xyz(markers[1].points[0])) >= 0 <= hulls[-1].find_simplex(xyz(markers[1].points[-1]))
    assert all(len(corners) % 3 == 0 for corners in corridors)
    assert all((hull.find_simplex(mixture_of(mixtures[-1]).means) < 0).all() for hull in hulls)
    mixture, drawn = mixture_of(mixtures[-1]), [marker for marker in markers if marker.ns == "ellipsoids"]
    live = client.record(MarkerArray, names.ELLIPSOIDS)
    assert [marker.scale for marker in client.wait_for(lambda: live, "ellipsoids")[-1].markers[1:]] == [
        one.scale for one in drawn
    ]
    for marker, covariance, radius in zip(drawn, mixture.covariances, mixtures[-1].radii, strict=True):
        turn, size = marker.pose.orientation, marker.scale
        axes = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix() * (size.x, size.y, size.z) / 2
        np.testing.assert_allclose(axes @ axes.T, radius**2 * covariance, atol=1e-9)


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([PointCloud2()], "the cloud is empty"),
        ([seen(np.full((10, 3), np.nan))], "none of its 10 points is finite"),
        ([PointCloud2(height=1, width=9, point_step=12, row_step=108)], "0 bytes of data"),
        ([], "cloud_timeout is 2 s"),
    ],
)
def test_a_faulty_or_silent_camera_is_never_an_empty_world(stack, client, frames, cause):
    stack[1][:] = frames
    assert cause in plan_until(client, Response.SENSOR_INFO_STALE, BEYOND).message
    stack[1][:] = [GOOD_FRAME]
    assert len(plan_until(client, Response.SUCCESS, BEYOND).path.points) > 2


def test_a_missing_controller_is_reported(client):
    response = client.plan(BEYOND, execute=True)
    assert (response.code, "no controller" in response.message) == (Response.CONTROL_FAILED, True)
