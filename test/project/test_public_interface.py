"""Everything that was public in a release keeps working. Additions are allowed."""

import copy
import importlib.util
import pkgutil

import pytest
import yaml
from support import public_interface as public
from support import robots
from support.folders import ROOT
from support.samples import SAMPLES

import sgrrt_ros as sg
from sgrrt_ros import moveit_py
from sgrrt_ros.cli.main import sgrrt
from sgrrt_ros.planning.planner_ids import read_options
from sgrrt_ros.ros.common import names, parameters

RELEASED = yaml.safe_load((SAMPLES / "public_interface-0.1.0.yaml").read_text())
CURRENT = {
    "python": lambda: public.python_names(sg),
    "moveit_py": lambda: public.python_names(moveit_py),
    "commands": lambda: public.commands(sgrrt),
    "executables": lambda: {
        name: {} for name, target in public.executables(ROOT).items() if callable(pkgutil.resolve_name(target))
    },
    "ros_names": lambda: {"choices": public.ros_names(names, ROOT / "sgrrt_ros/ros")},
    "parameters": lambda: public.node_parameters(parameters),
    "launch_files": lambda: public.launch_files(ROOT),
    "definitions": lambda: public.definitions(ROOT),
    "planners": lambda: {planner_id: read_options(planner_id, None) for planner_id in sg.PLANNERS},
    "environment": lambda: {"choices": public.environment_variables(ROOT)},
    "config_files": lambda: public.config_files(ROOT),
}


def accepts_old_calls(old, new):
    """Return whether every call that the arguments `old` allowed means the same with the arguments `new`."""
    places = {name: place for place, (name, *_) in enumerate(new)}
    for place, (name, kind, *default) in enumerate(old):
        if kind.startswith("var_"):
            if kind not in [one[1] for one in new]:
                return False
            continue
        if name not in places:
            return False
        _, new_kind, *new_default = new[places[name]]
        moved = kind != "keyword_only" and places[name] != place
        if moved or new_kind not in (kind, "positional_or_keyword") or default not in ([], new_default):
            return False
    known = [one[0] for one in old]
    return all(name in known or kind.startswith("var_") or default for name, kind, *default in new)


def breaks(old, new, path=()):
    """Return a line for each part of `old` that `new` lacks, or has changed so that a user would notice."""
    key, where = path[-1] if path else "", " > ".join(path)
    if isinstance(old, dict) and isinstance(new, dict):
        gone = [f"{where} > {name} is gone" for name in old if name not in new]
        return gone + [line for name in old if name in new for line in breaks(old[name], new[name], (*path, name))]
    if key in ("choices", "bases"):  # None allows any value
        kept = new is None or (old is not None and set(old) <= set(new))
    elif key == "required":
        kept = set(new) <= set(old)
    else:
        kept = accepts_old_calls(old, new) if key == "arguments" else old == new
    return [] if kept else [f"{where} was {old}, and is {new}"]


@pytest.mark.parametrize("section", CURRENT)
def test_nothing_released_is_gone_or_changed(section):
    assert RELEASED[section]
    assert breaks(RELEASED[section], CURRENT[section](), (section,)) == []


def test_a_worlds_objects_keep_their_attributes():
    world = sg.World(sg.load_robot(robots.pointer())).add("cup", [sg.Sphere("", (0, 0, 0), 0.1)])
    for one in world.objects["cup"], world.attach("cup", "arm", [0.0]).attached["cup"]:
        assert {"shapes", "pose", "subframes", "link", "touch_links"} <= set(dir(one))


@pytest.mark.ros
def test_running_nodes_have_every_released_topic_service_and_action(tmp_path):
    """MoveIt's types are checked only where they are installed. The section `ros_names` always checks their names."""
    from support.ros import PLANAR, start_stack

    expected = copy.deepcopy(RELEASED["ros_graph"])
    if all(map(importlib.util.find_spec, ("moveit_msgs", "control_msgs", "tf2_msgs"))):
        expected = {node: own | RELEASED["ros_graph_with_moveit"][node] for node, own in expected.items()}
    with start_stack(tmp_path, use_perception=True, controller_interface="topic") as (nodes, client):
        nodes.start("perception", PLANAR)
        client.wait_for(lambda: all("ready" in nodes.log(name) for name in nodes.processes), "the nodes", 300)
        try:
            client.wait_for(lambda: not breaks(expected, public.ros_graph(client.node)), "discovery", 30)
        finally:
            assert breaks(expected, public.ros_graph(client.node)) == []


@pytest.mark.parametrize(
    ("function", "compatible"),
    [
        (lambda a, b=1, *, c=2: None, True),
        (lambda a=0, b=1, c=2, *more, d=3, **others: None, True),
        (lambda a, *, c=2: None, False),
        (lambda x, b=1, *, c=2: None, False),
        (lambda a, d=3, b=1, *, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, b, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
    ],
)
def test_only_compatible_signatures_pass(function, compatible):
    old = public.arguments_of(lambda a, b=1, *, c=2: None)
    assert accepts_old_calls(old, public.arguments_of(function)) == compatible


@pytest.mark.parametrize(
    ("path", "change", "noticed"),
    [
        ("python Robot members", lambda members: members.pop("dof"), True),
        ("python Robot members", lambda members: members.update(mass={}), False),
        ("python InputError bases", lambda bases: bases.remove("ValueError"), True),
        ("python Planner members plan arguments", list.reverse, True),
        ("commands plan required", lambda flags: flags.append("--srdf"), True),
        ("commands plan flags --planner choices", list.pop, True),
        ("commands plan flags --planner choices", lambda choices: choices.append("new"), False),
        ("parameters planner", lambda defaults: defaults.update(padding="0.1"), True),
        ("launch_files robot.launch.py group", lambda argument: argument.update(choices=["arm"]), True),
        ("definitions PlanMotion.srv", lambda lines: lines.append("bool new"), True),
    ],
)
def test_a_break_is_noticed_and_an_addition_is_not(path, change, noticed):
    part = changed = copy.deepcopy(RELEASED)
    for key in path.split():
        part = part[key]
    change(part)
    assert bool(breaks(RELEASED, changed)) == noticed
