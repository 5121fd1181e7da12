"""What the execution manager refuses before anything is sent to a controller."""

from dataclasses import replace

import numpy as np
import pytest
from support import robots
from support.pipeline_harness import PipelineHarness, groups_of, with_arm

import sgrrt_ros as sg
from sgrrt_ros.ros.moveit.config import parameters as configuration
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, RequestHandle

MIMIC = '<mimic joint="turn" multiplier="-2" offset="0.1"/>'
URDF = robots.robot(
    robots.link("base"),
    robots.link("arm", robots.ROD),
    robots.link("flap"),
    robots.link("tip"),
    robots.link("lid"),
    robots.link("latch"),
    robots.joint("turn", "revolute", "base", "arm"),
    robots.joint("follow", "revolute", "arm", "flap", extra=MIMIC),
    robots.joint("weld", "fixed", "flap", "tip"),
    robots.joint("open", "revolute", "base", "lid"),
    robots.joint("catch", "revolute", "lid", "latch", extra='<mimic joint="open"/>'),
)


@pytest.fixture
def cell():
    return PipelineHarness(
        "plain", groups_of(URDF, robots.ignoring(groups=with_arm("turn"))), {"turn": 0.0, "open": 0.3}
    )


def run(cell, other, positions, velocities=(0, 0, 0)):
    """Turn from 0 to 0.2, with a column for another joint."""
    columns = np.array([(0, 0.1, 0.2), positions]).T, np.array([(0, 0.1, 0), velocities]).T
    return cell.pipeline.execution_manager.check_and_execute(
        sg.Trajectory(("turn", other), np.arange(3) * 2.0, *columns), (), RequestHandle()
    )


@pytest.mark.parametrize(
    "column", [("follow", (0.1, -0.1, -0.3), (0, -0.2, 0)), ("weld", (0, 0, 0)), ("catch", (0.3, 0.3, 0.3))]
)
def test_a_column_that_agrees_with_the_robot_is_dropped(cell, column):
    assert run(cell, *column) == (Code.SUCCESS, "")
    assert [sent.joint_names for sent in cell.arm.sent] == [("turn",)]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (
            ("follow", (0.1, -0.1, 0.3), (0, -0.2, 0)),
            "'follow' mimics 'turn', so its position at point 2 .* -0.3, not 0.3",
        ),
        (("follow", (0.1, -0.1, -0.3)), "'follow' mimics 'turn', so its velocity at point 1 .* -0.2, not 0"),
        (("follow", (0.1, np.nan, -0.3)), "a value in the trajectory"),
        (("catch", (0.3, 0.2, 0.1)), "'catch' mimics 'open', so its position at point 1 .* 0.3, not 0.2"),
        (("weld", (0, 0, 1)), "'weld' is fixed, so its position at point 2 .* 0, not 1"),
    ],
)
def test_a_column_that_contradicts_the_robot_is_refused(cell, column, cause):
    with pytest.raises(RefusalError, match=cause) as refusal:
        run(cell, *column)
    assert (refusal.value.code, cell.arm.sent) == (Code.INVALID_MOTION_PLAN, [])


def test_a_plan_only_cell_plans_and_moves_by_no_route(cell):
    pipeline, manager, handle = cell.pipeline, cell.pipeline.execution_manager, RequestHandle()
    manager.allow_execution = False
    planning_scene = cell.scene_monitor.planning_scene(pipeline.groups.default, {})
    request = MotionPlanRequest(planning_scene, handle, 30.0, 1, 1, goals=[{"turn": 0.2}])
    planned = pipeline.serve(request).trajectory
    for route in (
        lambda: pipeline.serve(replace(request, execute=True)),
        lambda: manager.check_and_execute(planned, (), handle),
        lambda: manager.execute_planned(planned, planning_scene, cell.scene_monitor.sensed_cloud(), handle),
    ):
        with pytest.raises(RefusalError, match="allow_trajectory_execution is false"):
            route()
    assert (cell.arm.sent, cell.arm.stops) == ([], 0)


def test_a_switch_that_is_text_is_refused():
    with pytest.raises(sg.InputError, match="allow_trajectory_execution must be true or false, not 'false'"):
        configuration.flag({"allow_trajectory_execution": "false"}, "allow_trajectory_execution", True)
