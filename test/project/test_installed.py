"""What `colcon test` runs: the package as it is installed plans, and its interfaces load."""

import pytest

import sgrrt_ros as sg

SLIDER = """<robot name="slider"><link name="base"/><link name="cart"/>
<link name="ball"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
<joint name="x" type="prismatic"><parent link="base"/><child link="cart"/><limit lower="-1" upper="1"/></joint>
<joint name="y" type="prismatic"><parent link="cart"/><child link="ball"/><axis xyz="0 1 0"/>
<limit lower="-1" upper="1"/></joint></robot>"""


def test_the_library_plans_round_a_ball():
    scene = sg.Scene([sg.Sphere("rock", (0, 0, 0), 0.3)])
    trajectory = sg.Planner(sg.load_robot(SLIDER)).plan(scene, [-0.9, 0], [0.9, 0]).trajectory
    positions = trajectory.sample([trajectory.duration * step / 1000 for step in range(1001)])
    assert (positions**2).sum(1).min() > 0.4**2


def test_the_interfaces_cross_the_wire_and_the_nodes_load():
    serialization, srv = pytest.importorskip("rclpy.serialization"), pytest.importorskip("sgrrt_ros.srv")
    from sgrrt_ros.ros.perception import node as perception_node
    from sgrrt_ros.ros.planner import node as planner_node

    request = srv.EditScene.Request(name="crate")
    assert serialization.deserialize_message(serialization.serialize_message(request), type(request)).name == "crate"
    assert callable(planner_node.main)
    assert callable(perception_node.main)
