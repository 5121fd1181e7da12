"""Every field of every message that the nodes accept is honoured, refused or ignored, as the manual says."""

import importlib
import json
import pickle
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from support import robots
from support.field_changes import CHANGES, CUBE, EXAMPLES
from support.folders import ROOT
from support.messages import box
from support.pipeline_harness import PLANAR_SRDF, PipelineHarness, groups_of

import sgrrt_ros as sg
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.messages.edit_scene import edit_scene
from sgrrt_ros.ros.messages.plan_motion import plan_motion
from sgrrt_ros.ros.messages.shapes import payloads_of
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.pipeline.request import RequestHandle

READ_WHOLE = {"Pose", "Point", "Vector3", "Quaternion", "Transform", "ColorRGBA", "Time", "Duration"}
WITHOUT_FIELDS = {"QueryPlannerInterfaces"}
TIMINGS = {"planning_time", "planning_seconds", "search_seconds", "execution_seconds"}


def documented():
    """Return the manual's rows: the treatment, the message, the field, and the note."""
    rows = []
    for section in (ROOT / "docs/reference/message-fields.md").read_text().split("\n## ")[1:]:
        for message, fields, note in re.findall(r"^\| `(\w+)` \| (`[^|]+`) \|(.*)$", section, re.MULTILINE):
            treatment = section.split()[0].lower()
            rows += [(treatment, message, field, note.strip(" |")) for field in re.findall(r"`(.+?)`", fields)]
    return rows


TREATMENTS = {(message, field): (treatment, note) for treatment, message, field, note in documented()}
TRIED = {(message, field) for message, _, _, values in CHANGES for field in values}


def accepted_from_moveit():
    """Return the types that the server ties to a service, an action or a subscription."""
    (source,) = ROOT.glob("sgrrt_ros/**/move_group_server.py")
    return set(re.findall(r"(?:serve\w*|subscribe)\(\s*(srv|action|msg)\.(\w+)", source.read_text()))


def fields_below(kind, name):
    """Yield the fields of a type, and those of the types in its honoured fields."""
    for field, text in kind.get_fields_and_field_types().items():
        inner = re.search(r"(\w+)/(\w+)", text)
        if field == "header" and (name, field) not in TREATMENTS:
            yield from ((name, "header.frame_id"), (name, "header.stamp"))
            continue
        yield name, field
        if inner and inner[2] not in READ_WHOLE and "honoured" in TREATMENTS.get((name, field), ()):
            yield from fields_below(getattr(importlib.import_module(f"{inner[1]}.msg"), inner[2]), inner[2])


def fields_of(package, types):
    found = set()
    for module, name in types:
        kind = getattr(pytest.importorskip(f"{package}.{module}"), name)
        found |= {*fields_below(getattr(kind, "Request", None) or getattr(kind, "Goal", kind), name)}
    return found


def own_fields():
    services = [("srv", path.stem) for path in ROOT.glob("srv/*.srv")]
    return fields_of("sgrrt_ros", services + [("msg", path.stem) for path in ROOT.glob("msg/*.msg")])


def test_the_manual_gives_each_field_one_treatment_and_each_is_tried():
    assert len(documented()) == len(TREATMENTS)
    assert TREATMENTS.keys() ^ TRIED == {("LinkScale", "link_name")}  # it only names the link in the refusal
    assert all(note for treatment, note in TREATMENTS.values() if treatment != "honoured")
    served = {name for _, name in accepted_from_moveit()}
    assert served - {message for message, _ in TREATMENTS} == WITHOUT_FIELDS


def test_the_manual_has_every_field_of_our_own_and_the_standard_messages():
    standard = fields_of("trajectory_msgs", [("msg", "JointTrajectory"), ("msg", "MultiDOFJointTrajectory")])
    standard |= fields_of("sensor_msgs", [("msg", "MultiDOFJointState")])
    standard |= fields_of("geometry_msgs", [("msg", "TransformStamped")])
    assert (own_fields() | standard) - TREATMENTS.keys() == set()


@pytest.mark.moveit
def test_the_manual_has_exactly_the_fields_of_the_real_definitions():
    assert (own_fields() | fields_of("moveit_msgs", accepted_from_moveit())) ^ TREATMENTS.keys() == set()


def own(name, fields):
    module, kind = name.split(".")
    kind = getattr(pytest.importorskip(f"sgrrt_ros.{module}"), kind)
    return build_message(getattr(kind, "Request", kind), fields)


def sensed_cloud(message):
    feed_type, receivers = pytest.importorskip("sgrrt_ros.ros.planner.obstacle_listener").ObstacleListener, []

    def create_subscription(_, topic, receive, *__, **___):
        receivers.append(receive)
        return SimpleNamespace(topic_name=topic)

    feed = feed_type(SimpleNamespace(create_subscription=create_subscription), "base", 600)
    receivers[0](message)
    seen = feed.sensed_cloud()
    return {"seen": pickle.dumps((seen.cloud, list(seen._removed)))}


def answer(harness, example, fields):
    """Give a message to the code that reads it, and return the response."""
    match example.split()[0]:
        case "get_params" | "set_params":
            for group, step in ("", "0.4"), ("arm", "0.3"):
                params = {"keys": ["step", "goal_bias"], "values": [step, "0.2"]}
                earlier = {"planner_config": "rrt", "group": group, "params": params}
                harness.settings.set(harness.message("srv.SetPlannerParams", earlier, "Request"))
            if example == "get_params":
                return harness.settings.get(harness.message("srv.GetPlannerParams", fields, "Request"))
            harness.settings.set(harness.message("srv.SetPlannerParams", fields, "Request"))
            return {"chosen": harness.settings.choose("", "rrt", "", [])}
        case "get_scene":
            return harness.scene(fields.get("components", {}).get("components", 0))
        case "apply_scene":
            return {"message": harness.apply(fields["scene"])}
        case "own_plan":
            defaults = {"default_timeout": 30.0, "default_scaling": 1.0, "default_planner": sg.PLANNERS[0]}
            return plan_motion(harness.pipeline, defaults, own("srv.PlanMotion", fields), RequestHandle())
        case "edit":
            return harness.scene_monitor.edit(lambda frames: edit_scene(own("srv.EditScene", fields), frames))
        case "payloads":
            return {"payloads": pickle.dumps(payloads_of(own("msg.AttachedObjects", fields)))}
        case "obstacles":
            return sensed_cloud(own("msg.ObstacleCloud", fields))
    return harness.call(example, fields)


@pytest.fixture
def result_of(kind, monkeypatch):
    """A function that returns the error of a message, and all that the message brings about on a new harness."""
    calls = []

    def record(owner, name, summary):
        method = getattr(owner, name)

        def recorded(self, *arguments, **named):
            calls.append(summary(*arguments, **named))
            return method(self, *arguments, **named)

        monkeypatch.setattr(owner, name, recorded)

    record(PlanningPipeline, "serve", lambda request: repr(replace(request, planning_scene=None, handle=None)))
    record(sg.Planner, "inverse_kinematics", lambda scene, *others, **named: repr((scene is None, others, named)))

    def result(example, fields):
        harness = PipelineHarness(kind, groups_of(robots.planar(), PLANAR_SRDF), {"shoulder": -0.6, "elbow": 0.0})
        harness.add(box("old", CUBE, 0, 0, 4), attached=[{"link_name": "fore", "object": box("held", CUBE, 0, 0, 5)}])
        calls.clear()
        try:
            response = {key: value for key, value in answer(harness, example, fields).items() if key not in TIMINGS}
        except sg.SgrrtError as error:
            response = {"message": str(error)}
        sent = [(motion.times.tolist(), motion.positions.tolist()) for motion in harness.arm.sent]
        return response.get("error_code", response).get("message", ""), (response, harness.scene(), sent, [*calls])

    return result


def changed(fields, path, value):
    fields = part = json.loads(json.dumps(fields))
    *way, last = filter(None, path.split("."))
    for key in way:
        part = part[int(key)] if key.isdigit() else part.setdefault(key, {})
    part[last] = value
    return fields


@pytest.mark.parametrize(("message", "example", "path", "values"), CHANGES, ids=[entry[0] for entry in CHANGES])
def test_each_field_has_the_effect_that_the_manual_says(result_of, message, example, path, values):
    error, before = result_of(example, EXAMPLES[example])
    assert (error, result_of(example, EXAMPLES[example])[1]) == ("", before)
    for field, value in values.items():
        treatment, note = TREATMENTS[message, field]
        error, after = result_of(example, changed(EXAMPLES[example], f"{path}.{field}", value))
        assert (after == before) == (treatment == "ignored"), f"{message}.{field} is not {treatment}"
        if treatment == "refused":
            assert re.search(r'"(.+)"', note)[1] in error
