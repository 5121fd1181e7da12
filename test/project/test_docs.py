"""The manual names everything that is public, its links lead somewhere, and its examples run."""

import re
import shutil
from pathlib import Path

import pytest
import yaml
from support import robots
from support.folders import ROOT

import sgrrt_ros as sg
from sgrrt_ros.cli.main import main, sgrrt
from sgrrt_ros.core import capacity
from sgrrt_ros.ros.common import names, parameters


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_readmes_example_plans_round_its_wall(tmp_path, monkeypatch):
    urdf, srdf, share = robots.panda_files()
    for path in urdf, srdf:
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_PACKAGE_PATH", share)
    variables = {}
    exec(re.search(r"```python\n(.*?)```", page("README.md"), re.DOTALL)[1], variables)
    assert len(variables["result"].path) > 2


def example(name, language):
    return re.search(rf"```{language}\n(.*?)```", page(f"docs/{name}.md"), re.DOTALL)[1]


def test_the_quick_start_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arm.urdf").write_text(example("tutorial/quick-start", "xml"))
    Path("cell.json").write_text(example("reference/formats", "json"))
    exec(example("tutorial/quick-start", "python"), variables := {})
    assert len(variables["result"].path) > 2
    assert [main(line.split()[1:]) for line in example("tutorial/quick-start", "sh").splitlines()] == [0, 0]


def test_the_example_of_cameras_holds_sound_parameters():
    (values,) = (node["ros__parameters"] for node in yaml.safe_load(example("explanation/perception", "yaml")).values())
    known = dict(parameters.PERCEPTION)
    for camera in values["cameras"]:
        known |= parameters._camera(camera)
    for name, value in values.items():
        known[name].check(value, name)


def test_every_limit_is_described():
    for name, value in vars(capacity).items():
        if name.startswith("MAX_"):
            assert any(
                text in page("docs/reference/limits.md")
                for text in (f"{value:,}", f"{value >> 20} MiB", f"{value >> 30} GiB")
                if text[0] != "0"
            ), name


def test_every_public_name_exists_and_is_described():
    for name in sg.__all__:
        assert getattr(sg, name) is not None
        assert re.search(rf"`{name}[`(]", page("docs/reference/python.md")), name


def test_every_command_and_option_is_described():
    for name, command in sgrrt.commands.items():
        assert f"sgrrt {name}" in page("docs/reference/command-line.md")
        for flag in (flag for option in command.params for flag in option.opts + option.secondary_opts):
            assert not flag.startswith("--") or re.search(
                rf"{flag}(?![\w-])", page("docs/reference/command-line.md")
            ), flag


def test_every_ros_name_is_described():
    for name in (value for key, value in vars(names).items() if key.isupper()):
        assert f"{name}`" in page("docs/reference/ros.md") + page("docs/reference/moveit.md"), name


@pytest.mark.parametrize("node", ["planner", "perception", "simulator"])
def test_every_parameter_is_described_with_its_default(node):
    sections = dict(section.split("\n", 1) for section in re.split(r"\n##+ ", page("docs/reference/ros.md")))
    rows = dict(re.findall(r"^\| `(\w+)` \|([^|]*)\|", sections["All nodes"] + sections[f"sgrrt_{node}"], re.MULTILINE))
    table = getattr(parameters, node.upper())
    assert rows.keys() == table.keys()
    for name, parameter in table.items():
        assert parameter.default in (None, "", [""]) or rows[name].strip() == str(parameter.default).lower(), name


def test_links_lead_to_files_and_headings():
    for path in ROOT / "README.md", *ROOT.glob("docs/**/*.md"):
        for target, heading in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page(path)):
            linked = path.parent / (target or path.name)
            assert linked.exists(), f"{path.name} links to {target}"
            if heading:
                assert re.search(rf"^#+ {heading.replace('-', '.')}$", page(linked), re.MULTILINE | re.IGNORECASE), (
                    heading
                )


def test_every_launch_argument_is_described():
    for path in ROOT.glob("launch/*.py"):
        assert path.name in page("docs/reference/launch.md")
        for name in re.findall(r'argument\(\s*"(\w+)"', page(path)):
            assert f"`{name}`" in page("docs/reference/launch.md"), name
