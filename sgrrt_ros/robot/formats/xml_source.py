"""Reading URDF and SRDF documents from a file or a string, expanding xacro where it is used."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sgrrt_ros.core.capacity import MAX_DESCRIPTION_BYTES, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import PathLike, read_xml
from sgrrt_ros.core.parsing import plain_xml
from sgrrt_ros.core.validation import vector
from sgrrt_ros.robot.formats.resources import Resolver
from sgrrt_ros.robot.formats.xacro_expansion import expand_xacro


@dataclass(frozen=True)
class Document:
    """A parsed `<robot>` element. `label` names it in errors, and `arguments` are its xacro arguments."""

    root: Element
    label: str
    resolver: Resolver
    arguments: Mapping[str, str] = field(default_factory=dict)


def read_document(
    source: PathLike, what: str, package_dirs: Sequence[Path], xacro_args: Mapping[str, str] | None = None
) -> Document:
    """Parse a file, or the XML text itself."""
    if isinstance(source, str) and source.lstrip("\ufeff \t\r\n").startswith("<"):
        path, label = None, f"the {what} text"
        check_count(len(source), MAX_DESCRIPTION_BYTES, label, "characters")
        text = plain_xml(source, label)
    else:
        path, label, text = Path(os.path.abspath(source)), f"{what} '{source}'", read_xml(source, what)
    resolver, root = Resolver(path.parent if path else Path.cwd(), package_dirs), _parse(text, label)
    arguments: dict[str, str] = {}
    if any(one.tag.startswith("{") and "xacro" in one.tag for one in root.iter()) or (path and path.suffix == ".xacro"):
        text, arguments = expand_xacro(text, path, label, resolver, xacro_args or {})
        root = _parse(text, label)
    if root.tag != "robot":
        raise InputError(f"{label} must have <robot> at its top, not <{root.tag}>")
    return Document(root, label, resolver, arguments)


def _parse(text: str, label: str) -> Element:
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{label} is not valid XML: {error}") from None


def attribute(element: Element | None, name: str, what: str) -> str:
    """Return a required attribute of an element."""
    value = None if element is None else element.get(name)
    if not value:
        raise InputError(f"{what} lacks the attribute '{name}'")
    return value


def numbers(element: Element | None, name: str, size: int, what: str, default: str | None = None) -> tuple[float, ...]:
    """Return the `size` numbers in an attribute, which is required unless there is a default."""
    missing = element is None or name not in element.attrib
    text = default if missing and default is not None else attribute(element, name, what)
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        hint = "; write decimal points, and spaces between numbers" if "," in text else ""
        raise InputError(f"'{name}' of {what} must be numbers, not '{text:.80}'{hint}") from None
    return vector(values, size, f"'{name}' of {what}")
