from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.perception.pipeline import Perception
from sgrrt_ros.perception.point_layout import FLOAT32, FLOAT64, decode_points
from sgrrt_ros.perception.returns import valid_returns
from sgrrt_ros.perception.self_filter import SelfFilter


def packed(points, code="<f4", gap=0, row_gap=0):
    """Return the fields of a PointCloud2 of points (height, width, 3), with z before x and gaps everywhere."""
    size, (height, width, _) = np.dtype(code).itemsize, points.shape
    offsets, step = {"z": gap, "x": 2 * gap + size, "y": 2 * gap + 2 * size}, 3 * (gap + size)
    records = np.zeros(
        (height, width),
        {"names": list(offsets), "formats": [code] * 3, "offsets": list(offsets.values()), "itemsize": step},
    )
    records["x"], records["y"], records["z"] = np.moveaxis(points, 2, 0)
    fields = [
        SimpleNamespace(name=name, offset=offset, datatype=FLOAT32 if size == 4 else FLOAT64)
        for name, offset in offsets.items()
    ]
    data = b"".join(row.tobytes() + b"\xff" * row_gap for row in records)
    return SimpleNamespace(
        height=height,
        width=width,
        fields=fields,
        is_bigendian=code[0] == ">",
        point_step=step,
        row_step=width * step + row_gap,
        data=data,
    )


@given(st.sampled_from(["<f4", ">f4", "<f8", ">f8"]), st.integers(0, 5), st.integers(0, 9), st.integers(1, 4))
def test_any_layout_is_decoded(code, gap, row_gap, height):
    points = np.random.default_rng(0).normal(size=(height, 5, 3)).astype(np.float32)
    np.testing.assert_array_equal(
        valid_returns(decode_points(packed(points, code, gap, row_gap)), "it"), points.reshape(-1, 3)
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"width": 0}, "empty"),
        ({"data": b"1234"}, "4 bytes.*need 120"),
        ({"row_step": 8}, "row_step is 8"),
        ({"point_step": 8}, "'y' at offset 8"),
        ({"fields": []}, "no field 'x'"),
        ({"fields": [SimpleNamespace(name="x", offset=0, datatype=2)]}, "datatype 2"),
        ({"data": bytes(120)}, "zero depth"),
    ],
)
def test_a_faulty_cloud_is_refused_by_cause(changes, message):
    with pytest.raises(sg.InputError, match=message):
        valid_returns(decode_points(SimpleNamespace(**vars(packed(np.ones((2, 5, 3)))) | changes)), "the cloud")


def test_marks_for_no_return_are_dropped():
    points = np.array([(1, 2, 3), (np.nan, 0, 1), (0, 0, 0), (np.inf, 1, 1), (0, 0, 2)])
    np.testing.assert_array_equal(valid_returns(points, "it"), [(1, 2, 3), (0, 0, 2)])


def test_the_self_filter_agrees_with_coal(judged):
    planner, judge = judged
    random = np.random.default_rng(0)
    positions = robots.free_positions(planner, sg.Scene(), random)
    origins = np.array([pose[:3, 3] for pose in planner.robot.link_poses(positions).values()])
    points = (origins[random.integers(len(origins), size=600)] + 0.08 * random.normal(size=(600, 3))).astype(np.float32)
    flags = SelfFilter(planner._model).on_robot(points, planner.robot.state(positions, "it"), 0.025)
    gaps = np.array([judge.gaps(positions, judge.solids([sg.Sphere("", point.tolist(), 1e-6)]))[0] for point in points])
    outside = np.array([planner.contact(sg.Scene(cloud=sg.Cloud([point])), positions) is None for point in points])
    assert flags[np.abs(gaps) < 0.0249].all()
    assert not flags[outside & (gaps > 0.026)].any()
    assert 50 < flags.sum() < 550


def test_what_the_arm_hides_is_remembered_and_what_has_gone_is_not(pointer):
    camera = np.eye(4)
    camera[2, 3] = 1.0
    perception, random = Perception(pointer.robot, camera), np.random.default_rng(0)
    floor = np.column_stack(
        [random.uniform(0.2, 0.6, 4000), random.uniform(-0.2, 0.2, 4000), np.full(4000, -0.3)]
    ).astype(np.float32)
    rod = np.column_stack([random.uniform(0.1, 1, 4000), random.uniform(-0.01, 0.01, 4000), np.zeros(4000)]).astype(
        np.float32
    )
    behind = np.abs(floor[:, 1]) < 0.012

    def see(points, angle):
        return perception.process(points, [angle], in_root_frame=True).points

    assert len(see(floor, 2.0)) == len(floor)
    frames = [see(np.vstack([floor[~behind], rod]), 0.0) for _ in range(5)]
    assert {tuple(point) for point in frames[-1]} == {tuple(point) for point in floor}
    assert len(frames[-1]) == len(frames[0])
    assert len(see(floor[~behind], 2.0)) == (~behind).sum()
