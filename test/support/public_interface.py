"""Describes the package's public interface as plain data, which can be stored and compared with a release's."""

import ast
import configparser
import enum
import inspect
import json
import re
import runpy
import subprocess
import sys
import textwrap
from pathlib import Path
from unittest import mock

import click
import yaml

_LAUNCH_MODULES = (
    "launch",
    "launch.actions",
    "launch.substitutions",
    "launch_ros",
    "launch_ros.actions",
    "launch_ros.parameter_descriptions",
    "launch_ros.substitutions",
)
_RCLPY_PACKAGES = ("rcl_interfaces/", "type_description_interfaces/")


def arguments_of(function):
    """Return each argument as its name, its kind and, if it has one, its default."""
    return [
        [one.name, one.kind.name.lower(), *([] if one.default is one.empty else [repr(one.default)])]
        for one in inspect.signature(function).parameters.values()
    ]


def members_of(kind):
    """Return a class's methods with their arguments, and its attributes, including those that only instances have."""
    attributes = set(dir(kind))
    own_classes = [base for base in kind.__mro__ if base.__module__.startswith("sgrrt_ros")]
    for base in own_classes:
        attributes.update(inspect.get_annotations(base))
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
            if (
                isinstance(node, ast.Attribute)
                and isinstance(node.ctx, ast.Store)
                and ast.unparse(node.value) == "self"
            ):
                attributes.add(node.attr)
    return {
        name: {"arguments": arguments_of(method)} if inspect.isfunction(method := getattr(kind, name, None)) else {}
        for name in sorted(attributes)
        if not name.startswith("_")
    }


def python_names(module):
    """Describe everything in a module's `__all__`."""

    def describe(value):
        if inspect.isfunction(value):
            return {"arguments": arguments_of(value)}
        if not inspect.isclass(value):
            return {"choices": list(value)}
        if issubclass(value, enum.Enum):
            return {"members": {member.name: member.value for member in value}}
        bases = [base.__name__ for base in value.__mro__[1:-1] if issubclass(base, Exception)]
        constructor = {"arguments": arguments_of(value)} if inspect.isfunction(value.__init__) else {}
        return constructor | {"bases": bases, "members": members_of(value)}

    return {name: describe(getattr(module, name)) for name in module.__all__}


def commands(group):
    """Describe a click group's own flags and its commands. Positional arguments are named by their place."""

    def describe(command):
        positional = [one for one in command.params if isinstance(one, click.Argument)]
        flags, required = {}, []
        for one in command.params:
            names = [f"argument {positional.index(one)}"] if one in positional else one.opts + one.secondary_opts
            entry = {"type": one.type.name, "nargs": one.nargs, "multiple": one.multiple}
            entry |= {"default": one.default} if isinstance(one.default, str | int | float) else {}
            entry |= {"choices": list(one.type.choices)} if isinstance(one.type, click.Choice) else {}
            flags |= {name: dict(entry) for name in names}
            required += names[:1] * one.required
        return {"flags": flags, "required": required}

    return {name: describe(command) for name, command in {group.name: group, **group.commands}.items()}


def executables(root):
    """Return the entry point of each executable."""
    (settings := configparser.ConfigParser()).read(root / "setup.cfg")
    return dict(re.findall(r"(\w+) = (\S+)", settings["options.entry_points"]["console_scripts"]))


def ros_names(names, sources):
    """Return the values of the constants in the module `names` that some other file under `sources` uses."""
    text = "\n".join(path.read_text() for path in sources.rglob("*.py") if not path.samefile(names.__file__))
    return sorted(value for key, value in vars(names).items() if key.isupper() and re.search(rf"\b{key}\b", text))


def ros_graph(node):
    """Return the types of the topics and services of our nodes in an rclpy node's namespace, as DDS reports them."""
    namespace, graph = node.get_namespace(), {}
    for name in "sgrrt_perception", "sgrrt_planner", "sgrrt_simulator":
        if (name, namespace) in node.get_node_names_and_namespaces():
            graph[name] = {
                f"{role} {topic.removeprefix(f'{namespace}/')}": kinds[0]
                for role in ("publisher", "subscriber", "service")
                for topic, kinds in getattr(node, f"get_{role}_names_and_types_by_node")(name, namespace)
                if not kinds[0].startswith(_RCLPY_PACKAGES)
            }
    return graph


def node_parameters(parameters):
    """Return the default of each node's parameters."""
    tables = {node: getattr(parameters, node.upper()) for node in ("perception", "planner", "simulator")}
    return {node: {name: repr(one.default) for name, one in table.items()} for node, table in tables.items()}


def launch_files(root):
    """Describe each launch file's arguments. The files run in another process, with a stand-in for `launch`."""
    return json.loads(subprocess.check_output([sys.executable, "-P", __file__, root], timeout=120))


def _print_launch_arguments(root):
    launch = mock.MagicMock(LaunchDescription=list)
    launch.DeclareLaunchArgument = lambda name, default_value=None, choices=None, **_: (
        name,
        {"default": default_value, "choices": choices and list(choices)},
    )
    sys.modules.update(dict.fromkeys(_LAUNCH_MODULES, launch))
    found = {}
    for path in sorted(root.glob("launch/*.launch.py")):
        entities = runpy.run_path(str(path))["generate_launch_description"]()
        found[path.name] = dict(entity for entity in entities if isinstance(entity, tuple))
    print(json.dumps(found))


def definitions(root):
    """Return the fields and constants of each .msg and .srv file, without comments."""
    found = {}
    for path in sorted([*root.glob("msg/*.msg"), *root.glob("srv/*.srv")]):
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        found[path.name] = list(filter(None, lines))
    return found


def environment_variables(root):
    """Return the names in capitals that the package and its build pass to a call, as in `os.environ.get("NAME")`."""
    paths = [root / "setup.py", *root.glob("tools/*.py"), *root.glob("sgrrt_ros/**/*.py")]
    return sorted({name for path in paths for name in re.findall(r'\w\("([A-Z]+_[A-Z_]+)"', path.read_text())})


def config_files(root):
    """Return the files under config/, each with its content if it is YAML."""
    return {
        path.relative_to(root).as_posix(): yaml.safe_load(path.read_text()) if path.suffix == ".yaml" else {}
        for path in sorted(root.glob("config/**/*.*"))
    }


if __name__ == "__main__":
    _print_launch_arguments(Path(sys.argv[1]))
