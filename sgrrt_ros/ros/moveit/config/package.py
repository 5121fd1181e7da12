"""Finding the files of a MoveIt configuration package. The URDF is not among them, as the running robot has it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import read_text
from sgrrt_ros.core.parsing import parse_yaml
from sgrrt_ros.robot.formats.resources import Resolver
from sgrrt_ros.ros.moveit.config.parameters import CONTROLLERS

_NAMES = f"{CONTROLLERS}.controller_names"


class ConfigPackage:
    """A MoveIt configuration package, given by its name or its folder.

    A package that serves several models, as UFACTORY's does, has their files in `config/<group>`. The methods that take
    the SRDF's `groups` look there when `config` itself has nothing.
    """

    def __init__(self, source: str, package_dirs: Sequence[Path]) -> None:
        is_folder = "/" in source or source in (".", "..")
        self._root = Path(source if is_folder else Resolver(Path.cwd(), package_dirs).find_package(source)).resolve()
        self._folder = self._root / "config"
        if not self._folder.is_dir():
            raise InputError(f"the MoveIt configuration '{source}' has no folder '{self._folder}'")

    def srdf(self) -> str:
        """Return the path of the SRDF. Of several, it is the one that is named after the package."""
        for folder in self._folder, self._root / "srdf":
            paths = _without_parts(_matches(folder, "*.srdf", "*.srdf.xacro"))
            named = [path for path in paths if self._root.name == f"{path.name.partition('.')[0]}_moveit_config"]
            if found := _only(named or paths, "robot_description_semantic"):
                return found[0]
        raise InputError(f"there is no SRDF in '{self._root}', under config or srdf; set robot_description_semantic")

    def joint_limits(self, groups: Sequence[str] = ()) -> list[str]:
        """Return the paths of the joint limits."""

        def within(folder: Path) -> list[str]:
            return _only(_matches(folder, "joint_limits.yaml", "*_joint_limits.yaml"), "joint_limits")

        return within(self._folder) or [path for folder in self._folders_of(groups) for path in within(folder)]

    def execution_parameters(self, groups: Sequence[str] = ()) -> dict[str, Any]:
        """Return move_group's parameters for the controllers, by their dotted names."""
        if parameters := _controllers_in(self._folder):
            return parameters
        for part in map(_controllers_in, self._folders_of(groups)):
            listed = [*parameters.get(_NAMES, []), *part.get(_NAMES, [])]
            parameters |= part | ({_NAMES: listed} if _NAMES in parameters else {})
        return parameters

    def _folders_of(self, groups: Sequence[str]) -> list[Path]:
        return [folder for folder in sorted(self._folder.iterdir()) if folder.name in groups and folder.is_dir()]


def _matches(folder: Path, *patterns: str) -> list[Path]:
    """Return the files of the first pattern that has any."""
    return next(filter(None, (sorted(folder.glob(pattern)) for pattern in patterns)), [])


def _only(paths: Sequence[Path], parameter: str) -> list[str]:
    if len(paths) > 1:
        raise InputError(f"'{paths[0].parent}' has {' and '.join(path.name for path in paths)}; set {parameter}")
    return [str(path) for path in paths]


def _without_parts(paths: Sequence[Path]) -> list[Path]:
    """Leave out the xacro files that the others include."""
    texts = "".join(read_text(path, "SRDF") for path in paths if path.suffix == ".xacro")
    included = {Path(name).name for name in re.findall(r"""include\s+filename\s*=\s*["']([^"']+)""", texts)}
    return [path for path in paths if path.name not in included] or list(paths)


def _controllers_in(folder: Path) -> dict[str, Any]:
    usual, found = folder / "moveit_controllers.yaml", {}
    for path in _matches(folder, usual.name, "*controllers.yaml"):
        text = read_text(path, "controllers")
        if path == usual or "controller_names" in text:  # The other files configure ros2_control.
            found[path.name] = _parsed(text, path)
    real = {name: content for name, content in found.items() if not name.startswith("fake_")} or found
    if len(real) > 1:
        raise InputError(f"'{folder}' lists controllers in {' and '.join(real)}; keep one of them")
    content = next(iter(real.values()), {})
    parameters = dict(_flattened({CONTROLLERS: content} if "controller_names" in content else content))
    if not isinstance(listed := parameters.get(_NAMES, []), list):
        raise InputError(f"controller_names in '{folder}' must be a list of names, not {listed!r:.80}")
    return parameters


def _parsed(text: str, path: Path) -> Mapping[str, Any]:
    content = parse_yaml(text, f"'{path}'")
    if not isinstance(content, Mapping):
        raise InputError(f"'{path}' must hold a mapping, not {content!r:.80}")
    return content


def _flattened(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
