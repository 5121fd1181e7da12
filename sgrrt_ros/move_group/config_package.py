"""Finding the files of a MoveIt configuration package. The URDF is left to the running robot."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sgrrt_ros.errors import InputError
from sgrrt_ros.files import read_text
from sgrrt_ros.move_group.configuration import CONTROLLERS
from sgrrt_ros.parsing import parse_yaml
from sgrrt_ros.robot.resources import Resolver


class ConfigPackage:
    """`source` is the package's name or its folder."""

    def __init__(self, source: str, package_dirs: Sequence[Path]) -> None:
        found = source if "/" in source else Resolver(Path.cwd(), package_dirs).find_package(source)
        self._folder = Path(found, "config")
        if not self._folder.is_dir():
            raise InputError(f"the MoveIt configuration '{source}' has no folder '{self._folder}'")

    def srdf(self) -> str:
        """Return the path of the SRDF."""
        if not (path := self._only("robot_description_semantic", "*.srdf", "*.srdf.xacro")):
            raise InputError(f"there is no SRDF in '{self._folder}'; set robot_description_semantic")
        return path

    def joint_limits(self) -> str:
        """Return the path of the joint limits, or ""."""
        return self._only("joint_limits", "joint_limits.yaml", "*_joint_limits.yaml")

    def execution_parameters(self) -> dict[str, Any]:
        """Return move_group's parameters for the controllers, by their dotted names."""
        usual = self._folder / "moveit_controllers.yaml"
        found = {}
        for path in [usual] if usual.is_file() else sorted(self._folder.glob("*controllers.yaml")):
            text = read_text(path, "controllers")
            if path == usual or "controller_names" in text:  # the others are for ros2_control
                found[path.name] = _parsed(text, path)
        if len(found) > 1:
            raise InputError(f"'{self._folder}' lists controllers in {' and '.join(found)}; keep one of them")
        content = next(iter(found.values()), {})
        return dict(_flattened({CONTROLLERS: content} if "controller_names" in content else content))

    def _only(self, parameter: str, *patterns: str) -> str:
        paths = next(filter(None, (sorted(self._folder.glob(pattern)) for pattern in patterns)), [])
        if len(paths) > 1:
            raise InputError(f"'{self._folder}' has {' and '.join(path.name for path in paths)}; set {parameter}")
        return str(paths[0]) if paths else ""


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
