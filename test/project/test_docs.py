"""The manual names everything that is public, what it cites exists, and its examples run."""

import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support import robots
from support.folders import ROOT

import sgrrt_ros as sg
from sgrrt_ros.cli.main import main, sgrrt
from sgrrt_ros.core import capacity
from sgrrt_ros.ros.common import names, parameters

PAGES = sorted(str(path.relative_to(ROOT)) for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")))
NOT_OUR_NAMES = re.compile(
    r"COLLISION_CHECKING_UNAVAILABLE|absolute_._axis_tolerance|check_multi_state_validity|get_urdf|moveit_configs_utils"
    r"|(add|load)_gripper|robot_type|camera_name(space)?|(ur|NAME)_moveit_config|ros2cli|LOCALHOST|MeanShift"
    r"|cage_panda|fts_robotside|link6|wrist_2_link|ROBOTS|path_|Δq"
)
"""Names of MoveIt, of drivers and of other robots, and placeholders, which the manual cites but our source lacks."""
NEED_ROS_OR_MOVEIT = {"docs/tutorial/ros.md", "docs/how-to/moveit.md"}


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def code_blocks(name):
    """Return the language and the text of each fenced block of a page."""
    return re.findall(r"```(\w+)\n(.*?)```", page(name), re.DOTALL)


def example(name, language):
    return next(text for kind, text in code_blocks(f"docs/{name}.md") if kind == language)


GUIDES = [
    name
    for name in PAGES
    if re.search("/(tutorial|how-to)/", name) and "```python" in page(name) and name not in NEED_ROS_OR_MOVEIT
]


@pytest.fixture
def tutorial_files(tmp_path, monkeypatch):
    """Work in a folder with the files that the tutorial has its reader save."""
    monkeypatch.chdir(tmp_path)
    Path("arm.urdf").write_text(example("tutorial/quick-start", "xml"))
    Path("cell.json").write_text(example("tutorial/quick-start", "json"))


@pytest.fixture
def follow(tutorial_files, monkeypatch):
    """A function that runs a page's Python and its `sgrrt` commands in order, and returns the page's variables."""

    def follow(name):
        if "panda.urdf" in page(name):
            urdf, srdf, share = robots.panda_files()
            for path in urdf, srdf:
                shutil.copy(path, ".")
            monkeypatch.setenv("ROS_PACKAGE_PATH", share)
        variables = {}
        for language, text in code_blocks(name):
            if language == "python":
                exec(text, variables)
                assert variables["result"].solved, variables["result"].message
            for arguments in re.findall(r"^sgrrt (.*)", text, re.MULTILINE):
                assert main(shlex.split(arguments)) == 0, arguments
        return variables

    return follow


def test_the_readmes_example_plans_round_its_wall(follow):
    assert len(follow("README.md")["result"].path) > 2


@pytest.mark.parametrize("name", GUIDES)
def test_a_guide_runs_as_written_and_has_the_outcome_that_it_tells_of(follow, name):
    variables = follow(name)
    result = variables["result"]
    match Path(name).stem:
        case "quick-start":
            assert len(result.path) > 2
            assert variables["refused"].status is sg.Status.GOAL_IN_COLLISION
            assert "'fore' touches obstacle 'post'" in variables["refused"].message
        case "goals":
            assert result.fraction == 1
        case "carry":
            assert variables["world"].pose_of("can")[:3] == pytest.approx((0.5, 0.3, 0.162), abs=1e-3)
        case _:
            assert len(result.path) > 2


def test_the_references_problem_file_is_solved_by_its_command(follow):
    Path("cell.json").write_text(example("reference/formats", "json"))
    follow("docs/reference/planners.md")
    assert Path("results.json").exists()


@pytest.mark.ros
@pytest.mark.usefixtures("tutorial_files")
def test_the_ros_tutorials_client_moves_the_arm_round_the_post(tmp_path):
    from support import ros

    settings = yaml.safe_load(example("tutorial/ros", "yaml"))
    values = {name.removeprefix("sgrrt_"): node["ros__parameters"] for name, node in settings.items()}
    values["planner"]["joint_state_timeout"] = 3.0  # CI's computer may be busy
    with ros.running(tmp_path, **values) as (nodes, client):
        ros.plan_until(client, ros.Response.SUCCESS, {"shoulder": -1.0, "elbow": 0.0}, execute=True)
        arguments = ["--ros-args", "-r", f"__ns:={nodes.namespace}", "--disable-external-lib-logs"]
        command = [sys.executable, "-c", example("tutorial/ros", "python"), *arguments]
        printed = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert printed.stdout.splitlines() == ["objects: ['post']", "arrived"], printed.stderr
        assert ros.settled_positions(client) == pytest.approx({"shoulder": 1, "elbow": 0}, abs=1e-3)
        assert client.contacts[-1].data == 0


def test_the_example_of_cameras_holds_sound_parameters():
    (values,) = (node["ros__parameters"] for node in yaml.safe_load(example("how-to/cameras", "yaml")).values())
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


def anchors(path):
    """Return the anchors that a git host gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", page(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_to_files_and_headings():
    """MkDocs checks the built site. This checks the plain Markdown, and the README, which is not in the site."""
    for path in map(ROOT.joinpath, PAGES):
        for target, heading in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page(path)):
            linked = path.parent / (target or path.name)
            assert linked.exists(), f"{path.name} links to {target}"
            assert not heading or heading in anchors(linked), f"{path.name} links to {target}#{heading}"


def test_every_launch_argument_is_described():
    for path in ROOT.glob("launch/*.py"):
        assert path.name in page("docs/reference/launch.md")
        for name in re.findall(r'argument\(\s*"(\w+)"', page(path)):
            assert f"`{name}`" in page("docs/reference/launch.md"), name


def test_the_api_reference_has_exactly_the_public_names_and_their_documented_members():
    entries = re.findall(r"^::: sgrrt_ros\.(\w+)\n(?: +options: (.*))?", page("docs/reference/api.md"), re.MULTILINE)
    assert sorted(name for name, _ in entries) == sorted(sg.__all__)
    for name, options in entries:
        members = (yaml.safe_load(options) or {}).get("members")
        for member in members if isinstance(members, list) else ():
            assert inspect.getdoc(getattr(getattr(sg, name), member)), f"{name}.{member}"


def cited_code(name):
    """Yield the inline code of each paragraph, list item and table row of a page."""
    prose = re.sub(r"```.*?```", "", page(name), flags=re.DOTALL)
    for passage in re.split(r"\n(?=\n|\||- |\d+\. )", prose):
        yield re.findall(r"`([^`]+)`", passage)


def source_path(cited):
    """Return the file or folder that a path names. It counts from the top, from the package or from `launch`."""
    candidates = (ROOT / folder / cited for folder in (".", "sgrrt_ros", "launch"))
    return next((path for path in candidates if path.exists()), None)


@pytest.mark.parametrize("name", PAGES)
def test_every_cited_source_file_exists(name):
    other_projects = {"rs_launch.py", "client.py"}
    for word in (word for codes in cited_code(name) for code in codes for word in code.split()):
        if re.fullmatch(r"[\w./]+\.py|[\w/]+/|test/[\w/]+", word) and word not in other_projects:
            assert source_path(word), word


@pytest.mark.parametrize("name", ["docs/architecture.md", "docs/explanation/paper.md"])
def test_every_name_is_in_a_file_that_is_cited_beside_it(name):
    checked = 0
    for codes in cited_code(name):
        if files := [code for code in codes if code.endswith(".py")]:
            words = set(re.findall(r"\w+", " ".join(page(source_path(file)) for file in files)))
            for code in codes:
                if re.fullmatch(r"[\w.]+", code) and code not in files:
                    assert set(code.split(".")) <= words, f"{code} is not in {files}"
                    checked += 1
    assert checked >= 10


def test_every_other_cited_name_is_in_the_source():
    """This notices a class, function, parameter or constant that was renamed in the code but not in the manual."""
    sources = (path for folder in ("sgrrt_ros", "launch", "test", "tools") for path in ROOT.glob(f"{folder}/**/*.py"))
    others = (*ROOT.glob("srv/*"), *ROOT.glob("msg/*"), *ROOT.glob("config/**/*.yaml"), ROOT / "run")
    words = {word for path in (*sources, *others) for word in re.findall(r"\w+", page(path))}
    cited = {code for name in PAGES for codes in cited_code(name) for code in codes if re.fullmatch(r"\w+", code)}
    assert [name for name in sorted(cited - words) if not NOT_OUR_NAMES.fullmatch(name)] == []


def test_every_page_that_the_code_cites_exists():
    for path in ROOT / "run", *ROOT.glob("sgrrt_ros/**/*.py"), *ROOT.glob("config/**/*.*"):
        for cited in re.findall(r"docs/[\w/-]+\.md", page(path)):
            assert cited in PAGES, f"{path.name} cites {cited}"
