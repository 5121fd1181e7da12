"""Which contacts are exempt: without an SRDF, by an SRDF's defaults, and never by a shared name."""

import numpy as np
import pytest
from support.robots import joint, link, robot, shape

import sgrrt_ros as sg

EMPTY = sg.Scene()
BED, BALL = shape('<box size="0.4 0.4 0.2"/>'), shape('<sphere radius="0.05"/>')


def tool_over_bed(*joints):
    """Return a ball that bare links carry, on joints given as (kind, origin, axis)."""
    names = ["bed", *(f"bare{index}" for index in range(len(joints) - 1)), "tool"]
    chain = (
        joint(
            f"j{index}",
            kind,
            names[index],
            names[index + 1],
            xyz,
            axis,
            (-0.6, 0.6) if kind == "prismatic" else (-3, 3),
        )
        for index, (kind, xyz, axis) in enumerate(joints)
    )
    return sg.load_robot(robot(link("bed", BED), *map(link, names[1:-1]), link("tool", BALL), *chain))


SLIDES = [("prismatic", "0 0 0", axis) for axis in ("1 0 0", "0 1 0", "0 0 1")]


@pytest.mark.parametrize("count", [2, 3])
def test_a_tool_on_bare_slides_goes_round_the_bed(count):
    start, goal = ([side, 0.0, 0.0][:count] for side in (-0.4, 0.4))
    trajectory = sg.Planner(tool_over_bed(*SLIDES[:count])).plan(EMPTY, start, goal).trajectory
    outside = np.maximum(
        np.abs(trajectory.sample(np.linspace(0, trajectory.duration, 999))) - (0.2, 0.2, 0.1)[:count], 0
    )
    assert np.linalg.norm(outside, axis=1).min() > 0.05


def test_a_tool_on_bare_hinges_that_do_not_meet_is_checked():
    hinges = ("revolute", "0.5 0 0", "0 0 1"), ("revolute", "0.4 0 0", "0 0 1")
    assert sg.Planner(tool_over_bed(*hinges)).contact(EMPTY, [3.0, 0.0])


def test_links_that_meet_at_a_wrist_are_exempt():
    wrist = [("revolute", "0.22 0 0", "1 0 0"), ("revolute", "0 0 0", "0 1 0"), ("revolute", "0 0 0", "0 0 1")]
    assert not sg.Planner(tool_over_bed(*wrist)).contact(EMPTY, [0.0, 0.0, 0.0])


@pytest.mark.parametrize("names", [("bed", "tool"), ("tool",)])
def test_a_rule_that_forbids_a_contact_beats_an_exemption(names):
    arm = tool_over_bed(SLIDES[0])
    planner, forbidding = sg.Planner(arm), sg.World(arm).allow(*names, allowed=False)
    assert not planner.contact(EMPTY, [0.2])
    assert planner.contact(forbidding.scene(), [0.2])
    assert not planner.contact(forbidding.scene(), [0.3])


@pytest.mark.parametrize(("half_gap", "exempt"), [(0.05, True), (-0.25, False)])
def test_fingers_are_exempt_only_if_they_meet_at_the_end_of_their_travel(half_gap, exempt):
    slide = {"axis": "0 1 0", "limits": (0, 0.5)}
    urdf = robot(
        link("palm"),
        link("left", BALL),
        link("right", BALL),
        joint("grip", "prismatic", "palm", "left", f"0 {half_gap} 0", **slide),
        joint(
            "other", "prismatic", "palm", "right", f"0 {-half_gap} 0", "0 -1 0", (0, 0.5), extra='<mimic joint="grip"/>'
        ),
    )
    assert (sg.Planner(sg.load_robot(urdf)).contact(EMPTY, [max(-half_gap, 0.0)]) is None) == exempt


def shelled(rules=""):
    urdf = robot(
        link("bed", BED),
        link("tool", BALL),
        link("shell", shape('<sphere radius="0.2"/>')),
        joint("x", "prismatic", "bed", "tool", axis="1 0 0"),
        joint("mount", "fixed", "tool", "shell", "0 0 0"),
    )
    return sg.load_robot(urdf, robot('<disable_default_collisions link="shell"/>', rules))


def test_a_link_without_default_collisions_is_stopped_by_nothing_and_a_warning_says_so(caplog):
    arm, cup = shelled(), sg.Sphere("cup", (1, 0.15, 0), 0.01)
    assert "no obstacle or cloud stops them: shell" in caplog.text
    planner, world = sg.Planner(arm), sg.World(arm).add("cup", cup)
    for scene in sg.Scene([cup]), sg.Scene(cloud=sg.Cloud([cup.position])), world.scene():
        assert not planner.contact(scene, [1.0])
    assert not planner.contact(EMPTY, [0.3])
    assert planner.contact(world.move("cup", (0, -0.15, 0, 0, 0, 0, 1)).scene(), [1.0]).link == "tool"
    assert planner.contact(world.allow("shell", "cup", allowed=False).scene(), [1.0]).link == "shell"
    assert planner.contact(world.allow("shell", allowed=False).scene(), [1.0]).link == "shell"


def test_an_enabled_pair_is_checked_despite_the_default():
    assert sg.Planner(shelled('<enable_collisions link1="shell" link2="bed"/>')).contact(EMPTY, [0.3])


def test_no_object_takes_the_name_of_a_link():
    arm, post = tool_over_bed(*SLIDES), sg.Box("bed", (0.5, 0, 0), (0.01, 0.01, 0.01))
    world = sg.World(arm)
    for name in "bed", "bare0":
        with pytest.raises(sg.InputError, match=f"'{name}' has the name of a link"):
            world.add(name, post)
    allowing = world.add("cup", sg.Sphere("cup", (9, 0, 0), 0.1)).allow("tool", "bed").allow("cup", "tool")
    for scene in sg.Scene([post]), allowing.scene().adding(post):
        assert sg.Planner(arm).contact(scene, [0.5, 0.0, 0.0]).kind == "obstacle"
